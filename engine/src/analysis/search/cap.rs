//! The part of a term that no rewriting can change, which is known as its tcap.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::term::deeper;
use crate::{Kind, Op, Term, Terms};

/// Stands for any term.
const HOLE: Op = Op::new(Kind::Variable, 0);

/// Only so many occurrences of a pattern's variables are compared with the later ones.
const MOST_MET: usize = 64;

pub struct Cap {
    /// The left sides, by their roots.
    patterns: FxHashMap<Op, Vec<Term>>,
    has_variable: bool,
    /// Whether a term's variables count as constants, rather than as holes.
    is_ground: bool,
    known: FxHashMap<Term, Term>,
}

pub fn hole(terms: &mut Terms) -> Term {
    terms.make(HOLE, &[])
}

/// Whether two terms have different symbols at some place.
pub fn clash(terms: &Terms, a: Term, b: Term) -> bool {
    let below = || terms.args(a).iter().zip(terms.args(b)).any(|(&a, &b)| clash(terms, a, b));
    a != b
        && terms.op(a) != HOLE
        && terms.op(b) != HOLE
        && (!terms.same_root(a, b) || deeper(below))
}

/// Whether a pattern matches a term for some filling of its holes.
pub fn could_match(terms: &Terms, pattern: Term, holed: Term) -> bool {
    let mut pairs: SmallVec<[(Term, Term); 16]> = smallvec::smallvec![(pattern, holed)];
    let mut met = SmallVec::<[(Term, Term); 8]>::new();
    while let Some((pattern, part)) = pairs.pop() {
        if terms.op(part) == HOLE {
            continue;
        } else if terms.is_slot(pattern) {
            if met.iter().any(|it| it.0 == pattern && clash(terms, it.1, part)) {
                return false;
            }
            met.extend((met.len() < MOST_MET).then_some((pattern, part)));
        } else if terms.same_root(pattern, part) {
            pairs.extend(terms.args(pattern).iter().copied().zip(terms.args(part).iter().copied()));
        } else {
            return false;
        }
    }
    true
}

impl Cap {
    pub fn new(terms: &Terms, lefts: impl IntoIterator<Item = Term>) -> Self {
        let (mut patterns, mut has_variable) = (FxHashMap::<Op, Vec<Term>>::default(), false);
        for left in lefts {
            has_variable |= terms.is_slot(left);
            patterns.entry(terms.op(left)).or_default().push(left);
        }
        Self { patterns, has_variable, is_ground: false, known: FxHashMap::default() }
    }

    /// The same for terms whose variables are never filled in.
    pub fn ground(self) -> Self {
        Self { is_ground: true, ..self }
    }

    pub fn of(&mut self, terms: &mut Terms, term: Term) -> Term {
        if let Some(&known) = self.known.get(&term) {
            return known;
        }
        let capped = deeper(|| self.below(terms, term));
        let alike = self.patterns.get(&terms.op(term)).map_or(&[][..], Vec::as_slice);
        let is_open = self.has_variable
            || (terms.is_slot(term) && !self.is_ground)
            || alike.iter().any(|&left| could_match(terms, left, capped));
        let result = if is_open { hole(terms) } else { capped };
        self.known.insert(term, result);
        result
    }

    /// A term with the cap of each argument.
    pub fn below(&mut self, terms: &mut Terms, term: Term) -> Term {
        let mut args = SmallVec::<[Term; 4]>::from_slice(terms.args(term));
        args.iter_mut().for_each(|arg| *arg = self.of(terms, *arg));
        terms.make(terms.op(term), &args)
    }
}
