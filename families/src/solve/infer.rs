//! Finding the bindings that a scope's open goals force.
//!
//! The goals are assumed in a scope of the graph above the givens. Whatever holds there is forced,
//! so it yields the most general unifier. It is no proof, and leaving the scope undoes it: that is
//! why no wanted changes what the givens prove.

use std::cell::RefCell;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use tyfam_engine::{Halt, Proof, Term, Terms};

use super::core::{Core, Here};
use super::finalise::{Subject, Use};
use crate::query::What;

/// The level of a variable that improvement makes for its own use. It gets into no binding.
pub const SCRATCH: u32 = u32::MAX;

/// What became of assuming the goals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inferred {
    Bindings,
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

impl Core<'_> {
    pub fn infer(&mut self, here: Here, effort: Effort) -> Result<Inferred, Halt> {
        let mut goals = std::mem::take(&mut self.progress[here.level].open);
        goals.iter_mut().for_each(|goal| goal.what = self.current(goal.what));
        let (mut equalities, mut classes) = (Vec::with_capacity(goals.len()), Vec::new());
        for goal in &goals {
            match goal.what {
                What::Equal(left, right) => equalities.push((left, right)),
                other => classes.extend(other.types()),
            }
        }
        // Under `b ~ ?u`, the goal `b ~ Int` is about `?u` too.
        let is_first_look = effort == Effort::Equalities;
        let local = if here.level == 0 || is_first_look {
            Vec::new()
        } else {
            self.known.facts[here.first_fact..].to_vec()
        };
        let roots = goals
            .iter()
            .flat_map(|goal| goal.what.types())
            .chain(local.into_iter().flat_map(<[Term; 2]>::from));
        let touchables = self.unbound_in(roots, here.barrier);
        self.progress[here.level].open = goals;
        let touchables = touchables?;
        if touchables.is_empty() || (equalities.is_empty() && effort == Effort::Equalities) {
            return Ok(Inferred::Nothing);
        }
        let (scope, known) = (self.graph.open(&self.cx), self.known.mark());
        let outcome = self.infer_in_scope(&equalities, &classes, &touchables, effort);
        self.graph.rollback(scope);
        self.known.truncate(known);
        outcome
    }

    /// The unbound variables of some terms that belong at least as deep as `barrier`, in order.
    fn unbound_in(
        &mut self,
        roots: impl Iterator<Item = Term>,
        barrier: u32,
    ) -> Result<Vec<Term>, Halt> {
        let (mut found, mut stack, mut visited) = (Vec::new(), Vec::new(), 0);
        self.seen.clear();
        for root in roots {
            stack.push(root);
            while let Some(term) = stack.pop() {
                if !term.is_closed() && self.seen.get(term).is_none() {
                    self.seen.insert(term, ());
                    visited += 1;
                    stack.extend(self.cx.terms.args(term).iter().rev());
                    found.extend(
                        (self.is_unbound(term)
                            && self.locals().level(self.cx.terms.op(term)) >= barrier)
                            .then_some(term),
                    );
                }
            }
        }
        self.cx.charge(visited, 0).map(|()| found)
    }

    fn infer_in_scope(
        &mut self,
        equalities: &[(Term, Term)],
        classes: &[Term],
        touchables: &[Term],
        effort: Effort,
    ) -> Result<Inferred, Halt> {
        let pairs =
            || equalities.iter().copied().chain(classes.iter().map(|&class| (class, class)));
        for (left, right) in pairs() {
            self.graph.assume(
                &mut self.cx,
                left,
                if effort == Effort::Salvage { left } else { right },
                Proof::REFLEXIVE,
            );
            self.graph.add(&mut self.cx, right);
        }
        self.known.facts.extend(pairs());
        // If that never ends, what is known so far is still forced, and may be enough for a proof.
        let has_ended = self.with_share(12, 0, |core| core.propagate(&[], false))?.is_some();
        if self.contradiction()?.is_some() {
            return Ok(Inferred::Contradiction);
        }
        if effort == Effort::Salvage {
            self.assume_agreeing(equalities)?;
        }
        let mut has_bound = self.finalise(touchables)?;
        if !has_ended && has_bound {
            self.warn("budget", "reducing the wanteds did not end within the budget, so a binding may not be in normal form".to_owned());
        }
        if has_ended && effort != Effort::Equalities {
            has_bound = has_bound || self.improve(equalities, classes, touchables)?;
        }
        Ok(if has_bound { Inferred::Bindings } else { Inferred::Nothing })
    }

    /// Assumes equalities that are no evidence, and leaves out each that would contradict the
    /// rest. It opens scopes of the graph, which close with the caller's.
    pub fn assume_agreeing(&mut self, equalities: &[(Term, Term)]) -> Result<(), Halt> {
        let mut batches = vec![equalities];
        while let Some(batch) = batches.pop() {
            if !batch.is_empty() && !self.try_assuming(batch, |_| true)? && batch.len() > 1 {
                batches.extend([&batch[batch.len() / 2..], &batch[..batch.len() / 2]]);
            }
        }
        Ok(())
    }

    /// Assumes equalities, and takes them back if they lead to a contradiction or `is_good` fails.
    pub fn try_assuming(
        &mut self,
        equalities: &[(Term, Term)],
        is_good: impl FnOnce(&Self) -> bool,
    ) -> Result<bool, Halt> {
        let scope = self.graph.open(&self.cx);
        for &(left, right) in equalities {
            self.graph.assume(&mut self.cx, left, right, Proof::REFLEXIVE);
        }
        self.propagate(equalities, false)?;
        let is_kept = self.contradiction()?.is_none() && is_good(self);
        if !is_kept {
            self.graph.rollback(scope);
        }
        Ok(is_kept)
    }

    /// Binds each touchable variable whose class has a name without it, and says whether any had.
    ///
    /// The outermost variables go first, and may not mention those from further in.
    pub fn finalise(&mut self, touchables: &[Term]) -> Result<bool, Halt> {
        let environment = self
            .environment
            .clone()
            .into_iter()
            .map(|variable| self.bindings.apply(&mut self.cx.terms, variable))
            .collect_vec();
        let environment: Vec<Term> =
            self.cx.terms.subterms(environment).filter(|&part| self.is_unbound(part)).collect();
        let in_environment: FxHashSet<Term> = environment.iter().copied().collect();
        let level = |core: &Self, variable: Term| core.locals().level(core.cx.terms.op(variable));
        for depth in touchables
            .iter()
            .map(|&variable| level(self, variable))
            .dedup()
            .sorted_unstable()
            .dedup()
        {
            let roots: Vec<Term> = touchables
                .iter()
                .copied()
                .filter(|&variable| level(self, variable) == depth)
                .collect();
            self.seen.clear();
            roots.iter().for_each(|&root| self.seen.insert(root, ()));
            let locals = RefCell::new(&mut self.cx.host.naming.locals);
            let use_of = |terms: &Terms, variable: Term| match (
                locals.borrow().level(terms.op(variable)),
                self.seen.get(variable),
            ) {
                (_, Some(())) => Use::Open(u32::from(!in_environment.contains(&variable))),
                (level, _) if level == SCRATCH || self.bindings.is_bound(variable) => Use::Hidden,
                (level, _) if level <= depth => Use::Rigid(level),
                _ => Use::Forbidden,
            };
            let environment = environment
                .iter()
                .copied()
                .filter(|&variable| self.seen.get(variable).is_some())
                .collect_vec();
            let subject = Subject { graph: &self.graph, terms: &mut self.cx.terms, use_of };
            self.finaliser.run(subject, &roots, &environment, |terms| {
                Some(terms.make(locals.borrow_mut().make_up(depth), &[]))
            });
            self.cx.charge((self.finaliser.len() + touchables.len()) as u64, 0)?;
            let before = self.bindings.variables.len();
            for root in roots {
                if let Some(name) =
                    self.finaliser.name(&self.graph, root).filter(|&name| name != root)
                {
                    self.cx.host.note("Instantiate", |naming| {
                        format!(
                            "{} := {}",
                            naming.clipped(&self.cx.terms, root),
                            naming.clipped(&self.cx.terms, name)
                        )
                    });
                    self.bindings.bind(root, name);
                }
            }
            if self.bindings.variables.len() > before {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
