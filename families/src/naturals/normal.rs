//! Normal forms under the laws of a semiring, and of powers.
//!
//! `a ^ (b + c)` is `a ^ b * a ^ c`, `(a * b) ^ c` is `a ^ c * b ^ c`, and `(a ^ b) ^ c` is
//! `a ^ (b * c)`. What is then left of a power is an unknown like any other. So is a product or a
//! power whose normal form would be too large.

use std::collections::BinaryHeap;

use itertools::Itertools;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tyfam_engine::{Context, Halt, Host, Op, Term};

use super::integer::Integer;
use super::polynomial::{ONE, Polynomial, Summands};
use crate::program::Arithmetic;
use crate::query::{QueryNames, What};
use crate::types::{Literal, encoding};

/// The most words of coefficients that one multiplication may go through, and the highest degree.
const MAX_PRODUCT: u64 = 1 << 16;
const MAX_DEGREE: usize = 256;
/// A literal base is split into primes up to this one.
const MAX_PRIME: i64 = 97;

/// A product of unknowns, in order.
pub type Factors = SmallVec<[Term; 4]>;

/// The monomials that have been met, and the normal forms.
#[derive(Default)]
pub struct Forms {
    /// But for [`ONE`].
    monomials: Vec<Factors>,
    numbers: FxHashMap<Factors, u32>,
    /// The base and the exponent of each unknown that is a power.
    powers: FxHashMap<Term, (Term, u32)>,
    /// Those of sums, products and powers.
    known: FxHashMap<Term, Polynomial>,
    /// Memory that is kept for reuse.
    pending: BinaryHeap<(usize, Term, Integer)>,
    /// The powers whose base a binding could change. Those bases are left whole: the laws would
    /// not take their instances apart in the same way.
    pub unsettled: rustc_hash::FxHashSet<Term>,
}

impl Forms {
    pub fn clear(&mut self) {
        self.monomials.clear();
        self.numbers.clear();
        self.powers.clear();
        self.known.clear();
        self.unsettled.clear();
    }

    pub fn len(&self) -> usize {
        self.monomials.len() + 1
    }

    pub fn factors(&self, monomial: u32) -> &[Term] {
        monomial.checked_sub(1).map_or(&[], |at| &self.monomials[at as usize])
    }

    pub fn monomial(&mut self, mut factors: Factors) -> u32 {
        if factors.is_empty() {
            return ONE;
        }
        factors.sort_unstable();
        *self.numbers.entry(factors).or_insert_with_key(|factors| {
            self.monomials.push(factors.clone());
            self.monomials.len() as u32
        })
    }

    /// The monomial that is one unknown.
    pub fn single(&mut self, term: Term) -> u32 {
        let found = self.numbers.get(&[term][..]).copied();
        found.unwrap_or_else(|| self.monomial(smallvec::smallvec![term]))
    }

    pub fn unknown(&mut self, term: Term) -> Polynomial {
        Polynomial::term(self.single(term), Integer::ONE)
    }

    /// The base and the exponent of an unknown that is a power.
    pub fn as_power(&self, unknown: Term) -> Option<(Term, u32)> {
        self.powers.get(&unknown).copied()
    }

    /// It is nothing if the product is too large.
    pub fn product(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        (a.size().saturating_mul(b.size()) <= MAX_PRODUCT).then_some(())?;
        let mut terms = Summands::with_capacity(a.terms().len() * b.terms().len());
        for ((m, x), (n, y)) in a.terms().iter().cartesian_product(b.terms()) {
            let monomial = if *m == ONE || *n == ONE {
                m + n
            } else {
                let factors: Factors =
                    [*m, *n].iter().flat_map(|&it| self.factors(it)).copied().collect();
                (factors.len() <= MAX_DEGREE).then(|| self.monomial(factors))?
            };
            terms.push((monomial, x * y));
        }
        Some(Polynomial::sum(terms))
    }
}

/// Normal forms for the terms of one context.
pub struct Algebra<'a, 'p, H> {
    pub cx: &'a mut Context<'p, H>,
    pub forms: &'a mut Forms,
    pub ops: &'p Arithmetic,
}

