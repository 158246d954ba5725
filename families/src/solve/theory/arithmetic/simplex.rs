//! Whether some facts have a solution in whole numbers: the dual simplex method, with Gomory's cuts.
//!
//! Each monomial is a variable, and so is the value of each fact. All are at least 0. Each row
//! gives one variable in terms of those with no row, which are 0 in the current solution.

use std::rc::Rc;

use tyfam_engine::Halt;

use super::workings::{Fact, Workings};
use crate::naturals::{Integer, ONE, Polynomial, Summands};
use crate::solve::derivation::Why;

/// The variable for the first fact. Those before it are monomials.
const FIRST_FACT: u32 = 1 << 31;

/// Each cut makes the next one's coefficients larger, so none is made from a row with a scale over this.
const MAX_CUT: i32 = 1 << 12;

/// `scale * variable = value`, where the scale is positive.
#[derive(Clone)]
struct Row {
    variable: u32,
    scale: Integer,
    value: Polynomial,
}

impl Row {
    fn is_fraction(&self) -> bool {
        self.value.coefficient(ONE).remainder(&self.scale) != Integer::ZERO
    }

    /// The steps for a change to it. A common divisor takes quadratic time.
    fn cost(&self) -> u64 {
        self.value.size().saturating_mul(self.scale.size().pow(2))
    }

    /// Replaces the variable of another row.
    fn substitute(&mut self, other: &Self) {
        let coefficient = self.value.take(other.variable);
        (self.scale, self.value) = (
            &self.scale * &other.scale,
            self.value.combine(&other.scale, &other.value, &coefficient),
        );
        let divisor = Polynomial::divisor(self.value.terms(), self.scale.clone());
        if divisor != Integer::ONE {
            (self.scale, self.value) =
                (self.scale.quotient(&divisor), self.value.divided(&divisor));
        }
    }
}

#[derive(Default)]
pub struct Simplex {
    pub facts: Vec<Rc<Fact>>,
    rows: Vec<Row>,
    /// The row of each monomial that has one.
    places: rustc_hash::FxHashMap<u32, usize>,
}

impl Simplex {
    /// A copy, with room for a few more facts.
    pub fn fork(&self) -> Self {
        fn roomy<T: Clone>(items: &[T]) -> Vec<T> {
            let mut copy = Vec::with_capacity(items.len() + 2);
            copy.extend_from_slice(items);
            copy
        }
        Self { facts: roomy(&self.facts), rows: roomy(&self.rows), places: self.places.clone() }
    }

    /// A polynomial in terms of the variables with no row.
    fn row(&self, form: &Polynomial) -> Row {
        let variable = FIRST_FACT + self.facts.len() as u32;
        let mut row = Row { variable, scale: Integer::ONE, value: form.clone() };
        let defined = form.unknowns().iter().filter_map(|it| self.places.get(&it.0));
        defined.for_each(|&place| row.substitute(&self.rows[place]));
        row
    }

    /// Why a polynomial is at least 0, if the rows as they stand make it a sum of facts.
    pub fn implies(&self, work: &mut Workings, form: &Polynomial) -> Option<Why> {
        let Row { scale, value, .. } = Some(self.row(form)).filter(|it| it.value.is_natural())?;
        if !work.scene.derivations.is_recording {
            return Some(0);
        }
        Some(work.linear(form.clone(), &scale, &self.parts(value.unknowns().iter().cloned())).why)
    }

    /// Roughly how many words it takes.
    pub fn size(&self) -> u64 {
        self.rows.iter().map(|it| 4 + it.value.size()).sum()
    }

    /// Adds a fact, as tight as whole numbers allow: `2 * a >= 3` is `a >= 2`.
    pub fn add(&mut self, work: &mut Workings, mut fact: Fact) {
        let divisor = Polynomial::divisor(fact.form.unknowns(), Integer::ZERO);
        if divisor != Integer::ZERO && divisor != Integer::ONE {
            fact = work.linear(
                fact.form.divided(&divisor),
                &divisor,
                &[(fact.why, ONE, Integer::ONE)],
            );
        }
        self.rows.push(self.row(&fact.form));
        self.facts.push(Rc::new(fact));
    }

