//! Looking for a contradiction among the givens and the wanteds as they were written.

use tyfam_engine::{Conflict, Halt, Scope, Term};

use super::core::{Core, KnownMark};
use super::derivation::Derivation;
use crate::sequent::{Sequent, What};

impl Core<'_> {
    /// Assumes the wanteds of each scope on top of those around it. With `is_outermost_only`, it
    /// leaves out the implications that have equalities of their own.
    ///
    /// The graph must be in the scope of the outermost givens.
    pub fn refute(
        &mut self,
        sequent: &Sequent<Term>,
        is_outermost_only: bool,
    ) -> Result<Option<Conflict>, Halt> {
        // An implication that gives no equality asks its wanteds of the scope around it.
        let may_imply = self.program().classes.has_equality_superclass;
        let is_plain = |what: What<Term>| matches!(what, What::Class(class) if !may_imply && !class.has_call());
        let (mut owners, mut groups) =
            (vec![0; sequent.levels.len()], vec![Vec::new(); sequent.levels.len()]);
        for (number, level) in sequent.levels.iter().enumerate() {
            owners[number] = if level.givens.iter().all(|given| is_plain(given.what)) {
                owners[level.parent as usize]
            } else {
                number
            };
            groups[owners[number]].push(number);
        }
        let mut open: Vec<(u32, Scope, KnownMark)> = Vec::new();
        let outcome = self.refute_groups(
            sequent,
            &groups[..if is_outermost_only { 1 } else { groups.len() }],
            &mut open,
        );
        if let Some((_, scope, known)) = open.into_iter().next() {
            self.graph.rollback(scope);
            self.known.truncate(known);
        }
        outcome
    }

    fn refute_groups(
        &mut self,
        sequent: &Sequent<Term>,
        groups: &[Vec<usize>],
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
            if group.is_empty() {
                continue;
            }
            open.push((level.depth, self.graph.open(&self.cx), self.known.mark()));
            if scope > 0 {
                // A binding could yet make these givens inconsistent, which would solve the rest.
                let givens: Vec<Term> = level
                    .givens
                    .iter()
                    .flat_map(|given| self.current(given.what).types())
                    .collect();
                let is_undecided = self.mentions_unbound(givens)
                    || self.progress.get(scope as usize).is_some_and(|progress| progress.is_dead);
                let bindings = std::mem::take(&mut self.bindings);
                let assumed = self.assume_givens(scope, &level.givens, 0, None);
                self.bindings = bindings;
                if is_undecided
                    || assumed?.0.is_some()
                    || self.graph.occurs_check(&mut self.cx).is_some()
                {
                    number = sequent.end_of(scope as usize);
                    continue;
                }
            }
            for &member in group {
                for (index, wanted) in (0..).zip(&sequent.levels[member].wanteds) {
                    if let What::Equal(left, right) = wanted.what {
                        let why = self
                            .derivations
                            .add(|| Derivation::Wanted { scope: member as u32, index });
                        self.assume(left, right, why);
                        self.known.facts.push((left, right));
                    }
                }
            }
            // A cycle may be there long before an endless unfolding has used up the budget.
            let has_ended = self.with_share(1, 0, |core| core.propagate(&[], false))?.is_some();
            let mut conflict = self.graph.clash().or_else(|| self.graph.occurs_check(&mut self.cx));
            if conflict.is_none() && !has_ended {
                self.propagate(&[], false)?;
                conflict = self.graph.clash().or_else(|| self.graph.occurs_check(&mut self.cx));
            }
            if conflict.is_some() {
                return Ok(conflict);
            }
        }
        Ok(None)
    }
}
