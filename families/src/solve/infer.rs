//! Finding the bindings that a scope's open goals force.
//!
//! The goals are assumed in a scope of the graph above the givens. Whatever holds there is forced,
//! so it yields the most general unifier. It is no proof, and leaving the scope undoes it: that is
//! why no wanted changes what the givens prove.

use tyfam_engine::{Halt, Proof, Term, TermMap};

use super::derivation::Derivations;
use super::finalise::Finaliser;
use super::givens::Givens;
use super::goals::{Goal, Here};
use super::improve::Improver;
use super::propagate::Propagator;
use super::theory::{Offer, Scene, Theories};
use super::unifier::Unifier;
use crate::query::What;

/// What became of assuming the goals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inferred {
    Bindings,
    /// The same, but propagation did not end, so they may not be in normal form.
    HastyBindings,
    Nothing,
    /// They contradict each other, and nothing was bound.
    Contradiction,
}

/// How hard to look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Use the equalities alone.
    Equalities,
    /// Use improvement too, where the equalities force nothing.
    Improve,
    /// The same, but the goals are known to conflict: use as many of them as agree.
    Salvage,
}

#[derive(Default)]
pub struct Inference {
    pub finaliser: Finaliser,
    seen: TermMap<()>,
}

/// The open goals of a scope, and the variables that they may bind.
struct Assumed {
    equalities: Vec<(Term, Term)>,
    classes: Vec<Term>,
    touchables: Vec<Term>,
}

/// The equalities of the offers whose guards the givens prove.
fn guarded(
    scene: &mut Scene,
    theories: &mut Theories,
    mut offers: Vec<Offer>,
) -> Result<Vec<(Term, Term)>, Halt> {
    let guards: Vec<(Term, Term)> = offers.iter().filter_map(|it| it.guard).collect();
    if !guards.is_empty() {
        let (mark, propagator) = (scene.propagator.open(), &mut *scene.propagator);
        guards
            .iter()
            .flat_map(|it| [it.0, it.1])
            .for_each(|it| propagator.graph.add(&mut propagator.cx, it));
        let outcome = propagator.run_briefly(&guards).and_then(|()| theories.learn(scene, &guards));
        offers.retain(|it| it.guard.is_none_or(|it| scene.propagator.graph.same(it.0, it.1)));
        scene.propagator.rollback(mark);
        outcome?;
    }
    offers.iter().for_each(|it| {
        scene.propagator.trace("Improve", What::Equal(it.equality.0, it.equality.1))
    });
    Ok(offers.into_iter().map(|it| it.equality).collect())
}

impl Inference {
    /// Adds what some goals force to the unifier. The graph is left as it was.
    pub fn run(
        &mut self,
        propagator: &mut Propagator,
        (givens, theories): (&Givens, &mut Theories),
        unifier: &mut Unifier,
        (goals, here): (&mut [Goal], Here),
        effort: Effort,
    ) -> Result<Inferred, Halt> {
        let (mut equalities, mut classes) = (Vec::with_capacity(goals.len()), Vec::new());
        for goal in goals.iter_mut() {
            goal.what = unifier.current(&mut propagator.cx.terms, goal.what);
            match goal.what {
                What::Equal(left, right) => equalities.push((left, right)),
                other => classes.extend(other.types()),
            }
        }
        // Under `b ~ ?u`, the goal `b ~ Int` is about `?u` too.
        let is_first_look = effort == Effort::Equalities;
        let local = if here.level == 0 || is_first_look {
            &[][..]
        } else {
            &propagator.facts[here.first_fact..]
        };
        let roots = goals
            .iter()
            .flat_map(|goal| goal.what.types())
            .chain(local.iter().copied().flat_map(<[Term; 2]>::from));
        let (touchables, visited) = self.unbound_in(propagator, unifier, roots, here.barrier);
        propagator.cx.charge(visited, 0)?;
        unifier.pay(propagator)?;
        if touchables.is_empty() || (equalities.is_empty() && is_first_look) {
            return Ok(Inferred::Nothing);
        }
        let (mark, assumed) = (propagator.open(), Assumed { equalities, classes, touchables });
        let outcome = self.in_scope(propagator, givens, unifier, &assumed, effort);
        let derivations = &mut Derivations::default();
        let scene = &mut Scene { propagator, givens, unifier, derivations, here };
        let offers = match outcome {
            Ok(Inferred::Nothing) if !is_first_look => {
                theories.improve(scene, &[], &assumed.touchables)
            }
            _ => Ok(Vec::new()),
        };
        scene.propagator.rollback(mark);
        let equalities = guarded(scene, theories, offers?)?;
        if equalities.is_empty() {
            return outcome;
        }
        let (mark, assumed) =
            (propagator.open(), Assumed { equalities, classes: Vec::new(), ..assumed });
        let improved = self.in_scope(propagator, givens, unifier, &assumed, Effort::Equalities);
        propagator.rollback(mark);
        improved.map(|it| if it == Inferred::Contradiction { Inferred::Nothing } else { it })
    }

