//! The page's two schemes for applying the rules.

use std::collections::VecDeque;

use super::equality::{Equality, Page, Stop};

impl Page<'_, '_> {
    /// "Rule application: specification": `fix (Top | SubstFam | SubstVarVar | SubstVarFam)`.
    pub fn fix(&mut self, mut all: Vec<Equality>) -> Result<Vec<Equality>, Stop> {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let mut waiting = VecDeque::from(std::mem::take(&mut all));
            while let Some(it) = waiting.pop_front() {
                let new = self.apply_any(it, all.iter().chain(&waiting))?;
                has_changed |= new.is_some();
                all.extend(new.unwrap_or_else(|| vec![it]));
            }
        }
        Ok(all)
    }

    fn apply_any<'e>(
        &mut self,
        it: Equality,
        others: impl Iterator<Item = &'e Equality> + Clone,
    ) -> Result<Option<Vec<Equality>>, Stop> {
        if let Some(new) = self.apply_top(it)? {
            return self.norm(new).map(Some);
        }
        self.check_occurs(it, others.clone())?;
        for &other in others {
            if let Some(new) = self.apply_subst(other, it)? {
                return Ok(Some(new));
            }
        }
        Ok(None)
    }

    /// "Rule application: algorithm": `prop`, with a to-do list and a residual list.
    pub fn prop(&mut self, all: Vec<Equality>) -> Result<Vec<Equality>, Stop> {
        let (mut todo, mut residual) = (VecDeque::from(all), Vec::new());
        while let Some(it) = todo.pop_front() {
            if let Some(new) = self.apply_top(it)? {
                self.norm(new)?.into_iter().rev().for_each(|new| todo.push_front(new));
                self.cx.charge(0, todo.len() * size_of::<Equality>())?;
                continue;
            }
            self.check_occurs(it, todo.iter().chain(&residual))?;
            let (new_todo, unchanged_todo) = self.apply_subst_rules(it, todo.into(), false)?;
            let (new_residual, unchanged_residual) = self.apply_subst_rules(it, residual, true)?;
            todo = [new_todo, new_residual, unchanged_todo].concat().into();
            residual = unchanged_residual;
            residual.push(it);
        }
        Ok(residual)
    }

    /// `applySubstRules` on a list: what goes on the to-do list, and what is unchanged.
    ///
    /// A residual that could rewrite `first` goes there as if it had been changed, so that the
    /// two come to be tried the other way round.
    fn apply_subst_rules(
        &mut self,
        first: Equality,
        list: Vec<Equality>,
        are_residual: bool,
    ) -> Result<(Vec<Equality>, Vec<Equality>), Stop> {
        let (mut new, mut unchanged) = (Vec::new(), Vec::new());
        for second in list {
            match self.apply_subst(first, second)? {
                Some(normal) => new.extend(normal),
                None if are_residual
                    && (first.is_wanted || !second.is_wanted)
                    && self.rule_for(second, first)?.is_some() =>
                {
                    new.push(second)
                }
                None => unchanged.push(second),
            }
        }
        Ok((new, unchanged))
    }
}
