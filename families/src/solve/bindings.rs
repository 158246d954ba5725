//! The unifier, while it grows.

use tyfam_engine::{Term, TermMap, Terms};

/// A binding may mention variables that were bound later, so adding one costs nothing for the
/// others. [`apply`](Self::apply) follows them all the way.
///
/// Invariant: a type is bound only after the bindings so far are applied to it, and never to a
/// variable that it mentions. So there is no cycle.
#[derive(Default)]
pub struct Bindings {
    values: TermMap<Term>,
    pub variables: Vec<Term>,
    /// What `apply` has made of each term since the last binding.
    applied: TermMap<Term>,
    stack: Vec<Term>,
    /// How many terms `apply` has been through that the budget has not been charged for.
    pub unpaid: u64,
}

impl Bindings {
    pub fn bind(&mut self, variable: Term, value: Term) {
        self.values.insert(variable, value);
        self.variables.push(variable);
        self.applied.clear();
    }

    #[inline]
    pub fn is_bound(&self, variable: Term) -> bool {
        self.values.get(variable).is_some()
    }

    pub fn clear(&mut self) {
        self.values.clear();
        self.variables.clear();
        self.applied.clear();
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
                self.unpaid += 1;
                self.stack.pop();
            }
        }
        self.known(term).unwrap_or(term)
    }
}
