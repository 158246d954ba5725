//! The Knuth-Bendix order.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use rustc_hash::FxHashMap;

use super::{Precedence, TermOrder};
use crate::term::{Op, Term, Terms};

/// The Knuth-Bendix order: by weight, then by precedence, then by arguments from the left.
///
/// A slot weighs 1, and so does each operator that is given no other weight. Every order that
/// these methods can make is admissible.
#[derive(Clone, Debug)]
pub struct Kbo {
    precedence: Precedence,
    weights: FxHashMap<Op, u32>,
    weightless: Option<Op>,
}

impl Kbo {
    /// The order in which everything weighs 1.
    pub fn new(precedence: Precedence) -> Self {
        Self { precedence, weights: FxHashMap::default(), weightless: None }
    }

    /// The same with another weight for an operator.
    #[must_use]
    pub fn with_weight(mut self, op: Op, weight: NonZeroU32) -> Self {
        self.weights.insert(op, weight.get());
        self
    }

    /// The same, but the greatest operator weighs nothing unless it is a constant. The inverse of
    /// a group needs that.
    #[must_use]
    pub fn with_weightless_top(self) -> Self {
        Self { weightless: self.precedence.greatest(), ..self }
    }

    /// Adds a term to one side of a balance. It gives nothing if a count overflows.
    fn add(&self, terms: &Terms, balance: &mut Balance, term: Term, sign: i128) -> Option<()> {
        // A term comes after its arguments, so the last has had all of its occurrences counted.
        let mut waiting = BTreeMap::from([(term, sign)]);
        while let Some((part, count)) = waiting.pop_last() {
            let (op, args) = (terms.op(part), terms.args(part));
            let weight = match () {
                () if terms.is_slot(part) => {
                    let surplus = balance.slots.entry(part).or_default();
                    balance.lacking -= usize::from(*surplus < 0);
                    *surplus = surplus.checked_add(count)?;
                    balance.lacking += usize::from(*surplus < 0);
                    1
                }
                () if self.weightless == Some(op) && !args.is_empty() => 0,
                () => self.weights.get(&op).copied().unwrap_or(1),
            };
            balance.weight = balance.weight.checked_add(count.checked_mul(weight.into())?)?;
            for &arg in args {
                let occurrences = waiting.entry(arg).or_default();
                *occurrences = occurrences.checked_add(count)?;
            }
        }
        Some(())
    }

    /// It goes down to the first difference and weighs on the way back, so each part counts once.
    fn try_greater(&self, terms: &Terms, mut s: Term, mut t: Term) -> Option<bool> {
        let mut later = Vec::new();
        while s != t && terms.same_root(s, t) {
            let (ss, ts) = (terms.args(s), terms.args(t));
            let at = ss.iter().zip(ts).take_while(|(a, b)| a == b).count();
            later.push((&ss[at + 1..], &ts[at + 1..]));
            (s, t) = (ss[at], ts[at]);
        }
        let (mut balance, (f, g)) = (Balance::default(), (terms.op(s), terms.op(t)));
        let mut wins = !terms.is_slot(s) && (terms.is_slot(t) || self.precedence.greater(f, g));
        for (ss, ts) in [(&[s][..], &[t][..])].into_iter().chain(later.into_iter().rev()) {
            ss.iter().try_for_each(|&s| self.add(terms, &mut balance, s, 1))?;
            ts.iter().try_for_each(|&t| self.add(terms, &mut balance, t, -1))?;
            wins = balance.lacking == 0 && (balance.weight > 0 || (balance.weight == 0 && wins));
        }
        Some(wins)
    }
}

/// What one term has more of than another.
#[derive(Default)]
struct Balance {
    weight: i128,
    slots: FxHashMap<Term, i128>,
    /// How many slots it has fewer of.
    lacking: usize,
}

impl TermOrder for Kbo {
    fn greater(&self, terms: &Terms, s: Term, t: Term) -> bool {
        self.try_greater(terms, s, t).unwrap_or(false)
    }
}
