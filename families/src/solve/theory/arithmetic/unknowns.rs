//! The flexible variables to which the wanteds leave only one value.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use tyfam_engine::{Halt, Term};

use super::facts::Problem;
use super::powers;
use super::prover::Prover;
use super::workings::Workings;
use crate::naturals::{Integer, Polynomial};
use crate::solve::theory::Offer;

struct Unknowns<'u, 'w, 'a, 'p> {
    work: &'u mut Workings<'w, 'a, 'p>,
    touchables: &'u FxHashSet<Term>,
}

/// What a problem forces. The wanteds are among its facts.
pub fn solve(
    work: &mut Workings,
    problem: Problem,
    touchables: &FxHashSet<Term>,
) -> Result<Vec<Offer>, Halt> {
    let mut this = Unknowns { work, touchables };
    let forms = || problem.facts.iter().map(|it| &it.form);
    let laws = problem.cases.iter().flat_map(|it| &it.implication.consequences);
    let monomials =
        forms().chain(laws).flat_map(|it| it.unknowns()).map(|it| it.0).unique().collect_vec();
    let factors = monomials.iter().flat_map(|&it| this.work.forms.factors(it)).copied();
    let variables = this
        .work
        .scene
        .propagator
        .cx
        .terms
        .subterms(factors)
        .filter(|it| touchables.contains(it))
        .collect_vec();
    if variables.is_empty() {
        return Ok(Vec::new());
    }
    let mut seen = FxHashSet::default();
    let mut equations = forms()
        .filter(|it| seen.insert((*it).clone()) && seen.contains(&it.negated()))
        .cloned()
        .collect_vec();
    let implications = problem.cases.iter().map(|it| &it.implication);
    let conditional = implications
        .filter(|it| matches!(&it.consequences[..], [a, b, ..] if *a == b.negated()))
        .map(|it| (it.conditions.clone(), it.consequences[0].clone()))
        .collect_vec();
    let Ok(mut prover) = Prover::new(this.work, problem.facts, problem.cases)? else {
        return Ok(Vec::new());
    };
    let is_sure = |offers: &[Offer]| offers.iter().any(|it| it.guard.is_none());
    let mut offers = this.offers(&equations);
    if !is_sure(&offers) {
        for (conditions, equation) in conditional {
            equations.extend(prover.prove_all(this.work, &conditions)?.map(|_| equation));
        }
        let exponents =
            equations.iter().flat_map(|it| powers::exponents(this.work, it)).collect_vec();
        equations.extend(exponents);
        let reduced = this.eliminate(equations)?;
        offers.extend(this.offers(&reduced));
    }
    if !is_sure(&offers) {
        offers.extend(this.pinned(&mut prover, &variables, &problem.shared)?);
    }
    if is_sure(&offers) {
        offers.retain(|it| it.guard.is_none());
    }
    Ok(offers)
}

impl Unknowns<'_, '_, '_, '_> {
    /// The touchable variable that a monomial is.
    fn variable(&self, monomial: u32) -> Option<Term> {
        self.work
            .forms
            .factors(monomial)
            .iter()
            .copied()
            .exactly_one()
            .ok()
            .filter(|it| self.touchables.contains(it))
    }

    fn parts(&self, form: &Polynomial) -> impl Iterator<Item = Term> {
        let factors = form.unknowns().iter().flat_map(|it| self.work.forms.factors(it.0)).copied();
        self.work.scene.propagator.cx.terms.subterms(factors)
    }

    /// For each polynomial that is 0, a variable that can be put on one side of it.
    fn offers(&mut self, equations: &[Polynomial]) -> Vec<Offer> {
        let offer = |equation: &Polynomial| {
            let divisor = Polynomial::divisor(equation.terms(), Integer::ZERO);
            let is_unit = |it: &&(u32, Integer)| it.1 == divisor || it.1 == -&divisor;
            let negatives = equation.terms().iter().filter(|it| it.1.sign().is_lt()).count();
            let is_alone = |it: &Integer| {
                1 == if it.sign().is_lt() { negatives } else { equation.terms().len() - negatives }
            };
            let units = equation
                .unknowns()
                .iter()
                .filter(is_unit)
                .filter(|it| self.variable(it.0).is_some());
            let (monomial, coefficient) = units.min_by_key(|it| !is_alone(&it.1))?;
            let (variable, own) =
                (self.variable(*monomial)?, Polynomial::term(*monomial, Integer::ONE));
            let value = own.minus(&equation.divided(coefficient));
            let is_free = |it: Term| {
                if value.is_natural() { it != variable } else { !self.touchables.contains(&it) }
            };
            let is_solved = self.parts(&value).all(is_free);
            is_solved.then(|| self.offer(variable, &value))
        };
        equations.iter().filter_map(offer).collect()
    }

    fn offer(&mut self, variable: Term, value: &Polynomial) -> Offer {
        let mut algebra = self.work.algebra();
        if value.is_natural() {
            return Offer { equality: (variable, algebra.written(value)), guard: None };
        }
        let [taken, whole] = value.sides().map(|it| algebra.written(&it));
        let difference = algebra.cx.terms.make(algebra.ops.minus, &[whole, taken]);
        Offer { equality: (variable, difference), guard: Some(algebra.inequality(value).into()) }
    }

    /// Gauss-Jordan elimination of the touchable variables, and first of the calls that have one inside.
    fn eliminate(&mut self, mut equations: Vec<Polynomial>) -> Result<Vec<Polynomial>, Halt> {
        for at in 0..equations.len() {
            let pivot = equations[at].clone();
            let is_open = |it: &&(u32, Integer)| match self.work.forms.factors(it.0) {
                &[unknown] => self
                    .work
                    .scene
                    .propagator
                    .cx
                    .terms
                    .subterms([unknown])
                    .any(|it| self.touchables.contains(&it)),
                _ => false,
            };
            let open = pivot.unknowns().iter().filter(is_open);
            let Some((monomial, own)) = open.min_by_key(|it| self.variable(it.0).is_some()) else {
                continue;
            };
            for (_, other) in equations.iter_mut().enumerate().filter(|it| it.0 != at) {
                let theirs = -other.coefficient(*monomial);
                if theirs != Integer::ZERO {
                    let sum = other.combine(own, &pivot, &theirs);
                    *other = sum.divided(&Polynomial::divisor(sum.terms(), Integer::ZERO));
                }
                self.work
                    .scene
                    .propagator
                    .cx
                    .charge(if theirs == Integer::ZERO { 1 } else { other.size() }, 0)?;
            }
        }
        Ok(equations)
    }

    /// The variables that are provably a literal, or one of some other numbers.
    fn pinned(
        &mut self,
        prover: &mut Prover,
        variables: &[Term],
        others: &[Term],
    ) -> Result<Vec<Offer>, Halt> {
        let mut offers = Vec::new();
        let others: Vec<Polynomial> =
            others.iter().map(|&it| self.work.algebra().normal(it)).try_collect()?;
        for &variable in variables {
            let own = self.work.forms.unknown(variable);
            let literal = prover.example(self.work, &own).map(|it| Polynomial::term(0, it));
            for value in literal.iter().chain(&others) {
                let gap = own.minus(value);
                if !self.parts(value).contains(&variable)
                    && prover.prove_all(self.work, &[gap.negated(), gap])?.is_some()
                {
                    offers.push(self.offer(variable, value));
                    break;
                }
            }
        }
        Ok(offers)
    }
}
