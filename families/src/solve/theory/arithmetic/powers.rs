//! Going between what is known of exponents and what is known of their powers.

use itertools::Itertools;
use tyfam_engine::{Halt, Term};

use super::facts::Problem;
use super::workings::Workings;
use crate::naturals::{Integer, ONE, Orders, Polynomial, Summands};

/// How many pairs of powers are made up, and the largest literal in an exponent of one.
const PAIRS: usize = 32;
const MAX_EXPONENT: i32 = 1 << 10;

/// For each fact, consequence or question that is about exponents alone, the powers of its two
/// sides. So `n + 1 <= k` gives `2 ^ (n + 1)` and `2 ^ k`.
pub fn compared(work: &mut Workings, problem: &Problem) -> Result<Vec<[Term; 2]>, Halt> {
    let factors = (1..work.forms.len() as u32).flat_map(|it| work.forms.factors(it));
    let powers = factors.filter_map(|&it| work.forms.as_power(it)).unique().collect_vec();
    if powers.is_empty() {
        return Ok(Vec::new());
    }
    let mut forms = problem.facts.iter().map(|it| it.form.clone()).collect_vec();
    forms.extend(problem.cases.iter().flat_map(|it| it.implication.consequences.iter().cloned()));
    for question in &problem.questions {
        forms.extend(Orders::bounds(&work.algebra().gap(question.sides())?).map(|it| it.0));
    }
    let (exponents, mut pairs) = (powers.iter().copied().into_group_map(), Vec::new());
    for base in powers.iter().map(|it| it.0).unique().take(PAIRS) {
        work.scene.propagator.cx.charge((forms.len() * exponents[&base].len()) as u64 / 8, 0)?;
        let mentions = work.scene.unifier.mentions(work.scene.propagator, base);
        let fits = |(monomial, coefficient): &(u32, Integer)| {
            matches!(coefficient, Integer::Small(it) if it.abs_diff(0) <= MAX_EXPONENT as u32)
                && (*monomial == ONE || exponents[&base].contains(monomial))
        };
        let about =
            forms.iter().filter(|it| !it.unknowns().is_empty() && it.terms().iter().all(fits));
        for form in about
            .unique()
            .take(PAIRS - pairs.len())
            .filter(|_| !mentions.unbound && !mentions.bound)
        {
            pairs.push(form.sides().map(|side| {
                let exponent = work.algebra().written(&side);
                work.scene.propagator.cx.terms.make(work.ops.power, &[base, exponent])
            }));
        }
    }
    Ok(pairs)
}

/// If a polynomial that is 0 equates two products of powers of primes, what that says of the
/// exponents of each. So `2 ^ k - 4 * 2 ^ n` gives `k - n - 2`.
pub fn exponents(work: &mut Workings, equation: &Polynomial) -> Vec<Polynomial> {
    let Some(mut found) = parts(work, equation) else { return Vec::new() };
    for (_, coefficient) in equation.terms() {
        for (prime, terms) in &mut found {
            let (mut rest, sign) = (coefficient.clone(), Integer::from(coefficient.sign() as i64));
            while rest.remainder(prime) == Integer::ZERO {
                rest = rest.quotient(prime);
                terms.push((ONE, sign.clone()));
            }
        }
    }
    found.into_iter().map(|it| Polynomial::sum(it.1)).collect()
}

/// Each prime that is a base in the two terms of an equation, with the exponents on both sides.
fn parts(work: &mut Workings, equation: &Polynomial) -> Option<Vec<(Integer, Summands)>> {
    let ([left, right], mut found) =
        (equation.terms().first_chunk()?, Vec::<(Integer, Summands)>::new());
    let is_small = equation.size() < 64;
    (equation.terms().len() == 2 && left.1.sign() != right.1.sign() && is_small).then_some(())?;
    for (monomial, coefficient) in [left, right] {
        for factor in work.forms.factors(*monomial).to_vec() {
            let (base, exponent) = work.forms.as_power(factor)?;
            let base = work.algebra().natural(base).filter(is_prime)?;
            let term = (exponent, Integer::from(coefficient.sign() as i64));
            match found.iter_mut().find(|it| it.0 == base) {
                Some(known) => known.1.push(term),
                None => found.push((base, smallvec::smallvec![term])),
            }
        }
    }
    Some(found)
}

fn is_prime(number: &Integer) -> bool {
    matches!(*number, Integer::Small(number @ 2..100) if (2..number).all(|it| number % it != 0))
}
