//! Entering and leaving the scopes of a query's implications.

use tyfam_engine::{Conflict, Term};

use super::{Entailment, Pass, Stop};
use crate::query::{Item, Sequent};
use crate::solve::derivation::Derivation;
use crate::solve::givens::Assumptions;
use crate::solve::goals::Here;
use crate::solve::normalise::contradiction;
use crate::solve::propagate::Mark;

impl Entailment<'_> {
    /// Enters each implication in turn, with the givens of those around it, and works on it.
    pub(super) fn visit_implications(
        &mut self,
        sequent: &Sequent<Term>,
        pass: Pass,
    ) -> Result<(), Stop> {
        if sequent.levels.len() == 1 || self.inconsistency.is_some() {
            return Ok(());
        }
        let mut has_work: Vec<bool> =
            self.goals.iter().map(|it| pass == Pass::First || !it.open.is_empty()).collect();
        for (number, level) in sequent.levels.iter().enumerate().rev() {
            has_work[level.parent as usize] |= has_work[number];
        }
        let mut open: Vec<(Here, Mark, usize)> = Vec::new();
        for (number, level) in sequent.levels.iter().enumerate().skip(1) {
            self.leave(&mut open, level.depth);
            if !has_work[number] || self.goals[number].is_dead {
                continue;
            }
            let first_fact = self.propagator.facts.len();
            let outer = open.last().map_or(Here { first_fact, ..Here::default() }, |outer| outer.0);
            let (mark, dictionaries) = (self.propagator.open(), self.givens.len());
            let current = |&Item { what, tag }: &Item<Term>| Item {
                what: self.unifier.current(&mut self.propagator.cx.terms, what),
                tag,
            };
            let items: Vec<Item<Term>> = level.givens.iter().map(current).collect();
            let assumptions = Assumptions {
                scope: number as u32,
                first: 0,
                items: &items,
                own: Some(&level.forall),
            };
            let assumed = self.assume(assumptions, Here::default())?;
            let outer = if assumed.reaches_out {
                Here { barrier: level.depth, first_fact, ..outer }
            } else {
                outer
            };
            let here = Here { level: number, scope: number as u32, depth: level.depth, ..outer };
            open.push((here, mark, dictionaries));
            if assumed.conflict.is_none() {
                self.work(sequent, here, pass)?;
            }
            if let Some(conflict) = assumed.conflict.or_else(|| self.propagator.graph.clash()) {
                self.mark_dead(sequent, number, conflict);
            }
        }
        self.leave(&mut open, 1);
        Ok(())
    }

    /// Leaves each open implication of this depth or more.
    fn leave(&mut self, open: &mut Vec<(Here, Mark, usize)>, depth: u32) {
        while let Some((_, mark, dictionaries)) = open.pop_if(|inner| inner.0.depth >= depth) {
            self.propagator.rollback(mark);
            self.givens.truncate(dictionaries);
        }
    }

    fn mark_dead(&mut self, sequent: &Sequent<Term>, level: usize, conflict: Conflict) {
        self.derivations
            .fill(self.goals[level].why, Derivation::Absurd(level as u32, conflict.proof));
        for goals in &mut self.goals[level..sequent.end_of(level)] {
            goals.is_dead = true;
            goals.open.clear();
        }
        let reason = contradiction(
            &self.propagator.cx.host.naming,
            &self.propagator.cx.terms,
            conflict.left,
            conflict.right,
        );
        self.warn(
            "inaccessible",
            format!("the givens of implication {level} are inconsistent: {reason}"),
        );
    }
}
