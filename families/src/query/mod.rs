//! Queries, from text or from values.

mod builtins;
mod draft;
mod dump;
mod kinds;
mod locals;
mod names;
mod parse;
mod plain;
mod reader;
mod sequent;
mod slips;

pub(crate) use draft::Draft;
pub(crate) use locals::{Locals, LocalsMark};
pub(crate) use names::QueryNames;
pub(crate) use reader::TypeReader;
pub(crate) use sequent::{Item, Level, Sequent, What};

use std::fmt;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Op, Place};

use crate::program::Program;
use crate::resolve::{Origin, lower_value};
use crate::syntax::Span;
use crate::types::{Constraint, Printer, Shape, Type};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mode {
    Check,
    /// Inference, with the environment's variables.
    Infer(Vec<Op>),
    /// The normal form of the type at this node.
    Reduce(u32),
}

/// A question about a [`Program`]: do these wanteds follow from these givens, or what is this
/// type's normal form? It prints in the `.fam` language.
///
/// ```
/// use tyfam::{Constraint, Program, Query, Type};
///
/// let program = Program::parse("")?;
/// let wanted = Constraint::equal(Type::flexible("x"), Type::constructor("Int"));
/// let query = Query::check(&program, &[], &[wanted])?;
/// assert_eq!(query.to_string(), "check query: |- ?x ~ Int");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Query<'p> {
    pub(crate) name: String,
    pub(crate) mode: Mode,
    pub(crate) naming: QueryNames<'p>,
    pub(crate) expr: Expr,
    /// The same query with its kinds, and whether those could change more than a phantom's.
    pub(crate) twin: Option<Box<Self>>,
    pub(crate) needs_kinds: bool,
    /// Whether it is itself a twin.
    pub(crate) has_kinds: bool,
    pub(crate) sequent: Sequent<u32>,
    /// Whether it is from the program's file, so that each tag is a range of bytes there.
    pub(crate) is_in_file: bool,
    /// The code and the message of each warning about its text.
    pub(crate) warnings: Vec<(&'static str, String)>,
    reader: TypeReader,
}

impl<'p> Query<'p> {
    /// The query with no givens and no wanteds.
    pub fn empty(program: &'p Program) -> Self {
        let (expr, sequent, warnings, reader) = Default::default();
        Self {
            name: "query".to_owned(),
            mode: Mode::Check,
            naming: QueryNames::new(program),
            expr,
            twin: None,
            needs_kinds: false,
            has_kinds: false,
            sequent,
            is_in_file: false,
            warnings,
            reader,
        }
    }

    /// A query in checking mode, where a flexible variable may be bound to a type with families in it.
    pub fn check(
        program: &'p Program,
        givens: &[Constraint],
        wanteds: &[Constraint],
    ) -> Result<Self, Diagnostic> {
        let mut query = Self::empty(program);
        let mut draft = query.draft();
        draft.extend(true, givens)?;
        draft.extend(false, wanteds)?;
        draft.finish();
        query.add_twin(None);
        query.note_slips("");
        Ok(query)
    }

    /// A query in inference mode, where no family may get into the flexible variables of the
    /// `environment`.
    pub fn infer(
        program: &'p Program,
        environment: &[Type],
        givens: &[Constraint],
        wanteds: &[Constraint],
    ) -> Result<Self, Diagnostic> {
        let mut query = Self::check(program, givens, wanteds)?;
        query.mode = query.draft().environment(environment)?;
        if query.twin.take().is_some() {
            query.add_twin(None);
        }
        Ok(query)
    }

    /// A query for a type's normal form.
    pub fn reduce(program: &'p Program, target: &Type) -> Result<Self, Diagnostic> {
        let mut query = Self::empty(program);
        let root =
            lower_value(&mut query.naming, target, &mut query.expr, &mut FxHashMap::default());
        query.mode = Mode::Reduce(root.map_err(Diagnostic::new)?);
        query.add_twin(None);
        query.note_slips("");
        Ok(query)
    }

    pub(crate) fn draft(&mut self) -> Draft<'_, 'p> {
        Draft {
            naming: &mut self.naming,
            expr: &mut self.expr,
            sequent: &mut self.sequent,
            level: 0,
        }
    }

