//! Sums of multiples of numbered things.

use smallvec::SmallVec;

use super::integer::Integer;

/// The number of the monomial with no unknown in it.
pub const ONE: u32 = 0;

/// Monomials with their coefficients. Most polynomials have few.
pub type Summands = SmallVec<[(u32, Integer); 4]>;

/// Invariant: its monomials are in order, and no coefficient is 0. So equal ones are identical.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(Summands);

impl Clone for Polynomial {
    #[inline]
    fn clone(&self) -> Self {
        self.map(Integer::clone)
    }
}

impl Polynomial {
    /// Each coefficient changed.
    #[inline]
    fn map(&self, change: impl Fn(&Integer) -> Integer) -> Self {
        let mut result = Self(Summands::with_capacity(self.0.len()));
        self.0.iter().for_each(|it| result.push(it.0, change(&it.1)));
        result
    }

    /// Adds a term that comes after all the others.
    #[inline]
    fn push(&mut self, monomial: u32, coefficient: Integer) {
        if !matches!(coefficient, Integer::Small(0)) {
            self.0.push((monomial, coefficient));
        }
    }

    pub fn term(monomial: u32, coefficient: Integer) -> Self {
        let mut result = Self::default();
        result.push(monomial, coefficient);
        result
    }

    pub fn constant(value: i64) -> Self {
        Self::term(ONE, value.into())
    }

    /// The sum of some terms, in any order.
    pub fn sum(mut terms: Summands) -> Self {
        terms.sort_unstable_by_key(|it| it.0);
        terms.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                kept.1 = &kept.1 + &later.1;
            }
            is_same
        });
        terms.retain(|it| it.1 != Integer::ZERO);
        Self(terms)
    }

    pub fn terms(&self) -> &[(u32, Integer)] {
        &self.0
    }

    /// Its terms but for the constant.
    pub fn unknowns(&self) -> &[(u32, Integer)] {
        &self.0[usize::from(self.0.first().is_some_and(|it| it.0 == ONE))..]
    }

    pub fn coefficient(&self, monomial: u32) -> &Integer {
        self.0.binary_search_by_key(&monomial, |it| it.0).map_or(&Integer::ZERO, |at| &self.0[at].1)
    }

    /// Removes a term, and gives its coefficient.
    pub fn take(&mut self, monomial: u32) -> Integer {
        self.0
            .binary_search_by_key(&monomial, |it| it.0)
            .map_or(Integer::ZERO, |at| self.0.remove(at).1)
    }

    /// How many words its coefficients take, and one more.
    pub fn size(&self) -> u64 {
        1 + self.0.iter().map(|it| it.1.size()).sum::<u64>()
    }

    /// `own` times itself, plus `theirs` times another.
    pub fn combine(&self, own: &Integer, other: &Self, theirs: &Integer) -> Self {
        let (mut sum, mut rest) = (Self::default(), other.terms());
        for (monomial, coefficient) in self.terms() {
            let mut coefficient = own * coefficient;
            while let Some(next) = rest.first().filter(|it| it.0 <= *monomial) {
                if next.0 == *monomial {
                    coefficient = &coefficient + &(theirs * &next.1);
                } else {
                    sum.push(next.0, theirs * &next.1);
                }
                rest = &rest[1..];
            }
            sum.push(*monomial, coefficient);
        }
        rest.iter().for_each(|it| sum.push(it.0, theirs * &it.1));
        sum
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.combine(&Integer::ONE, other, &Integer::MINUS_ONE)
    }

    pub fn times(&self, factor: &Integer) -> Self {
        self.map(|it| it * factor)
    }

    pub fn negated(&self) -> Self {
        self.times(&Integer::MINUS_ONE)
    }

    pub fn less_one(&self) -> Self {
        self.minus(&Self::constant(1))
    }

    /// The one that is at least 0 just where this is not.
    pub fn opposite(&self) -> Self {
        Self::constant(-1).minus(self)
    }

    /// Each coefficient divided, and rounded down.
    pub fn divided(&self, divisor: &Integer) -> Self {
        self.map(|it| it.quotient(divisor))
    }

    /// The greatest common divisor of `start` and the coefficients of some terms.
    pub fn divisor(terms: &[(u32, Integer)], start: Integer) -> Integer {
        let next = |gcd: Integer, it: &(u32, Integer)| {
            if gcd == Integer::ONE { gcd } else { gcd.gcd(&it.1) }
        };
        terms.iter().fold(start, next)
    }

    /// Whether no coefficient is negative, so that it is at least 0 whatever its unknowns are.
    pub fn is_natural(&self) -> bool {
        self.0.iter().all(|it| it.1.sign().is_gt())
    }

    /// What it takes away and what it adds.
    pub fn sides(&self) -> [Self; 2] {
        let (added, taken) = self.0.iter().cloned().partition(|it| it.1.sign().is_gt());
        [Self(taken).negated(), Self(added)]
    }
}
