//! Questions, and what is found out about them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::certificate::{Certificate, Proof};
use super::problem::Problem;
use crate::Op;

/// What a [`Prover`](super::Prover) can be asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Question {
    /// Does every sequence of rewrites end?
    Termination,
    /// Do any two reducts of one term meet again?
    Confluence,
    /// Is there a complete system for these equations?
    Completion,
    /// Do the equations make two terms equal?
    Equality,
}

/// An answer in a word. It prints in capitals, as in the field's competitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Verdict {
    /// It is so, by a certificate.
    Yes,
    /// It is not so, by a certificate.
    No,
    /// Neither was shown.
    Maybe,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["YES", "NO", "MAYBE"][*self as usize])
    }
}

impl Certificate {
    /// The question that it answers, and how.
    pub fn claim(&self) -> (Question, Verdict) {
        match self.proof {
            Proof::Terminates(_) => (Question::Termination, Verdict::Yes),
            Proof::Loops(_) => (Question::Termination, Verdict::No),
            Proof::Confluent(_) => (Question::Confluence, Verdict::Yes),
            Proof::Forks(_) => (Question::Confluence, Verdict::No),
            Proof::Completes(_) => (Question::Completion, Verdict::Yes),
            Proof::Equal(_) => (Question::Equality, Verdict::Yes),
            Proof::Unequal(..) => (Question::Equality, Verdict::No),
        }
    }
}

/// What was found out about a problem.
#[derive(Clone, Debug)]
pub struct Answer<'p> {
    pub(super) problem: &'p Problem,
    pub(super) question: Question,
    pub(super) certificate: Option<Certificate>,
    /// Why there is no certificate.
    pub(super) obstacle: String,
    pub(super) doubts: Vec<Op>,
    /// The variables of the terms that were asked about, in order.
    pub(super) variables: Vec<Op>,
}

impl<'p> Answer<'p> {
    /// A [`Verdict::Maybe`], with the reason for it.
    pub fn unknown(problem: &'p Problem, question: Question, obstacle: String) -> Self {
        Self {
            problem,
            question,
            certificate: None,
            obstacle,
            doubts: Vec::new(),
            variables: Vec::new(),
        }
    }

    /// The same, with these functions in doubt.
    #[must_use]
    pub fn doubting(mut self, functions: impl IntoIterator<Item = Op>) -> Self {
        self.doubts.extend(functions);
        self
    }

    /// The answer in a word.
    pub fn verdict(&self) -> Verdict {
        self.certificate.as_ref().map_or(Verdict::Maybe, |it| it.claim().1)
    }

    /// The certificate of a `Yes` or a `No`.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }

    /// If termination is not known, the functions whose recursion was not shown to end. Any
    /// endless sequence calls one of these infinitely often.
    pub fn doubts(&self) -> &[Op] {
        &self.doubts
    }

    pub(super) fn doubted_names(&self) -> Vec<&'p str> {
        let symbols = self.problem.symbols.iter().filter(|it| self.doubts.contains(&it.op));
        itertools::Itertools::unique(symbols.map(|it| it.name.as_str())).collect()
    }
}