    /// Moves to a solution in fractions, or else says why `1 <= 0`. The least variable is always
    /// chosen, which is Bland's rule, so this ends. It stops early once the steps reach `last_step`.
    pub fn solve(&mut self, work: &mut Workings, last_step: u64) -> Result<Option<Why>, Halt> {
        while work.scene.propagator.cx.counters.steps < last_step {
            let is_negative = |at: &usize| self.rows[*at].value.coefficient(ONE).sign().is_lt();
            let Some(place) =
                (0..self.rows.len()).filter(is_negative).min_by_key(|&at| self.rows[at].variable)
            else {
                return Ok(None);
            };
            let Row { variable, scale, value } = &self.rows[place];
            let Some((entering, coefficient)) =
                value.unknowns().iter().find(|it| it.1.sign().is_gt()).cloned()
            else {
                let own = (*variable, scale.clone());
                let parts =
                    self.parts(value.unknowns().iter().map(|it| (it.0, -&it.1)).chain([own]));
                return Ok(Some(work.linear(Polynomial::constant(-1), &Integer::ONE, &parts).why));
            };
            let swapped = Polynomial::sum(smallvec::smallvec![
                (*variable, scale.clone()),
                (entering, coefficient.clone())
            ]);
            let pivot = Row { variable: entering, scale: coefficient, value: swapped.minus(value) };
            self.places.remove(variable);
            self.places.extend((entering < FIRST_FACT).then_some((entering, place)));
            self.rows[place] = pivot.clone();
            let (mut steps, mut words) = (self.rows.len() as u64, 0);
            for row in &mut self.rows {
                if *row.value.coefficient(entering) != Integer::ZERO {
                    row.substitute(&pivot);
                    steps += row.cost();
                }
                words += row.value.terms().len();
            }
            work.scene.propagator.cx.charge(steps + 1, words * size_of::<(u32, Integer)>())?;
        }
        Ok(None)
    }

    /// The facts among some multiples of variables.
    fn parts(&self, multiples: impl Iterator<Item = (u32, Integer)>) -> Vec<(Why, u32, Integer)> {
        let fact = |variable: u32| Some(&self.facts[variable.checked_sub(FIRST_FACT)? as usize]);
        multiples
            .filter_map(|(variable, multiplier)| Some((fact(variable)?.why, ONE, multiplier)))
            .collect()
    }

    /// Adds a fact that the current solution fails, if that is not in whole numbers.
    pub fn cut(&mut self, work: &mut Workings) -> bool {
        let is_small = |it: &&Row| matches!(it.scale, Integer::Small(..=MAX_CUT));
        let rows = self.rows.iter().filter(is_small).filter(|it| it.is_fraction());
        let Some(Row { scale, value, .. }) = rows.min_by_key(|it| it.variable) else {
            return false;
        };
        // With these multipliers, the scale divides each coefficient of the sum but the constant.
        let multiples = value.unknowns().iter().map(|it| (it.0, (-&it.1).remainder(scale)));
        let multiples = Polynomial::sum(multiples.collect());
        let mut terms = Summands::new();
        for (variable, multiplier) in multiples.terms() {
            match variable.checked_sub(FIRST_FACT) {
                Some(fact) => terms.extend(
                    self.facts[fact as usize].form.times(multiplier).terms().iter().cloned(),
                ),
                None => terms.push((*variable, multiplier.clone())),
            }
        }
        let parts = self.parts(multiples.terms().iter().cloned());
        let cut = work.linear(Polynomial::sum(terms).divided(scale), scale, &parts);
        self.add(work, cut);
        true
    }

    /// For a monomial whose value is a fraction, that it is at least the next whole number.
    pub fn rounded_up(&self) -> Option<Polynomial> {
        let rows = self.rows.iter().filter(|it| it.variable < FIRST_FACT && it.is_fraction());
        let Row { variable, scale, value } = rows.min_by_key(|it| it.variable)?;
        let floor = Polynomial::term(ONE, value.coefficient(ONE).quotient(scale));
        Some(Polynomial::term(*variable, Integer::ONE).minus(&floor).less_one())
    }

    /// The value of each monomial that is not 0 in the current solution, rounded down.
    pub fn values(&self) -> Polynomial {
        let rows = self.rows.iter().filter(|it| it.variable < FIRST_FACT);
        Polynomial::sum(
            rows.map(|it| (it.variable, it.value.coefficient(ONE).quotient(&it.scale))).collect(),
        )
    }
}
