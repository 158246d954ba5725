//! The evaluator's explicit stack.

use crate::term::Term;

/// One piece of work in progress. A frame returns nothing: it leaves its result in the memo, where
/// the frame under it looks again.
#[derive(Clone, Copy)]
pub(super) enum Frame {
    Reduce(Reduction),
    /// Normalises the arguments of a constructor term from `next` on, and rebuilds it.
    Normalise {
        term: Term,
        next: u32,
    },
}

/// Rewrites a call until it has a constructor at its root, or is in normal form.
#[derive(Clone, Copy)]
pub(super) struct Reduction {
    /// The term that was asked for.
    pub first: Term,
    /// Its latest form.
    pub call: Term,
    /// The next test of the match tree.
    pub place: u32,
    /// Where its registers start.
    pub base: u32,
    /// Whether a test failed on an unknown, so that an earlier rule is not ruled out.
    pub in_doubt: bool,
    /// Whether the registers hold the sides of the conditions of the rule at `place`.
    pub in_conditions: bool,
    /// Whether the rules should be tried as things stand before any argument is evaluated.
    pub may_peek: bool,
}

impl Frame {
    /// The term that it has marked as busy.
    pub fn busy(self) -> Term {
        match self {
            Self::Reduce(reduction) => reduction.call,
            Self::Normalise { term, .. } => term,
        }
    }
}
