//! Proofs of equalities, as one shared graph.

use crate::rule::RuleId;
use crate::term::{Identity, Term, Terms};

/// A proof of an equality between two terms, in a [`Proofs`] store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Proof(u32);

impl Proof {
    /// Any term equals itself. It also stands for every proof while none are recorded.
    pub const REFLEXIVE: Self = Self(0);

    /// The proof of `b = a`, from that of `a = b`.
    #[inline]
    pub fn reversed(self) -> Self {
        Self(self.0 ^ u32::from(self != Self::REFLEXIVE))
    }

    /// A small number of its own, for tables.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The last step of a proof.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Step<'a> {
    /// `t = t`, for the term that the proof's user has in hand.
    Reflexive,
    /// `b = a`, from `a = b`.
    Symmetric(Proof),
    /// `a = c`, from `a = b` and `b = c`.
    Transitive(Proof, Proof),
    /// `f(a, ..) = f(b, ..)`, from a proof for each argument. The term is the left side.
    Congruence(Term, &'a [Proof]),
    /// Two equal constructor terms have equal arguments at this position.
    Argument(Proof, usize),
    /// A rule, with a term for each of its slots.
    Rule(RuleId, &'a [Term]),
    /// A native function's value for this call.
    Native(Term),
    /// What the caller assumed under this number.
    Assumption(u32),
}

#[derive(Clone, Copy)]
enum Entry {
    Transitive(Proof, Proof),
    Congruence(Term, u32, u32),
    Argument(Proof, u32),
    Rule(RuleId, u32, u32),
    Native(Term),
    Assumption(u32),
}

/// A store of proofs. It records nothing until it is asked to.
///
/// ```
/// use tyfam_engine::{Proofs, Step};
///
/// let mut proofs = Proofs::recording();
/// let (first, second) = (proofs.assumption(0), proofs.assumption(1));
/// let both = proofs.then(first, second.reversed());
/// assert!(matches!(proofs.step(both), Step::Transitive(..)));
/// ```
#[derive(Default)]
pub struct Proofs {
    /// It is [`Identity::NONE`] unless proofs are recorded.
    pub(crate) identity: Identity,
    entries: Vec<Entry>,
    premises: Vec<Proof>,
    bindings: Vec<Term>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ProofMark([usize; 3]);

impl Proofs {
    /// A store that records proofs. Terms are not collected while one is in use.
    pub fn recording() -> Self {
        Self { identity: Identity::new(), ..Self::default() }
    }

    /// Whether proofs are recorded.
    #[inline]
    pub fn is_recording(&self) -> bool {
        self.identity != Identity::NONE
    }

    /// The last step of a proof.
    pub fn step(&self, proof: Proof) -> Step<'_> {
        if proof == Proof::REFLEXIVE {
            return Step::Reflexive;
        }
        if proof.0 & 1 == 1 {
            return Step::Symmetric(proof.reversed());
        }
        match self.entries[proof.index() / 2 - 1] {
            Entry::Transitive(first, second) => Step::Transitive(first, second),
            Entry::Congruence(term, from, to) => {
                Step::Congruence(term, &self.premises[from as usize..to as usize])
            }
            Entry::Argument(of, position) => Step::Argument(of, position as usize),
            Entry::Rule(rule, from, to) => {
                Step::Rule(rule, &self.bindings[from as usize..to as usize])
            }
            Entry::Native(call) => Step::Native(call),
            Entry::Assumption(number) => Step::Assumption(number),
        }
    }

    /// The proof that is the caller's own assumption with this number.
    #[inline]
    pub fn assumption(&mut self, number: u32) -> Proof {
        self.add(Entry::Assumption(number))
    }

    /// The proof of `a = c`, from those of `a = b` and `b = c`.
    #[inline]
    pub fn then(&mut self, first: Proof, second: Proof) -> Proof {
        match (first, second) {
            (Proof::REFLEXIVE, only) | (only, Proof::REFLEXIVE) => only,
            _ if first == second.reversed() => Proof::REFLEXIVE,
            _ => self.add(Entry::Transitive(first, second)),
        }
    }

    /// The proof that `term` equals the term whose arguments these proofs lead to.
    pub fn congruence(&mut self, term: Term, arguments: &[Proof]) -> Proof {
        if arguments.iter().all(|&proof| proof == Proof::REFLEXIVE) {
            return Proof::REFLEXIVE;
        }
        let from = self.premises.len() as u32;
        self.premises.extend_from_slice(arguments);
        self.add(Entry::Congruence(term, from, self.premises.len() as u32))
    }

    /// The proof that `whole` equals the term in which a proof has been used at a position.
    pub(crate) fn at(
        &mut self,
        terms: &Terms,
        whole: Term,
        position: &[usize],
        inner: Proof,
    ) -> Proof {
        let descend = |part: &mut Term, &at: &usize| {
            Some((std::mem::replace(part, terms.args(*part)[at]), at))
        };
        let path: Vec<(Term, usize)> = position.iter().scan(whole, descend).collect();
        path.into_iter().rfold(inner, |inner, (parent, at)| {
            let mut premises = vec![Proof::REFLEXIVE; terms.args(parent).len()];
            premises[at] = inner;
            self.congruence(parent, &premises)
        })
    }

    #[inline]
    pub(crate) fn argument(&mut self, of: Proof, position: usize) -> Proof {
        if of == Proof::REFLEXIVE { of } else { self.add(Entry::Argument(of, position as u32)) }
    }

    pub(crate) fn rule(&mut self, rule: RuleId, bindings: &[Term]) -> Proof {
        if !self.is_recording() {
            return Proof::REFLEXIVE;
        }
        let from = self.bindings.len() as u32;
        self.bindings.extend_from_slice(bindings);
        self.add(Entry::Rule(rule, from, self.bindings.len() as u32))
    }

    pub(crate) fn native(&mut self, call: Term) -> Proof {
        self.add(Entry::Native(call))
    }

    #[inline]
    fn add(&mut self, entry: Entry) -> Proof {
        if !self.is_recording() {
            return Proof::REFLEXIVE;
        }
        self.entries.push(entry);
        Proof(2 * self.entries.len() as u32)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>() + (self.premises.len() + self.bindings.len()) * 4
    }

    pub(crate) fn mark(&self) -> ProofMark {
        ProofMark([self.entries.len(), self.premises.len(), self.bindings.len()])
    }

    pub(crate) fn truncate(&mut self, ProofMark([entries, premises, bindings]): ProofMark) {
        self.entries.truncate(entries);
        self.premises.truncate(premises);
        self.bindings.truncate(bindings);
    }
}
