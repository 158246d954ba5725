//! Proving and using quantified constraints.

use super::Claim;
use crate::query::What;
use crate::types::encoding;
use crate::types::quantified::{Quantified, conjunction};
use crate::verify::absurd;
use crate::verify::checker::{Checker, Fact, Source, require};
use crate::verify::steps::MISFIT;

const UNQUANTIFIED: &str = "that constraint is not quantified";

impl Checker<'_> {
    pub(super) fn suppose(&mut self, claim: &Claim, fact: Fact) -> Result<Fact, String> {
        require(claim.of.len() <= 1, MISFIT)?;
        if self.suppositions.is_empty() {
            let bindings = self.unifier.iter().flat_map(|it| [it.0, it.1]);
            let levels = self.query.levels.iter().chain(&self.residual.levels);
            let binders = levels.flat_map(|it| it.forall.iter().chain(&it.exists));
            let mut taken: Vec<_> = binders.map(|&op| self.cx.terms.make(op, &[])).collect();
            taken.extend(self.query.types().chain(self.residual.types()).chain(bindings));
            self.suppositions.mention(&self.cx.terms, taken);
        }
        let place = (self.facts.len() as u32, claim.of.first().copied());
        self.suppositions.add(&mut self.cx.terms, place, claim.conclusion, claim.args)?;
        Ok(Fact { supposed: Some(place.0), assumes: true, source: Source::Assumed, ..fact })
    }

    /// The supposition around the one that a step discharges, which is its first premise.
    pub(super) fn discharge(&self, claim: &Claim, fact: &Fact) -> Result<Option<u32>, String> {
        let &[own, _] = claim.of else { return Err(MISFIT.to_owned()) };
        require(fact.supposed == Some(own), "its premise rests on another supposition")?;
        Ok(self.suppositions.get(own)?.parent)
    }

    pub(super) fn generalise(&mut self, claim: &Claim, fact: Fact) -> Result<Fact, String> {
        let supposed = self.discharge(claim, &fact)?;
        let (own, terms) = (self.suppositions.get(claim.of[0])?, &mut self.cx.terms);
        let constraint = Quantified::of(terms, claim.conclusion).ok_or(UNQUANTIFIED)?;
        require(constraint.variables() == own.variables.len(), "it binds other variables")?;
        let parts: rustc_hash::FxHashSet<_> = terms.subterms([claim.conclusion]).collect();
        require(!own.variables.iter().any(|it| parts.contains(it)), "a variable escapes")?;
        let (contexts, head) = constraint.instantiate(terms, &own.variables);
        require(conjunction(terms, &contexts) == own.hypothesis, "its context was not supposed")?;
        if What::of(terms, head) != claim.premises[1].what {
            absurd::check(self, claim.steps, claim.of[1])
                .map_err(|_| "its premise is neither the head nor a conflict")?;
        }
        self.charge(parts.len())?;
        Ok(Fact { supposed, source: Source::Instance, ..fact })
    }

    pub(super) fn specialise(&mut self, claim: &Claim, fact: Fact) -> Result<Fact, String> {
        let Some((&Fact { what: What::Class(given), source: Source::Assumed, .. }, premises)) =
            claim.premises.split_first()
        else {
            return Err("its first premise is not assumed".to_owned());
        };
        let (program, terms) = (self.cx.host.program, &mut self.cx.terms);
        let constraint = Quantified::of(terms, given).ok_or(UNQUANTIFIED)?;
        require(constraint.variables() == claim.args.len(), "it needs a type for each variable")?;
        let (contexts, head) = constraint.instantiate(terms, claim.args);
        require(head == claim.conclusion, "that is not the head at those types")?;
        let class = terms.op(encoding::spine(terms, head).0);
        let (context, work) =
            (program.entities.conjuncts(terms, &contexts), terms.subterms([given]).count());
        self.require_premises(&Claim { premises, ..*claim }, &context)?;
        self.charge(work)?;
        let is_equality = program.classes.is_equality(class);
        require(
            !(is_equality && claim.rests_on_instance()),
            "an equality may not rest on an instance",
        )?;
        Ok(Fact { source: if is_equality { Source::Assumed } else { Source::Instance }, ..fact })
    }
}
