//! Integers of any size that need no memory while they are small, as nearly all coefficients are.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg};

use num_bigint::BigInt;
use num_integer::Integer as _;

/// Invariant: one that fits in half a word is small. So no operation on two of those overflows.
/// The order is not that of the numbers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Integer {
    Small(i32),
    Large(Box<BigInt>),
}

impl From<i64> for Integer {
    #[inline]
    fn from(value: i64) -> Self {
        i32::try_from(value).map_or_else(|_| Self::Large(Box::new(value.into())), Self::Small)
    }
}

impl From<BigInt> for Integer {
    fn from(value: BigInt) -> Self {
        i32::try_from(&value).map_or_else(|_| Self::Large(Box::new(value)), Self::Small)
    }
}

impl Integer {
    pub const ZERO: Self = Self::Small(0);
    pub const ONE: Self = Self::Small(1);
    pub const MINUS_ONE: Self = Self::Small(-1);

    pub fn to_large(&self) -> BigInt {
        match self {
            &Self::Small(value) => value.into(),
            Self::Large(value) => (**value).clone(),
        }
    }

    #[inline]
    fn with(
        &self,
        other: &Self,
        small: impl FnOnce(i64, i64) -> i64,
        large: fn(BigInt, BigInt) -> BigInt,
    ) -> Self {
        match (self, other) {
            (&Self::Small(a), &Self::Small(b)) => small(a.into(), b.into()).into(),
            _ => self.with_large(other, large),
        }
    }

    #[cold]
    fn with_large(&self, other: &Self, large: fn(BigInt, BigInt) -> BigInt) -> Self {
        large(self.to_large(), other.to_large()).into()
    }

    /// How it compares with 0.
    #[inline]
    pub fn sign(&self) -> Ordering {
        match self {
            Self::Small(value) => value.cmp(&0),
            Self::Large(value) => value.sign().cmp(&num_bigint::Sign::NoSign),
        }
    }

    /// How many words it takes.
    #[inline]
    pub fn size(&self) -> u64 {
        if let Self::Large(value) = self { 4 + value.bits() / 64 } else { 1 }
    }

    pub fn gcd(&self, other: &Self) -> Self {
        self.with(other, |a, b| a.gcd(&b), |a, b| a.gcd(&b))
    }

    /// The quotient, rounded down. `divisor` is not 0.
    pub fn quotient(&self, divisor: &Self) -> Self {
        self.with(divisor, num_integer::div_floor, num_integer::div_floor)
    }

    pub fn remainder(&self, divisor: &Self) -> Self {
        self.with(divisor, num_integer::mod_floor, num_integer::mod_floor)
    }
}

impl Add for &Integer {
    type Output = Integer;

    #[inline]
    fn add(self, other: Self) -> Integer {
        self.with(other, |a, b| a + b, |a, b| a + b)
    }
}

impl Mul for &Integer {
    type Output = Integer;

    #[inline]
    fn mul(self, other: Self) -> Integer {
        self.with(other, |a, b| a * b, |a, b| a * b)
    }
}

impl Neg for &Integer {
    type Output = Integer;

    #[inline]
    fn neg(self) -> Integer {
        self * &Integer::MINUS_ONE
    }
}
