//! The strategies, behind one call.

use std::fmt;

use super::{outermost, saturation};
use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::eval::Evaluator;
use crate::proof::Proof;
use crate::term::Term;

/// The order in which redexes are rewritten. All agree if the rules are confluent and terminate.
///
/// ```
/// use tyfam_engine::{Context, Strategy, System, Terms};
///
/// let text = "(format TRS) (fun first 2) (fun loop 0) (rule (first x y) x) (rule loop loop)";
/// let mut system = System::parse(text)?;
/// let written = system.term("(first p loop)")?;
/// let mut cx = Context::new(Terms::new(), system.rules());
/// let term = written.to_term(&mut cx.terms);
/// assert!(Strategy::Need.normalise(&mut cx, term).is_ok());
/// assert!(Strategy::Innermost.normalise(&mut cx, term).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// An argument is rewritten only when a match needs it, and equal terms only once.
    #[default]
    Need,
    /// A call's arguments are normalised before its rules are tried.
    Innermost,
    /// Every outermost redex at once, again and again. It is slow, but if the rules are
    /// orthogonal it finds any normal form that there is.
    Outermost,
    /// Equality saturation in egg. The result is the equal term with the fewest redexes, and then
    /// the smallest, so it also ends on rules such as `x + y → y + x`. Its proof may use
    /// a rule backwards. If a budget stops it, [`Halt::best`] has the best term so far.
    Saturation,
}

/// What a [`Strategy`] made of a term.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Normalised {
    /// The result.
    pub term: Term,
    /// How it was reached, if the context records proofs. See [`Sequence`](crate::Sequence).
    pub proof: Option<Proof>,
}

impl Strategy {
    /// Every strategy, the default first.
    pub const ALL: &[Self] = &[Self::Need, Self::Innermost, Self::Outermost, Self::Saturation];

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Need => "need",
            Self::Innermost => "innermost",
            Self::Outermost => "outermost",
            Self::Saturation => "saturation",
        }
    }

    /// Rewrites a term until no rule applies. To reuse results from one term to the next, keep an
    /// [`Evaluator`] instead.
    pub fn normalise<H: Host>(self, cx: &mut Context<H>, term: Term) -> Result<Normalised, Halt> {
        cx.admit(term)?;
        let (term, proof) = match self {
            Self::Need => evaluate(Evaluator::new(), cx, term)?,
            Self::Innermost => evaluate(Evaluator::innermost(), cx, term)?,
            Self::Outermost => outermost::normalise(cx, term)?,
            Self::Saturation => saturation::best(cx, term)?,
        };
        Ok(Normalised { term, proof: cx.proofs.is_recording().then_some(proof) })
    }
}

fn evaluate<H: Host>(
    mut evaluator: Evaluator,
    cx: &mut Context<H>,
    term: Term,
) -> Result<(Term, Proof), Halt> {
    Ok((evaluator.normalise(cx, term)?, evaluator.proof(cx, term)))
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
