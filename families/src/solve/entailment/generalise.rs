//! Quantified wanteds. Each is an implication, but one that an instance may raise at any time.
//!
//! So its scope lasts for one attempt. That keeps the bindings that it forces, and either proves
//! the whole wanted or leaves it as it was.

use rustc_hash::FxHashMap;
use tyfam_engine::{Op, Term};

use super::{Entailment, Pass, Stop};
use crate::answer::TheoryRule;
use crate::query::{Item, Sequent, What};
use crate::solve::derivation::{Derivation, Why};
use crate::solve::givens::{Assumptions, Dictionary};
use crate::solve::goals::{Goal, Goals, Here};
use crate::types::quantified::{Quantified, conjunction};

/// How deep quantified wanteds may raise each other.
const MAX_NESTING: usize = 100;

impl Entailment<'_> {
    /// Tries each quantified goal of a scope.
    pub(super) fn generalise(&mut self, sequent: &Sequent<Term>, here: Here) -> Result<(), Stop> {
        let mut tried = FxHashMap::<Term, Option<Dictionary>>::default();
        for goal in std::mem::take(&mut self.goals[here.level].open) {
            let mut proof = None;
            if let What::Class(class) = goal.what
                && let Some((term, constraint)) = self.propagator.quantified(class)
            {
                let root = self.propagator.graph.find(class);
                proof = match tried.get(&root) {
                    Some(&known) => known,
                    None => self.attempt_under(sequent, here, term, &constraint)?,
                };
                tried.insert(root, proof);
            }
            match proof {
                Some(by) => goal.close_class(&mut self.propagator, &mut self.derivations, by),
                None => self.goals[here.level].open.push(goal),
            }
        }
        Ok(())
    }

    fn attempt_under(
        &mut self,
        sequent: &Sequent<Term>,
        outer: Here,
        term: Term,
        constraint: &Quantified,
    ) -> Result<Option<Dictionary>, Stop> {
        if self.goals.len() >= sequent.levels.len() + MAX_NESTING {
            self.propagator.was_rationed = true;
            return Ok(None);
        }
        let (cx, depth) = (&mut self.propagator.cx, outer.depth + 1);
        let (locals, first_binding) = (&mut cx.host.naming.locals, self.unifier.variables.len());
        let (first_local, counted) = (locals.len(), self.unifier.progress());
        let own: Vec<Op> = (0..constraint.variables()).map(|_| locals.skolem(depth)).collect();
        let mut args: Vec<Term> = own.iter().map(|&op| cx.terms.make(op, &[])).collect();
        let (contexts, head) = constraint.instantiate(&mut cx.terms, &args);
        args.insert(0, conjunction(&mut cx.terms, &contexts));
        let supposed = || Derivation::by(TheoryRule::Suppose, &args, outer.supposed.as_slice());
        let supposed = self.derivations.add(supposed);
        cx.charge(32 + self.goals[outer.level].expanded.len() as u64, 0)?;

        let expanded = std::mem::take(&mut self.goals[outer.level].expanded);
        let (level, shared) = (self.goals.len(), expanded.len());
        self.goals.push(Goals { expanded, ..Goals::default() });
        let (first_fact, dictionaries) = (self.propagator.facts.len(), self.givens.len());
        let here = Here { level, depth, supposed: Some(supposed), ..outer };
        let here = if outer.level == 0 { Here { first_fact, ..here } } else { here };
        let mark = self.propagator.open();
        let proof = self.prove_under(sequent, here, (args[0], &own), head);
        self.propagator.rollback(mark);
        self.givens.truncate(dictionaries);
        self.goals[outer.level].expanded = self.goals.pop().unwrap_or_default().expanded;
        self.goals[outer.level].expanded.truncate(shared);

        let is_outer = |it: &&Term| self.propagator.cx.terms.op(**it).index() < first_local;
        let bound = self.unifier.variables[first_binding..].iter().filter(is_outer).count();
        self.unifier.set_progress(counted + bound);
        let conclude =
            |inner: Why| Derivation::by(TheoryRule::Generalise, &[term], &[supposed, inner]);
        Ok(proof?.map(|inner| Dictionary { term, why: self.derivations.add(|| conclude(inner)) }))
    }

    /// Assumes a hypothesis about some variables, and proves the head or a conflict.
    fn prove_under(
        &mut self,
        sequent: &Sequent<Term>,
        mut here: Here,
        (hypothesis, own): (Term, &[Op]),
        head: Term,
    ) -> Result<Option<Why>, Stop> {
        let [hypothesis, head] =
            [hypothesis, head].map(|it| What::of(&self.propagator.cx.terms, it));
        let (items, first_fact) =
            (&[Item { what: hypothesis, tag: 0 }], self.propagator.facts.len());
        let assumptions = Assumptions { scope: here.scope, first: 0, items, own: Some(own) };
        let assumed = self.assume(assumptions, here)?;
        if assumed.reaches_out {
            here = Here { barrier: here.depth, first_fact, ..here };
        }
        let why = self.derivations.add(|| Derivation::Open);
        self.goals[here.level].open.push(Goal { what: head, tag: 0, why });
        if assumed.conflict.is_none() {
            self.work(sequent, here, Pass::Again)?;
        }
        if let Some(conflict) = assumed.conflict.or_else(|| self.propagator.graph.clash()) {
            self.derivations.fill(why, Derivation::Equality(conflict.proof, conflict.left));
            return Ok(Some(why));
        }
        Ok(self.goals[here.level].open.is_empty().then_some(why))
    }
}
