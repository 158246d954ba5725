//! Seeing terms through what is known of them.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::proof::{Proof, Proofs};
use crate::term::{Kind, Term, Terms};

pub(crate) type Premises = SmallVec<[Proof; 8]>;

/// Knowledge about terms: a graph's classes, or an evaluator's results.
pub(crate) trait View {
    /// The term that stands for this one: the same for all that are known to be equal, and with a
    /// constructor at its root if any of them has.
    fn resolve(&self, term: Term) -> Term;

    /// The proof that a term equals what it resolves to.
    fn explain(&self, proofs: &mut Proofs, term: Term) -> Proof;
}

/// No knowledge: a term stands for itself.
pub(crate) struct Plain;

impl View for Plain {
    fn resolve(&self, term: Term) -> Term {
        term
    }

    fn explain(&self, _: &mut Proofs, _: Term) -> Proof {
        Proof::REFLEXIVE
    }
}

/// Writes terms out with what a view knows under their constructors.
#[derive(Default)]
pub(crate) struct Expansion {
    /// For a resolved term: the pass that last entered it, its expansion, and the proof.
    done: FxHashMap<Term, (u32, Term, Proof)>,
    pass: u32,
    /// The terms that are entered and not yet left.
    path: FxHashSet<Term>,
    /// Whether a term was found inside itself, and so not expanded there.
    pub met_cycle: bool,
    /// The calls and variables at which it stopped.
    pub unknowns: Vec<Term>,
}

impl Expansion {
    /// Makes the next expansions go once more round each cycle.
    pub fn unroll(&mut self) {
        self.pass += 1;
    }

    /// A term's expansion, and the proof that they are equal. It goes under the constructor terms
    /// that `enter` accepts.
    pub fn term(
        &mut self,
        terms: &mut Terms,
        proofs: &mut Proofs,
        view: &impl View,
        term: Term,
        enter: impl Fn(Term) -> bool,
    ) -> (Term, Proof) {
        let mut stack: SmallVec<[(Term, bool); 8]> =
            smallvec::smallvec![(view.resolve(term), false)];
        while let Some((top, leaving)) = stack.pop() {
            if leaving {
                let (result, proof) = self.rebuild(terms, proofs, view, top);
                self.done.insert(top, (self.pass, result, proof));
                self.path.remove(&top);
            } else if terms.op(top).kind() != Kind::Constructor {
                self.unknowns.push(top);
            } else if !top.is_value() && enter(top) {
                let entry = self.done.entry(top).or_insert((u32::MAX, top, Proof::REFLEXIVE));
                if std::mem::replace(&mut entry.0, self.pass) != self.pass {
                    self.path.insert(top);
                    stack.push((top, true));
                    stack.extend(terms.args(top).iter().map(|&arg| (view.resolve(arg), false)));
                } else {
                    self.met_cycle |= self.path.contains(&top);
                }
            }
        }
        self.known(proofs, view, term)
    }

    /// As [`term`](Self::term), for the arguments of a call.
    pub fn arguments(
        &mut self,
        terms: &mut Terms,
        proofs: &mut Proofs,
        view: &impl View,
        call: Term,
        enter: impl Fn(Term) -> bool,
    ) -> (Term, Proof) {
        let mut is_same = true;
        for position in 0..terms.args(call).len() {
            let arg = view.resolve(terms.args(call)[position]);
            is_same &= arg == terms.args(call)[position];
            if terms.op(arg).kind() != Kind::Constructor {
                self.unknowns.push(arg);
            } else if !arg.is_value() {
                is_same &= self.term(terms, proofs, view, arg, &enter).0 == arg;
            }
        }
        if is_same { (call, Proof::REFLEXIVE) } else { self.rebuild(terms, proofs, view, call) }
    }

    fn known(&self, proofs: &mut Proofs, view: &impl View, term: Term) -> (Term, Proof) {
        let (resolved, first) = (view.resolve(term), view.explain(proofs, term));
        self.done
            .get(&resolved)
            .map_or((resolved, first), |&(_, result, rest)| (result, proofs.then(first, rest)))
    }

    fn rebuild(
        &self,
        terms: &mut Terms,
        proofs: &mut Proofs,
        view: &impl View,
        term: Term,
    ) -> (Term, Proof) {
        let mut premises = Premises::new();
        let result = terms.map_args(term, |arg| {
            let (result, proof) = self.known(proofs, view, arg);
            premises.push(proof);
            result
        });
        (result, proofs.congruence(term, &premises))
    }
}
