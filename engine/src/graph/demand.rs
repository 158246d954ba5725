//! Which rows the open goals need, and which computations go to the evaluator.

use itertools::Itertools;

use super::classes::{
    EVALUATED, LOOPY, Lineage, PARKED, QUEUED, REWRITTEN, SHADOWED, STALE, TRIED,
};
use super::state::{Graph, Need};
use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::matching::{Expansion, View};
use crate::proof::{Proof, Proofs};
use crate::rule::Selection;
use crate::term::Term;

/// What of a stuck row's arguments is needed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// What stands in the way of a match.
    Blockers,
    /// All of them, since a congruence could still turn up.
    Arguments,
}

/// What a walk over the needed classes found.
#[derive(Default)]
pub(super) struct Demanded {
    /// The needed rows that are pending.
    pub pending: Vec<Term>,
    /// The outermost needed rows whose origins the evaluator has not been through.
    pub outermost: Vec<Term>,
}

/// A view that leaves closed terms as they are, so that the evaluator finds them in its memo.
struct KeepClosed<'a, V>(&'a V);

impl<V: View> View for KeepClosed<'_, V> {
    fn resolve(&self, term: Term) -> Term {
        if term.is_closed() { term } else { self.0.resolve(term) }
    }

    fn explain(&self, proofs: &mut Proofs, term: Term) -> Proof {
        if term.is_closed() { Proof::REFLEXIVE } else { self.0.explain(proofs, term) }
    }
}

