//! Improvement by functional dependencies.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Halt, Op, Term};

use super::{could_bind, fill};
use crate::solve::givens::{Dictionary, Givens};
use crate::solve::propagate::Propagator;
use crate::solve::unifier::Unifier;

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
        let Some((rule, bindings)) =
            propagator.graph.find_match(&mut propagator.cx, &classes.determined.rules, call)
        else {
            continue;
        };
        if to.iter().any(|&arg| could_bind(propagator, unifier, arg))
            && tried.insert((dependency.function, wanted))
        {
            let equalities: Vec<(Term, Term)> =
                to.into_iter().zip(fill(propagator, &classes.determined, rule, bindings)).collect();
            propagator.try_assuming(&equalities, |_| true)?;
        }
    }
    Ok(())
}
