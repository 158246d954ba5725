//! Interpretations in tuples of naturals, and the weighted path order on top of them.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::tree::Trees;
use super::{Checked, Invalid, require};
use crate::analysis::certificate::{Linear, Meaning, Order, Sides, Tree};
use crate::term::deeper;

/// The most linear functions in one maximum.
const MOST_PIECES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Comparison {
    Unknown,
    AtLeast,
    Greater,
}

/// A constant, and a positive coefficient for some components of some variables.
#[derive(Clone, Default)]
struct Piece(i64, BTreeMap<(i32, usize), i64>);

/// For each component, the pieces of which it is the maximum.
type Value = Vec<Vec<Piece>>;

impl Piece {
    fn exceeds(&self, other: &Self, margin: i64) -> bool {
        i128::from(self.0) >= i128::from(other.0) + i128::from(margin)
            && other.1.iter().all(|(key, factor)| self.1.get(key) >= Some(factor))
    }

    fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        let mut sum = Self(self.0.checked_add(factor.checked_mul(other.0)?)?, self.1.clone());
        for (&key, &coefficient) in &other.1 {
            let entry = sum.1.entry(key).or_default();
            *entry = entry.checked_add(factor.checked_mul(coefficient)?)?;
        }
        Some(sum)
    }
}

/// An order that has been found to be a reduction pair.
pub struct Valid<'a> {
    trees: &'a Trees,
    order: &'a Order,
    meanings: FxHashMap<i32, &'a Meaning>,
}

impl<'a> Valid<'a> {
    pub fn new(trees: &'a Trees, order: &'a Order) -> Checked<Self> {
        require(
            order.dimension <= if order.is_path { 1 } else { 8 },
            "an order has too many components",
        )?;
        for Meaning { symbol, function, status, collapses, .. } in &order.symbols {
            let arity = trees.arity(*symbol);
            let is_linear = |it: &Linear| {
                Some(it.len())
                    == arity.checked_mul(order.dimension).and_then(|it| it.checked_add(1))
                    && it[1..].iter().all(|&it| it >= 0)
            };
            let is_natural = |pieces: &Vec<Linear>| {
                pieces.iter().all(is_linear) && pieces.iter().any(|it| it[0] >= 0)
            };
            let is_function = function.len() == order.dimension && function.iter().all(is_natural);
            require(is_function, "an interpretation is no monotone function on the naturals")?;
            let is_above = |&arg: &usize| {
                arg < arity
                    && function.iter().all(|it| it.iter().any(|it| it[0] >= 0 && it[1 + arg] > 0))
            };
            let is_status = (order.is_path || status.is_empty()) && status.iter().all_unique();
            require(is_status && status.iter().all(is_above), "a status does not fit its symbol")?;
            require(!collapses || status.len() == 1, "a symbol collapses to no one argument")?;
        }
        Ok(Self {
            trees,
            order,
            meanings: order.symbols.iter().map(|it| (it.symbol, it)).collect(),
        })
    }

