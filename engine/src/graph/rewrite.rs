//! Applying the rules to a row. A solver for type families knows this step as Top.

use super::classes::{Lineage, PARKED, QUEUED, REWRITTEN, SHADOWED, STALE};
use super::state::Graph;
use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::matching::{Expansion, View};
use crate::rule::{Opaque, RuleId, Rules, Selection, Unifier};
use crate::term::Term;

impl Graph {
    /// Applies a rule to a row, or lists the row with the classes that it waits for.
    pub(super) fn rewrite<H: Host>(&mut self, cx: &mut Context<H>, row: Term) -> Result<(), Halt> {
        if self.classes.has(row, SHADOWED | STALE | PARKED) || self.is_finished(cx, row) {
            return Ok(());
        }
        let rules = cx.rules;
        if rules.function(cx.terms.op(row)).needs_search() {
            return self.rewrite_by_search(cx, row);
        }
        let (result, proof, rule) = if rules.function(cx.terms.op(row)).selection
            == Selection::Native
        {
            let mut expansion = Expansion::default();
            self.matcher.blockers.clear();
            expansion.unknowns = std::mem::take(&mut self.matcher.blockers);
            let (call, to_call) =
                expansion.arguments(&mut cx.terms, &mut cx.proofs, &self.classes, row, |_| true);
            self.matcher.blockers = expansion.unknowns;
            let Some(value) = cx.native(call)? else {
                self.wait(cx, row);
                return Ok(());
            };
            let step = cx.proofs.native(call);
            (value, cx.proofs.then(to_call, step), None)
        } else {
            let Some(rule) = self.matcher.find(&mut cx.terms, rules, &self.classes, row) else {
                rules.check_arity(&cx.terms, row)?;
                self.wait(cx, row);
                return Ok(());
            };
            cx.charge(rules.get(rule).right.len() as u64 / 8, self.bytes())?;
            if !self.ration_allows(cx, row, rules.get(rule)) {
                self.park(row);
                return Ok(());
            }
            if cx.host.is_observing() {
                self.tell_match(cx, row, rule);
            }
            let (result, proof) =
                self.matcher.apply(&mut cx.terms, &mut cx.proofs, rules, &self.classes, row, rule);
            (result, proof, Some(rule))
        };
        cx.rewrote(row, result, rule);
        let lineage = self.mark_rewritten(row);
        self.add_from(cx, result, lineage);
        self.schedule_merge(row, result, proof);
        Ok(())
    }

    /// Whether no rule could say more about a row. One with a call inside its pattern may match
    /// again, and otherwise, through a row that joins an argument's class later.
    #[inline]
    pub(super) fn is_finished<H>(&self, cx: &Context<H>, row: Term) -> bool {
        self.classes.has(row, REWRITTEN) && !cx.rules.function(cx.terms.op(row)).has_inner_calls
    }

    /// Notes that a rule has been applied to a row, and gives the lineage of its result.
    #[inline]
    pub(super) fn mark_rewritten(&mut self, row: Term) -> Lineage {
        let node = self.classes.node_mut(row);
        node.flags = node.flags & !QUEUED | REWRITTEN;
        node.offspring()
    }

    pub(super) fn park(&mut self, row: Term) {
        self.classes.node_mut(row).flags |= PARKED;
        self.status.has_parked = true;
    }

    /// Lists a row with the matcher's blockers.
    pub(super) fn wait<H: Host>(&mut self, cx: &mut Context<H>, row: Term) {
        self.classes.node_mut(row).flags &= !QUEUED;
        for &blocker in &self.matcher.blockers {
            if self.classes.contains(blocker) {
                self.classes.list_waiter(self.classes.find(blocker), row);
            }
        }
        if self.is_demanding && self.needs.get(self.classes.find(row)).is_some() {
            self.need_blockers(cx);
        }
    }

    /// Matches a call against any set of rules, with what the graph knows of its arguments. The
    /// call itself need not be in the graph, and nothing is added.
    ///
    /// It gives the first rule with no conditions that matches now, and the term for each of its
    /// slots. Only under [`Selection::Apart`] does it wait for an earlier one.
    pub fn find_match<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        rules: &Rules,
        call: Term,
    ) -> Option<(RuleId, Vec<Term>)> {
        self.matcher.is_cautious = false;
        let rule = self.matcher.find(&mut cx.terms, rules, &self.classes, call);
        self.matcher.is_cautious = true;
        Some((rule?, self.matcher.bindings.clone()))
    }

    /// Whether the arguments of two terms could be made equal by giving values to slots, and to
    /// the classes that have no definition and that `is_open` accepts.
    pub fn may_unify<H: Host>(
        &self,
        cx: &Context<H>,
        a: Term,
        b: Term,
        is_open: &dyn Fn(Term) -> bool,
    ) -> bool {
        cx.terms.same_root(a, b)
            && Unifier::of(cx.rules).unify_args(&cx.terms, a, b, Opaque::Chosen(is_open), |term| {
                self.classes.resolve(term)
            })
    }
}
