//! The four rules. Each gives nothing if it does not apply.

use rustc_hash::FxHashMap;
use tyfam_engine::{Context, Event, Halt, Host, Term};

use super::equality::{Equality, Page, Stop};
use crate::solve::propagate::PageRule;

impl Page<'_, '_> {
    /// Top: `F ts ~ t` becomes `θs ~ t`, where an equation `F us = s` matches by θ.
    ///
    /// An equality such as `F [β] ~ β` is loopy if that would make another call, and is left alone.
    pub fn apply_top(&mut self, it: Equality) -> Result<Option<Equality>, Halt> {
        if !it.left.is_call() {
            return Ok(None);
        }
        // The host is to see the rewrite only if it is kept.
        let mut quiet = Context::new(std::mem::take(&mut self.cx.terms), self.cx.rules);
        let step = quiet.rewrite_at(it.left, &[]);
        self.cx.terms = quiet.terms;
        self.cx.charge(1, 0)?;
        let (result, rule) = match step? {
            Some(step) => (step.result, Some(step.rule)),
            None => match self.cx.host.native(&mut self.cx.terms, it.left).map_err(Halt::new)? {
                Some(value) => (value, None),
                None => return Ok(None),
            },
        };
        let is_variable = !it.right.is_closed() && self.cx.terms.args(it.right).is_empty();
        if is_variable && result.has_call() && self.occurs(it.right, it.left)? {
            self.has_dropped = true;
            return Ok(None);
        }
        self.cx.counters.rewrites += 1;
        self.cx.host.observe(&self.cx.terms, Event::Rewrite(it.left, result, rule));
        Ok(Some(Equality { left: result, ..it }))
    }

    /// The substitution rule by which one equality would rewrite another, were both givens.
    pub fn rule_for(
        &mut self,
        first: Equality,
        second: Equality,
    ) -> Result<Option<PageRule>, Halt> {
        self.cx.charge(1, 0)?;
        Ok(match (first.left.is_call(), second.left.is_call()) {
            (true, true) => (first.left == second.left).then_some(PageRule::SubstFam),
            (false, false) => (first.left == second.left).then_some(PageRule::SubstVarVar),
            (false, true) => self.occurs(first.left, second.left)?.then_some(PageRule::SubstVarFam),
            (true, false) => None,
        })
    }

    /// What the first equality makes of the second, in normal form.
    ///
    /// | Rule | From | To |
    /// | --- | --- | --- |
    /// | SubstFam | `F ts ~ t` and `F ts ~ s` | `t ~ s` |
    /// | SubstVarVar | `x ~ t` and `x ~ s` | `t ~ s` |
    /// | SubstVarFam | `x ~ t` and `F ss ~ s` | `F ([t/x]ss) ~ s` |
    ///
    /// The first may be a wanted only if the second is one too.
    pub fn apply_subst(
        &mut self,
        first: Equality,
        second: Equality,
    ) -> Result<Option<Vec<Equality>>, Stop> {
        let rule = self.rule_for(first, second)?.filter(|_| second.is_wanted || !first.is_wanted);
        let Some(rule) = rule else { return Ok(None) };
        let left = match rule {
            PageRule::SubstVarFam => self.substitute(second.left, first.left, first.right)?,
            _ => first.right,
        };
        let result = Equality { left, ..second };
        self.cx.host.count(rule);
        let show = |naming: &crate::query::QueryNames, it: Equality| {
            naming.clipped_constraint(&self.cx.terms, crate::query::What::Equal(it.left, it.right))
        };
        self.cx.host.note(rule.name(), |naming| {
            format!(
                "{} & {}  ==>  {}",
                show(naming, first),
                show(naming, second),
                show(naming, result)
            )
        });
        Ok(Some(if rule == PageRule::SubstVarFam { vec![result] } else { self.norm(result)? }))
    }

    /// Fails if a variable equality closes a cycle with others, under a constructor.
    pub fn check_occurs<'e>(
        &mut self,
        it: Equality,
        others: impl Iterator<Item = &'e Equality>,
    ) -> Result<(), Stop> {
        if it.left.is_call() || it.right.is_closed() {
            return Ok(());
        }
        // The givens go first, so that a cycle among them alone is not blamed on a wanted.
        let usable =
            others.filter(|other| !other.left.is_call() && (it.is_wanted || !other.is_wanted));
        let mut edges = FxHashMap::<Term, Vec<Term>>::default();
        usable.for_each(|other| edges.entry(other.left).or_default().push(other.right));
        let (mut stack, mut seen) = (vec![(it.right, false)], rustc_hash::FxHashSet::default());
        while let Some((part, is_inside)) = stack.pop() {
            if part == it.left && is_inside {
                return Err(Stop::Contradiction {
                    left: it.left,
                    right: it.right,
                    is_wanted: it.is_wanted,
                });
            } else if !part.is_closed() && seen.insert((part, is_inside)) {
                stack.extend(self.cx.terms.args(part).iter().map(|&arg| (arg, true)));
                stack.extend(edges.get(&part).into_iter().flatten().map(|&next| (next, is_inside)));
            }
        }
        Ok(self.cx.charge(seen.len() as u64, 0)?)
    }
}
