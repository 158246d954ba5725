//! The evaluator's explicit stack.

use crate::term::{Op, Term};

/// One piece of work in progress. A frame leaves its result in the memo or in a register, where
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

/// As a `place`: the call is on a spine, and has not been looked at yet.
pub(super) const UNSTARTED: u32 = u32::MAX;
/// As a `target`: the result is only for the memo.
pub(super) const NO_TARGET: u32 = u32::MAX;

/// Rewrites a call until it has a constructor at its root, or is in normal form.
///
/// The call's latest form is `function` applied to its first registers.
#[derive(Clone, Copy)]
pub(super) struct Reduction {
    /// The first and the last of its forms that were made as terms, or `Term::NONE` if none was.
    pub first: Term,
    pub call: Term,
    /// Whether `call` is the latest form.
    pub is_made: bool,
    pub function: Op,
    /// The next test of the match tree.
    pub place: u32,
    /// Where its registers start.
    pub base: u32,
    /// The register that its result goes to.
    pub target: u32,
    /// Whether a test failed on an unknown, so that an earlier rule is not ruled out.
    pub in_doubt: bool,
    /// Whether the registers hold the sides of the conditions of the rule at `place`.
    pub in_conditions: bool,
    /// Whether the rules should be tried as things stand before any argument is evaluated.
    pub may_peek: bool,
}

impl Reduction {
    /// The reduction of a call whose arguments are in the registers from `base` on.
    #[inline(always)]
    pub fn new(function: Op, base: u32, target: u32) -> Self {
        Self {
            first: Term::NONE,
            call: Term::NONE,
            is_made: false,
            function,
            place: UNSTARTED,
            base,
            target,
            in_doubt: false,
            in_conditions: false,
            may_peek: false,
        }
    }
}

impl Frame {
    /// The term that it has marked as busy, if any.
    pub fn busy(self) -> Option<Term> {
        match self {
            Self::Reduce(reduction) => Some(reduction.call).filter(|&call| call != Term::NONE),
            Self::Normalise { term, .. } => Some(term),
        }
    }
}
