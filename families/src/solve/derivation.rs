//! How constraints follow from each other, above the engine's proofs of equalities.

use tyfam_engine::{Proof, RuleId, Term};

use crate::answer::TheoryRule;

/// A derivation's number. The engine's proofs refer to these as their assumptions.
pub type Why = u32;

#[derive(Clone, Debug)]
pub enum Derivation {
    /// A goal that has no proof yet.
    Open,
    Given {
        scope: u32,
        index: u32,
    },
    Wanted {
        scope: u32,
        index: u32,
    },
    Residual {
        scope: u32,
        index: u32,
    },
    /// An equality that the graph proved, with its left side.
    Equality(Proof, Term),
    /// A constraint that is equal to one that holds.
    Cast(Why, Proof),
    Instance(Box<InstanceUse>),
    Superclass(Why, u32),
    /// An implication, whose wanteds' derivations are numbered from `first`.
    Implication {
        scope: u32,
        first: Why,
        count: u32,
    },
    Absurd(u32, Proof),
    Theory(Box<TheoryUse>),
}

#[derive(Clone, Debug)]
pub struct TheoryUse {
    pub rule: TheoryRule,
    pub args: Vec<Term>,
    pub premises: Vec<Why>,
}

impl Derivation {
    pub fn by(rule: TheoryRule, args: &[Term], premises: &[Why]) -> Self {
        Self::Theory(Box::new(TheoryUse { rule, args: args.to_vec(), premises: premises.to_vec() }))
    }

    pub fn same_as(other: Why) -> Self {
        Self::Cast(other, Proof::REFLEXIVE)
    }
}

#[derive(Clone, Debug)]
pub struct InstanceUse {
    pub rule: RuleId,
    pub args: Vec<Term>,
    pub head: Term,
    pub scope: u32,
    pub supposed: Option<Why>,
    pub context: Vec<Why>,
}

/// It records nothing unless evidence was asked for.
#[derive(Default)]
pub struct Derivations {
    pub is_recording: bool,
    pub list: Vec<Derivation>,
}

impl Derivations {
    #[inline]
    pub fn add(&mut self, derivation: impl FnOnce() -> Derivation) -> Why {
        if self.is_recording {
            self.list.push(derivation());
        }
        self.list.len().saturating_sub(1) as Why
    }

    /// Gives a goal its proof.
    #[inline]
    pub fn fill(&mut self, goal: Why, derivation: Derivation) {
        if self.is_recording {
            self.list[goal as usize] = derivation;
        }
    }
}
