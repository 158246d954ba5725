//! Rules that a match tree cannot apply in a graph: those with conditions, or with a call inside
//! their pattern.
//!
//! A class has one definition but many rows, so a call in a pattern means backtracking. A
//! condition's sides are put in the graph, and the row waits until they are equal or apart.

use super::classes::SHADOWED;
use super::state::Graph;
use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::matching::View;
use crate::rule::{Opaque, Relation, Rule, RuleId, Selection, Unifier};
use crate::term::{Kind, Term};

/// A match that is under way.
#[derive(Clone)]
struct Attempt {
    /// Each node of the pattern that is left, with the term that it must match.
    pending: Vec<(u32, Term)>,
    bindings: Vec<Term>,
}

impl Attempt {
    fn descend(mut self, nodes: &[u32], args: &[Term]) -> Self {
        self.pending.extend(nodes.iter().copied().zip(args.iter().copied()).rev());
        self
    }
}

impl Graph {
    /// Applies each rule that surely applies to a row, and lists the row with each class whose
    /// growth could let another apply.
    pub(super) fn rewrite_by_search<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        row: Term,
    ) -> Result<(), Halt> {
        cx.rules.check_arity(&cx.terms, row)?;
        let (rules, mut watched, mut not_ruled_out) = (cx.rules, Vec::new(), Vec::new());
        let function = rules.function(cx.terms.op(row));
        for &id in &function.rules {
            cx.charge(1 + not_ruled_out.len() as u64, self.bytes())?;
            let slots = rules.get(id).fresh_slots(&mut cx.terms, 0);
            let pattern = rules.get(id).left(&mut cx.terms, &slots);
            let look = |term: Term| self.watch(term, &mut watched);
            if !Unifier::of(cx.rules).unify_args(&cx.terms, row, pattern, Opaque::Unknowns, look) {
                continue;
            }
            let mut is_ruled_out = false;
            if not_ruled_out.iter().all(|&earlier| rules.agree(&mut cx.terms, earlier, id)) {
                for bindings in self.matches(cx, row, rules.get(id), &mut watched)? {
                    match self.conditions_hold(cx, row, rules.get(id), &bindings, &mut watched) {
                        Some(true) => self.apply(cx, row, id, &bindings),
                        Some(false) => is_ruled_out = !rules.get(id).has_inner_call(),
                        None => {}
                    }
                }
            }
            if self.is_finished(cx, row) {
                return Ok(());
            }
            if !is_ruled_out && function.selection != Selection::Any {
                not_ruled_out.push(id);
            }
        }
        watched.sort_unstable();
        watched.dedup();
        self.matcher.blockers = watched;
        self.wait(cx, row);
        Ok(())
    }

    /// What a term is known to be. Its class is added to those that the row waits for.
    fn watch(&self, term: Term, watched: &mut Vec<Term>) -> Term {
        watched.push(self.classes.find(term));
        self.classes.resolve(term)
    }

    /// The bindings of every way in which a row matches a rule's left side.
    fn matches<H: Host>(
        &self,
        cx: &mut Context<H>,
        row: Term,
        rule: &Rule,
        watched: &mut Vec<Term>,
    ) -> Result<Vec<Vec<Term>>, Halt> {
        let start = Attempt { pending: Vec::new(), bindings: vec![Term::NONE; rule.slots().len()] };
        let mut attempts = vec![start.descend(rule.left.args(rule.root()), cx.terms.args(row))];
        let mut found = Vec::new();
        while let Some(mut attempt) = attempts.pop() {
            let held = (attempts.len() + found.len()) * (64 + 12 * rule.left.len());
            cx.charge(1, self.bytes() + held + watched.len() * size_of::<Term>())?;
            let Some((node, term)) = attempt.pending.pop() else {
                found.push(attempt.bindings);
                continue;
            };
            let (op, nodes, class) =
                (rule.left.op(node), rule.left.args(node), self.classes.find(term));
            let fits = |&member: &Term| {
                cx.terms.op(member) == op && cx.terms.args(member).len() == nodes.len()
            };
            watched.push(class);
            match op.kind() {
                Kind::Slot => {
                    let before = std::mem::replace(&mut attempt.bindings[op.index()], class);
                    attempts.extend((before == Term::NONE || before == class).then_some(attempt));
                }
                Kind::Constructor => {
                    let definition = self.classes.definition(class).filter(fits);
                    attempts.extend(definition.map(|it| attempt.descend(nodes, cx.terms.args(it))));
                }
                Kind::Function | Kind::Variable => {
                    let mut seen = 0;
                    let members = self.classes.members(class).inspect(|_| seen += 1).filter(fits);
                    let members = members.filter(|&member| !self.classes.has(member, SHADOWED));
                    attempts.extend(
                        members.map(|it| attempt.clone().descend(nodes, cx.terms.args(it))),
                    );
                    cx.charge(seen, 0)?;
                }
            }
        }
        Ok(found)
    }

    /// Whether a rule's conditions hold, or nothing while that is not known.
    fn conditions_hold<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        row: Term,
        rule: &Rule,
        bindings: &[Term],
        watched: &mut Vec<Term>,
    ) -> Option<bool> {
        for (a, relation, b) in rule.conditions(&mut cx.terms, bindings) {
            let lineage = self.classes.node(row).offspring();
            self.add_from(cx, a, lineage);
            self.add_from(cx, b, lineage);
            let is_same = self.same(a, b);
            let look = |term: Term| self.watch(term, watched);
            if !is_same && Unifier::of(cx.rules).unify(&cx.terms, a, b, Opaque::Unknowns, look) {
                // A later condition may end only where this one holds.
                return None;
            } else if is_same != (relation == Relation::Equal) {
                return Some(false);
            }
        }
        Some(true)
    }

    /// Merges the two sides of a rule. Congruence puts the left one in the row's class.
    fn apply<H: Host>(&mut self, cx: &mut Context<H>, row: Term, id: RuleId, bindings: &[Term]) {
        let rule = cx.rules.get(id);
        let (left, right) =
            (rule.left(&mut cx.terms, bindings), rule.right(&mut cx.terms, bindings));
        let is_known = self.same(left, right) && self.same(left, row);
        if !is_known && !self.ration_allows(cx, row, rule) {
            return self.park(row);
        }
        let lineage = self.mark_rewritten(row);
        if !is_known {
            cx.rewrote(row, right, Some(id));
            self.add_from(cx, left, lineage);
            self.add_from(cx, right, lineage);
            self.schedule_merge(left, right, cx.proofs.rule(id, bindings));
        }
    }
}
