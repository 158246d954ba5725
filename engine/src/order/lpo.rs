//! The lexicographic path order.

use rustc_hash::FxHashMap;

use super::{Precedence, TermOrder};
use crate::term::{Term, Terms, deeper};

/// How many pairs are compared before the results are kept.
const UNREMEMBERED: usize = 256;

/// The lexicographic path order. It takes at most the product of the two terms' sizes.
#[derive(Clone, Debug)]
pub struct Lpo {
    precedence: Precedence,
}

impl Lpo {
    /// The order for a precedence, with arguments compared from left to right.
    pub fn new(precedence: Precedence) -> Self {
        Self { precedence }
    }
}

impl TermOrder for Lpo {
    fn greater(&self, terms: &Terms, s: Term, t: Term) -> bool {
        let (precedence, known) = (&self.precedence, FxHashMap::default());
        Comparison { precedence, terms, known, count: 0 }.greater(s, t)
    }
}

struct Comparison<'a> {
    precedence: &'a Precedence,
    terms: &'a Terms,
    known: FxHashMap<(Term, Term), bool>,
    count: usize,
}

impl Comparison<'_> {
    fn greater(&mut self, s: Term, t: Term) -> bool {
        if s == t || self.terms.is_slot(s) {
            return false;
        } else if let Some(&known) = self.known.get(&(s, t)) {
            return known;
        }
        let result = deeper(|| self.by_cases(s, t));
        self.count += 1;
        self.known.extend((self.count > UNREMEMBERED).then_some(((s, t), result)));
        result
    }

    fn by_cases(&mut self, s: Term, t: Term) -> bool {
        let terms = self.terms;
        let (ss, ts) = (terms.args(s), terms.args(t));
        if terms.same_root(s, t) {
            let at = ss.iter().zip(ts).take_while(|(a, b)| a == b).count();
            if self.greater(ss[at], ts[at]) {
                self.is_above_all(s, &ts[at + 1..])
            } else {
                self.has_one_as_great(&ss[at + 1..], t)
            }
        } else if !terms.is_slot(t) && self.precedence.greater(terms.op(s), terms.op(t)) {
            self.is_above_all(s, ts)
        } else {
            self.has_one_as_great(ss, t)
        }
    }

    fn is_above_all(&mut self, s: Term, ts: &[Term]) -> bool {
        ts.iter().all(|&t| self.greater(s, t))
    }

    fn has_one_as_great(&mut self, ss: &[Term], t: Term) -> bool {
        ss.iter().any(|&s| s == t || self.greater(s, t))
    }
}
