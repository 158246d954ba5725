//! Adding terms, merging classes, and keeping keys canonical.
//!
//! A solver for type families knows these steps as SubstFam (two rows get one key), SubstVarVar (a
//! class gets a second definition) and SubstVarFam (a merge keys a row anew).

use super::classes::{Cell, END, LOOPY, Lineage, PARKED, QUEUED, REWRITTEN, SHADOWED, STALE};
use super::state::{Conflict, Graph};
use super::task::{Task, TaskKind};
use crate::context::{Context, Event, Host};
use crate::matching::Premises;
use crate::proof::Proof;
use crate::term::Term;

/// What a root weighs more for being a value. Keys are made of roots, and they show in traces and
/// proofs, where `1 + 1` reads better than two calls that equal 1.
const VALUE_WEIGHT: u32 = 64;

/// How many levels of a term are added by recursion.
const SHALLOW: u32 = 24;

impl Graph {
    /// Puts a term and its subterms in the graph.
    ///
    /// If the term or the context is not the graph's own, nothing is added, and running the
    /// tasks fails until the scope is rolled back.
    #[inline]
    pub fn add<H: Host>(&mut self, cx: &mut Context<H>, term: Term) {
        if let Err(halt) = self.admit(cx).and_then(|()| cx.admit(term)) {
            self.status.misuse = Some(halt.limit);
        } else if !self.classes.contains(term) {
            self.add_from(cx, term, Lineage { origin: None, generation: 0, flags: 0 });
        }
    }

    /// Adds two terms, and makes their merge a pending task. `proof` shows that they are equal.
    #[inline]
    pub fn assume<H: Host>(&mut self, cx: &mut Context<H>, a: Term, b: Term, proof: Proof) {
        self.add(cx, a);
        self.add(cx, b);
        if self.status.misuse.is_none() {
            self.push_merge(a, b, proof, true);
        }
    }

    #[inline]
    pub(super) fn add_from<H: Host>(&mut self, cx: &mut Context<H>, term: Term, lineage: Lineage) {
        if !self.classes.contains(term) {
            self.add_new(cx, term, &lineage, SHALLOW);
        }
    }

    /// Adds a term that is not in the graph. The top of it takes no explicit stack.
    fn add_new<H: Host>(&mut self, cx: &mut Context<H>, term: Term, lineage: &Lineage, depth: u32) {
        let args = match *cx.terms.args(term) {
            [] => return self.insert(cx, term, true, *lineage),
            [a] if depth > 0 => [a, a],
            [a, b] if depth > 0 => [a, b],
            _ => return self.add_deep(cx, term, *lineage),
        };
        for arg in args {
            if !self.classes.contains(arg) {
                self.add_new(cx, arg, lineage, depth - 1);
            }
        }
        // It may have become the key of one of its own parts.
        if !self.classes.contains(term) {
            self.insert(cx, term, args.iter().all(|&arg| self.classes.is_root(arg)), *lineage);
        }
    }

    #[inline(never)]
    fn add_deep<H: Host>(&mut self, cx: &mut Context<H>, term: Term, lineage: Lineage) {
        self.stack.push(term);
        while let Some(&top) = self.stack.last() {
            if !self.classes.contains(top) {
                let (waiting, mut is_canonical) = (self.stack.len(), true);
                for &arg in cx.terms.args(top).iter().rev() {
                    if !self.classes.is_root(arg) {
                        is_canonical = false;
                        if !self.classes.contains(arg) {
                            self.stack.push(arg);
                        }
                    }
                }
                if self.stack.len() > waiting {
                    continue;
                }
                self.insert(cx, top, is_canonical, lineage);
            }
            self.stack.pop();
        }
    }

