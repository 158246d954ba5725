//! The steps that theories add. Each names what it proves, and is checked by its shape.

mod arithmetic;
mod coercible;
mod known;
mod quantified;

use tyfam_engine::Term;

use super::checker::{Checker, Fact, Source, require};
use super::steps::MISFIT;
use crate::answer::{Steps, TheoryRule};
use crate::query::What;

/// A step, with the facts that its premises prove.
pub struct Claim<'a> {
    pub steps: &'a Steps,
    pub of: &'a [u32],
    pub premises: &'a [Fact],
    pub conclusion: Term,
    /// The types after that.
    pub args: &'a [Term],
}

impl Checker<'_> {
    /// Checks a step. `fact` has its conclusion, and all that its premises rest on.
    pub(super) fn theory(
        &mut self,
        rule: TheoryRule,
        claim: &Claim,
        fact: Fact,
    ) -> Result<Fact, String> {
        let instance = Fact { source: Source::Instance, ..fact };
        match rule {
            TheoryRule::Suppose => self.suppose(claim, fact),
            TheoryRule::Generalise => self.generalise(claim, fact),
            TheoryRule::Specialise => self.specialise(claim, fact),
            TheoryRule::Literal => self.literal(claim).map(|()| instance),
            TheoryRule::Typeable => self.typeable(claim).map(|()| instance),
            TheoryRule::CoerceRefl
            | TheoryRule::CoerceSym
            | TheoryRule::CoerceTrans
            | TheoryRule::CoerceApp
            | TheoryRule::Unwrap
            | TheoryRule::Lift
            | TheoryRule::Project => self.coercible(rule, claim, &fact).map(|()| fact),
            TheoryRule::Semiring
            | TheoryRule::Linear
            | TheoryRule::Antisymmetry
            | TheoryRule::Contradiction
            | TheoryRule::Order
            | TheoryRule::Compare
            | TheoryRule::Operation => self.arithmetic(rule, claim, fact),
        }
    }

    /// Fails unless a step's premises prove just these constraints.
    fn require_premises(&self, claim: &Claim, needed: &[Term]) -> Result<(), String> {
        let needed = needed.iter().map(|&it| What::of(&self.cx.terms, it));
        require(needed.eq(claim.premises.iter().map(|it| it.what)), MISFIT)
    }

    /// Fails if a step across a `forall` rests on a hypothesis about a loose variable.
    pub(super) fn require_closed(&self, supposed: Option<u32>) -> Result<(), String> {
        let is_loose = supposed.map(|it| self.suppositions.get(it)).transpose()?;
        require(is_loose.is_none_or(|it| !it.is_loose), "it rests on a hypothesis about `$^0`")
    }
}

impl Claim<'_> {
    fn rests_on_instance(&self) -> bool {
        self.premises.iter().any(|it| it.source == Source::Instance)
    }
}
