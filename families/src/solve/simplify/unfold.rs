//! Following the theories' steps down from one goal.
//!
//! Unlike an instance, such a step may not prove a goal from itself. So the search is depth first,
//! and a goal that comes up under itself stays open.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Halt, Term};

use super::{INSTANCE_STEPS, Lookups, Pass};
use crate::query::What;
use crate::solve::derivation::{Derivation, Why};
use crate::solve::givens::Dictionary;
use crate::solve::goals::Goal;
use crate::solve::propagate::Until;
use crate::solve::theory::{Premise, Reduction, Step};

/// A step whose premises are being looked at.
struct Frame {
    goal: Term,
    step: Step,
    proved: Vec<Why>,
}

impl Pass<'_, '_> {
    /// Closes a goal by the theories, and adds to `next` what that leaves for instances or
    /// inference. It gives nothing if no theory has anything to say, and else whether it closed.
    pub(super) fn unfold(
        &mut self,
        goal: Goal,
        term: Term,
        lookups: &mut Lookups,
        next: &mut Vec<Goal>,
    ) -> Result<Option<bool>, Halt> {
        let step = match self.reduce(term, lookups)? {
            Reduction::By(step) => step,
            Reduction::Wait => return Ok(Some(false)),
            Reduction::None => return Ok(None),
        };
        let mut stack = vec![Frame { goal: term, step, proved: Vec::new() }];
        let (mut on_path, mut done) =
            (FxHashSet::default(), FxHashMap::<Term, Dictionary>::default());
        let mut left = Vec::new();
        on_path.insert(self.propagator.graph.find(term));
        while let Some(Frame { goal: this, step, proved }) = stack.last_mut() {
            let part = match step.premises.get(proved.len()) {
                Some(&Premise::Known(why)) => {
                    proved.push(why);
                    continue;
                }
                Some(&Premise::Goal(part)) => part,
                None => {
                    let (this, head) = (*this, step.args[0]);
                    let why =
                        self.derivations.add(|| Derivation::by(step.rule, &step.args, proved));
                    let (root, dictionary) =
                        (self.propagator.graph.find(this), Dictionary { term: head, why });
                    on_path.remove(&root);
                    done.insert(root, dictionary);
                    stack.pop();
                    let why = self.cast(dictionary, this);
                    match stack.last_mut() {
                        Some(outer) => outer.proved.push(why),
                        None => self.derivations.fill(goal.why, Derivation::same_as(why)),
                    }
                    continue;
                }
            };
            self.settle(part)?;
            let (graph, held) = (&self.propagator.graph, done.len() + on_path.len());
            let root = graph.find(part);
            if let Some(known) = done.get(&root).copied().or_else(|| self.givens.find(graph, part))
            {
                proved.push(self.cast(known, part));
            } else if on_path.contains(&root) || graph.clash().is_some() {
                self.propagator.was_rationed = true;
                return Ok(Some(false));
            } else if let Reduction::By(step) = self.reduce(part, lookups)? {
                on_path.insert(root);
                stack.push(Frame { goal: part, step, proved: Vec::new() });
            } else if self.is_loose(part) {
                return Ok(Some(false));
            } else {
                let why = self.derivations.add(|| Derivation::Open);
                left.push(Goal {
                    what: What::of(&self.propagator.cx.terms, part),
                    tag: goal.tag,
                    why,
                });
                done.insert(root, Dictionary { term: part, why });
                proved.push(why);
            }
            self.propagator
                .cx
                .charge(INSTANCE_STEPS, held * 256 + self.derivations.list.len() * 96)?;
        }
        next.append(&mut left);
        Ok(Some(true))
    }

    /// The first step for a goal, unless it must wait for a given.
    fn reduce(&mut self, goal: Term, lookups: &mut Lookups) -> Result<Reduction, Halt> {
        let (class, args) = self.propagator.spine(goal);
        let is_equality = self.propagator.program().classes.is_equality(class);
        if matches!(What::of(&self.propagator.cx.terms, goal), What::Equal(..))
            && self.propagator.graph.same(args[0], args[1])
        {
            return Ok(Reduction::None);
        }
        let (theories, mut scene) = self.scene();
        let reduction = theories.reduce(&mut scene, goal, class)?;
        let Reduction::By(step) = &reduction else { return Ok(reduction) };
        self.propagator.graph.add(&mut self.propagator.cx, step.args[0]);
        if !self.propagator.graph.same(step.args[0], goal)
            || (!is_equality && self.a_given_could_match(class, goal, lookups)?)
        {
            return Ok(Reduction::Wait);
        }
        self.propagator.trace(step.rule.name(), What::Class(step.args[0]));
        Ok(reduction)
    }

    /// Puts a constraint in the graph, and reduces its families.
    fn settle(&mut self, constraint: Term) -> Result<(), Halt> {
        self.propagator.graph.add(&mut self.propagator.cx, constraint);
        if constraint.has_call() {
            self.propagator.run(&[(constraint, constraint)], Until::default())?;
        }
        Ok(())
    }

    /// Whether a class constraint is about a variable outside its `forall`, which no goal may be.
    fn is_loose(&mut self, constraint: Term) -> bool {
        let terms = &mut self.propagator.cx.terms;
        match What::of(terms, constraint) {
            What::Equal(left, right) if self.propagator.graph.same(left, right) => false,
            _ => crate::types::binders::is_loose(terms, constraint),
        }
    }

    fn cast(&mut self, from: Dictionary, to: Term) -> Why {
        if from.term == to {
            return from.why;
        }
        let coercion = self.propagator.coercion(from.term, to);
        self.derivations.add(|| Derivation::Cast(from.why, coercion))
    }
}