    #[inline(always)]
    fn insert<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        term: Term,
        is_canonical: bool,
        lineage: Lineage,
    ) {
        let Lineage { origin, generation, flags } = lineage;
        let origin = origin.unwrap_or(term);
        if is_canonical {
            self.classes.insert(&cx.terms, term, origin, generation, flags);
            return self.activate(cx, term);
        }
        self.insert_under_key(cx, term, lineage);
    }

    /// SubstFam, for a new term: one that has the key of another is equal to it.
    fn insert_under_key<H: Host>(&mut self, cx: &mut Context<H>, term: Term, lineage: Lineage) {
        let Lineage { origin, generation, flags } = lineage;
        let (origin, (key, proof)) = (origin.unwrap_or(term), self.key(cx, term));
        if self.classes.contains(key) {
            cx.tell(Event::Congruence(term, key));
        } else {
            cx.tell(Event::Rekey(term, key));
            self.classes.insert(&cx.terms, key, origin, generation, flags);
            self.activate(cx, key);
        }
        self.classes.insert(&cx.terms, term, origin, generation, SHADOWED);
        self.join(cx, term, key, proof);
    }

    /// Makes a new canonical term follow its arguments, and has the rules tried on it.
    #[inline(always)]
    fn activate<H: Host>(&mut self, cx: &Context<H>, term: Term) {
        self.classes.list_uses(&cx.terms, term);
        if term.is_call() {
            self.schedule_rewrite(cx, term);
        }
    }

    /// Puts a term that nothing uses yet in the class of a congruent one, which needs no task.
    #[inline]
    fn join<H: Host>(&mut self, cx: &mut Context<H>, new: Term, old: Term, proof: Proof) {
        let root = self.classes.find(old);
        let rest = self.classes.between(&mut cx.proofs, old, root);
        self.classes.link(
            &cx.terms,
            new,
            root,
            cx.proofs.is_recording().then(|| cx.proofs.then(proof, rest)),
        );
    }

    /// The term with each argument replaced by its root, and the proof that they are equal.
    #[inline]
    fn key<H: Host>(&self, cx: &mut Context<H>, term: Term) -> (Term, Proof) {
        let key = cx.terms.map_args(term, |arg| self.classes.find(arg));
        if !cx.proofs.is_recording() {
            return (key, Proof::REFLEXIVE);
        }
        let pairs = cx.terms.args(term).iter().zip(cx.terms.args(key));
        let premises: Premises =
            pairs.map(|(&arg, &root)| self.classes.between(&mut cx.proofs, arg, root)).collect();
        (key, cx.proofs.congruence(term, &premises))
    }

    /// Hands a term's work to its key, which is new or else proves a congruence.
    pub(super) fn rekey<H: Host>(&mut self, cx: &mut Context<H>, term: Term) {
        if self.classes.has(term, SHADOWED) {
            return;
        }
        let (key, proof) = self.key(cx, term);
        if key == term {
            return;
        }
        let node = self.classes.node_mut(term);
        node.flags |= SHADOWED;
        let (origin, generation, inherited) =
            (node.origin, node.generation.into(), node.flags & (REWRITTEN | LOOPY | PARKED));
        if self.classes.contains(key) {
            if inherited & REWRITTEN != 0 {
                self.classes.node_mut(key).flags |= REWRITTEN;
            }
            if !self.same(term, key) {
                cx.tell(Event::Congruence(term, key));
                self.schedule_merge(term, key, proof);
            }
        } else {
            cx.tell(Event::Rekey(term, key));
            self.classes.insert(&cx.terms, key, origin, generation, inherited);
            self.join(cx, key, term, proof.reversed());
            self.activate(cx, key);
        }
    }

    /// Makes two classes one. If each has a definition, those are decomposed, which is what
    /// SubstVarVar leads to on the page.
    pub(super) fn merge<H: Host>(&mut self, cx: &mut Context<H>, a: Term, b: Term, proof: Proof) {
        let (root_a, root_b) = (self.classes.find(a), self.classes.find(b));
        if root_a == root_b {
            return;
        }
        // The proof that a member of `a`'s class equals one of `b`'s.
        let across = |graph: &Self, cx: &mut Context<H>, from: Term, to: Term| {
            let (first, last) = (
                graph.classes.between(&mut cx.proofs, from, a),
                graph.classes.between(&mut cx.proofs, b, to),
            );
            let most = cx.proofs.then(first, proof);
            cx.proofs.then(most, last)
        };
        if let (Some(left), Some(right)) =
            (self.classes.definition(root_a), self.classes.definition(root_b))
        {
            let proof = across(self, cx, left, right);
            cx.tell(Event::Decompose(left, right));
            if !cx.terms.same_root(left, right) {
                self.status.clash = Some(Conflict { left, right, proof });
                return;
            }
            for (position, (&a, &b)) in
                cx.terms.args(left).iter().zip(cx.terms.args(right)).enumerate()
            {
                if !self.same(a, b) {
                    self.push_merge(a, b, cx.proofs.argument(proof, position), true);
                }
            }
        }
        if self.is_demanding {
            self.share_need(cx, root_a, root_b);
        }
        cx.counters.merges += 1;
        let proof = across(self, cx, root_a, root_b);
        let weight = |root: Term| {
            self.classes.node(root).weight.saturating_add(if root.is_value() {
                VALUE_WEIGHT
            } else {
                0
            })
        };
        if weight(root_a) <= weight(root_b) {
            self.absorb(cx, root_a, root_b, proof);
        } else {
            self.absorb(cx, root_b, root_a, proof.reversed());
        }
    }

    /// Puts one class into another. Each row that uses it gets a new key, which is SubstVarFam.
    fn absorb<H: Host>(&mut self, cx: &mut Context<H>, loser: Term, winner: Term, proof: Proof) {
        let (lost, was_defined) =
            (*self.classes.node(loser), self.classes.definition(winner).is_some());
        self.classes.link(&cx.terms, loser, winner, cx.proofs.is_recording().then_some(proof));
        let mut cell = lost.uses;
        while let Some(&Cell { term, rest }) = self.classes.cells.get(cell as usize) {
            if !self.classes.has(term, SHADOWED | STALE) {
                self.classes.node_mut(term).flags |= STALE;
                self.status.substitutions += 1;
                self.scheduler.push(self.task(TaskKind::Rekey, term));
            }
            cell = rest;
        }
        self.wake(cx, lost.waiters);
        let definition = self.classes.definition(winner);
        // A search looks at more of a class than its definition.
        if (definition.is_some() && !was_defined) || !cx.rules.is_plain {
            let waiters = std::mem::replace(&mut self.classes.node_mut(winner).waiters, END);
            self.wake(cx, waiters);
        }
        if definition.is_some_and(|definition| !definition.is_value()) {
            self.grown.push(winner);
        }
    }

    fn wake<H: Host>(&mut self, cx: &Context<H>, mut cell: u32) {
        while let Some(&Cell { term, rest }) = self.classes.cells.get(cell as usize) {
            self.schedule_rewrite(cx, term);
            cell = rest;
        }
    }

    #[inline]
    pub(super) fn schedule_merge(&mut self, a: Term, b: Term, proof: Proof) {
        self.push_merge(a, b, proof, false);
    }

    #[inline]
    fn push_merge(&mut self, a: Term, b: Term, proof: Proof, is_assumed: bool) {
        if a != b {
            self.status.substitutions += 1;
            self.scheduler.push(Task {
                other: b,
                proof,
                is_assumed,
                ..self.task(TaskKind::Merge, a)
            });
        }
    }

    /// Has the rules tried on a row, unless that is pending, done, or left to its next key.
    #[inline]
    fn schedule_rewrite<H: Host>(&mut self, cx: &Context<H>, row: Term) {
        if !self.classes.has(row, SHADOWED | STALE | QUEUED | PARKED)
            && !self.is_finished(cx, row)
            && cx.rules.function(cx.terms.op(row)).may_rewrite()
        {
            let is_needed = self.is_demanding && self.needs.get(self.classes.find(row)).is_some();
            self.push_rewrite(cx, row, is_needed);
        }
    }

    #[inline]
    pub(super) fn push_rewrite<H: Host>(&mut self, cx: &Context<H>, row: Term, is_needed: bool) {
        let node = self.classes.node_mut(row);
        node.flags |= QUEUED;
        let (function, generation) = (Some(cx.terms.op(row)), u32::from(node.generation));
        if generation >= self.free_generations() && !self.classes.has(row, LOOPY) {
            self.suspects.push(row);
        }
        self.status.rewrites += 1;
        self.scheduler.push(Task {
            function,
            generation,
            is_needed,
            ..self.task(TaskKind::Rewrite, row)
        });
    }
}
