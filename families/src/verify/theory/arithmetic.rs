//! The rules of arithmetic. Each is checked by comparing normal forms.
//!
//! A premise `a <= b` or `a ~ b` is read as the fact that `b` less `a` is at least 0.

use itertools::Itertools;
use tyfam_engine::Term;

use super::Claim;
use crate::answer::TheoryRule;
use crate::naturals::operations::laws;
use crate::naturals::{Algebra, Comparison, Integer, Orders, Polynomial, Summands};
use crate::query::{QueryNames, What};
use crate::verify::checker::{Checker, Fact, gave_up, require};
use crate::verify::steps::MISFIT;

struct Sums<'a, 'p>(Algebra<'a, 'p, QueryNames<'p>>);

impl Checker<'_> {
    pub(super) fn arithmetic(
        &mut self,
        rule: TheoryRule,
        claim: &Claim,
        fact: Fact,
    ) -> Result<Fact, String> {
        let ops = self.cx.host.program.arithmetic.as_ref().ok_or("it needs `--arithmetic`")?;
        let is_refutation = rule == TheoryRule::Contradiction;
        let supposed = if is_refutation { self.discharge(claim, &fact)? } else { fact.supposed };
        let mut sums = Sums(Algebra { cx: &mut self.cx, forms: &mut self.forms, ops });
        sums.check(rule, claim, fact.what).map(|()| Fact { supposed, ..fact })
    }
}

impl Sums<'_, '_> {
    fn sides(what: What<Term>) -> Result<[Term; 2], String> {
        what.types().collect_array().ok_or_else(|| "a constraint is not an equality".to_owned())
    }

    fn fact(&mut self, what: What<Term>) -> Result<Polynomial, String> {
        let sides = self.0.as_inequality(what).map_or_else(|| Self::sides(what), Ok)?;
        self.0.gap(sides).map_err(gave_up)
    }

    fn facts(&mut self, premises: &[Fact]) -> Result<Vec<Polynomial>, String> {
        premises.iter().map(|it| self.fact(it.what)).collect()
    }

    /// What a conclusion says, which must be an inequality.
    fn inequality(&mut self, what: What<Term>) -> Result<Polynomial, String> {
        self.0.as_inequality(what).ok_or("that is not an inequality")?;
        self.fact(what)
    }

    fn check(&mut self, rule: TheoryRule, claim: &Claim, what: What<Term>) -> Result<(), String> {
        match rule {
            TheoryRule::Semiring => {
                let gap = self.0.gap(Self::sides(what)?).map_err(gave_up)?;
                require(gap.terms().is_empty(), "the two sides have different normal forms")
            }
            TheoryRule::Antisymmetry => {
                let gap = self.0.gap(Self::sides(what)?).map_err(gave_up)?;
                require(self.facts(claim.premises)? == [gap.clone(), gap.negated()], MISFIT)
            }
            TheoryRule::Linear => self.linear(claim, what),
            TheoryRule::Contradiction => {
                let opposite = self.inequality(what)?.opposite();
                let needed = [opposite, Polynomial::constant(-1)];
                self.inequality(claim.premises[0].what)?;
                require(self.facts(claim.premises)? == needed, "it does not refute the opposite")
            }
            TheoryRule::Order => {
                let (first, rest) = claim.premises.split_first().ok_or(MISFIT)?;
                let (comparison, result, bounds, left) = self.comparison(first.what, rest)?;
                let left = left.and(comparison.allowing(&self.0.cx.terms, result));
                let goal = self.inequality(what)?;
                require(
                    bounds.iter().any(|it| it.0 == goal && left.is_within(it.1)),
                    "the result does not show that",
                )
            }
            TheoryRule::Compare => {
                let (comparison, result, _, left) = self.comparison(what, claim.premises)?;
                require(
                    left.is_within(comparison.giving(result)),
                    "its premises allow another result",
                )
            }
            _ => {
                let (goal, conditions) = (self.inequality(what)?, self.facts(claim.premises)?);
                let laws = laws(&mut self.0, claim.args).map_err(gave_up)?;
                let holds = laws
                    .iter()
                    .any(|it| it.conditions == conditions && it.consequences.contains(&goal));
                require(holds, "no law of that operation gives this from these premises")
            }
        }
    }

    /// With the divisor `d`, `d * goal + d - 1` must be at least the sum of the premises times their
    /// multipliers. Then the goal is over -1, and it is a whole number.
    fn linear(&mut self, claim: &Claim, what: What<Term>) -> Result<(), String> {
        let (&divisor, multipliers) = claim.args.split_first().ok_or("it has no divisor")?;
        let divisor = self
            .0
            .natural(divisor)
            .filter(|it| it.sign().is_gt())
            .ok_or("its divisor is not a positive literal")?;
        require(
            multipliers.len() == claim.premises.len(),
            "it needs a multiplier for each premise",
        )?;
        let slack =
            self.inequality(what)?.minus(&Polynomial::constant(-1)).times(&divisor).less_one();
        let mut terms = Summands::from(slack.terms());
        for (&multiplier, premise) in multipliers.iter().zip(claim.premises) {
            let (multiplier, premise) =
                (self.0.normal(multiplier).map_err(gave_up)?, self.fact(premise.what)?);
            let product = match multiplier.unknowns() {
                [] => premise.times(multiplier.coefficient(0)),
                _ => self.0.forms.product(&multiplier, &premise).ok_or("a product is too large")?,
            };
            self.0.cx.charge(product.size(), 0).map_err(gave_up)?;
            terms.extend(product.terms().iter().map(|it| (it.0, &it.1 * &Integer::MINUS_ONE)));
        }
        require(Polynomial::sum(terms).is_natural(), "the premises do not add up to that")
    }

    /// For a comparison that is equal to a type: both, the bounds on its sides, and the orders that
    /// some of those leave.
    fn comparison(
        &mut self,
        what: What<Term>,
        premises: &[Fact],
    ) -> Result<(Comparison, Term, Bounds, Orders), String> {
        let ([call, result], program) = (Self::sides(what)?, self.0.cx.host.program);
        let comparison =
            Comparison::of(program, &mut self.0.cx.terms, call).ok_or("that is no comparison")?;
        let bounds = Orders::bounds(&self.0.gap(comparison.sides).map_err(gave_up)?);
        let mut left = Orders([true; 3]);
        for fact in self.facts(premises)? {
            let mut fitting = bounds.iter().filter(|it| it.0 == fact).peekable();
            require(fitting.peek().is_some(), "a premise is not about the two sides")?;
            left = fitting.fold(left, |left, it| left.and(it.1));
        }
        Ok((comparison, result, bounds, left))
    }
}

type Bounds = [(Polynomial, Orders); 4];
