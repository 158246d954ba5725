//! The families whose result depends only on how two naturals compare.

use tyfam_engine::{Term, Terms};

use super::polynomial::Polynomial;
use crate::program::Program;

/// Some of less, equal and greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orders(pub [bool; 3]);

impl Orders {
    /// The facts that bound two naturals, given the second less the first, and what each leaves.
    pub fn bounds(gap: &Polynomial) -> [(Polynomial, Self); 4] {
        [
            (gap.less_one(), Self([true, false, false])),
            (gap.opposite(), Self([false, false, true])),
            (gap.clone(), Self([true, true, false])),
            (gap.negated(), Self([false, true, true])),
        ]
    }

    pub fn and(self, other: Self) -> Self {
        Self([0, 1, 2].map(|at| self.0[at] && other.0[at]))
    }

    pub fn is_within(self, other: Self) -> bool {
        self.and(other) == self
    }
}

/// `a <=? b`, `CmpNat a b`, `Compare a b`, or `OrdCond` of one of the last two.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub sides: [Term; 2],
    /// What it comes to in each order.
    pub results: [Term; 3],
}

impl Comparison {
    pub fn of(program: &Program, terms: &mut Terms, call: Term) -> Option<Self> {
        let (ops, op) = (program.arithmetic.as_ref()?, terms.op(call));
        let (sides, results) = match *terms.args(call) {
            [a, b] if op == ops.at_most => ([a, b], [1, 1, 0]),
            [a, b] if ops.is_ordering(op) => ([a, b], [2, 3, 4]),
            [order, less, equal, greater]
                if op == ops.by_order && ops.is_ordering(terms.op(order)) =>
            {
                return Some(Self {
                    sides: terms.args(order).try_into().ok()?,
                    results: [less, equal, greater],
                });
            }
            _ => return None,
        };
        Some(Self { sides, results: results.map(|at| terms.make(program.truths[at], &[])) })
    }

    /// The orders in which it could be equal to a type.
    pub fn allowing(&self, terms: &Terms, result: Term) -> Orders {
        Orders(
            self.results
                .map(|it| !(it.is_value() && result.is_value() && !terms.same_root(it, result))),
        )
    }

    /// The orders in which it is just this type.
    pub fn giving(&self, result: Term) -> Orders {
        Orders(self.results.map(|it| it == result))
    }
}
