//! The loop over a query's scopes that takes the phases in turn.

use tyfam_engine::{Conflict, Halt, Limit, Scope, Term};

use super::core::{Core, Goal, Here, KnownMark, Progress};
use super::derivation::{Derivation, Why};
use super::infer::{Effort, Inferred};
use crate::query::{Sequent, What};
use crate::solve::normalise::contradiction;

/// What became of some wanteds.
pub enum Outcome {
    /// Each has a derivation, numbered from this one. Those may rest on residuals.
    Derived(Why),
    Refuted(Conflict),
    Inconsistent(Conflict),
    Halted(Halt),
}

/// What ends the work early.
enum Stop {
    Refuted(Conflict),
    Halted(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    /// Solve, and visit every implication.
    First,
    /// Solve, where goals are open.
    Again,
    /// Keep what is open as residuals.
    Last,
}

impl Core<'_> {
    /// Solves the wanteds of a sequent whose outermost givens have been given. It leaves a scope
    /// of the graph open, for the caller to close.
    pub fn solve(&mut self, sequent: &Sequent<Term>) -> Outcome {
        if let Some(conflict) = self.inconsistency {
            return Outcome::Inconsistent(conflict);
        }
        let (first, budget) = (self.start(sequent), self.cx.budget.steps);
        let (scope, known, derivations) =
            (self.graph.open(&self.cx), self.known.mark(), self.derivations.list.len());
        self.cx.budget.steps = budget - budget / 16;
        let outcome = self.attempt(sequent);
        self.cx.budget.steps = budget;
        match outcome {
            // Givens that were too long to finish alone may have been finished for the goals.
            _ if self.inconsistency.is_some() => {
                self.inconsistency.take().map_or(Outcome::Derived(first), Outcome::Inconsistent)
            }
            Ok(()) => Outcome::Derived(first),
            Err(Stop::Refuted(conflict)) => Outcome::Refuted(conflict),
            Err(Stop::Halted(halt)) => {
                // One wanted that never ends must not hide a clash among the others.
                self.graph.discard(&mut self.cx, scope);
                self.known.truncate(known);
                self.derivations.list.truncate(derivations);
                self.bindings.clear();
                self.cx.budget.steps =
                    budget.min(self.cx.counters.steps.saturating_add(budget / 16));
                let refutation = if halt.limit == Limit::Cancelled {
                    None
                } else {
                    self.refute(sequent, false).ok().flatten()
                };
                self.cx.budget.steps = budget;
                refutation.map_or(Outcome::Halted(halt), Outcome::Refuted)
            }
        }
    }

    /// Makes a goal of each wanted, and returns the first derivation of the outermost ones.
    fn start(&mut self, sequent: &Sequent<Term>) -> Why {
        self.progress.resize_with(sequent.levels.len(), Progress::default);
        let outermost = self.derivations.list.len() as Why;
        for (number, level) in sequent.levels.iter().enumerate() {
            let (progress, first) =
                (&mut self.progress[number], self.derivations.list.len() as Why);
            progress.open.clear();
            progress.expanded.clear();
            progress.residual.clear();
            progress.is_dead = false;
            if number > 0 {
                self.derivations.fill(
                    progress.why,
                    Derivation::Implication {
                        scope: number as u32,
                        first,
                        count: level.wanteds.len() as u32,
                    },
                );
            }
            for wanted in &level.wanteds {
                let why = self.derivations.add(|| Derivation::Open);
                self.note_normal_form("Wanted", wanted.what);
                match wanted.what {
                    What::Implication(inner) => self.progress[inner as usize].why = why,
                    what => self.progress[number].open.push(Goal { what, tag: wanted.tag, why }),
                }
            }
        }
        outermost
    }

    fn attempt(&mut self, sequent: &Sequent<Term>) -> Result<(), Stop> {
        let mut pass = Pass::First;
        loop {
            self.work(sequent, Here::default(), pass)?;
            let bound = self.bindings.variables.len();
            self.visit_implications(sequent, pass)?;
            if self.inconsistency.is_some()
                || self.progress.iter().all(|progress| progress.open.is_empty())
            {
                return Ok(());
            }
            if self.bindings.variables.len() == bound {
                break;
            }
            pass = Pass::Again;
        }
        if let Some(conflict) = self.refute(sequent, false)? {
            return Err(Stop::Refuted(conflict));
        }
        self.work(sequent, Here::default(), Pass::Last)?;
        self.visit_implications(sequent, Pass::Last)
    }

