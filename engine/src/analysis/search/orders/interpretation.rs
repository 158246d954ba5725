//! Polynomial, matrix and max-plus interpretations.
//!
//! Each component of a value is a maximum of linear functions. With negative constants it is cut
//! off at 0, so a term has a lower bound and an upper one, as by Hirokawa and Middeldorp.

use std::collections::BTreeMap;
use std::rc::Rc;

use batsat::Lit;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::Circuit;
use super::number::Number;
use super::{Compared, Shape, Template};
use crate::analysis::certificate::Linear;
use crate::analysis::search::Pair;
use crate::term::deeper;
use crate::{Op, Term, Terms};

/// The most linear functions in one maximum.
const MOST_PIECES: usize = 48;

/// `plus - minus`, and a coefficient for each of some inputs.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Piece<Input> {
    plus: Number,
    minus: Number,
    coefficients: BTreeMap<Input, Number>,
}

/// For each component, the pieces of which it is the maximum.
type Tuple<Input> = Vec<Vec<Piece<Input>>>;
/// A variable or the number of an argument, and one of its components.
type Variable = (Term, usize);
type Argument = (usize, usize);
type Value = Rc<Tuple<Variable>>;

/// The interpretation of one symbol.
pub struct Function {
    components: Tuple<Argument>,
    arity: usize,
}

/// The symbols that are to be maxima in a mixed shape.
pub fn copying(terms: &Terms, shape: Shape, rules: &[Pair]) -> FxHashSet<Op> {
    let rights = rules.iter().map(|it| it.1).filter(|_| shape == Shape::Mixed);
    let copies = |&part: &Term| {
        let args = terms.args(part);
        args.len() > 1 && !args.iter().flat_map(|&arg| terms.slots([arg])).all_unique()
    };
    terms.subterms(rights).take(2000).filter(copies).map(|it| terms.op(it)).collect()
}

impl Function {
    pub fn new(
        circuit: &mut Circuit,
        template: Template,
        arity: usize,
        is_max: bool,
        is_monotone: bool,
    ) -> Self {
        let Template { dimension, bits, has_minus, .. } = template;
        let mut piece = |component: usize, args: std::ops::Range<usize>| {
            let may_be_negative = has_minus && arity > 0 && !is_monotone;
            let minus = circuit.unknown_number(if may_be_negative { bits.1.min(2) } else { 0 });
            let (plus, mut coefficients) = (circuit.unknown_number(bits.1), BTreeMap::new());
            let signs = [&plus, &minus].map(|it| !circuit.any(it.clone()));
            circuit.require(signs);
            for input in args.cartesian_product(0..dimension) {
                let is_needed = is_monotone && component == 0 && input.1 == 0;
                let coefficient = if is_needed && bits.0 == 1 {
                    circuit.one()
                } else {
                    circuit.unknown_number(bits.0)
                };
                circuit.require(coefficient.iter().copied().chain([circuit.constant(!is_needed)]));
                coefficients.insert(input, coefficient);
            }
            Piece { plus, minus, coefficients }
        };
        let component = |number| match is_max {
            true => (0..arity).map(|arg| piece(number, arg..arg + 1)).collect(),
            false => vec![piece(number, 0..arity)],
        };
        Self { components: (0..dimension).map(component).collect(), arity }
    }

    /// The bits of an argument's coefficients.
    pub fn coefficients(&self, arg: usize) -> impl Iterator<Item = Lit> {
        let all = self
            .components
            .iter()
            .flatten()
            .flat_map(move |it| it.coefficients.range((arg, 0)..(arg + 1, 0)));
        all.flat_map(|it| it.1.iter().copied())
    }

    /// Asks that the function be at least an argument if `has` holds, and just that if `is_only` does.
    pub fn require_above(&self, circuit: &mut Circuit, arg: usize, has: Lit, is_only: Lit) {
        let collapses_here = circuit.and(has, is_only);
        for piece in self.components.iter().flatten() {
            piece.plus.iter().for_each(|&bit| circuit.require([!is_only, !bit]));
            let Some(coefficient) = piece.coefficients.get(&(arg, 0)) else { continue };
            circuit.require(coefficient.iter().copied().chain([!has]));
            piece.minus.iter().for_each(|&bit| circuit.require([!has, !bit]));
            circuit.require([!is_only, !coefficient[0], collapses_here]);
            coefficient[1..].iter().for_each(|&bit| circuit.require([!is_only, !bit]));
        }
    }

    pub fn solved(&self, circuit: &Circuit) -> Vec<Vec<Linear>> {
        let inputs = (0..self.arity).cartesian_product(0..self.components.len());
        let linear = |piece: &Piece<Argument>| {
            let factors = inputs
                .clone()
                .map(|it| piece.coefficients.get(&it).map_or(0, |it| circuit.value(it)));
            Linear::from_iter(
                [circuit.value(&piece.plus) - circuit.value(&piece.minus)]
                    .into_iter()
                    .chain(factors),
            )
        };
        let component = |pieces: &Vec<Piece<Argument>>| {
            let mut all = Vec::from_iter(pieces.iter().map(linear));
            all.extend(all.iter().all(|it| it[0] < 0).then(|| vec![0; all[0].len()]));
            let mut kept: Vec<Linear> = Vec::new();
            for piece in all.into_iter().sorted().rev() {
                let is_below = |it: &Linear| it.iter().zip(&piece).all(|(a, b)| a >= b);
                kept.extend((!kept.iter().any(is_below)).then_some(piece));
            }
            kept
        };
        self.components.iter().map(component).collect()
    }
}

