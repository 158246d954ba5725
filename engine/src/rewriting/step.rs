//! One rewrite.

use crate::rule::RuleId;
use crate::term::Term;

/// One rule, applied at one place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rewrite {
    /// The rule.
    pub rule: RuleId,
    /// The term for each of its slots.
    pub bindings: Vec<Term>,
    /// The path from the root, as argument numbers from 0.
    pub position: Vec<usize>,
    /// The whole term afterwards.
    pub result: Term,
    /// Whether the rule was used from right to left, which only saturation does.
    pub is_reversed: bool,
}
