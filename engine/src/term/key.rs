//! A name in one word, so that most names are compared without looking at their text.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::ODD;

/// The bytes of a short name with its length, or else the hash of a long one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct NameKey(u64);

const LONG: u64 = 0xff << 56;

impl NameKey {
    #[inline]
    pub fn new(name: &str) -> Self {
        let (bytes, len) = (name.as_bytes(), name.len());
        let packed = match (bytes.first_chunk(), bytes.last_chunk()) {
            _ if len >= 8 => return Self(FxBuildHasher.hash_one(bytes) | LONG),
            (Some(&first), Some(&last)) => {
                u64::from(u32::from_le_bytes(first))
                    | u64::from(u32::from_le_bytes(last)) << (8 * (len - 4))
            }
            _ => bytes.iter().fold(0, |packed, &byte| packed << 8 | u64::from(byte)),
        };
        Self(packed | (len as u64) << 56)
    }

    /// Whether no other name has this key.
    #[inline]
    pub fn is_exact(self) -> bool {
        self.0 < LONG
    }

    #[inline]
    pub fn hash(self) -> u64 {
        let product = u128::from(self.0) * u128::from(ODD);
        product as u64 ^ (product >> 64) as u64
    }
}
