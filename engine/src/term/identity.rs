//! Telling stores and graphs apart, so that a handle from one is not taken for another's.

use std::sync::atomic::{AtomicU64, Ordering};

/// A number that nothing else in the process has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Identity(u64);

impl Identity {
    /// The default, which [`new`](Self::new) never gives.
    pub const NONE: Self = Self(0);

    pub fn new() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(1);
        Self(MADE.fetch_add(1, Ordering::Relaxed))
    }

    #[cfg(debug_assertions)]
    pub const fn short(self) -> u32 {
        self.0 as u32
    }
}