impl Graph {
    /// Works out afresh what the roots need, and tells the scheduler.
    pub(super) fn demand<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        roots: impl Iterator<Item = Term>,
        reach: Reach,
    ) -> Demanded {
        self.needs.clear();
        self.is_demanding = true;
        self.spread(cx, roots.map(|root| (root, Need::Whole, true)).collect(), reach)
    }

    /// Before two classes merge, gives each what is needed of the other.
    pub(super) fn share_need<H: Host>(&mut self, cx: &mut Context<H>, a: Term, b: Term) {
        let (need_a, need_b) = (self.needs.get(a), self.needs.get(b));
        if let Some(need) = need_a.max(need_b).filter(|_| need_a != need_b) {
            self.spread(cx, vec![(a, need, false), (b, need, false)], Reach::Blockers);
        }
    }

    /// Needs what the last match failed on.
    pub(super) fn need_blockers<H: Host>(&mut self, cx: &mut Context<H>) {
        let work = self.blockers(false).collect();
        self.spread(cx, work, Reach::Blockers);
    }

    fn blockers(&self, is_outermost: bool) -> impl Iterator<Item = (Term, Need, bool)> {
        // A blocker with a definition is one side of a repeated slot, which compares whole terms.
        let need = |blocker: Term| {
            if self.definition(blocker).is_some() { Need::Whole } else { Need::Root }
        };
        self.matcher.blockers.iter().map(move |&blocker| (blocker, need(blocker), is_outermost))
    }

    /// Each entry of `work` is a term, what is needed of it, and whether no row above it has been
    /// picked for the evaluator.
    fn spread<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        mut work: Vec<(Term, Need, bool)>,
        reach: Reach,
    ) -> Demanded {
        let (mut found, mut rows) = (Demanded::default(), Vec::new());
        while let Some((term, need, is_outermost)) = work.pop() {
            let root = self.classes.find(term);
            let before = self.needs.get(root);
            if before >= Some(need) || !self.classes.contains(root) {
                continue;
            }
            self.needs.insert(root, need);
            let definition = self.classes.definition(root);
            if let Some(definition) = definition.filter(|_| need == Need::Whole) {
                work.extend(cx.terms.args(definition).iter().map(|&arg| (arg, need, is_outermost)));
            }
            if before.is_some() {
                continue;
            }
            rows.extend(self.classes.members(root).filter(|&row| {
                row.is_call() && !self.classes.has(row, SHADOWED | REWRITTEN | PARKED)
            }));
            for row in rows.drain(..) {
                let origin = self.classes.node(row).origin;
                if self.classes.has(origin, EVALUATED)
                    && (definition.is_some() || self.same(origin, root))
                {
                    continue;
                }
                let is_picked = is_outermost
                    && !self.classes.has(origin, TRIED)
                    && cx.rules.function(cx.terms.op(origin)).may_rewrite();
                found.outermost.extend(is_picked.then_some(row));
                let is_outermost = is_outermost && !is_picked;
                if self.classes.has(row, QUEUED) {
                    found.pending.push(row);
                    self.push_rewrite(cx, row, true);
                } else if reach == Reach::Arguments
                    || cx.rules.function(cx.terms.op(row)).selection == Selection::Native
                {
                    work.extend(
                        cx.terms.args(row).iter().map(|&arg| (arg, Need::Whole, is_outermost)),
                    );
                } else {
                    self.matcher.find(&mut cx.terms, cx.rules, &self.classes, row);
                    work.extend(self.blockers(is_outermost));
                }
            }
        }
        found
    }

    /// Whether a pending row is about to lead on for ever, with no other row waiting for that.
    pub(super) fn is_futile<H: Host>(&mut self, cx: &mut Context<H>, row: Term) -> bool {
        let rule = self.matcher.find(&mut cx.terms, cx.rules, &self.classes, row);
        rule.is_some_and(|it| cx.rules.is_endless(it))
            && !self.classes.has_waiters(self.classes.find(row))
    }

    /// Shares `fuel` steps of the evaluator among the origins of some rows, and merges each that
    /// it finishes with its normal form.
    pub(super) fn evaluate<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        rows: &[Term],
        fuel: u64,
    ) -> Result<(), Halt> {
        self.suspects.extend(rows);
        self.mark_loopy_suspects(&cx.terms);
        let rows = rows.iter().filter(|&&row| !self.classes.has(row, LOOPY));
        let origins: Vec<Term> = rows.map(|&row| self.classes.node(row).origin).unique().collect();
        let (budget, end) = (cx.budget.steps, cx.counters.steps.saturating_add(fuel));
        let mut expansion = Expansion::default();
        for (done, &origin) in origins.iter().enumerate() {
            let (call, to_call) = expansion.arguments(
                &mut cx.terms,
                &mut cx.proofs,
                &KeepClosed(&self.classes),
                origin,
                |term| !term.is_closed(),
            );
            let share = end.saturating_sub(cx.counters.steps) / (origins.len() - done) as u64;
            match cx.within(share, |cx| self.evaluator().normalise(cx, call)) {
                Ok(normal) => self.finish(cx, origin, call, to_call, normal),
                Err(halt) if halt.limit == Limit::Steps && cx.counters.steps <= budget => {}
                // The graph may need less of it than its normal form.
                Err(halt) if matches!(halt.limit, Limit::Loop | Limit::Size) => {
                    self.classes.node_mut(origin).flags |= TRIED
                }
                Err(halt) => return Err(halt),
            }
        }
        Ok(())
    }

    fn finish<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        origin: Term,
        call: Term,
        to_call: Proof,
        normal: Term,
    ) {
        let rest = self.evaluator.proof(cx, call);
        self.add_from(
            cx,
            normal,
            Lineage { origin: None, generation: self.free_generations(), flags: 0 },
        );
        self.schedule_merge(origin, normal, cx.proofs.then(to_call, rest));
        // The evaluator does not know the graph's rows, so what it leaves stuck may still go on.
        let is_final = !normal.has_call() || !self.has_moving_row(cx, normal, origin);
        self.classes.node_mut(origin).flags |= if is_final { TRIED | EVALUATED } else { TRIED };
    }

    /// Whether a normal form relies on a row that came from `origin` and has moved on or is about
    /// to. Each that only waits becomes an origin itself, so that it counts once it is woken.
    fn has_moving_row<H: Host>(&mut self, cx: &Context<H>, normal: Term, origin: Term) -> bool {
        for call in cx.terms.subterms([normal]).filter(|term| term.is_call()) {
            if call == origin || self.classes.node(call).origin == origin {
                if call == origin || self.classes.has(call, QUEUED | REWRITTEN | SHADOWED | STALE) {
                    return true;
                }
                self.classes.node_mut(call).origin = call;
            }
        }
        false
    }
}
