//! Finalisation: Steps A, B and C, and instantiation.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Op, Term};

use super::equality::{Equality, Page, Stop};

impl Page<'_, '_> {
    /// The bindings, with the flattening of the givens undone, and the wanteds that are left.
    pub fn finalise(
        &mut self,
        mut all: Vec<Equality>,
        environment: &[Op],
    ) -> Result<(FxHashMap<Term, Term>, Vec<Equality>), Stop> {
        self.step_a(&mut all)?;
        all.retain(|it| it.is_wanted && it.left != it.right);
        let mut kept: FxHashSet<Term> =
            environment.iter().map(|&op| self.cx.terms.make(op, &[])).collect();
        let bound = all.iter().filter(|it| kept.contains(&it.left)).map(|it| it.right);
        kept.extend(Vec::from_iter(self.cx.terms.subterms(bound)));
        let mut bindings = Vec::new();
        for (step, of_skolems) in [("Step B", true), ("Step C", false)] {
            while let Some(at) = self.next_family(&all, of_skolems, &kept)? {
                let by = all.remove(at);
                self.note(step, by);
                self.instantiate(by.right, by.left, &mut all, &mut bindings)?;
            }
        }
        while let Some(at) = self.next_variable(&all)? {
            let by = all.remove(at);
            self.instantiate(by.left, by.right, &mut all, &mut bindings)?;
        }
        let mut done = std::mem::take(&mut self.recorded);
        let mut unflatten = |term: Term| self.cx.terms.substitute(term, &mut done);
        let bindings: Vec<_> =
            bindings.into_iter().map(|(variable, value)| (variable, unflatten(value))).collect();
        all.iter_mut()
            .for_each(|it| (it.left, it.right) = (unflatten(it.left), unflatten(it.right)));
        all.retain(|it| it.left != it.right);
        for &(left, right) in &bindings {
            self.note("Instantiate", Equality { left, right, is_wanted: true, tag: 0 });
        }
        Ok((bindings.into_iter().collect(), all))
    }

    /// Step A: each variable equality goes into the right sides, a wanted only into wanteds.
    fn step_a(&mut self, all: &mut [Equality]) -> Result<(), Stop> {
        for first in 0..all.len() {
            let (by, mut is_used) = (all[first], false);
            if by.left.is_call() {
                continue;
            }
            for it in all.iter_mut().filter(|it| it.is_wanted || !by.is_wanted) {
                let right = self.substitute(it.right, by.left, by.right)?;
                is_used |= right != it.right;
                if right != it.right
                    && right != it.left
                    && !it.left.is_call()
                    && self.occurs(it.left, right)?
                {
                    return Err(Stop::Contradiction {
                        left: it.left,
                        right,
                        is_wanted: it.is_wanted,
                    });
                }
                it.right = right;
            }
            if is_used {
                self.note("Step A", by);
            }
        }
        Ok(())
    }

    /// A wanted `F ts ~ α` that may give α its type.
    fn next_family(
        &mut self,
        all: &[Equality],
        of_skolems: bool,
        kept: &FxHashSet<Term>,
    ) -> Result<Option<usize>, Stop> {
        self.cx.charge(all.len() as u64, 0)?;
        for (at, it) in all.iter().enumerate() {
            let is_free = self.is_flexible(it.right)
                && !kept.contains(&it.right)
                && self.skolems.contains(&it.right) == of_skolems;
            if it.left.is_call() && is_free && !self.occurs(it.right, it.left)? {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    /// A wanted `α ~ t`.
    fn next_variable(&mut self, all: &[Equality]) -> Result<Option<usize>, Stop> {
        self.cx.charge(all.len() as u64, 0)?;
        for (at, it) in all.iter().enumerate() {
            if self.is_flexible(it.left) && !self.occurs(it.left, it.right)? {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    /// Puts a type for a variable, in the wanteds and in the bindings so far.
    fn instantiate(
        &mut self,
        variable: Term,
        value: Term,
        all: &mut [Equality],
        bindings: &mut Vec<(Term, Term)>,
    ) -> Result<(), Stop> {
        let sides = all.iter_mut().flat_map(|it| [&mut it.left, &mut it.right]);
        for side in sides.chain(bindings.iter_mut().map(|it| &mut it.1)) {
            *side = self.substitute(*side, variable, value)?;
        }
        bindings.push((variable, value));
        Ok(())
    }
}
