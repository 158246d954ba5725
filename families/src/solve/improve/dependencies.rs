//! Improvement by functional dependencies.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Halt, Op, RuleId, Term};

use super::{could_bind, fill};
use crate::solve::givens::{Dictionary, Givens};
use crate::solve::patterns::bindings;
use crate::solve::propagate::Propagator;
use crate::solve::unifier::Unifier;
use crate::types::encoding::GROUP;

/// Between a wanted and a given or another wanted.
pub fn between_constraints(
    propagator: &mut Propagator,
    givens: &Givens,
    wanteds: &[(Dictionary, Op)],
    offered: &mut Vec<(Term, Term)>,
) -> Result<(), Halt> {
    let dependencies = &propagator.program().classes.dependencies;
    let classes: Vec<Op> = itertools::Itertools::unique(
        wanteds.iter().map(|wanted| wanted.1).filter(|class| dependencies.contains_key(class)),
    )
    .collect();
    let givens = classes
        .iter()
        .flat_map(|class| givens.of_class(*class).iter().map(|given| (given.term, *class, false)));
    let (mut first, mut steps) = (FxHashMap::<(Op, Vec<Term>), Vec<Term>>::default(), 0);
    for (term, class, is_wanted) in
        givens.chain(wanteds.iter().map(|wanted| (wanted.0.term, wanted.1, true)))
    {
        for dependency in dependencies.get(&class).into_iter().flatten() {
            let args = propagator.spine(term).1;
            let [from, to] = [&dependency.from, &dependency.to]
                .map(|side| side.iter().filter_map(|&at| args.get(at).copied()));
            let earlier = first
                .entry((dependency.function, from.map(|arg| propagator.graph.find(arg)).collect()))
                .or_insert_with(|| to.clone().collect());
            offered.extend(to.zip(earlier.iter().copied()).filter(|_| is_wanted));
            steps += 4;
        }
    }
    propagator.cx.charge(steps, 0)
}

/// Between a wanted and an instance.
pub fn with_instances(
    propagator: &mut Propagator,
    unifier: &Unifier,
    (wanted, class): (Term, Op),
    tried: &mut FxHashSet<(Op, Term)>,
) -> Result<(), Halt> {
    let classes = &propagator.program().classes;
    for dependency in classes.dependencies.get(&class).into_iter().flatten() {
        let args = propagator.spine(wanted).1;
        let [from, to] = [&dependency.from, &dependency.to]
            .map(|side| side.iter().filter_map(|&at| args.get(at).copied()).collect::<Vec<_>>());
        let call = propagator.cx.terms.make(dependency.function, &from);
        let found = matching(propagator, class, call)?;
        if !found.is_empty()
            && to.iter().any(|&arg| could_bind(propagator, unifier, arg))
            && tried.insert((dependency.function, wanted))
        {
            for (rule, bindings) in found {
                let values = fill(propagator, &classes.determined, rule, bindings);
                let equalities: Vec<(Term, Term)> = to.iter().copied().zip(values).collect();
                propagator.try_assuming(&equalities, |_| true)?;
            }
        }
    }
    Ok(())
}

/// The instances whose determining arguments match those of a call. Unless they overlap, one says
/// as much as all.
fn matching(
    propagator: &mut Propagator,
    class: Op,
    call: Term,
) -> Result<Vec<(RuleId, Vec<Term>)>, Halt> {
    let (classes, Propagator { cx, graph, .. }) = (&propagator.program().classes, &mut *propagator);
    let (rules, mut found) = (&classes.determined.rules, Vec::new());
    if !classes.overlapping.contains(&class) {
        return Ok(graph.find_match(cx, rules, call).into_iter().collect());
    }
    let (function, args) = (cx.terms.op(call), cx.terms.args(call).to_vec());
    let group = cx.terms.make(GROUP, &args);
    graph.add(cx, group);
    for id in rules.candidates(&cx.terms, function, &args, |it| graph.definition(it)) {
        let terms = &mut propagator.cx.terms;
        let slots = rules.get(id).fresh_slots(terms, 0);
        let left = rules.get(id).left(terms, &slots);
        let patterns = terms.args(left).to_vec();
        let pattern = terms.make(GROUP, &patterns);
        let bound = bindings(propagator, pattern, group, slots.len())?;
        found.extend(bound.map(|it| (id, it.into_iter().flatten().collect())));
    }
    Ok(found)
}
