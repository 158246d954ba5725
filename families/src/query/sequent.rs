//! Givens and wanteds, with their implications laid out flat so that nothing recurses on them.

use itertools::Itertools;
use tyfam_engine::{Expr, Op, Term, Terms};

use crate::query::QueryNames;
use crate::types::{Constraint, Form, Implication, Position, Printer, Spell, Type, encoding};

/// A constraint over types of `T`: nodes of an [`Expr`], or terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum What<T> {
    Equal(T, T),
    Class(T),
    /// The level with this number.
    Implication(u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Item<T> {
    pub what: What<T>,
    pub tag: u64,
}

/// The outermost scope, or an implication.
#[derive(Clone, Debug)]
pub struct Level<T> {
    pub parent: u32,
    pub depth: u32,
    pub forall: Vec<Op>,
    pub exists: Vec<Op>,
    pub givens: Vec<Item<T>>,
    pub wanteds: Vec<Item<T>>,
}

/// Invariant: the outermost scope is level 0, and levels are numbered in the order in which their
/// braces open. So the levels inside one follow it directly, and are deeper.
#[derive(Clone, Debug)]
pub struct Sequent<T> {
    pub levels: Vec<Level<T>>,
}

impl<T: Copy> What<T> {
    #[inline]
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> What<U> {
        match self {
            Self::Equal(left, right) => What::Equal(convert(left), convert(right)),
            Self::Class(class) => What::Class(convert(class)),
            Self::Implication(level) => What::Implication(level),
        }
    }

    #[inline]
    pub fn types(self) -> impl Iterator<Item = T> + Clone {
        match self {
            Self::Equal(left, right) => [Some(left), Some(right)],
            Self::Class(class) => [Some(class), None],
            Self::Implication(_) => [None, None],
        }
        .into_iter()
        .flatten()
    }

    pub fn is_implication(self) -> bool {
        matches!(self, Self::Implication(_))
    }
}

impl What<Term> {
    /// The constraint that a type stands for: `a ~ b` is an equality, however it was written.
    pub fn of(terms: &Terms, constraint: Term) -> Self {
        encoding::as_equality(terms, constraint)
            .map_or(Self::Class(constraint), |(left, right)| Self::Equal(left, right))
    }
}

impl<T> Level<T> {
    fn new(parent: u32, depth: u32) -> Self {
        Self {
            parent,
            depth,
            forall: Vec::new(),
            exists: Vec::new(),
            givens: Vec::new(),
            wanteds: Vec::new(),
        }
    }
}

impl<T> Default for Sequent<T> {
    fn default() -> Self {
        Self { levels: vec![Level::new(0, 0)] }
    }
}

impl<T: Copy> Sequent<T> {
    #[inline]
    pub fn root(&self) -> &Level<T> {
        &self.levels[0]
    }

    pub fn clear(&mut self) {
        self.levels.truncate(1);
        self.levels[0].givens.clear();
        self.levels[0].wanteds.clear();
    }

    /// Adds an implication to the wanteds of `parent`, and returns its level.
    pub fn nest(&mut self, parent: u32, tag: u64) -> u32 {
        let level = self.levels.len() as u32;
        self.levels.push(Level::new(parent, self.levels[parent as usize].depth + 1));
        self.levels[parent as usize].wanteds.push(Item { what: What::Implication(level), tag });
        level
    }

    /// The first level after those inside `level`.
    pub fn end_of(&self, level: usize) -> usize {
        level
            + 1
            + self.levels[level + 1..]
                .iter()
                .take_while(|inner| inner.depth > self.levels[level].depth)
                .count()
    }

    pub fn items(&self) -> impl Iterator<Item = &Item<T>> + Clone {
        self.levels.iter().flat_map(|level| level.givens.iter().chain(&level.wanteds))
    }

    pub fn types(&self) -> impl Iterator<Item = T> + Clone {
        self.items().flat_map(|item| item.what.types())
    }

    /// Makes `into` the same with each constraint converted, and reuses its memory.
    pub fn map_into<U: Copy>(
        &self,
        into: &mut Sequent<U>,
        mut convert: impl FnMut(What<T>) -> What<U>,
    ) {
        into.clear();
        for (number, level) in self.levels.iter().enumerate() {
            if number > 0 {
                into.levels.push(Level {
                    forall: level.forall.clone(),
                    exists: level.exists.clone(),
                    ..Level::new(level.parent, level.depth)
                });
            }
            let mut item = |item: &Item<T>| Item { what: convert(item.what), tag: item.tag };
            into.levels[number].givens.extend(level.givens.iter().map(&mut item));
            into.levels[number].wanteds.extend(level.wanteds.iter().map(&mut item));
        }
    }
}

impl Sequent<u32> {
    /// Makes `into` the same over terms, given the term for each node.
    pub fn build_into(&self, into: &mut Sequent<Term>, terms: &Terms, built: &[Term]) {
        self.map_into(into, |what| match what.map(|node| built[node as usize]) {
            What::Class(class) => What::of(terms, class),
            other => other,
        });
    }

    /// The givens and the wanteds as values.
    pub fn constraints(&self, expr: &Expr, naming: &QueryNames) -> [Vec<Constraint>; 2] {
        let types = Type::all_of(expr, naming);
        let variables = |ops: &[Op]| ops.iter().map(|&op| Type::variable(op, naming)).collect();
        let mut inner: Vec<Option<Implication>> = vec![None; self.levels.len()];
        for (number, level) in self.levels.iter().enumerate().rev() {
            let mut convert = |item: &Item<u32>| {
                let constraint: Constraint = match item.what {
                    What::Equal(left, right) => {
                        Form::Equal(types[left as usize].clone(), types[right as usize].clone())
                            .into()
                    }
                    What::Class(class) => Form::Class(types[class as usize].clone()).into(),
                    What::Implication(level) => {
                        inner[level as usize].take().unwrap_or_default().into()
                    }
                };
                constraint.tagged(item.tag)
            };
            let (givens, wanteds) = (
                level.givens.iter().map(&mut convert).collect(),
                level.wanteds.iter().map(&mut convert).collect(),
            );
            if number == 0 {
                return [givens, wanteds];
            }
            inner[number] = Some(Implication {
                forall: variables(&level.forall),
                givens,
                exists: variables(&level.exists),
                wanteds,
            });
        }
        Default::default()
    }

    /// Writes one constraint in the `.fam` language.
    pub fn write(&self, out: &mut String, printer: &mut Printer<impl Spell>, what: What<u32>) {
        let mut stack: smallvec::SmallVec<[Result<What<u32>, String>; 1]> =
            smallvec::smallvec![Ok(what)];
        while let Some(piece) = stack.pop() {
            match piece {
                Err(text) => out.push_str(&text),
                Ok(What::Class(class)) => printer.write(out, class, Position::Side),
                Ok(What::Equal(left, right)) => {
                    printer.write(out, left, Position::Side);
                    out.push_str(" ~ ");
                    printer.write(out, right, Position::Side);
                }
                Ok(What::Implication(level)) => {
                    let level = &self.levels[level as usize];
                    let binders = |word: &str, ops: &[Op]| {
                        if ops.is_empty() {
                            String::new()
                        } else {
                            format!(
                                " {word} {}.",
                                ops.iter().map(|&op| printer.spell(op)).format(" ")
                            )
                        }
                    };
                    out.extend(["{", &binders("forall", &level.forall)]);
                    for (items, after) in [
                        (&level.wanteds, " }".to_owned()),
                        (&level.givens, format!(" |-{}", binders("exists", &level.exists))),
                    ] {
                        stack.push(Err(after));
                        stack.extend(items.iter().enumerate().rev().flat_map(|(index, item)| {
                            [Ok(item.what), Err(if index == 0 { " " } else { ", " }.to_owned())]
                        }));
                    }
                }
            }
        }
    }
}

impl QueryNames<'_> {
    pub fn clipped_constraint(&self, terms: &Terms, what: What<Term>) -> String {
        itertools::join(what.types().map(|part| self.clipped(terms, part)), " ~ ")
    }
}
