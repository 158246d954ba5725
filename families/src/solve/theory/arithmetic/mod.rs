//! Arithmetic on naturals with variables.
//!
//! The graph is read as [`numbers`], each with a normal form, and those become [`facts`]. From
//! these the [`prover`] settles comparisons, and finds which numbers are equal. Such equalities go
//! back to the graph, where they wake families. [`unknowns`] solves for flexible variables.

mod facts;
mod numbers;
mod powers;
mod prover;
mod simplex;
mod unknowns;
mod workings;

use rustc_hash::FxHashMap;
use tyfam_engine::{Halt, Term};

use super::{Lemma, Offer, Scene, Theory};
use crate::answer::TheoryRule;
use crate::naturals::{Comparison, Forms, Orders, Polynomial};
use facts::{Problem, Question, problems};
use numbers::Numbers;
use prover::Prover;
use workings::Workings;

#[derive(Default)]
pub struct Arithmetic {
    /// It is off for a first try, so that an answer uses it only if it must.
    pub is_on: bool,
    pub was_used: bool,
    /// Whether the last lemmas were all answers to questions. If those settle the goals, there is no
    /// need for another look.
    has_only_answered: bool,
    numbers: Numbers,
    forms: Forms,
}

impl Arithmetic {
    pub fn switch_on(&mut self) {
        (self.is_on, self.was_used, self.has_only_answered) = (true, false, false);
    }
}

impl Theory for Arithmetic {
    fn learn(&mut self, scene: &mut Scene, goals: &[(Term, Term)]) -> Result<Vec<Lemma>, Halt> {
        let (mut lemmas, numbers, forms) = (Vec::new(), &mut self.numbers, &mut self.forms);
        let Some(mut work) = Workings::new(scene, forms).filter(|_| self.is_on) else {
            return Ok(lemmas);
        };
        let is_met =
            |it: &(Term, Term)| it.0 != it.1 && work.scene.propagator.graph.same(it.0, it.1);
        let has_only_answered = std::mem::take(&mut self.has_only_answered);
        if has_only_answered && !goals.is_empty() && goals.iter().all(is_met) {
            return Ok(lemmas);
        }
        if let Some(identities) = identities(&mut work, goals)? {
            (lemmas, self.has_only_answered) = (identities, true);
        } else if numbers.read(&mut work, goals, &[])? {
            let mut answers = 0;
            for problem in problems(&mut work, numbers, goals, &mut lemmas)? {
                answers += settle(&mut work, problem, &mut lemmas)?;
            }
            self.has_only_answered = answers > 0 && answers == lemmas.len();
        }
        self.was_used |= !lemmas.is_empty();
        Ok(lemmas)
    }

    fn improve(
        &mut self,
        scene: &mut Scene,
        goals: &[(Term, Term)],
        touchables: &[Term],
    ) -> Result<Vec<Offer>, Halt> {
        let (mut offers, numbers, forms) = (Vec::new(), &mut self.numbers, &mut self.forms);
        let Some(mut work) = Workings::new(scene, forms).filter(|_| self.is_on) else {
            return Ok(offers);
        };
        if numbers.read(&mut work, goals, touchables)? {
            // A variable could turn out to be any of the numbers.
            numbers.classes.iter_mut().for_each(|it| it.is_shared = true);
            let touchables = touchables.iter().copied().collect();
            for problem in problems(&mut work, numbers, &[], &mut Vec::new())? {
                offers.extend(unknowns::solve(&mut work, problem, &touchables)?);
            }
        }

        Ok(offers)
    }
}

