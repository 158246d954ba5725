//! The checker of certificates.
//!
//! It has its own terms, matching, unification, critical pairs and orders, and imports nothing
//! from the search or from the rest of the engine but a stack that grows.

mod automaton;
mod completion;
mod confluence;
mod fork;
mod graph;
mod loops;
mod narrowing;
mod order;
mod overlap;
mod path;
mod termination;
mod tree;

use std::fmt;

use self::tree::Trees;
use super::certificate::{Certificate, Proof, VERSION};
use super::problem::{Guard, Problem};

/// About how many symbols a check may read, which takes some seconds.
const FUEL: u64 = 1 << 31;

/// Why a certificate does not check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invalid(pub(super) String);

impl Invalid {
    /// A refusal for a reason of the caller's own.
    pub fn new(reason: String) -> Self {
        Self(reason)
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Invalid {}

type Checked<T = ()> = Result<T, Invalid>;

fn require(holds: bool, fault: &str) -> Checked {
    if holds { Ok(()) } else { Err(Invalid(fault.to_owned())) }
}

fn entry<T>(list: &[T], number: usize) -> Checked<&T> {
    list.get(number).ok_or_else(|| Invalid(format!("the number {number} is out of range")))
}

impl Certificate {
    /// Checks that it proves its [claim](Self::claim) about a problem.
    pub fn verify(&self, problem: &Problem) -> Result<(), Invalid> {
        self.verify_with(problem, FUEL)
    }

    pub(super) fn is_for(&self, problem: &Problem) -> bool {
        let symbols = problem.symbols.iter().map(|it| (&it.name, it.arity));
        symbols.eq(self.symbols.iter().map(|it| (&it.0, it.1))) && self.rules == problem.rules
    }

    /// As [`verify`](Self::verify), but it gives up after reading about this many symbols.
    pub fn verify_with(&self, problem: &Problem, fuel: u64) -> Result<(), Invalid> {
        self.check(problem, fuel, Box::new(|| false))
    }

    /// As [`verify`](Self::verify), but it gives up when `is_over` says so.
    pub(super) fn verify_until(
        &self,
        problem: &Problem,
        is_over: impl Fn() -> bool + 'static,
    ) -> Checked {
        self.check(problem, FUEL, Box::new(is_over))
    }

    fn check(&self, problem: &Problem, fuel: u64, is_over: Box<dyn Fn() -> bool>) -> Checked {
        require(self.version == VERSION, "the certificate is of another version")?;
        require(self.is_for(problem), "the certificate is for other rules")?;
        let (trees, rules) =
            (Trees::new(self.symbols.iter().map(|it| it.1), fuel, is_over), &self.rules);
        match &self.proof {
            Proof::Terminates(proof) => trees.terminates(rules, proof),
            Proof::Loops(proof) => trees.loops(problem, proof),
            _ if problem.guards.iter().any(|it| *it != Guard::None) => {
                require(false, "only termination can be judged of rules with guards")
            }
            Proof::Confluent(proof) => trees.is_confluent(rules, proof),
            Proof::Forks(proof) => trees.forks(rules, proof),
            Proof::Completes(proof) => trees.completes(rules, proof).map(drop),
            Proof::Equal(lemmas) => {
                require(!lemmas.is_empty(), "nothing is claimed")?;
                trees.with_lemmas(rules, lemmas).map(drop)
            }
            Proof::Unequal(proof, sides) => trees.are_unequal(rules, proof, sides),
        }
    }
}
