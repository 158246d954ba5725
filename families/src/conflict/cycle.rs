//! Cycles: a type that is equal to one which has it inside.
//!
//! No finite type is. But `Up = Next Up` makes such a cycle with no help from any constraint, and
//! if that counted, any branch would be dead and any wanted proved. So a cycle counts only if each
//! family application on it has a normal form along it. That is so whenever the equations end.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Conflict, Context, Evaluator, Graph, Halt, Host, Kind, Limit, Term, Terms};

/// The steps that following a cycle may take, besides some for each term in the store.
const STEPS: u64 = 100_000;
const STEPS_FOR_EACH_TERM: u64 = 8;

/// Whether two types have different constructors at the top.
pub fn is_clash(terms: &Terms, a: Term, b: Term) -> bool {
    [a, b].iter().all(|&side| terms.op(side).kind() == Kind::Constructor) && !terms.same_root(a, b)
}

/// The way down from `outer` to `inner` under applications alone, as argument numbers.
pub fn path_to(terms: &Terms, inner: Term, outer: Term) -> Option<Vec<usize>> {
    let (mut parents, mut stack) = (FxHashMap::default(), vec![outer]);
    while let Some(part) = stack.pop().filter(|_| !parents.contains_key(&inner)) {
        // A term is younger than its parts, so none that is older than `inner` has it.
        if part > inner && terms.op(part).kind() == Kind::Constructor {
            for (position, &arg) in terms.args(part).iter().enumerate() {
                parents.entry(arg).or_insert_with(|| {
                    stack.push(arg);
                    (part, position)
                });
            }
        }
    }
    let up =
        std::iter::successors(Some(*parents.get(&inner)?), |step| parents.get(&step.0).copied());
    let mut path: Vec<usize> = up.map(|step| step.1).collect();
    path.reverse();
    Some(path)
}

/// A graph's clash, or else a cycle in it that counts. `is_endless` is set if one did not.
pub fn contradiction<H: Host>(
    cx: &mut Context<H>,
    graph: &mut Graph,
    is_endless: &mut bool,
) -> Result<Option<Conflict>, Halt> {
    if graph.clash().is_some() {
        return Ok(graph.clash());
    }
    graph.occurs_check_where(cx, |graph, cx, cycle| {
        let path = path_to(&cx.terms, cycle.left, cycle.right).unwrap_or_default();
        is_finite(cx, graph, cycle.left, &path).inspect(|is_finite| *is_endless |= !is_finite)
    })
}

/// Whether every family application on a cycle comes to an end along it. The cycle is the `path`
/// from `inner` down to itself, through the definitions of a graph.
pub fn is_finite<H: Host>(
    cx: &mut Context<H>,
    graph: &Graph,
    inner: Term,
    path: &[usize],
) -> Result<bool, Halt> {
    let (mut calls, mut part, mut classes) = (Vec::new(), inner, FxHashSet::default());
    for (offset, &position) in path.iter().enumerate() {
        if classes.insert(graph.find(part)) {
            let mut members = 0;
            let rows = graph.members(part).inspect(|_| members += 1).filter(|it| it.is_call());
            calls.extend(rows.map(|call| (call, offset)));
            cx.charge(members, 0)?;
        }
        part =
            graph.definition(part).map_or(part, |definition| cx.terms.args(definition)[position]);
    }
    let allowance = STEPS + STEPS_FOR_EACH_TERM * cx.terms.len() as u64;
    let outcome: Result<bool, Halt> = cx.within(allowance, |cx| {
        let (mut evaluator, mut known) = (Evaluator::new(), FxHashMap::default());
        for (call, offset) in calls {
            let mut term = with_definitions(cx, graph, call, &mut known)?;
            let mut seen = FxHashSet::default();
            for offset in (0..path.len()).cycle().skip(offset) {
                term = evaluator.head_normalise(cx, term)?;
                if !seen.insert((term, offset)) {
                    return Ok(false);
                }
                cx.charge(1, 0)?;
                match cx.terms.args(term).get(path[offset]) {
                    Some(&arg) if !term.is_call() && arg.has_call() => term = arg,
                    _ => break,
                }
            }
        }
        Ok(true)
    });
    match outcome {
        Err(halt)
            if matches!(halt.limit, Limit::Cancelled | Limit::Time)
                || cx.counters.steps > cx.budget.steps =>
        {
            Err(halt)
        }
        outcome => Ok(outcome.unwrap_or(false)),
    }
}

/// A call with what the graph knows of its arguments written out, and once round any cycle.
fn with_definitions<H: Host>(
    cx: &mut Context<H>,
    graph: &Graph,
    call: Term,
    known: &mut FxHashMap<Term, Term>,
) -> Result<Term, Halt> {
    let mut stack: Vec<(Term, bool)> =
        cx.terms.args(call).iter().map(|&arg| (arg, false)).collect();
    while let Some((term, leaving)) = stack.pop() {
        cx.charge(1, 0)?;
        let shape = graph.definition(term).unwrap_or(term);
        if leaving {
            known.insert(
                term,
                cx.terms.map_args(shape, |arg| known.get(&arg).copied().unwrap_or(arg)),
            );
        } else if !term.is_value() && !known.contains_key(&term) {
            known.insert(term, term);
            stack.push((term, true));
            stack.extend(cx.terms.args(shape).iter().map(|&arg| (arg, false)));
        }
    }
    Ok(cx.terms.map_args(call, |arg| known.get(&arg).copied().unwrap_or(arg)))
}
