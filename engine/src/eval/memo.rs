//! What the evaluator knows of each term.

use crate::matching::View;
use crate::proof::{Proof, Proofs};
use crate::term::Term;

/// Nothing is known.
pub(super) const UNKNOWN: Term = Term::mark(0);
/// A frame is working on it, so needing it again is a loop.
pub(super) const BUSY: Term = Term::mark(1);
/// It has calls, but none can be rewritten.
pub(super) const NORMAL: Term = Term::mark(2);

#[derive(Default)]
pub(super) struct Memo {
    /// For each term, one of the marks above, or a later form of it.
    ///
    /// Invariant: following later forms ends. A form is recorded only after a check that it does
    /// not lead back to a term that is `BUSY`.
    next: Vec<Term>,
    why: Vec<Proof>,
    /// Terms from here on were made by the evaluation in progress, and may be collected.
    pub floor: usize,
    /// Each term that got a later form while it was under the floor. Only these can lead from
    /// older terms to younger ones.
    pub remembered: Vec<Term>,
}

#[inline(always)]
fn is_form(entry: Term) -> bool {
    entry < NORMAL
}

impl Memo {
    #[inline(always)]
    pub fn get(&self, term: Term) -> Term {
        self.next.get(term.index()).copied().unwrap_or(UNKNOWN)
    }

    #[inline(always)]
    pub fn mark(&mut self, term: Term, entry: Term) {
        if term.index() >= self.next.len() {
            self.next.resize(term.index() + 256, UNKNOWN);
        }
        self.next[term.index()] = entry;
    }

    /// The next form of a term, if it has one.
    #[inline(always)]
    pub fn later(&self, term: Term) -> Option<Term> {
        Some(self.get(term)).filter(|&entry| term.has_call() && is_form(entry))
    }

    /// Records a later form of a term.
    #[inline(always)]
    pub fn link(&mut self, term: Term, form: Term, proof: Proof) {
        self.mark(term, form);
        if term.index() < self.floor {
            self.remembered.push(term);
        }
        if proof != Proof::REFLEXIVE {
            if term.index() >= self.why.len() {
                self.why.resize(term.index() + 256, Proof::REFLEXIVE);
            }
            self.why[term.index()] = proof;
        }
    }

    /// Whether a resolved term is in normal form.
    #[inline(always)]
    pub fn is_normal(&self, term: Term) -> bool {
        !term.has_call() || self.get(term) == NORMAL
    }

    fn why(&self, term: Term) -> Proof {
        self.why.get(term.index()).copied().unwrap_or(Proof::REFLEXIVE)
    }

    /// Points each form of a term, from `first` on, straight at the last one.
    #[inline]
    pub fn shorten(
        &mut self,
        proofs: &mut Proofs,
        first: Term,
        last: Term,
        mut visit: impl FnMut(Term),
    ) {
        let (mut term, mut path) = (first, Vec::new());
        while term != last && self.get(term) != last && is_form(self.get(term)) {
            let next = self.get(term);
            visit(term);
            if proofs.is_recording() {
                path.push(term);
            } else {
                self.link(term, last, Proof::REFLEXIVE);
            }
            term = next;
        }
        for earlier in path.into_iter().rev() {
            let proof = proofs.then(self.why(earlier), self.why(term));
            self.link(earlier, last, proof);
            term = earlier;
        }
    }

    /// Forgets every term from `len` on, and each link that was remembered since `remembered`.
    pub fn truncate(&mut self, len: usize, remembered: usize) {
        self.next.truncate(len);
        self.why.truncate(len);
        for term in self.remembered.drain(remembered..) {
            if let Some(entry) = self.next.get_mut(term.index()) {
                *entry = UNKNOWN;
            }
        }
    }

    pub fn bytes(&self) -> usize {
        (self.next.len() + self.why.len() + self.remembered.len()) * 4
    }
}

impl View for Memo {
    #[inline(always)]
    fn resolve(&self, mut term: Term) -> Term {
        while term.has_call() && is_form(self.get(term)) {
            term = self.get(term);
        }
        term
    }

    fn explain(&self, proofs: &mut Proofs, mut term: Term) -> Proof {
        let mut proof = Proof::REFLEXIVE;
        while proofs.is_recording() && is_form(self.get(term)) {
            proof = proofs.then(proof, self.why(term));
            term = self.get(term);
        }
        proof
    }
}
