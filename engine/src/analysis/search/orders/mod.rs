//! Orders with unknown parameters, for a SAT solver to fill in.

mod circuit;
mod interpretation;
mod number;
mod path;

use batsat::Lit;
use rustc_hash::FxHashMap;

pub use self::circuit::Circuit;
use self::interpretation::{Function, Interpretation};
pub use self::number::Number;
use self::path::Status;
use super::{Pair, number};
use crate::analysis::certificate::{Meaning, Order};
use crate::{Op, Term, Terms};

/// How a symbol combines its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Sum,
    Max,
    /// A maximum if some rule gives two of the arguments a variable in common, and else a sum.
    Mixed,
}

/// A family of orders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Template {
    /// How many naturals a term's value has. With none, a path order is the lexicographic one.
    pub dimension: usize,
    pub shape: Shape,
    /// The bits of a coefficient and of a constant.
    pub bits: (usize, usize),
    /// Whether a constant may be negative.
    pub has_minus: bool,
    pub is_path: bool,
}

impl Template {
    pub const LPO: Self = Self::matrices(0, 0, 0).with_paths();

    pub const fn matrices(dimension: usize, coefficient_bits: usize, constant_bits: usize) -> Self {
        let bits = (coefficient_bits, constant_bits);
        Self { dimension, shape: Shape::Sum, bits, has_minus: false, is_path: false }
    }

    pub const fn linear(coefficient_bits: usize, constant_bits: usize) -> Self {
        Self::matrices(1, coefficient_bits, constant_bits)
    }

    pub const fn shaped(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    pub const fn with_minus(self) -> Self {
        Self { has_minus: true, ..self }
    }

    pub const fn with_paths(self) -> Self {
        Self { is_path: true, ..self }
    }

    pub fn name(self) -> &'static str {
        match self.dimension {
            _ if self.is_path => "path orders",
            1 => "polynomial interpretations",
            _ => "matrix interpretations",
        }
    }
}

/// What says that one term is at least another, and that it is greater.
#[derive(Clone, Copy)]
pub struct Compared {
    pub at_least: Lit,
    pub greater: Lit,
}

struct Unknown {
    function: Function,
    status: Option<Status>,
}

/// One order of a template, as a formula.
pub struct Encoder {
    pub circuit: Circuit,
    template: Template,
    symbols: FxHashMap<Op, Unknown>,
    interpretation: Interpretation,
    compared: FxHashMap<Pair, Compared>,
}

impl Encoder {
    /// An order on the symbols of some rules. A monotone one heeds every argument.
    pub fn new(
        terms: &Terms,
        mut circuit: Circuit,
        template: Template,
        rules: &[Pair],
        is_monotone: bool,
    ) -> Self {
        let parts =
            Vec::from_iter(terms.subterms(super::sides_of(rules)).filter(|&it| !terms.is_slot(it)));
        let copying = interpretation::copying(terms, template.shape, rules);
        let mut arities =
            Vec::from_iter(parts.iter().map(|&it| (terms.op(it), terms.args(it).len())));
        arities.sort_unstable();
        arities.dedup();
        let mut symbols = FxHashMap::default();
        for &(op, arity) in &arities {
            let is_max = arity > 1 && (template.shape == Shape::Max || copying.contains(&op));
            let function = Function::new(&mut circuit, template, arity, is_max, is_monotone);
            let status = template
                .is_path
                .then(|| Status::new(&mut circuit, &function, (arity, arities.len()), is_monotone));
            symbols.insert(op, Unknown { function, status });
        }
        let (interpretation, compared) = (Interpretation::new(template), FxHashMap::default());
        Self { circuit, template, symbols, interpretation, compared }
    }

    pub fn compare(&mut self, terms: &Terms, pair: Pair) -> Compared {
        if pair.0 == pair.1 || self.circuit.is_full() {
            let at_least = self.circuit.constant(pair.0 == pair.1);
            return Compared { at_least, greater: self.circuit.constant(false) };
        } else if let Some(&known) = self.compared.get(&pair) {
            return known;
        }
        let Self { circuit, symbols, interpretation, .. } = self;
        let mut result = interpretation.compare(terms, circuit, &|op| &symbols[&op].function, pair);
        if self.template.is_path {
            result = crate::term::deeper(|| self.by_paths(terms, pair, result));
        }
        self.compared.insert(pair, result);
        result
    }

    /// What says that an argument of a symbol has a bearing on the order.
    pub fn regards(&mut self, op: Op, arg: usize) -> Lit {
        let Unknown { function, status } = &self.symbols[&op];
        self.circuit.any(function.coefficients(arg).chain(status.iter().map(|it| it.has[arg])))
    }

    /// The order that the circuit's solution stands for.
    pub fn order(&self) -> Order {
        let meaning = |(&op, unknown): (&Op, &Unknown)| {
            let function = unknown.function.solved(&self.circuit);
            let plain = Meaning { symbol: number(op), function, ..Meaning::default() };
            unknown.status.iter().fold(plain, |plain, status| status.solved(&self.circuit, plain))
        };
        let mut symbols = Vec::from_iter(self.symbols.iter().map(meaning));
        symbols.sort_by_key(|it| it.symbol);
        Order { dimension: self.template.dimension, is_path: self.template.is_path, symbols }
    }

    fn status(&self, terms: &Terms, term: Term) -> Option<Status> {
        self.symbols.get(&terms.op(term))?.status.clone()
    }
}