impl<'p, H: Host + AsMut<QueryNames<'p>>> Algebra<'_, 'p, H> {
    pub fn natural(&mut self, term: Term) -> Option<Integer> {
        match encoding::as_small_natural(self.cx.terms.op(term)) {
            Some(value) => Some((value as i64).into()),
            None if !term.is_value() => None,
            None => match self.cx.host.as_mut().as_literal(&self.cx.terms, term)? {
                Literal::Natural(value) => Some(BigInt::from(value).into()),
                _ => None,
            },
        }
    }

    pub fn literal(&mut self, value: &Integer) -> Term {
        let literal = Literal::Natural(value.to_large().into_parts().1);
        self.cx.host.as_mut().literal_term(&mut self.cx.terms, &literal)
    }

    fn operands(&self, op: Op, term: Term) -> Option<[Term; 2]> {
        self.cx.terms.args(term).try_into().ok().filter(|_| self.cx.terms.op(term) == op)
    }

    fn is_compound(&self, term: Term) -> bool {
        [self.ops.plus, self.ops.times, self.ops.power].contains(&self.cx.terms.op(term))
    }

    /// The one term of what is no sum, product or power.
    fn simple(&mut self, term: Term) -> (u32, Integer) {
        self.natural(term).map_or_else(|| (self.forms.single(term), Integer::ONE), |it| (ONE, it))
    }

    /// A normal form that takes no work, or else nothing, and the term goes on the stack.
    fn ready(&mut self, term: Term, stack: &mut Factors) -> Option<Polynomial> {
        if !self.is_compound(term) {
            let (monomial, coefficient) = self.simple(term);
            return Some(Polynomial::term(monomial, coefficient));
        }
        let known = self.forms.known.get(&term).cloned();
        if known.is_none() {
            stack.push(term);
        }
        known
    }

    pub fn normal(&mut self, root: Term) -> Result<Polynomial, Halt> {
        let mut stack = Factors::new();
        loop {
            if let Some(form) = self.ready(root, &mut stack) {
                return Ok(form);
            }
            while let Some(&term) = stack.last() {
                if self.forms.known.contains_key(&term) {
                    stack.pop();
                } else if let Some(form) = self.compound(term, &mut stack)? {
                    self.cx.charge(4 * form.size(), 0)?;
                    self.forms.known.insert(term, form);
                    stack.pop();
                }
            }
        }
    }

    /// The normal form of a sum, a product or a power, unless some of its parts must come first.
    fn compound(&mut self, term: Term, stack: &mut Factors) -> Result<Option<Polynomial>, Halt> {
        let (op, &[a, b]) = (self.cx.terms.op(term), self.cx.terms.args(term)) else {
            return Ok(Some(self.forms.unknown(term)));
        };
        if op == self.ops.plus {
            return self.total(term, stack);
        }
        let Some((a, b)) = self.ready(a, stack).zip(self.ready(b, stack)) else { return Ok(None) };
        self.cx.charge(a.size().saturating_mul(b.size()).min(MAX_PRODUCT), 0)?;
        let form = if op == self.ops.times {
            self.forms.product(&a, &b)
        } else {
            self.power(&a, &b, !self.forms.unsettled.contains(&term))
        };
        Ok(Some(form.unwrap_or_else(|| self.forms.unknown(term))))
    }

    /// The same for a sum, with no normal form made for the sums inside it.
    fn total(&mut self, term: Term, stack: &mut Factors) -> Result<Option<Polynomial>, Halt> {
        let (mut terms, waiting, mut steps) = (Summands::new(), stack.len(), 0);
        self.forms.pending.push((term.index(), term, Integer::ONE));
        // A term comes after its parts, so each is met when all its uses have been counted.
        while let Some((_, sum, mut count)) = self.forms.pending.pop() {
            while let Some((_, _, more)) = self.forms.pending.peek().filter(|it| it.1 == sum) {
                count = &count + more;
                self.forms.pending.pop();
            }
            for part in self.operands(self.ops.plus, sum).into_iter().flatten() {
                if !self.is_compound(part) {
                    let (monomial, coefficient) = self.simple(part);
                    terms.push((monomial, &coefficient * &count));
                } else if let Some(form) = self.forms.known.get(&part) {
                    form.terms().iter().for_each(|it| terms.push((it.0, &it.1 * &count)));
                } else if self.cx.terms.op(part) == self.ops.plus {
                    self.forms.pending.push((part.index(), part, count.clone()));
                } else {
                    stack.push(part);
                }
            }
            steps += count.size();
        }
        self.cx.charge(steps + terms.len() as u64, 0)?;
        Ok((stack.len() == waiting).then(|| Polynomial::sum(terms)))
    }