/// A lemma for each goal, if nothing is assumed and each has sides with one normal form.
fn identities(work: &mut Workings, goals: &[(Term, Term)]) -> Result<Option<Vec<Lemma>>, Halt> {
    let propagator = &*work.scene.propagator;
    let is_open = |it: &(Term, Term)| !propagator.graph.same(it.0, it.1);
    if !propagator.facts.is_empty()
        || propagator.locals().has_flexibles()
        || goals.is_empty()
        || !goals.iter().all(is_open)
    {
        return Ok(None);
    }
    work.forms.clear();
    for &(left, right) in goals {
        if work.algebra().normal(left)? != work.algebra().normal(right)? {
            return Ok(None);
        }
    }
    let lemma = |&(left, right): &(Term, Term)| {
        (left, right, work.equal(TheoryRule::Semiring, [left, right], &[]))
    };
    Ok(Some(goals.iter().map(lemma).collect()))
}

/// Adds what the facts of one problem prove of its questions and its shared numbers, and says how
/// many questions it answered.
fn settle(work: &mut Workings, problem: Problem, lemmas: &mut Vec<Lemma>) -> Result<usize, Halt> {
    let Problem { facts, cases, questions, shared: names } = problem;
    let has_facts = !facts.is_empty() || !cases.is_empty();
    let mut prover = match Prover::new(work, facts, cases)? {
        Ok(prover) => prover,
        Err(absurdity) => {
            let [left, right] = work.algebra().inequality(&Polynomial::constant(-1));
            lemmas.push((left, right, absurdity));
            return Ok(0);
        }
    };
    let before = lemmas.len();
    for question in questions {
        lemmas.extend(match question {
            Question::Equal(left, right) => equality(work, &mut prover, left, right)?,
            Question::Result(call, comparison) => result(work, &mut prover, call, comparison)?,
        });
    }
    let answers = lemmas.len() - before;
    // Only numbers with one value in one solution of the facts can be equal in all.
    let mut alike = FxHashMap::<_, Vec<Term>>::default();
    for number in names.into_iter().filter(|_| has_facts) {
        let form = work.algebra().normal(number)?;
        let value = prover.example(work, &form);
        let literal = value.as_ref().map(|it| work.algebra().literal(it));
        let (earlier, mut found) = (alike.entry(value).or_default(), None);
        for other in literal.into_iter().chain(earlier.iter().copied()) {
            if found.is_none() {
                found = equality(work, &mut prover, number, other)?;
            }
        }
        earlier.extend(found.is_none().then_some(number));
        lemmas.extend(found);
    }
    Ok(answers)
}

fn equality(
    work: &mut Workings,
    prover: &mut Prover,
    left: Term,
    right: Term,
) -> Result<Option<Lemma>, Halt> {
    let gap = work.algebra().gap([left, right])?;
    let why = if gap.terms().is_empty() {
        Some(work.equal(TheoryRule::Semiring, [left, right], &[]))
    } else {
        let bounds = prover.prove_all(work, &[gap.clone(), gap.negated()])?;
        bounds.map(|it| work.equal(TheoryRule::Antisymmetry, [left, right], &it))
    };
    Ok(why.map(|why| (left, right, why)))
}

/// What a comparison comes to, if the facts settle that.
fn result(
    work: &mut Workings,
    prover: &mut Prover,
    call: Term,
    comparison: Comparison,
) -> Result<Option<Lemma>, Halt> {
    let gap = work.algebra().gap(comparison.sides)?;
    let [less, greater, at_most, at_least] = Orders::bounds(&gap);
    let equal = (vec![at_most.0.clone(), at_least.0.clone()], at_most.1.and(at_least.1));
    let single = [at_most, at_least, less, greater].map(|it| (vec![it.0], it.1));
    let mut tried = Vec::new();
    for (needed, orders) in single.into_iter().chain([equal]) {
        let gives = |it: &Term| orders.is_within(comparison.giving(*it));
        let Some(result) = comparison.results.into_iter().find(gives) else { continue };
        if !tried.iter().any(|&weaker| orders.is_within(weaker))
            && let Some(premises) = prover.prove_all(work, &needed)?
        {
            return Ok(Some((
                call,
                result,
                work.equal(TheoryRule::Compare, [call, result], &premises),
            )));
        }
        tried.push(orders);
    }
    Ok(None)
}