    fn meaning(&self, symbol: i32) -> Checked<&'a Meaning> {
        let meaning = self.meanings.get(&symbol).copied();
        meaning.ok_or_else(|| Invalid(format!("an order says nothing of symbol {symbol}")))
    }

    /// Whether a decrease in an argument is one in the whole.
    pub fn is_monotone(&self) -> bool {
        self.order.symbols.iter().all(|it| {
            match (self.trees.arity(it.symbol), it.function.first()) {
                (arity, _) if self.order.is_path => it.status.len() == arity,
                (_, first) => first.is_some_and(|pieces| {
                    pieces
                        .iter()
                        .all(|it| it[1..].iter().step_by(self.order.dimension).all(|&it| it > 0))
                }),
            }
        })
    }

    /// Whether an argument of a symbol has any bearing on the order.
    pub fn regards(&self, symbol: i32, arg: usize) -> Checked<bool> {
        let (meaning, size) = (self.meaning(symbol)?, self.order.dimension);
        let uses = |it: &Linear| it[1 + arg * size..][..size].iter().any(|&it| it > 0);
        Ok(meaning.status.contains(&arg)
            || (!meaning.collapses && meaning.function.iter().flatten().any(uses)))
    }

    fn collapsed(&self, tree: &[i32]) -> Checked<Tree> {
        let (mut result, mut stack) = (Tree::new(), vec![0]);
        while let Some(at) = stack.pop() {
            let args = self.trees.args(tree, at);
            self.trees.spend(1)?;
            match (tree[at] >= 0).then(|| self.meaning(tree[at])).transpose()? {
                Some(meaning) if meaning.collapses => stack.push(args[meaning.status[0]]),
                _ => {
                    result.push(tree[at]);
                    stack.extend(args.into_iter().rev());
                }
            }
        }
        Ok(result)
    }

    /// Adds a piece to a maximum, and drops those that could never be the greatest.
    fn join(&self, pieces: &mut Vec<Piece>, new: Piece) -> Checked {
        if !pieces.iter().any(|it| it.exceeds(&new, 0)) {
            pieces.retain(|it| !new.exceeds(it, 0));
            pieces.push(new);
        }
        require(pieces.len() <= MOST_PIECES, "an interpretation has too many cases")?;
        self.trees.spend(pieces.iter().map(|it| 8 + 8 * it.1.len()).sum())
    }

    /// The value of the subterm at each place.
    fn values(&self, tree: &[i32]) -> Checked<Vec<Value>> {
        let mut values = vec![Value::new(); tree.len()];
        for at in (0..tree.len()).rev() {
            if tree[at] < 0 {
                let component = |number| vec![Piece(0, [((tree[at], number), 1)].into())];
                values[at] = (0..self.order.dimension).map(component).collect();
                continue;
            }
            let args = self.trees.args(tree, at);
            for function in &self.meaning(tree[at])?.function {
                let mut all = Vec::new();
                for linear in function {
                    let mut sums = vec![Piece(linear[0], BTreeMap::new())];
                    let inputs = args.iter().flat_map(|&arg| &values[arg]);
                    for (input, &factor) in inputs.zip(&linear[1..]).filter(|it| *it.1 > 0) {
                        for (sum, piece) in
                            std::mem::take(&mut sums).iter().cartesian_product(input)
                        {
                            let sum = sum
                                .plus(factor, piece)
                                .ok_or(Invalid("a number is too large".into()))?;
                            self.join(&mut sums, sum)?;
                        }
                    }
                    sums.into_iter().try_for_each(|sum| self.join(&mut all, sum))?;
                }
                values[at].push(all);
            }
        }
        Ok(values)
    }

    pub fn compare(&self, [left, right]: &Sides) -> Checked<Comparison> {
        let trees = [self.collapsed(left)?, self.collapsed(right)?];
        let values = [self.values(&trees[0])?, self.values(&trees[1])?];
        Comparing { valid: self, trees, values, known: FxHashMap::default() }.compare(0, 0)
    }
}

/// The comparison of the subterms of one term with those of another.
struct Comparing<'a> {
    valid: &'a Valid<'a>,
    trees: Sides,
    values: [Vec<Value>; 2],
    known: FxHashMap<(usize, usize), Comparison>,
}

impl Comparing<'_> {
    fn compare(&mut self, s: usize, t: usize) -> Checked<Comparison> {
        if let Some(&known) = self.known.get(&(s, t)) {
            return Ok(known);
        }
        let components = || self.values[0][s].iter().zip(&self.values[1][t]);
        self.valid
            .trees
            .spend(100 + components().map(|it| it.0.len() * it.1.len()).sum::<usize>())?;
        let exceeds = |(ours, theirs): (&Vec<Piece>, &Vec<Piece>), margin| {
            theirs.iter().all(|piece| ours.iter().any(|it| it.exceeds(piece, margin)))
        };
        let result = match () {
            () if !components().all(|it| exceeds(it, 0)) => Comparison::Unknown,
            () if components().next().is_some_and(|it| exceeds(it, 1)) => Comparison::Greater,
            () if self.valid.order.is_path => deeper(|| self.by_paths(s, t))?,
            () => Comparison::AtLeast,
        };
        self.known.insert((s, t), result);
        Ok(result)
    }

    /// The precedence of a subterm's root, and the places of the arguments in its status.
    fn status(&self, side: usize, at: usize) -> Checked<Option<(u64, Vec<usize>)>> {
        let tree = &self.trees[side];
        let meaning = (tree[at] >= 0).then(|| self.valid.meaning(tree[at])).transpose()?;
        let args = self.valid.trees.args(tree, at);
        Ok(meaning.map(|it| (it.precedence, it.status.iter().map(|&arg| args[arg]).collect())))
    }

    fn by_paths(&mut self, s: usize, t: usize) -> Checked<Comparison> {
        let Some((f, ss)) = self.status(0, s)? else {
            let is_same = self.trees[0][s] == self.trees[1][t];
            return Ok(if is_same { Comparison::AtLeast } else { Comparison::Unknown });
        };
        for &arg in &ss {
            if self.compare(arg, t)? >= Comparison::AtLeast {
                return Ok(Comparison::Greater);
            }
        }
        let Some((g, ts)) = self.status(1, t)?.filter(|it| f >= it.0) else {
            return Ok(Comparison::Unknown);
        };
        for &arg in &ts {
            if self.compare(s, arg)? < Comparison::Greater {
                return Ok(Comparison::Unknown);
            }
        }
        if f > g {
            return Ok(Comparison::Greater);
        }
        for (&a, &b) in ss.iter().zip(&ts) {
            match self.compare(a, b)? {
                Comparison::AtLeast => {}
                decided => return Ok(decided),
            }
        }
        Ok([Comparison::Unknown, Comparison::AtLeast, Comparison::Greater]
            [(ss.len().cmp(&ts.len()) as i8 + 1) as usize])
    }
}
