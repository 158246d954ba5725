//! Ready-made properties of a system, for quickcheck.
//!
//! A case that meets its budget of a million steps is discarded, and so is no pass.

use std::fmt::Debug;

use itertools::Itertools;
use quickcheck::TestResult;
use rustc_hash::FxHashMap;

use super::sample::{Language, Sample};
use crate::budget::{Budget, Halt};
use crate::context::Context;
use crate::graph::Graph;
use crate::proof::Proofs;
use crate::schedule::{SCHEDULERS, scheduler};
use crate::strategy::{Sequence, Strategy};
use crate::term::{Term, Terms};

/// The strategies that end at a normal form.
const NORMALISING: [Strategy; 3] = [Strategy::Need, Strategy::Innermost, Strategy::Outermost];

/// Runs a check, which gives what is wrong if anything is.
fn check<L: Language>(
    sample: &Sample<L>,
    fault: impl FnOnce(&mut Context, Term) -> Result<Option<String>, Halt>,
) -> TestResult {
    let mut cx = Context::new(Terms::new(), L::system().rules());
    (cx.budget, cx.proofs) = (Budget::default().with_steps(1_000_000), Proofs::recording());
    let term = sample.term.to_term(&mut cx.terms);
    match fault(&mut cx, term) {
        Ok(fault) => fault.map_or_else(TestResult::passed, TestResult::error),
        Err(_) => TestResult::discard(),
    }
}

fn sequence(cx: &mut Context, strategy: Strategy, term: Term) -> Result<Sequence, Halt> {
    let proof = strategy.normalise(cx, term)?.proof.unwrap_or(crate::proof::Proof::REFLEXIVE);
    Sequence::new(cx, term, proof)
}

/// No rewrite on the way to a term's normal form changes its meaning. `model` gives the meaning
/// of a term, from the name of its root and the meanings of its arguments. A failure names the rule.
pub fn rules_agree_with<L: Language, V: Clone + Debug + PartialEq>(
    sample: Sample<L>,
    model: impl Fn(&str, &[V]) -> V,
) -> TestResult {
    let (system, mut known) = (L::system(), FxHashMap::<Term, V>::default());
    let mut meaning = |terms: &Terms, term: Term| {
        for part in terms.subterms([term]).filter(|it| !known.contains_key(it)).sorted() {
            let args = terms.args(part).iter().map(|arg| known[arg].clone()).collect_vec();
            known.insert(part, model(system.name(terms.op(part)), &args));
        }
        known[&term].clone()
    };
    check(&sample, |cx, term| {
        // Arguments go first, so that no redex is thrown away unseen, and then roots do.
        for strategy in [Strategy::Innermost, Strategy::Outermost] {
            for step in sequence(cx, strategy, term)?.steps {
                let rule = cx.rules.get(step.rule);
                let sides = [
                    rule.left(&mut cx.terms, &step.bindings),
                    rule.right(&mut cx.terms, &step.bindings),
                ];
                let [before, after] = sides.map(|side| meaning(&cx.terms, side));
                if before != after {
                    let ([left, right], place) =
                        (sides.map(|it| system.show(&cx.terms, it)), system.place(step.rule));
                    return Ok(Some(format!(
                        "{place}: {left} means {before:?}, but {right} means {after:?}"
                    )));
                }
            }
        }
        Ok(None)
    })
}

/// Call-by-need, innermost and outermost rewriting give one normal form.
pub fn strategies_agree<L: Language>(sample: Sample<L>) -> TestResult {
    check(&sample, |cx, term| {
        let results: Vec<Term> = NORMALISING
            .iter()
            .map(|it| Ok(it.normalise(cx, term)?.term))
            .collect::<Result<_, Halt>>()?;
        let show = |(strategy, &result)| {
            format!("{strategy} gives {}", L::system().show(&cx.terms, result))
        };
        Ok((!results.iter().all_equal())
            .then(|| NORMALISING.iter().zip(&results).map(show).join(", ")))
    })
}

/// Under every scheduler, a graph finds the same parts of a term equal to each other and to its
/// normal form, or else finds a clash.
pub fn schedulers_agree<L: Language>(sample: Sample<L>) -> TestResult {
    check(&sample, |cx, term| {
        let normal = Strategy::Need.normalise(cx, term)?.term;
        let (parts, mut outcomes) = (cx.terms.subterms([term, normal]).collect_vec(), Vec::new());
        for (name, order) in
            SCHEDULERS.into_iter().filter_map(|name| Some((name, scheduler(name)?)))
        {
            let mut graph = Graph::new(order);
            [term, normal].into_iter().for_each(|it| graph.add(cx, it));
            graph.saturate(cx)?;
            let mut firsts = FxHashMap::default();
            let classes = parts.iter().map(|&part| *firsts.entry(graph.find(part)).or_insert(part));
            outcomes.push((name, graph.clash().is_none().then(|| classes.collect_vec())));
        }
        let other = outcomes.iter().find(|it| it.1 != outcomes[0].1);
        Ok(other.map(|other| format!("{} and {} reach different classes", outcomes[0].0, other.0)))
    })
}

/// Each strategy's rewrite sequence passes the checker, and ends at the strategy's result.
pub fn sequences_verify<L: Language>(sample: Sample<L>) -> TestResult {
    check(&sample, |cx, term| {
        for strategy in NORMALISING {
            let (steps, result) =
                (sequence(cx, strategy, term)?, strategy.normalise(cx, term)?.term);
            if let Some(step) =
                steps.first_fault(cx)?.or((steps.end() != result).then_some(steps.steps.len()))
            {
                return Ok(Some(format!("step {step} of {strategy} does not check")));
            }
        }
        Ok(None)
    })
}
