//! What a question is about: symbols, and rules in no order.

use rustc_hash::FxHashMap;

use super::certificate::{Path, Sides, Tree};
use crate::{Diagnostic, Kind, Op, Sorts, System, Term, Terms};

/// The most nodes that a term of a problem may have, as a tree.
const MOST_NODES: usize = 100_000;

#[derive(Clone, Debug)]
pub(super) struct Symbol {
    pub op: Op,
    pub name: String,
    pub arity: usize,
}

/// When a rule may be a step of a loop.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guard {
    /// Whenever it matches.
    #[default]
    None,
    /// Only on a term that could not come to match any of these rules, whatever its variables and
    /// [calls](Kind::Function) turn out to be.
    ApartFrom(Vec<usize>),
    /// Never. The rule only stands for all that something else might do.
    Approximate,
}

/// Rules in no order. Any two terms make a rule, and both slots and variables are its variables.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub(super) symbols: Vec<Symbol>,
    pub(super) rules: Vec<Sides>,
    pub(super) guards: Vec<Guard>,
    numbers: FxHashMap<(Op, usize), i32>,
    /// The sorts of a file that declares any.
    sorts: Option<Sorts>,
}

impl Problem {
    /// A problem with no rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// The rules of a file. It fails if one has a condition. Sorts are left aside, but that a loop
    /// must be well sorted.
    pub fn of(system: &System) -> Result<Self, Diagnostic> {
        let (mut problem, mut terms) = (Self::new(), Terms::new());
        system.alphabet().for_each(|(op, arity)| _ = problem.declare(op, arity, system.name(op)));
        for (left, right, place) in system.equations(&mut terms)? {
            let added = problem.add(&terms, (left, right), Guard::None, |op| system.name(op));
            added.map_err(|error| Diagnostic::at(place.clone(), error.message))?;
        }
        Ok(Self { sorts: system.is_sorted().then(|| system.sorts().clone()), ..problem })
    }

    /// Whether the terms of a valid path are well sorted, and of one sort.
    pub(super) fn is_well_sorted(&self, path: &Path) -> bool {
        let op = |number: i32| {
            if number < 0 { Op::new(Kind::Slot, !number as u32) } else { self.symbol(number).op }
        };
        self.sorts.as_ref().is_none_or(|sorts| {
            let mut terms = Terms::new();
            let all = Vec::from_iter(self.terms_of(path).map(|it| self.term(&mut terms, &it, op)));
            sorts.check(&terms, &all, FxHashMap::default()).is_ok()
        })
    }

    /// Each term of a valid path.
    pub(super) fn terms_of(&self, path: &Path) -> impl Iterator<Item = Tree> {
        let mut steps = path.steps.iter();
        std::iter::successors(Some(path.from.clone()), move |tree| {
            let (step, mut next) = (steps.next()?, tree.clone());
            next.splice(self.extent(tree, step.at), step.to.iter().copied());
            Some(next)
        })
    }

    /// Adds a symbol that no rule need have, and gives its number.
    pub fn declare(&mut self, op: Op, arity: usize, name: &str) -> usize {
        *self.numbers.entry((op, arity)).or_insert_with(|| {
            self.symbols.push(Symbol { op, name: name.to_owned(), arity });
            self.symbols.len() as i32 - 1
        }) as usize
    }

    /// Adds a rule, and gives its number. Only termination heeds a guard: the other questions
    /// have no answer for a problem with one.
    pub fn add<'n>(
        &mut self,
        terms: &Terms,
        (left, right): (Term, Term),
        guard: Guard,
        name: impl Fn(Op) -> &'n str,
    ) -> Result<usize, Diagnostic> {
        for part in terms.subterms([left, right]).filter(|&it| !is_variable(terms.op(it))) {
            self.declare(terms.op(part), terms.args(part).len(), name(terms.op(part)));
        }
        self.rules.push(self.sides(terms, [left, right])?.0);
        self.guards.push(guard);
        Ok(self.rules.len() - 1)
    }

    /// Two terms as trees, and their variables in order.
    pub(super) fn sides(
        &self,
        terms: &Terms,
        sides: [Term; 2],
    ) -> Result<(Sides, Vec<Op>), Diagnostic> {
        let (mut trees, mut variables) = (Sides::default(), Vec::new());
        let mut numbers = FxHashMap::default();
        for (tree, side) in trees.iter_mut().zip(sides) {
            let mut stack = vec![side];
            while let Some(term) = stack.pop() {
                if tree.len() >= MOST_NODES {
                    let message =
                        format!("a term of over {MOST_NODES} nodes is not supported here");
                    return Err(Diagnostic::new(message));
                }
                let (op, args) = (terms.op(term), terms.args(term));
                tree.push(if is_variable(op) {
                    *numbers.entry(op).or_insert_with(|| {
                        variables.push(op);
                        -(variables.len() as i32)
                    })
                } else {
                    let number = self.numbers.get(&(op, args.len()));
                    *number.ok_or_else(|| {
                        Diagnostic::new("a term has a symbol that the problem lacks")
                    })?
                });
                stack.extend(args.iter().rev());
            }
        }
        Ok((trees, variables))
    }

    /// The symbol for a number, which may be marked.
    pub(super) fn symbol(&self, number: i32) -> &Symbol {
        &self.symbols[number as usize % self.symbols.len()]
    }

    /// Where the subterm that starts at a place of a tree lies.
    pub(super) fn extent(&self, tree: &Tree, at: usize) -> std::ops::Range<usize> {
        let mut open = 1;
        let last = tree[at..].iter().position(|&number| {
            open = open + if number < 0 { 0 } else { self.symbol(number).arity } - 1;
            open == 0
        });
        at..last.map_or(tree.len(), |last| at + last + 1)
    }

    /// A tree as a term, with an operator for each number.
    pub(super) fn term(&self, terms: &mut Terms, tree: &Tree, op: impl Fn(i32) -> Op) -> Term {
        let mut stack = Vec::new();
        for &number in tree.iter().rev() {
            let first = stack.len() - if number < 0 { 0 } else { self.symbol(number).arity };
            stack[first..].reverse();
            let term = terms.make(op(number), &stack[first..]);
            stack.truncate(first);
            stack.push(term);
        }
        stack[0]
    }
}

fn is_variable(op: Op) -> bool {
    matches!(op.kind(), Kind::Slot | Kind::Variable)
}