    /// Works on the open goals of one scope, whose givens are assumed.
    fn work(&mut self, sequent: &Sequent<Term>, here: Here, pass: Pass) -> Result<(), Stop> {
        let is_open = |core: &Self| {
            !core.progress[here.level].open.is_empty() && core.graph.clash().is_none()
        };
        let mut effort = Effort::Equalities;
        // The first look saves simplifying goals that are about to change.
        let mut is_first_look = pass == Pass::First && self.locals().has_flexibles();
        while is_open(self) {
            if !std::mem::take(&mut is_first_look) {
                self.simplify(here)?;
                effort = if effort == Effort::Equalities { Effort::Improve } else { effort };
            }
            if !is_open(self) || pass == Pass::Last || !self.locals().has_flexibles() {
                break;
            }
            match self.infer(here, effort)? {
                Inferred::Contradiction if effort != Effort::Salvage => {
                    if here.level == 0
                        && let Some(conflict) = self.refute(sequent, true)?
                    {
                        return Err(Stop::Refuted(conflict));
                    }
                    effort = Effort::Salvage;
                }
                Inferred::Nothing | Inferred::Contradiction if effort != Effort::Equalities => {
                    break;
                }
                _ => {}
            }
        }
        if pass == Pass::Last && is_open(self) {
            self.keep_residual(here)?;
        }
        if here.level == 0 {
            self.inconsistency = self.graph.clash();
        }
        Ok(())
    }

    /// Enters each implication in turn, with the givens of those around it, and works on it.
    fn visit_implications(&mut self, sequent: &Sequent<Term>, pass: Pass) -> Result<(), Stop> {
        if sequent.levels.len() == 1 || self.inconsistency.is_some() {
            return Ok(());
        }
        let mut has_work: Vec<bool> = self
            .progress
            .iter()
            .map(|progress| pass == Pass::First || !progress.open.is_empty())
            .collect();
        for (number, level) in sequent.levels.iter().enumerate().rev() {
            has_work[level.parent as usize] |= has_work[number];
        }
        let mut open: Vec<(Here, Scope, KnownMark)> = Vec::new();
        for (number, level) in sequent.levels.iter().enumerate().skip(1) {
            self.leave(&mut open, level.depth);
            if !has_work[number] || self.progress[number].is_dead {
                continue;
            }
            let mut here = Here {
                level: number,
                depth: level.depth,
                barrier: open.last().map_or(0, |outer| outer.0.barrier),
                first_fact: open.last().map_or(self.known.facts.len(), |outer| outer.0.first_fact),
            };
            let (scope, known) = (self.graph.open(&self.cx), self.known.mark());
            let own_facts = self.known.facts.len();
            let (mut conflict, reaches_out) =
                self.assume_givens(number as u32, &level.givens, 0, Some(&level.forall))?;
            if reaches_out {
                (here.barrier, here.first_fact) = (level.depth, own_facts);
            }
            open.push((here, scope, known));
            if conflict.is_none() {
                self.work(sequent, here, pass)?;
                conflict = self.graph.clash();
            }
            if let Some(conflict) = conflict {
                self.mark_dead(sequent, number, conflict);
            }
        }
        self.leave(&mut open, 1);
        Ok(())
    }

    /// Leaves each open implication of this depth or more.
    fn leave(&mut self, open: &mut Vec<(Here, Scope, KnownMark)>, depth: u32) {
        while let Some((_, scope, known)) = open.pop_if(|inner| inner.0.depth >= depth) {
            self.graph.rollback(scope);
            self.known.truncate(known);
        }
    }

    fn mark_dead(&mut self, sequent: &Sequent<Term>, level: usize, conflict: Conflict) {
        self.derivations
            .fill(self.progress[level].why, Derivation::Absurd(level as u32, conflict.proof));
        for progress in &mut self.progress[level..sequent.end_of(level)] {
            progress.is_dead = true;
            progress.open.clear();
        }
        let reason =
            contradiction(&self.cx.host.naming, &self.cx.terms, conflict.left, conflict.right);
        self.warn(
            "inaccessible",
            format!("the givens of implication {level} are inconsistent: {reason}"),
        );
    }
}