/// The values of the terms so far.
pub struct Interpretation {
    template: Template,
    /// By term, and by whether it is the upper bound.
    values: FxHashMap<(Term, bool), Value>,
}

impl Interpretation {
    pub fn new(template: Template) -> Self {
        Self { template, values: FxHashMap::default() }
    }

    fn value<'f>(
        &mut self,
        terms: &Terms,
        circuit: &mut Circuit,
        functions: &dyn Fn(Op) -> &'f Function,
        key @ (term, is_upper): (Term, bool),
    ) -> Value {
        if let Some(known) = self.values.get(&key) {
            return Rc::clone(known);
        }
        let value: Tuple<_> = if terms.is_slot(term) {
            let coefficients = |component| BTreeMap::from([((term, component), circuit.one())]);
            let piece = |it| Piece {
                plus: Number::new(),
                minus: Number::new(),
                coefficients: coefficients(it),
            };
            (0..self.template.dimension).map(|component| vec![piece(component)]).collect()
        } else {
            let of_arg =
                |&arg: &Term| deeper(|| self.value(terms, circuit, functions, (arg, is_upper)));
            let args = terms.args(term).iter().map(of_arg).collect_vec();
            let mut component = |pieces: &Vec<Piece<Argument>>| {
                pieces
                    .iter()
                    .flat_map(|it| self.composed(circuit, it, &args, is_upper))
                    .unique()
                    .collect()
            };
            functions(terms.op(term)).components.iter().map(&mut component).collect()
        };
        Rc::clone(self.values.entry(key).or_insert(value.into()))
    }

    /// The pieces that one piece of a function gives for some arguments.
    fn composed(
        &self,
        circuit: &mut Circuit,
        piece: &Piece<Argument>,
        args: &[Value],
        is_upper: bool,
    ) -> Vec<Piece<Variable>> {
        let (coefficient_bits, constant_bits) = self.template.bits;
        let widths = (coefficient_bits + 2, constant_bits + 3);
        let (plus, minus) = (piece.plus.clone(), piece.minus.clone());
        let mut sums = vec![Piece { plus, minus, coefficients: BTreeMap::new() }];
        for (&(arg, component), factor) in &piece.coefficients {
            let input = &args[arg][component];
            if sums.len() * input.len() > MOST_PIECES || circuit.is_full() {
                circuit.give_up();
                return Vec::new();
            }
            let add = |(mut sum, other): (Piece<Variable>, &Piece<Variable>)| {
                circuit.spend(1 + (sum.coefficients.len() + other.coefficients.len()) / 2);
                sum.plus = circuit.add_product(sum.plus, factor, &other.plus, widths.1);
                sum.minus = circuit.add_product(sum.minus, factor, &other.minus, widths.1);
                for (&input, coefficient) in &other.coefficients {
                    let entry = sum.coefficients.entry(input).or_default();
                    *entry =
                        circuit.add_product(std::mem::take(entry), factor, coefficient, widths.0);
                }
                sum
            };
            sums = sums.into_iter().cartesian_product(input).map(add).collect();
        }
        for sum in sums.iter_mut().filter(|_| !piece.minus.is_empty() || self.template.has_minus) {
            let is_negative = circuit.exceeds(&sum.minus, &sum.plus, true);
            let bits = sum.coefficients.values().flatten().copied().filter(|_| !is_upper);
            let has_variable = circuit.any(bits);
            let stays = circuit.or(!is_negative, has_variable);
            (sum.plus, sum.minus) =
                (circuit.when(stays, &sum.plus), circuit.when(stays, &sum.minus));
        }
        sums
    }

    /// Compares the first components strictly, and all of them weakly.
    pub fn compare<'f>(
        &mut self,
        terms: &Terms,
        circuit: &mut Circuit,
        functions: &dyn Fn(Op) -> &'f Function,
        (left, right): Pair,
    ) -> Compared {
        circuit.spend(1);
        let ours = self.value(terms, circuit, functions, (left, false));
        let theirs = self.value(terms, circuit, functions, (right, self.template.has_minus));
        let mut exceeds = |component: usize, is_strict: bool| {
            let mut is_covered = |piece| {
                let ways = ours[component]
                    .iter()
                    .map(|it| dominates(circuit, it, piece, is_strict))
                    .collect_vec();
                circuit.any(ways)
            };
            let each = theirs[component].iter().map(&mut is_covered).collect_vec();
            circuit.all(each)
        };
        let weak = (0..ours.len()).map(|it| exceeds(it, false)).collect_vec();
        let strict = (!ours.is_empty()).then(|| exceeds(0, true));
        let at_least = circuit.all(weak);
        Compared {
            at_least,
            greater: circuit.and(at_least, strict.unwrap_or(circuit.constant(false))),
        }
    }
}

fn dominates(
    circuit: &mut Circuit,
    a: &Piece<Variable>,
    b: &Piece<Variable>,
    is_strict: bool,
) -> Lit {
    circuit.spend(b.coefficients.len() / 4);
    let (ours, theirs) = (circuit.add(&a.plus, &b.minus, 16), circuit.add(&b.plus, &a.minus, 16));
    let is_above = b.coefficients.iter().fold(circuit.constant(true), |all, (input, theirs)| {
        let here = circuit.exceeds(a.coefficients.get(input).map_or(&[], |it| it), theirs, false);
        circuit.and(all, here)
    });
    let by_constant = circuit.exceeds(&ours, &theirs, is_strict);
    circuit.and(is_above, by_constant)
}
