//! Cutting a contradictory query down to the constraints at fault.

use rustc_hash::FxHashSet;
use tyfam_engine::Budget;

use crate::answer::{Answer, Inference, Verdict};
use crate::query::Query;
use crate::solve::{Options, Solver};

/// A constraint's level, whether it is a given, and its position.
type Address = (u32, bool, usize);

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
    let mut effort = 0;
    let mut shrink = |best: &mut (Query<'p>, Answer<'p>), keep: &dyn Fn(Address) -> bool| {
        let trial = best.0.retain(|level, is_given, at| keep((level, is_given, at)));
        let answer = solver.solve(&trial);
        effort += answer.counters().steps + trial.expr.len() as u64;
        let (is_smaller, answer_is_whole) =
            (is_conflict(&answer), answer.verdict() != Verdict::Limit);
        if is_smaller {
            *best = (trial, answer);
        }
        (effort <= budget.steps && answer_is_whole).then_some(is_smaller)
    };
    shrink(&mut best, &|address| used.contains(&address));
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
