//! Quantified givens, which are local instances.
//!
//! As in GHC, one comes before the global instances, never binds a variable, and is not taken back
//! if its context fails. Of several that match, only one that asks no more than the others is used.

use rustc_hash::FxHashMap;
use tyfam_engine::{Halt, Kind, Op, Term};

use super::{Lemma, Premise, Reduction, Scene, Step, Theory};
use crate::answer::TheoryRule;
use crate::solve::derivation::{Derivation, Why};
use crate::solve::patterns::{bindings, could_match};
use crate::solve::propagate::Propagator;
use crate::types::encoding;
use crate::types::quantified::Quantified;

struct LocalInstance {
    constraint: Quantified,
    /// Its head, over slots.
    pattern: Term,
    why: Why,
}

/// The quantified givens, by the graph's class for the head of each.
#[derive(Default)]
pub struct LocalInstances(Option<FxHashMap<Term, Vec<LocalInstance>>>);

fn head_class(propagator: &Propagator, constraint: Term) -> Term {
    let shape = |part: Term| propagator.graph.definition(part).unwrap_or(part);
    propagator.graph.find(encoding::spine_with(&propagator.cx.terms, constraint, shape).0)
}

fn index(scene: &mut Scene) -> Result<FxHashMap<Term, Vec<LocalInstance>>, Halt> {
    let (propagator, mut index) = (&mut *scene.propagator, FxHashMap::<_, Vec<_>>::default());
    for given in scene.givens.quantified() {
        let Some((plain, constraint)) = propagator.quantified(given.term) else { continue };
        let (coercion, terms) = (propagator.coercion(plain, given.term), &mut propagator.cx.terms);
        let slot = |number: usize| terms.make(Op::new(Kind::Slot, number as u32), &[]);
        let slots: Vec<Term> = (0..constraint.variables()).map(slot).collect();
        let pattern = constraint.instantiate(terms, &slots).1;
        let why = scene.derivations.add(|| Derivation::Cast(given.why, coercion.reversed()));
        let instance = LocalInstance { constraint, pattern, why };
        index.entry(head_class(propagator, pattern)).or_default().push(instance);
        propagator.cx.charge(16, 0)?;
    }
    Ok(index)
}

impl LocalInstance {
    /// Its use at some types, and its context there.
    fn step(&self, scene: &mut Scene, bound: Vec<Option<Term>>) -> (Step, Vec<Term>) {
        let (program, cx) = (scene.propagator.program(), &mut scene.propagator.cx);
        let mut make_up = || cx.terms.make(cx.host.naming.locals.make_up(scene.here.depth), &[]);
        let mut args: Vec<Term> =
            bound.into_iter().map(|it| it.unwrap_or_else(&mut make_up)).collect();
        let (contexts, head) = self.constraint.instantiate(&mut cx.terms, &args);
        let context = program.entities.conjuncts(&cx.terms, &contexts);
        args.insert(0, head);
        let goals = context.iter().copied().map(Premise::Goal);
        let premises = [Premise::Known(self.why)].into_iter().chain(goals).collect();
        (Step { rule: TheoryRule::Specialise, args, premises }, context)
    }
}

/// Whether a goal's proof could rest on an instance. No equality may, since that may be recursive.
fn may_need_instance(scene: &mut Scene, goal: Term) -> bool {
    let propagator = &mut *scene.propagator;
    propagator.graph.add(&mut propagator.cx, goal);
    !propagator.program().classes.is_equality(propagator.spine(goal).0)
        && scene.givens.find(&propagator.graph, goal).is_none()
}

impl Theory for LocalInstances {
    fn learn(&mut self, _: &mut Scene, _: &[(Term, Term)]) -> Result<Vec<Lemma>, Halt> {
        self.0 = None;
        Ok(Vec::new())
    }

    fn reduce(&mut self, scene: &mut Scene, goal: Term, class: Op) -> Result<Reduction, Halt> {
        if !scene.givens.has_quantified() {
            return Ok(Reduction::None);
        }
        let index = match self.0.take() {
            Some(index) => self.0.insert(index),
            None => self.0.insert(index(scene)?),
        };
        let (unifier, mut steps) = (scene.unifier, Vec::new());
        for instance in index.get(&head_class(scene.propagator, goal)).into_iter().flatten() {
            let (pattern, slots) = (instance.pattern, instance.constraint.variables());
            if let Some(bound) = bindings(scene.propagator, pattern, goal, slots)? {
                steps.push(instance.step(scene, bound));
            } else if scene.propagator.locals().has_flexibles()
                && could_match(scene.propagator, pattern, goal, |it, part| {
                    unifier.is_open(it, part)
                })?
            {
                return Ok(Reduction::Wait);
            }
        }
        if scene.propagator.program().classes.is_equality(class) {
            steps.retain(|step| !step.1.iter().any(|&it| may_need_instance(scene, it)));
        }
        if steps.len() > 1 {
            scene.propagator.cx.charge((steps.len() as u64).pow(2), 0)?;
            let superclasses = &scene.propagator.program().classes.superclasses;
            let terms = &mut scene.propagator.cx.terms;
            let closures: Vec<_> =
                steps.iter().map(|it| superclasses.closure(terms, &it.1)).collect();
            steps
                .retain(|step| closures.iter().all(|all| step.1.iter().all(|it| all.contains(it))));
            if steps.is_empty() {
                return Ok(Reduction::Wait);
            }
        }
        Ok(steps.pop().map_or(Reduction::None, |it| Reduction::By(it.0)))
    }
}
