//! What is left to prove, in each scope of a query.

use tyfam_engine::Term;

use super::derivation::{Derivation, Derivations, Why};
use super::givens::Dictionary;
use super::propagate::Propagator;
use crate::query::{Item, What};

/// A wanted, or something that one has been reduced to.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub what: What<Term>,
    pub tag: u64,
    pub why: Why,
}

/// How far one scope of the query has got.
#[derive(Default)]
pub struct Goals {
    pub open: Vec<Goal>,
    /// The goals that instances were applied to. One that comes up again shares that proof.
    pub expanded: Vec<Dictionary>,
    pub residual: Vec<Item<Term>>,
    /// The derivation of the implication itself.
    pub why: Why,
    /// Whether it is inaccessible, or inside a scope that is.
    pub is_dead: bool,
}

/// The scope that is being worked on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Here {
    /// Its place among the goals. Past the query's scopes, it is that of a quantified wanted.
    pub level: usize,
    /// The scope of the query that it is or lies in, and the innermost hypothesis around it.
    pub scope: u32,
    pub supposed: Option<Why>,
    pub depth: u32,
    /// A flexible variable from further out than this depth is untouchable.
    pub barrier: u32,
    /// Where the givens of the scopes from the barrier on start, among the propagator's facts.
    pub first_fact: usize,
}

impl Goal {
    /// Closes an equality, if its sides are in one class.
    #[inline]
    pub fn close_equality(
        self,
        propagator: &mut Propagator,
        derivations: &mut Derivations,
    ) -> bool {
        let What::Equal(left, right) = self.what else { return false };
        let proof = propagator.graph.explain(&mut propagator.cx, left, right);
        proof.map(|proof| derivations.fill(self.why, Derivation::Equality(proof, left))).is_some()
    }

    /// Closes a class constraint by an equal one that holds.
    pub fn close_class(
        self,
        propagator: &mut Propagator,
        derivations: &mut Derivations,
        by: Dictionary,
    ) {
        if let What::Class(class) = self.what {
            derivations
                .fill(self.why, Derivation::Cast(by.why, propagator.coercion(by.term, class)));
        }
    }
}
