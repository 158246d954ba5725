//! Naturals as bits of a circuit.

use batsat::Lit;
use smallvec::SmallVec;

use super::circuit::Circuit;

/// The lowest bit first.
pub type Number = SmallVec<[Lit; 8]>;

impl Circuit {
    pub fn unknown_number(&mut self, bits: usize) -> Number {
        (0..bits).map(|_| self.unknown()).collect()
    }

    pub fn one(&self) -> Number {
        smallvec::smallvec![self.constant(true)]
    }

    fn bit(&self, number: &[Lit], at: usize) -> Lit {
        number.get(at).copied().unwrap_or(self.constant(false))
    }

    /// A number with no more than so many bits. Solutions in which it needs more are ruled out.
    fn narrowed(&mut self, mut number: Number, bits: usize) -> Number {
        while let Some(&top) = number.last()
            && (number.len() > bits || top == self.constant(false))
        {
            self.require([!top]);
            number.pop();
        }
        number
    }

    pub fn add(&mut self, a: &[Lit], b: &[Lit], bits: usize) -> Number {
        let (mut sum, mut carry) = (Number::new(), self.constant(false));
        for at in 0..a.len().max(b.len()) {
            let (x, y) = (self.bit(a, at), self.bit(b, at));
            let half = self.xor(x, y);
            sum.push(self.xor(half, carry));
            carry = self.majority([x, y, carry]);
        }
        sum.push(carry);
        self.narrowed(sum, bits)
    }

    /// The number if a literal holds, and otherwise 0.
    pub fn when(&mut self, condition: Lit, number: &[Lit]) -> Number {
        number.iter().map(|&bit| self.and(condition, bit)).collect()
    }

    /// `sum + factor * number`.
    pub fn add_product(
        &mut self,
        mut sum: Number,
        factor: &[Lit],
        number: &[Lit],
        bits: usize,
    ) -> Number {
        for (shift, &bit) in factor.iter().enumerate() {
            let mut row = Number::from_elem(self.constant(false), shift);
            row.extend(self.when(bit, number));
            sum = self.add(&sum, &row, bits);
        }
        sum
    }

    /// What says that `a > b`, or if `is_strict` is not so, that `a >= b`.
    pub fn exceeds(&mut self, a: &[Lit], b: &[Lit], is_strict: bool) -> Lit {
        (0..a.len().max(b.len())).fold(self.constant(!is_strict), |below, at| {
            self.majority([self.bit(a, at), !self.bit(b, at), below])
        })
    }

    pub fn value(&self, number: &[Lit]) -> i64 {
        number.iter().rev().fold(0, |value, &bit| 2 * value + i64::from(self.holds(bit)))
    }
}
