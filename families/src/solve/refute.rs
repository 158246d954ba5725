//! Looking for a contradiction among the givens and the wanteds as they were written.

use tyfam_engine::{Conflict, Halt, Scope, Term};

use super::core::{Core, Dictionary, KnownMark};
use super::derivation::Derivation;
use super::givens::Parts;
use crate::conflict::{homes, is_reachable, may_equate};
use crate::query::{Sequent, What};

/// A wanted, with its scope and its position there.
type Wanted = (u32, u32, What<Term>);

impl Core<'_> {
    /// Assumes the wanteds of each scope on top of those around it. With `is_outermost_only`, it
    /// leaves out those that are not asked of the query's own scope.
    ///
    /// The graph must be in the scope of the outermost givens.
    pub fn refute(
        &mut self,
        sequent: &Sequent<Term>,
        is_outermost_only: bool,
    ) -> Result<Option<Conflict>, Halt> {
        let (program, terms) = (self.program(), &mut self.cx.terms);
        let homes = homes(program, terms, sequent);
        let mut groups: Vec<Vec<Wanted>> = vec![Vec::new(); homes.len()];
        for (scope, level) in (0..).zip(&sequent.levels) {
            for (index, wanted) in
                (0..).zip(&level.wanteds).filter(|it| may_equate(program, terms, it.1.what))
            {
                let home = if matches!(wanted.what, What::Equal(..)) {
                    homes[scope as usize]
                } else {
                    scope
                };
                groups[home as usize].push((scope, index, wanted.what));
            }
        }
        let mut open: Vec<(u32, Scope, KnownMark)> = Vec::new();
        groups.truncate(if is_outermost_only { 1 } else { homes.len() });
        let outcome = self.refute_groups(sequent, &homes, &groups, &mut open);
        if let Some((_, scope, known)) = open.into_iter().next() {
            self.graph.rollback(scope);
            self.known.truncate(known);
        }
        outcome
    }

    fn refute_groups(
        &mut self,
        sequent: &Sequent<Term>,
        homes: &[u32],
        groups: &[Vec<Wanted>],
        open: &mut Vec<(u32, Scope, KnownMark)>,
    ) -> Result<Option<Conflict>, Halt> {
        let mut number = 0;
        while let Some(group) = groups.get(number) {
            let (level, scope) = (&sequent.levels[number], number as u32);
            number += 1;
            while let Some((_, scope, known)) = open.pop_if(|outer| outer.0 >= level.depth) {
                self.graph.rollback(scope);
                self.known.truncate(known);
            }
            let is_guarded = scope > 0 && homes[scope as usize] == scope;
            if group.is_empty() && !is_guarded {
                continue;
            }
            open.push((level.depth, self.graph.open(&self.cx), self.known.mark()));
            if !is_guarded || self.enter_branch(sequent, scope)? {
                let Some(conflict) = self.assume_wanteds(group)? else { continue };
                if scope == 0 || is_reachable(&mut self.cx, sequent, scope)? {
                    return Ok(Some(conflict));
                }
            }
            number = sequent.end_of(scope as usize);
        }
        Ok(None)
    }

    /// Assumes a scope's givens as they were written, and says whether the branch seems alive.
    fn enter_branch(&mut self, sequent: &Sequent<Term>, scope: u32) -> Result<bool, Halt> {
        let givens = &sequent.levels[scope as usize].givens;
        let mut equating = Vec::new();
        for given in givens {
            if may_equate(self.program(), &mut self.cx.terms, given.what) {
                equating.extend(self.current(given.what).types());
            }
        }
        // A binding could yet make these givens inconsistent, which would solve the rest.
        if self.mentions_unbound(equating) || self.progress[scope as usize].is_dead {
            return Ok(false);
        }
        let bindings = std::mem::take(&mut self.bindings);
        let assumed = self.assume_givens(scope, givens, 0, None);
        self.bindings = bindings;
        Ok(assumed?.0.is_none())
    }

    /// Assumes some wanted equalities, and those that wanted class constraints come to.
    fn assume_wanteds(&mut self, wanteds: &[Wanted]) -> Result<Option<Conflict>, Halt> {
        let (mut equalities, mut classes) = (Vec::new(), Vec::new());
        for &(scope, index, what) in wanteds {
            let why = self.derivations.add(|| Derivation::Wanted { scope, index });
            match what {
                What::Equal(left, right) => equalities.push((left, right, why)),
                other => classes.extend(other.types().map(|term| Dictionary { term, why })),
            }
        }
        loop {
            for (left, right, why) in equalities {
                self.assume(left, right, why);
                self.known.facts.push((left, right));
            }
            // A cycle may be there long before an endless unfolding has used up the budget.
            let has_ended = self.with_share(1, 0, |core| core.propagate(&[], false))?.is_some();
            if let Some(conflict) = self.contradiction()? {
                return Ok(Some(conflict));
            }
            equalities = self.implied(classes.clone(), Parts::OfTuples)?.equalities;
            equalities.retain(|&(left, right, _)| !self.graph.same(left, right));
            if equalities.is_empty() {
                if !has_ended {
                    self.propagate(&[], false)?;
                }
                return self.contradiction();
            }
        }
    }
}
