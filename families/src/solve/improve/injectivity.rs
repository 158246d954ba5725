//! Improvement by injectivity: between two rows, and between a row and an equation.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Halt, RowState, Term};

use super::builtins::{by_antisymmetry, cancel, invert};
use super::{Improver, could_bind, fill, is_improvable};
use crate::resolve::Builtin;
use crate::solve::propagate::Propagator;
use crate::solve::unifier::Unifier;

/// Injectivity and arithmetic, against the row's result and the other rows that have it.
pub fn between_rows(propagator: &mut Propagator, row: Term, offered: &mut Vec<(Term, Term)>) {
    let op = propagator.cx.terms.op(row);
    let Some(family) = propagator.program().entities.family(op) else { return };
    let others = propagator.graph.members(row).filter(|&other| {
        other != row
            && propagator.cx.terms.op(other) == op
            && propagator.graph.row_state(other).is_some()
    });
    // Rows that share a result agree with each other if each agrees with a few.
    for other in others.take(8).collect::<Vec<_>>() {
        let (own, theirs) = (propagator.cx.terms.args(row), propagator.cx.terms.args(other));
        offered.extend(family.injective.iter().map(|&position| (own[position], theirs[position])));
        if let Some(Builtin::Standard(name)) = family.builtin {
            offered.extend(cancel(propagator, name, own, theirs));
        }
    }
    if let Some(Builtin::Standard(name)) = family.builtin {
        offered.extend(invert(propagator, name, row));
        offered.extend(by_antisymmetry(propagator, name, row));
    }
}

impl Improver {
    /// Improves each row against the equations, and then the rows that this leads to. That may
    /// never end, as for `G ?x ~ [?x]` with `G [a] = [G a]`. It is then taken back whole, since an
    /// unfolding that stops at an arbitrary depth is no answer.
    pub(super) fn invert_equations(
        &mut self,
        propagator: &mut Propagator,
        unifier: &Unifier,
        mut rows: Vec<Term>,
    ) -> Result<(), Halt> {
        while !rows.is_empty() {
            let (scope, before) = (propagator.open(), (self.tried.clone(), self.roots.len()));
            let Some(endless) = self.unfold(propagator, unifier, &rows)? else { break };
            propagator.rollback(scope);
            self.roots.truncate(before.1);
            self.tried = before.0;
            self.tried.extend(endless.iter().map(|&row| (propagator.cx.terms.op(row), row)));
            rows.retain(|row| !endless.contains(row));
            propagator.was_rationed = true;
        }
        Ok(())
    }

    /// One try at [`invert_equations`](Self::invert_equations). If it does not end, it gives the
    /// rows that led to most of the work.
    fn unfold(
        &mut self,
        propagator: &mut Propagator,
        unifier: &Unifier,
        rows: &[Term],
    ) -> Result<Option<FxHashSet<Term>>, Halt> {
        // An unfolding that ends uses up a constructor of the graph at each step.
        let (mut ration, mut uses) =
            (64 + 4 * propagator.graph.len(), FxHashMap::<Term, usize>::default());
        // Each row, and the first row that it came from.
        let mut pending: VecDeque<(Term, Term)> = rows.iter().map(|&row| (row, row)).collect();
        let (mut waiting, mut has_moved) = (Vec::new(), false);
        while let Some((row, origin)) = pending.pop_front() {
            let terms = propagator.cx.terms.len();
            propagator.cx.charge(1, 0)?;
            if row != origin && is_improvable(propagator, row) {
                between_rows(propagator, row, &mut self.offered);
                self.accept(propagator, unifier)?;
            }
            if is_improvable(propagator, row) && self.by_equations(propagator, unifier, row)? {
                (has_moved, ration) = (true, ration - 1);
                *uses.entry(origin).or_default() += 1;
            } else if is_improvable(propagator, row) {
                waiting.push((row, origin));
            }
            if ration == 0 {
                let most = uses.values().copied().max().unwrap_or_default();
                return Ok(Some(
                    uses.into_iter().filter(|it| 4 * it.1 >= most).map(|it| it.0).collect(),
                ));
            }
            let new = propagator.cx.terms.iter().rev().take(propagator.cx.terms.len() - terms);
            pending.extend(
                new.filter(|&term| is_improvable(propagator, term)).map(|row| (row, origin)),
            );
            if pending.is_empty() && std::mem::take(&mut has_moved) {
                pending.extend(waiting.drain(..));
            }
        }
        Ok(None)
    }

    /// Injectivity against an equation whose right side the row's result matches. It says whether
    /// that assumed anything.
    fn by_equations(
        &mut self,
        propagator: &mut Propagator,
        unifier: &Unifier,
        row: Term,
    ) -> Result<bool, Halt> {
        let (program, op) = (propagator.program(), propagator.cx.terms.op(row));
        let Some(family) =
            program.entities.family(op).filter(|family| !family.injective.is_empty())
        else {
            return Ok(false);
        };
        let call = propagator.cx.terms.make(op, &[row]);
        let Some((rule, bindings)) =
            propagator.graph.find_match(&mut propagator.cx, &program.inverses.rules, call)
        else {
            return Ok(false);
        };
        if !propagator.cx.terms.args(row).iter().any(|&arg| could_bind(propagator, unifier, arg))
            || self.tried.contains(&(op, propagator.graph.find(row)))
            || !self.tried.insert((op, row))
        {
            return Ok(false);
        }
        let patterns = fill(propagator, &program.inverses, rule, bindings);
        let equalities: Vec<(Term, Term)> = family
            .injective
            .iter()
            .map(|&position| (propagator.cx.terms.args(row)[position], patterns[position]))
            .collect();
        // An earlier equation of a closed family may stand in this one's way.
        let is_whole = family.injective.len() == patterns.len();
        let fires = |it: &Propagator| {
            it.graph.members(row).any(|member| {
                it.cx.terms.op(member) == op
                    && it.graph.row_state(member) == Some(RowState::Rewritten)
            })
        };
        let is_kept = propagator
            .try_assuming(&equalities, |it| !(family.is_closed && is_whole) || fires(it))?;
        if is_kept {
            self.roots.extend(equalities.iter().map(|pair| pair.1));
            self.tried.insert((op, propagator.graph.find(row)));
        }
        Ok(is_kept)
    }
}