    fn power(
        &mut self,
        base: &Polynomial,
        exponent: &Polynomial,
        splits: bool,
    ) -> Option<Polynomial> {
        let mut result = Polynomial::constant(1);
        for (monomial, count) in exponent.terms() {
            let &Integer::Small(mut count) = count else { return None };
            let mut square =
                if *monomial == ONE { base.clone() } else { self.raised(base, *monomial, splits)? };
            while count > 0 {
                if count % 2 == 1 {
                    result = self.forms.product(&result, &square)?;
                }
                count /= 2;
                square = if count > 0 { self.forms.product(&square, &square)? } else { square };
            }
        }
        Some(result)
    }

    /// A polynomial to the power of a monomial.
    fn raised(&mut self, base: &Polynomial, exponent: u32, splits: bool) -> Option<Polynomial> {
        let mut bases = Vec::new();
        if let ([(monomial, coefficient)], true) = (base.terms(), splits) {
            let mut rest = coefficient.clone();
            for prime in (2..=MAX_PRIME).map(Integer::from) {
                while rest.remainder(&prime) == Integer::ZERO {
                    (bases.len() < MAX_DEGREE).then_some(())?;
                    rest = rest.quotient(&prime);
                    bases.push((self.literal(&prime), ONE));
                }
            }
            bases.extend((rest != Integer::ONE).then(|| (self.literal(&rest), ONE)));
            let factors = self.forms.factors(*monomial).iter();
            bases.extend(factors.map(|&it| self.forms.as_power(it).unwrap_or((it, ONE))));
        } else {
            bases.push((self.written(base), ONE));
        }
        let mut factors = Factors::new();
        for (base, inner) in bases {
            let [inner, outer] = [inner, exponent].map(|it| Polynomial::term(it, Integer::ONE));
            let exponent = self.forms.product(&inner, &outer)?;
            let written = self.written(&exponent);
            let power = self.cx.terms.make(self.ops.power, &[base, written]);
            self.forms.powers.insert(power, (base, exponent.terms()[0].0));
            factors.push(power);
        }
        (factors.len() <= MAX_DEGREE)
            .then(|| Polynomial::term(self.forms.monomial(factors), Integer::ONE))
    }

    /// A polynomial with no negative coefficient, as a type.
    pub fn written(&mut self, form: &Polynomial) -> Term {
        let constant = &form.terms()[..form.terms().len() - form.unknowns().len()];
        let mut sum = None;
        for (monomial, coefficient) in form.unknowns().iter().chain(constant) {
            let coefficient = (*monomial == ONE || *coefficient != Integer::ONE)
                .then(|| self.literal(coefficient));
            let factors =
                coefficient.into_iter().chain(self.forms.factors(*monomial).iter().copied());
            let product = factors.reduce(|a, b| self.cx.terms.make(self.ops.times, &[a, b]));
            sum = sum
                .into_iter()
                .chain(product)
                .reduce(|a, b| self.cx.terms.make(self.ops.plus, &[a, b]));
        }
        sum.unwrap_or_else(|| self.literal(&Integer::ZERO))
    }

    /// The two sides of the constraint that a polynomial is at least 0.
    pub fn inequality(&mut self, form: &Polynomial) -> [Term; 2] {
        let sides = form.sides().map(|it| self.written(&it));
        let truth = self.cx.host.as_mut().program.truths[1];
        [self.cx.terms.make(self.ops.at_most, &sides), self.cx.terms.make(truth, &[])]
    }

    /// The sides of a constraint that is `a <= b`.
    pub fn as_inequality(&mut self, what: What<Term>) -> Option<[Term; 2]> {
        let What::Equal(left, right) = what else { return None };
        let is_true = self.cx.terms.op(right) == self.cx.host.as_mut().program.truths[1];
        self.operands(self.ops.at_most, left).filter(|_| is_true)
    }

    /// `b` less `a`.
    pub fn gap(&mut self, [a, b]: [Term; 2]) -> Result<Polynomial, Halt> {
        Ok(self.normal(b)?.minus(&self.normal(a)?))
    }
}