    /// The unbound variables of some terms that belong at least as deep as `barrier`, in order,
    /// and how many terms it took to find them.
    fn unbound_in(
        &mut self,
        propagator: &Propagator,
        unifier: &Unifier,
        roots: impl Iterator<Item = Term>,
        barrier: u32,
    ) -> (Vec<Term>, u64) {
        let (terms, mut found, mut stack, mut visited) =
            (&propagator.cx.terms, Vec::new(), Vec::new(), 0);
        self.seen.clear();
        for root in roots {
            stack.push(root);
            while let Some(term) = stack.pop() {
                if !term.is_closed() && self.seen.get(term).is_none() {
                    self.seen.insert(term, ());
                    visited += 1;
                    stack.extend(terms.args(term).iter().rev());
                    let is_touchable = unifier.is_unbound(propagator, term)
                        && propagator.locals().level(terms.op(term)) >= barrier;
                    found.extend(is_touchable.then_some(term));
                }
            }
        }
        (found, visited)
    }

    fn in_scope(
        &mut self,
        propagator: &mut Propagator,
        givens: &Givens,
        unifier: &mut Unifier,
        Assumed { equalities, classes, touchables }: &Assumed,
        effort: Effort,
    ) -> Result<Inferred, Halt> {
        let Propagator { cx, graph, facts, .. } = &mut *propagator;
        for (left, right) in
            equalities.iter().copied().chain(classes.iter().map(|&class| (class, class)))
        {
            graph.assume(
                cx,
                left,
                if effort == Effort::Salvage { left } else { right },
                Proof::REFLEXIVE,
            );
            graph.add(cx, right);
            facts.push((left, right));
        }
        // If that never ends, what is known so far is still forced, and may be enough for a proof.
        let has_ended = propagator.run_with_share(&[], 12, 0)?;
        if propagator.contradiction()?.is_some() {
            return Ok(Inferred::Contradiction);
        }
        if effort == Effort::Salvage {
            propagator.assume_agreeing(equalities)?;
        }
        if self.finaliser.run(&propagator.graph, &mut propagator.cx, unifier, touchables)? {
            return Ok(if has_ended { Inferred::Bindings } else { Inferred::HastyBindings });
        } else if !has_ended || effort == Effort::Equalities {
            return Ok(Inferred::Nothing);
        }
        let (mut improver, mut finalised) =
            (Improver::new(propagator, equalities, classes)?, propagator.cx.counters.merges);
        loop {
            let rows = improver.by_constraints(propagator, givens, unifier)?;
            let has_merged =
                std::mem::replace(&mut finalised, propagator.cx.counters.merges) != finalised;
            if has_merged
                && self.finaliser.run(&propagator.graph, &mut propagator.cx, unifier, touchables)?
            {
                return Ok(Inferred::Bindings);
            } else if !improver.by_declarations(propagator, unifier, rows)? {
                return Ok(Inferred::Nothing);
            }
        }
    }
}
