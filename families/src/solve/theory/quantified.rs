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

/// The graph's classes for the head of a constraint, and for that of its last argument unless any
/// could stand there.
type Key = (Term, Option<Term>);

#[derive(Default)]
struct Index {
    instances: Vec<LocalInstance>,
    by_key: FxHashMap<Key, Vec<usize>>,
    by_class: FxHashMap<Term, Vec<usize>>,
}

/// The quantified givens. They are indexed when a goal first needs them.
#[derive(Default)]
pub struct LocalInstances(Option<Index>);

fn key(propagator: &Propagator, constraint: Term) -> Key {
    let (graph, terms) = (&propagator.graph, &propagator.cx.terms);
    let spine =
        |whole: Term| encoding::spine_with(terms, whole, |it| graph.definition(it).unwrap_or(it));
    let (class, args) = spine(constraint);
    let last = args.last().map(|&it| spine(it).0).filter(|&it| terms.args(it).is_empty());
    (
        graph.find(class),
        last.filter(|&it| terms.op(it).kind() != Kind::Slot).map(|it| graph.find(it)),
    )
}

impl Index {
    /// Those that could match a goal. If it `is_settled`, no binding can change it.
    fn candidates(
        &self,
        (class, last): Key,
        is_settled: bool,
    ) -> impl Iterator<Item = &LocalInstance> {
        let lists = match last {
            Some(_) if is_settled => [last, None].map(|it| self.by_key.get(&(class, it))),
            _ => [self.by_class.get(&class), None],
        };
        lists.into_iter().flatten().flatten().map(|&at| &self.instances[at])
    }
}

fn index(scene: &mut Scene) -> Result<Index, Halt> {
    let (propagator, mut index) = (&mut *scene.propagator, Index::default());
    for given in scene.givens.quantified() {
        let Some((plain, constraint)) = propagator.quantified(given.term) else { continue };
        let (coercion, terms) = (propagator.coercion(plain, given.term), &mut propagator.cx.terms);
        let slot = |number: usize| terms.make(Op::new(Kind::Slot, number as u32), &[]);
        let slots: Vec<Term> = (0..constraint.variables()).map(slot).collect();
        let pattern = constraint.instantiate(terms, &slots).1;
        let why = scene.derivations.add(|| Derivation::Cast(given.why, coercion.reversed()));
        let (key, at) = (key(propagator, pattern), index.instances.len());
        let key = (key.0, key.1.filter(|&it| !scene.unifier.is_open(propagator, it)));
        index.instances.push(LocalInstance { constraint, pattern, why });
        index.by_key.entry(key).or_default().push(at);
        index.by_class.entry(key.0).or_default().push(at);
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
        let (goal_key, propagator) = (key(scene.propagator, goal), &*scene.propagator);
        let is_settled = !propagator.locals().has_flexibles()
            || goal_key.1.is_some_and(|it| !unifier.is_open(propagator, it));
        for instance in index.candidates(goal_key, is_settled) {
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
