//! Between this engine's terms and any of egg's languages.

use std::fmt::Display;

use egg::{
    Analysis, ENodeOrVar, FromOp, Id, Language, Pattern, PatternAst, RecExpr, Rewrite, Symbol, Var,
};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::convert::{LARGEST_PATTERN, term_from_egg};
use crate::format::System;
use crate::source::Diagnostic;
use crate::term::{Expr, Kind, Op, Term, Terms};

/// The rules of each name. One that is not just two patterns is nothing.
pub(super) type Patterns<L> = FxHashMap<Symbol, Vec<Option<(PatternAst<L>, PatternAst<L>)>>>;

/// Gives an operator to each node of a language, whatever its children are.
pub(super) struct Codec<L> {
    ops: FxHashMap<L, Op>,
    nodes: Vec<L>,
    slots: FxHashMap<Var, Op>,
}

impl<L: Language> Codec<L> {
    pub fn new() -> Self {
        Self { ops: FxHashMap::default(), nodes: Vec::new(), slots: FxHashMap::default() }
    }

    pub fn op(&mut self, node: &L) -> Op {
        *self.ops.entry(node.clone().map_children(|_| Id::from(0))).or_insert_with(|| {
            self.nodes.push(node.clone());
            Op::new(Kind::Constructor, self.nodes.len() as u32 - 1)
        })
    }

    pub fn pattern(&mut self, terms: &mut Terms, pattern: &PatternAst<L>) -> Term {
        let nothing = terms.make(Op::new(Kind::Variable, 0), &[]);
        let op = |node: &ENodeOrVar<L>| match node {
            ENodeOrVar::ENode(node) => self.op(node),
            ENodeOrVar::Var(variable) => {
                let next = Op::new(Kind::Slot, self.slots.len() as u32);
                *self.slots.entry(*variable).or_insert(next)
            }
        };
        term_from_egg(terms, pattern, op).unwrap_or(nothing)
    }

    pub fn expr(&self, terms: &Terms, term: Term) -> RecExpr<L> {
        let mut expr = Expr::new();
        expr.copy(terms, term, &mut FxHashMap::default());
        let node = |(op, args): (Op, &[u32])| {
            let mut node = self.nodes[op.index()].clone();
            node.children_mut()
                .iter_mut()
                .zip(args)
                .for_each(|(child, &arg)| *child = Id::from(arg as usize));
            node
        };
        expr.nodes().map(node).collect_vec().into()
    }
}

impl System {
    /// Its rules in one of egg's languages, each with its text for a name. One with a variable
    /// for its left side is among them, and one with a new variable on its right is turned round.
    ///
    /// It fails on a condition, which a guard in Rust has to stand for, and on a symbol that the
    /// language does not have.
    pub fn to_egg<L, N>(&self) -> Result<Vec<Rewrite<L, N>>, Diagnostic>
    where
        L: FromOp<Error: Display> + Send + Sync + 'static,
        N: Analysis<L>,
    {
        let mut terms = Terms::new();
        let equations = self.equations(&mut terms)?;
        let convert = |(left, right, place): &(Term, Term, &crate::Place)| {
            let (left, right) =
                (self.egg_pattern(&terms, *left)?, self.egg_pattern(&terms, *right)?);
            let name = place.text().split_whitespace().join(" ");
            Rewrite::new(&name, left.clone(), right.clone())
                .or_else(|_| Rewrite::new(&name, right, left))
                .map_err(|_| "each side has a variable that the other lacks".to_owned())
        };
        equations
            .iter()
            .map(|it| convert(it).map_err(|why| Diagnostic::at(it.2.clone(), why)))
            .collect()
    }

    fn egg_pattern<L: FromOp<Error: Display>>(
        &self,
        terms: &Terms,
        side: Term,
    ) -> Result<Pattern<L>, String> {
        let mut expr = Expr::new();
        expr.copy(terms, side, &mut FxHashMap::default());
        if expr.len() > LARGEST_PATTERN {
            return Err(format!("a side has more than {LARGEST_PATTERN} nodes"));
        }
        let node = |(op, args): (Op, &[u32])| match op.kind() {
            Kind::Slot => Ok(ENodeOrVar::Var(Var::from_u32(op.index() as u32))),
            _ => {
                L::from_op(self.name(op), args.iter().map(|&arg| Id::from(arg as usize)).collect())
                    .map(ENodeOrVar::ENode)
                    .map_err(|error| error.to_string())
            }
        };
        Ok(Pattern::new(expr.nodes().map(node).collect::<Result<Vec<_>, _>>()?.into()))
    }
}
