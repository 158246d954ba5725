//! Looking for a contradiction among the givens and the wanteds as they were written.

use tyfam_engine::{Conflict, Halt, Term};

use super::derivation::{Derivation, Derivations};
use super::givens::{Assumptions, Dictionary, Givens, Parts, implied};
use super::goals::{Goals, Here};
use super::propagate::{Mark, Propagator, Until};
use super::theory::{Scene, Theories};
use super::unifier::Unifier;
use crate::conflict::{homes, is_reachable, may_equate};
use crate::query::{Sequent, What};

/// A wanted, with its scope and its position there.
type Wanted = (u32, u32, What<Term>);

/// It leaves the graph and the givens as they were, and binds nothing.
pub struct Refuter<'a, 'p> {
    pub propagator: &'a mut Propagator<'p>,
    pub givens: &'a mut Givens,
    pub theories: &'a mut Theories,
    pub unifier: &'a mut Unifier,
    pub derivations: &'a mut Derivations,
    pub goals: &'a [Goals],
}

impl Refuter<'_, '_> {
    /// Assumes the wanteds of each scope on top of those around it. With `is_outermost_only`, it
    /// leaves out those that are not asked of the query's own scope.
    ///
    /// The graph must be in the scope of the outermost givens.
    pub fn run(
        &mut self,
        sequent: &Sequent<Term>,
        is_outermost_only: bool,
    ) -> Result<Option<Conflict>, Halt> {
        let (program, terms) = (self.propagator.program(), &mut self.propagator.cx.terms);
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
        let mut open: Vec<(u32, Mark, usize)> = Vec::new();
        groups.truncate(if is_outermost_only { 1 } else { homes.len() });
        let outcome = self.refute_groups(sequent, &homes, &groups, &mut open);
        if let Some((_, mark, givens)) = open.into_iter().next() {
            self.propagator.rollback(mark);
            self.givens.truncate(givens);
        }
        outcome
    }

    fn refute_groups(
        &mut self,
        sequent: &Sequent<Term>,
        homes: &[u32],
        groups: &[Vec<Wanted>],
        open: &mut Vec<(u32, Mark, usize)>,
    ) -> Result<Option<Conflict>, Halt> {
        let mut number = 0;
        while let Some(group) = groups.get(number) {
            let (level, scope) = (&sequent.levels[number], number as u32);
            number += 1;
            while let Some((_, mark, givens)) = open.pop_if(|outer| outer.0 >= level.depth) {
                self.propagator.rollback(mark);
                self.givens.truncate(givens);
            }
            let is_guarded = scope > 0 && homes[scope as usize] == scope;
            if group.is_empty() && !is_guarded {
                continue;
            }
            open.push((level.depth, self.propagator.open(), self.givens.len()));
            if !is_guarded || self.enter_branch(sequent, scope)? {
                let Some(conflict) = self.assume_wanteds(group)? else { continue };
                if scope == 0 || is_reachable(&mut self.propagator.cx, sequent, scope)? {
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
            if may_equate(self.propagator.program(), &mut self.propagator.cx.terms, given.what) {
                equating.extend(
                    self.unifier.current(&mut self.propagator.cx.terms, given.what).types(),
                );
            }
        }
        // A binding could yet make these givens inconsistent, which would solve the rest.
        if equating.into_iter().any(|it| self.unifier.mentions(self.propagator, it).unbound)
            || self.goals[scope as usize].is_dead
        {
            return Ok(false);
        }
        let assumptions = Assumptions { scope, first: 0, items: givens, own: None };
        Ok(self
            .givens
            .assume(self.propagator, self.derivations, assumptions, None)?
            .conflict
            .is_none())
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
                self.propagator.establish(left, right, why);
            }
            // A cycle may be there long before an endless unfolding has used up the budget.
            let has_ended = self.propagator.run_with_share(&[], 1, 0)?;
            if let Some(conflict) = self.propagator.contradiction()? {
                return Ok(Some(conflict));
            }
            equalities =
                implied(self.propagator, self.derivations, classes.clone(), Parts::OfTuples)?
                    .equalities;
            equalities.retain(|&(left, right, _)| !self.propagator.graph.same(left, right));
            if equalities.is_empty() {
                if !has_ended {
                    self.propagator.run(&[], Until::default())?;
                }
                let Self { propagator, givens, theories, unifier, derivations, .. } = self;
                if !theories.are_idle(propagator, givens) {
                    let here = Here::default();
                    theories.learn(
                        &mut Scene { propagator, givens, unifier, derivations, here },
                        &[],
                    )?;
                }
                return propagator.contradiction();
            }
        }
    }
}
