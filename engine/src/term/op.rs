//! Operators: what stands at the root of a term.

use std::fmt;

/// The part that an operator plays in rewriting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Has no rules. Different constructors are never equal, and equal ones have equal arguments.
    Constructor,
    /// May have rules. A term with a function at its root is a *call*.
    Function,
    /// An unknown term. Rules never bind it; an equality in a graph may say what it is.
    Variable,
    /// A rule's own variable, which matching binds.
    Slot,
}

/// An operator: a [`Kind`] and a number. A [`Signature`](crate::Signature) gives it a name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Op(u32);

impl Op {
    /// The greatest number that an operator can have.
    pub const MAX_INDEX: u32 = u32::MAX >> 2;

    /// The operator of this kind and number.
    ///
    /// # Panics
    /// If `index` is greater than [`Op::MAX_INDEX`].
    #[inline]
    pub const fn new(kind: Kind, index: u32) -> Self {
        assert!(index <= Self::MAX_INDEX, "an operator's number has 30 bits");
        Self(index << 2 | kind as u32)
    }

    /// Its kind.
    #[inline]
    pub const fn kind(self) -> Kind {
        match self.0 & 3 {
            0 => Kind::Constructor,
            1 => Kind::Function,
            2 => Kind::Variable,
            _ => Kind::Slot,
        }
    }

    /// Its number.
    #[inline]
    pub const fn index(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline]
    pub(crate) const fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub(crate) const fn from_bits(bits: u32) -> Self {
        Self(bits)
    }
}

impl fmt::Debug for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}{}", self.kind(), self.index())
    }
}
