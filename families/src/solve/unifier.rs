//! The unifier, while it grows.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;
use tyfam_engine::{Halt, Term, TermMap, Terms};

use super::propagate::Propagator;
use crate::query::What;

/// The level of a variable that improvement makes for its own use. It gets into no binding.
pub const SCRATCH: u32 = u32::MAX;

/// Which flexible variables a term has in it.
#[derive(Clone, Copy, Default)]
pub struct Mentions {
    pub unbound: bool,
    pub bound: bool,
}

/// A binding may mention variables that were bound later, so adding one costs nothing for the
/// others. [`apply`](Self::apply) follows them all the way.
///
/// Invariant: a type is bound only after the bindings so far are applied to it, and never to a
/// variable that it mentions. So there is no cycle.
#[derive(Default)]
pub struct Unifier {
    values: TermMap<Term>,
    pub variables: Vec<Term>,
    /// How many of those were made up inside a quantified wanted, and matter nowhere else.
    private: usize,
    /// The flexible variables of the outermost givens, which are never bound.
    fixed: FxHashSet<Term>,
    fixed_in_order: Vec<Term>,
    /// In inference mode, the environment's variables.
    pub environment: Vec<Term>,
    /// What `apply` and `mentions` have made of each term since the last binding.
    applied: TermMap<Term>,
    mentions: RefCell<TermMap<Mentions>>,
    stack: Vec<Term>,
    /// How many terms those two have been through that the budget has not been charged for.
    unpaid: Cell<u64>,
}

impl Unifier {
    pub fn bind(&mut self, variable: Term, value: Term) {
        self.values.insert(variable, value);
        self.variables.push(variable);
        self.applied.clear();
        self.mentions.get_mut().clear();
    }

    /// Whether a binding with a family in it mentions a variable that was bound later.
    pub fn has_changed_a_call(&mut self, terms: &mut Terms) -> bool {
        (0..self.variables.len()).any(|at| {
            let value = self.values.get(self.variables[at]).filter(|it| it.has_call());
            value.is_some_and(|it| self.apply(terms, it) != it)
        })
    }

    /// How many bindings there are that could help an open goal.
    pub fn progress(&self) -> usize {
        self.variables.len() - self.private
    }

    pub fn set_progress(&mut self, count: usize) {
        self.private = self.variables.len() - count;
    }

    /// Forgets the bindings.
    pub fn clear(&mut self) {
        self.private = 0;
        self.values.clear();
        self.variables.clear();
        self.applied.clear();
        self.mentions.get_mut().clear();
        self.unpaid.take();
    }

    /// Keeps some flexible variables from being bound.
    pub fn fix(&mut self, variables: impl Iterator<Item = Term>) {
        self.fixed_in_order.extend(variables.filter(|&variable| self.fixed.insert(variable)));
    }

    pub fn fixed_count(&self) -> usize {
        self.fixed_in_order.len()
    }

    /// Frees all but the first `count` variables that were fixed.
    pub fn unfix(&mut self, count: usize) {
        for variable in self.fixed_in_order.drain(count..) {
            self.fixed.remove(&variable);
        }
    }

    /// Charges the budget for the work since the last time.
    #[inline]
    pub fn pay(&self, propagator: &mut Propagator) -> Result<(), Halt> {
        propagator.cx.charge(self.unpaid.take(), 0)
    }

    #[inline]
    pub fn is_bound(&self, variable: Term) -> bool {
        self.values.get(variable).is_some()
    }

    /// Whether a term is a flexible variable that some scope may still bind.
    #[inline]
    pub fn is_unbound(&self, propagator: &Propagator, term: Term) -> bool {
        propagator.locals().is_flexible(propagator.cx.terms.op(term))
            && !self.is_bound(term)
            && !self.fixed.contains(&term)
    }

    /// Whether a binding could change what a class of the graph is.
    pub fn is_open(&self, propagator: &Propagator, term: Term) -> bool {
        propagator.graph.members(term).any(|member| {
            let mentions = self.mentions(propagator, member);
            mentions.unbound && !mentions.bound
        })
    }

    pub fn mentions(&self, propagator: &Propagator, term: Term) -> Mentions {
        let (terms, mut done) = (&propagator.cx.terms, self.mentions.borrow_mut());
        let known = |done: &TermMap<Mentions>, term: Term| {
            if term.is_closed() { Some(Mentions::default()) } else { done.get(term) }
        };
        let mut stack: smallvec::SmallVec<[Term; 16]> = smallvec::smallvec![term];
        while let Some(&top) = stack
            .last()
            .filter(|_| propagator.locals().has_flexibles() && known(&done, term).is_none())
        {
            let waiting = stack.len();
            stack
                .extend(terms.args(top).iter().copied().filter(|&arg| known(&done, arg).is_none()));
            if stack.len() == waiting {
                let own = Mentions {
                    unbound: self.is_unbound(propagator, top),
                    bound: self.is_bound(top),
                };
                let inside = terms.args(top).iter().filter_map(|&arg| known(&done, arg));
                let all = inside.fold(own, |a, b| Mentions {
                    unbound: a.unbound || b.unbound,
                    bound: a.bound || b.bound,
                });
                done.insert(top, all);
                self.unpaid.update(|steps| steps + 1);
                stack.pop();
            }
        }
        known(&done, term).unwrap_or_default()
    }

    /// A constraint with the bindings so far applied.
    #[inline]
    pub fn current(&mut self, terms: &mut Terms, what: What<Term>) -> What<Term> {
        what.map(|term| self.apply(terms, term))
    }

    #[inline]
    pub fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        if self.variables.is_empty() {
            term
        } else {
            self.known(term).unwrap_or_else(|| self.compute(terms, term))
        }
    }

    #[inline]
    fn known(&self, term: Term) -> Option<Term> {
        if term.is_closed() { Some(term) } else { self.applied.get(term) }
    }

    fn compute(&mut self, terms: &mut Terms, term: Term) -> Term {
        self.stack.push(term);
        while let Some(&top) = self.stack.last() {
            let (waiting, value) = (self.stack.len(), self.values.get(top));
            for &part in terms.args(top).iter().chain(&value) {
                if self.known(part).is_none() {
                    self.stack.push(part);
                }
            }
            if self.stack.len() == waiting {
                let known = |part: Term| self.known(part).unwrap_or(part);
                let result = value.map_or_else(|| terms.map_args(top, known), known);
                self.applied.insert(top, result);
                self.unpaid.update(|steps| steps + 1);
                self.stack.pop();
            }
        }
        self.known(term).unwrap_or(term)
    }
}
