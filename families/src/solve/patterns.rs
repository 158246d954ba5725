//! Patterns against what the graph knows, for those that no match tree can choose among.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Halt, Kind, Term};

use super::propagate::Propagator;
use crate::types::encoding::{FORALL, follow};

/// The type for each of `slots` slots, if a term matches a pattern. A part of the pattern with no
/// slot in it may be any type that is in the graph.
pub fn bindings(
    propagator: &mut Propagator,
    pattern: Term,
    term: Term,
    slots: usize,
) -> Result<Option<Vec<Option<Term>>>, Halt> {
    let Propagator { cx, graph, .. } = propagator;
    let (mut bound, mut pairs) = (vec![None; slots], vec![(pattern, term)]);
    let mut seen = FxHashSet::default();
    while let Some((pattern, term)) = pairs.pop() {
        cx.charge(1, 0)?;
        let (op, definition) = (cx.terms.op(pattern), graph.definition(term));
        let fits = match definition.filter(|&it| cx.terms.same_root(pattern, it)) {
            _ if op.kind() == Kind::Slot => {
                graph.same(*bound[op.index()].get_or_insert(term), term)
            }
            _ if graph.same(pattern, term) || !seen.insert((pattern, graph.find(term))) => true,
            Some(shape) => {
                let [patterns, parts] =
                    [pattern, shape].map(|it| cx.terms.args(it).iter().copied());
                pairs.extend(patterns.zip(parts));
                true
            }
            None => false,
        };
        if !fits {
            return Ok(None);
        }
    }
    Ok(Some(bound))
}

/// Whether finite types for a pattern's slots, and for the classes with no definition that
/// `is_open` accepts, could make it equal to a term.
pub fn could_match(
    propagator: &mut Propagator,
    pattern: Term,
    term: Term,
    is_open: impl Fn(&Propagator, Term) -> bool,
) -> Result<bool, Halt> {
    let (graph, terms) = (&propagator.graph, &propagator.cx.terms);
    let shape = |term: Term| graph.definition(term).unwrap_or_else(|| graph.find(term));
    let is_rigid = |term: Term| terms.op(term).kind() == Kind::Constructor;
    let may_bind = |term: Term| {
        !is_rigid(term) && (terms.op(term).kind() == Kind::Slot || is_open(propagator, term))
    };
    let (mut links, mut pairs) = (FxHashMap::default(), vec![(pattern, term)]);
    let (mut steps, mut unifies) = (0, true);
    while let Some((a, b)) = pairs.pop().filter(|_| unifies) {
        let [a, b] = [a, b].map(|it| follow(&mut links, shape(it)));
        let (a, b) = if may_bind(b) { (b, a) } else { (a, b) };
        steps += 1;
        if a != b {
            if !may_bind(a) {
                unifies = is_rigid(a) && terms.same_root(a, b);
                let parts = terms.args(a).iter().copied().zip(terms.args(b).iter().copied());
                pairs.extend(parts.filter(|_| terms.op(a) != FORALL));
            }
            links.insert(a, b);
        }
    }
    let (mut is_on_path, mut stack) = (FxHashMap::default(), vec![(term, false)]);
    while let Some((part, is_leaving)) = stack.pop().filter(|_| unifies) {
        let part = follow(&mut links, shape(part));
        steps += 1;
        match is_on_path.get(&part) {
            _ if is_leaving => _ = is_on_path.insert(part, false),
            Some(&is_cycle) => unifies = !is_cycle,
            None if is_rigid(part) && !part.is_value() => {
                is_on_path.insert(part, true);
                stack.push((part, true));
                stack.extend(terms.args(part).iter().map(|&arg| (arg, false)));
            }
            None => {}
        }
    }
    propagator.cx.charge(steps, 0).map(|()| unifies)
}
