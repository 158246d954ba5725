//! Cutting a contradictory query down to the constraints at fault.

use rustc_hash::FxHashSet;
use tyfam_engine::{Budget, Context, Demand, Graph, Halt, Proof, Term, Terms};

use crate::answer::{Answer, Inference, Verdict};
use crate::conflict::contradiction;
use crate::program::Expander;
use crate::query::{Item, Query, QueryNames, What};
use crate::solve::{Options, Solver};

/// A constraint's level, whether it is a given, and its position.
type Address = (u32, bool, usize);

/// How much solving again may cost in all, besides some for each step that the query took.
const EFFORT: u64 = 100_000;
const EFFORT_FOR_EACH_STEP: u64 = 64;

fn is_conflict(answer: &Answer) -> bool {
    matches!(answer.verdict(), Verdict::Refuted | Verdict::Inconsistent)
}

fn addresses(query: &Query) -> Vec<Address> {
    let lists = (0..).zip(&query.sequent.levels).flat_map(|(number, level)| {
        [(number, true, &level.givens), (number, false, &level.wanteds)]
    });
    lists
        .flat_map(|(number, is_given, items)| {
            (0..items.len())
                .filter(|&at| !items[at].what.is_implication())
                .map(move |at| (number, is_given, at))
        })
        .collect()
}

/// A minimal contradictory part of a query that has only equalities, and is a contradiction.
///
/// Each is left out in turn. Half of the rest stays assumed meanwhile, in a scope of a graph, and
/// half of the other half in a scope above that, so each is assumed only `log n` times.
fn needed_equalities(query: &Query, budget: Budget) -> Option<FxHashSet<Address>> {
    let (program, mut built, root) = (query.naming.program, Vec::new(), query.sequent.root());
    let mut cx = Context::with_host(Terms::new(), &program.rules, query.naming.clone());
    cx.budget = budget;
    Expander::default().build(&program.entities, &mut cx.terms, &query.expr, &mut built).ok()?;
    let sides = |item: &Item<u32>| match item.what {
        What::Equal(left, right) => Some(Some((built[left as usize], built[right as usize]))),
        _ => None,
    };
    let mut equalities: Vec<_> =
        root.givens.iter().chain(&root.wanteds).map(sides).collect::<Option<_>>()?;
    let mut graph = Graph::new(Box::<Demand>::default());
    cx.within(cx.budget.steps / 4, |cx| {
        drop_needless(cx, &mut graph, &mut Vec::new(), &mut equalities)
    })
    .ok()?;
    Some(
        addresses(query)
            .into_iter()
            .zip(equalities)
            .filter_map(|(address, it)| it.map(|_| address))
            .collect(),
    )
}

/// Takes out each equality that the rest, with the `facts` in the graph, contradict without.
fn drop_needless(
    cx: &mut Context<QueryNames>,
    graph: &mut Graph,
    facts: &mut Vec<(Term, Term)>,
    equalities: &mut [Option<(Term, Term)>],
) -> Result<(), Halt> {
    graph.propagate(cx, &[], facts, |_| false)?;
    if contradiction(cx, graph, &mut false)?.is_some() {
        equalities.fill(None);
    } else if equalities.len() > 1 {
        let (mut assumed, mut tried) = equalities.split_at_mut(equalities.len() / 2);
        for _ in 0..2 {
            let (scope, before) = (graph.open(cx), facts.len());
            facts.extend(assumed.iter().flatten());
            facts[before..].iter().for_each(|&(a, b)| graph.assume(cx, a, b, Proof::REFLEXIVE));
            drop_needless(cx, graph, facts, tried)?;
            graph.rollback(scope);
            facts.truncate(before);
            std::mem::swap(&mut assumed, &mut tried);
        }
    }
    Ok(())
}

/// The smallest contradictory part that was found, its answer with evidence, and whether it is
/// known to be minimal.
///
/// The constraints that the proof uses are nearly always few, so only those are tried one by one.
pub fn minimise<'p>(query: &Query<'p>, budget: Budget) -> (Query<'p>, Answer<'p>, bool) {
    let mut solver =
        Solver::with(query.naming.program, Options::new().evidence(true).budget(budget.clone()));
    let mut best = (query.retain(|_, _, _| true), solver.solve(query));
    let used = |(inference, _): (&Inference<u32, _>, &[u32])| match *inference {
        Inference::Given { scope, index } => Some((scope, true, index as usize)),
        Inference::Wanted { scope, index } => Some((scope, false, index as usize)),
        _ => None,
    };
    let used: FxHashSet<Address> =
        best.1.steps.iter().flat_map(|steps| steps.iter()).filter_map(used).collect();
    let size = best.1.counters().steps + query.expr.len() as u64;
    let (mut effort, allowed) = (0, budget.steps.min(EFFORT + EFFORT_FOR_EACH_STEP * size));
    let mut shrink = |best: &mut (Query<'p>, Answer<'p>), keep: &dyn Fn(Address) -> bool| {
        let trial = best.0.retain(|level, is_given, at| keep((level, is_given, at)));
        let answer = solver.solve(&trial);
        effort += answer.counters().steps + trial.expr.len() as u64;
        let (is_smaller, answer_is_whole) =
            (is_conflict(&answer), answer.verdict() != Verdict::Limit);
        if is_smaller {
            *best = (trial, answer);
        }
        (effort <= allowed && answer_is_whole).then_some(is_smaller)
    };
    shrink(&mut best, &|address| used.contains(&address));
    if let Some(needed) = needed_equalities(&best.0, budget.clone())
        && shrink(&mut best, &|address| needed.contains(&address)) == Some(true)
    {
        return (best.0, best.1, true);
    }
    // Removing a given can wake an implication, so one that was needed may no longer be.
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        for removed in addresses(&best.0).into_iter().rev() {
            let Some(is_smaller) = shrink(&mut best, &|address| address != removed) else {
                return (best.0, best.1, false);
            };
            has_shrunk |= is_smaller;
        }
    }
    let is_minimal = is_conflict(&best.1);
    (best.0, best.1, is_minimal)
}
