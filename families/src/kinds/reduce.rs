//! Reducing the synonyms and families that stand in kinds, while kinds are being inferred.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tyfam_engine::Term;

use super::unify::{Sort, Unifier};

/// How deep calls may wait for each other, and how many rewrites one root may take. A family that
/// needs more is taken for stuck.
const DEPTH: u32 = 16;
const REWRITES: u32 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Matches,
    Waits,
    Apart,
}

impl Unifier<'_> {
    /// The body of a synonym's use.
    pub fn expand(&mut self, term: Term) -> Option<Term> {
        let body =
            Arc::clone(self.table.synonyms.get(&self.terms.op(term)).filter(|_| term.is_call())?);
        let args = self.terms.args(term).to_vec();
        Some(self.thaw(&body, &args, Sort::Rigid)[0])
    }

    /// A kind with no synonym and no bound variable at its root.
    pub fn without_synonym(&mut self, mut kind: Term) -> Term {
        loop {
            kind = self.resolve(kind);
            match self.expand(kind) {
                Some(body) if self.spend(1) => kind = body,
                _ => return kind,
            }
        }
    }

    /// The same, with no family there that can be reduced.
    pub fn head_normal(&mut self, kind: Term) -> Term {
        self.head_normal_within(kind, DEPTH)
    }

    fn head_normal_within(&mut self, kind: Term, depth: u32) -> Term {
        let start = self.without_synonym(kind);
        let mut current = start;
        for _ in 0..REWRITES {
            let next = (current.is_call() && depth > 0).then(|| self.rewrite(current, depth - 1));
            match next.flatten() {
                Some(next) => current = self.without_synonym(next),
                None => return current,
            }
        }
        start
    }

    fn rewrite(&mut self, call: Term, depth: u32) -> Option<Term> {
        let op = self.terms.op(call);
        let is_closed = self.entities.family(op)?.is_closed;
        for number in 0..self.table.equations.get(&op)?.len() {
            let equation = Arc::clone(&self.table.equations[&op][number]);
            let (sides, mut bound) = (self.thaw(&equation, &[], Sort::Rigid), FxHashMap::default());
            match self.fit(sides[0], call, &mut bound, depth) {
                Fit::Matches => return Some(self.terms.substitute(sides[1], &mut bound)),
                Fit::Waits if is_closed => return None,
                _ => self.spend(1).then_some(())?,
            }
        }
        None
    }

    fn fit(
        &mut self,
        left: Term,
        call: Term,
        bound: &mut FxHashMap<Term, Term>,
        depth: u32,
    ) -> Fit {
        let pairs = |this: &Self, a: Term, b: Term| {
            this.terms
                .args(a)
                .iter()
                .copied()
                .zip(this.terms.args(b).iter().copied())
                .collect::<Vec<_>>()
        };
        let (mut stack, mut fit) = (pairs(self, left, call), Fit::Matches);
        while let Some((pattern, part)) = stack.pop() {
            if !self.spend(1) {
                return Fit::Waits;
            } else if self.variable(pattern).is_some() {
                let before = *bound.entry(pattern).or_insert(part);
                if before != part && self.expanded(before) != self.expanded(part) {
                    fit = Fit::Waits;
                }
                continue;
            }
            let part = self.head_normal_within(part, depth);
            if part.is_call() || pattern.is_call() || self.variable(part).is_some() {
                fit = Fit::Waits;
            } else if self.terms.same_root(pattern, part) {
                stack.extend(pairs(self, pattern, part));
            } else {
                return Fit::Apart;
            }
        }
        fit
    }
}