    /// Its name, which is `query` unless it was read with one.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same query with another name, which its answer will have.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// Its givens and its wanteds.
    pub fn constraints(&self) -> (Vec<Constraint>, Vec<Constraint>) {
        self.sequent.constraints(&self.expr, &self.naming).into()
    }

    /// The type of a `reduce` query.
    pub fn target(&self) -> Option<Type> {
        let Mode::Reduce(node) = self.mode else { return None };
        Some(Type::all_of(&self.expr, &self.naming).swap_remove(node as usize))
    }

    /// Where the constraint with this [tag](Constraint::tag) is, if the query is from a file.
    pub fn place(&self, tag: u64) -> Option<Place> {
        let (sources, span) =
            (&self.naming.program.sources, Span { start: (tag >> 32) as u32, end: tag as u32 });
        self.is_in_file
            .then(|| sources.place(Origin { source: sources.list.len() as u32 - 1, span }))
    }

    /// The same query with only some of its equalities and class constraints. `keep` is asked
    /// about each with its level, whether it is a given, and its position.
    pub(crate) fn retain(&self, keep: impl Fn(u32, bool, usize) -> bool) -> Self {
        let mut sequent = self.sequent.clone();
        for (number, level) in (0..).zip(&mut sequent.levels) {
            for (is_given, items) in [(true, &mut level.givens), (false, &mut level.wanteds)] {
                let mut positions = 0..;
                items.retain(|item| {
                    positions.next().is_some_and(|position| keep(number, is_given, position))
                        || item.what.is_implication()
                });
            }
        }
        let mut places: Vec<Option<u32>> = vec![None; self.expr.len()];
        sequent.types().for_each(|node| places[node as usize] = Some(0));
        let mut query = Self {
            name: self.name.clone(),
            mode: self.mode.clone(),
            naming: self.naming.clone(),
            is_in_file: self.is_in_file,
            has_kinds: self.has_kinds,
            ..Self::empty(self.naming.program)
        };
        for node in (0..self.expr.len()).rev() {
            if places[node].is_some() {
                self.expr.args(node as u32).iter().for_each(|&arg| places[arg as usize] = Some(0));
            }
        }
        for (node, (op, args)) in self.expr.nodes().enumerate() {
            places[node] = places[node].map(|_| {
                query
                    .expr
                    .push(op, &args.iter().filter_map(|&arg| places[arg as usize]).collect_vec())
            });
        }
        sequent.map_into(&mut query.sequent, |what| {
            what.map(|node| places[node as usize].unwrap_or_default())
        });
        query
    }
}

impl Draft<'_, '_> {
    pub fn environment(&mut self, variables: &[Type]) -> Result<Mode, Diagnostic> {
        let flexible = |variable: &Type| match variable.shape() {
            Shape::Flexible(_) => self.variable(variable),
            _ => Err(format!("`{variable}` is in the environment, but is not a flexible variable")),
        };
        variables.iter().map(flexible).try_collect().map(Mode::Infer).map_err(Diagnostic::new)
    }
}

impl fmt::Display for Query<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let target = self.target_node();
        let mut printer =
            Printer::new(&self.expr, &self.naming, self.sequent.types().chain(target), 10_000)
                .inline();
        match &self.mode {
            &Mode::Reduce(node) => {
                return write!(f, "reduce {}: {}", self.name, printer.text(node));
            }
            Mode::Infer(environment) => write!(
                f,
                "infer {} env({}):",
                self.name,
                environment.iter().map(|&op| printer.spell(op)).format(", ")
            )?,
            Mode::Check => write!(f, "check {}:", self.name)?,
        }
        let mut list = |items: &[Item<u32>]| {
            let mut out = String::new();
            for (index, item) in items.iter().enumerate() {
                out.push_str(if index == 0 { " " } else { ", " });
                self.sequent.write(&mut out, &mut printer, item.what);
            }
            out
        };
        write!(f, "{} |-{}", list(&self.sequent.root().givens), list(&self.sequent.root().wanteds))
    }
}

impl fmt::Debug for Query<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
