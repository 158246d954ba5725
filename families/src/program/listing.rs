//! The `.fam` file that some [`Declarations`](crate::Declarations) print as.
//!
//! It is for people and for dumps. Only the caller's own text in it is ever parsed.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Source};

use crate::resolve::{Piece, Sources, Value, builtin_families};
use crate::syntax::{Declaration, Module, Overlap, Span, is_operator};
use crate::types::{Constraint, Root, Shape, Type, encoding};

#[derive(Clone)]
pub enum Entry {
    Text(Arc<Source>),
    Value(Value),
}

pub struct Listing<'a> {
    pub source: Arc<Source>,
    pub pieces: Vec<Piece>,
    pub values: Vec<(Span, &'a Value)>,
}

impl<'a> Listing<'a> {
    pub fn new(entries: &'a [Entry]) -> Self {
        let (mut text, mut pieces, mut values) = (String::new(), Vec::new(), Vec::new());
        let has_values = entries.iter().any(|entry| matches!(entry, Entry::Value(_)));
        let printer =
            Printer { families: if has_values { families(entries) } else { FxHashSet::default() } };
        for entry in entries {
            let start = text.len();
            let original = match entry {
                Entry::Text(source) => {
                    text += source.text();
                    Some(Arc::clone(source))
                }
                Entry::Value(value) => {
                    let (keywords, rest) = printer.declaration(value);
                    text.extend([keywords, &rest]);
                    values.push((Span::new(start + keywords.len(), text.len()), value));
                    None
                }
            };
            pieces.push(Piece { span: Span::new(start, text.len()), original });
            text.push('\n');
        }
        Self { source: Source::new("<declarations>", text), pieces, values }
    }

    /// The syntax of the caller's text. Pieces that follow each other are read as one.
    pub fn module(&self) -> Result<Module, Diagnostic> {
        let runs = self.pieces.chunk_by(|a, b| a.original.is_some() == b.original.is_some());
        let span = |run: &[Piece]| Span { end: run[run.len() - 1].span.end, ..run[0].span };
        let texts = runs.filter(|run| run[0].original.is_some()).map(span).collect_vec();
        Module::fam(&self.source, &texts)
            .map_err(|it| Sources::listing(&self.source, &self.pieces).as_written(it))
    }
}

/// The spellings that mean a family or a synonym.
fn families(entries: &[Entry]) -> FxHashSet<String> {
    let mut families: FxHashSet<String> = builtin_families().map(str::to_owned).collect();
    for entry in entries {
        match entry {
            Entry::Value(Value::Family { name, .. }) => families.extend([name.clone()]),
            Entry::Value(Value::Synonym(left, _)) => {
                families.extend([left.spine().0.root().spelling()])
            }
            Entry::Value(Value::Data(name)) => {
                families.remove(&name.root().spelling());
            }
            Entry::Value(_) => {}
            Entry::Text(source) => {
                let Ok(module) = Module::fam(source, &[Span::new(0, source.text().len())]) else {
                    continue;
                };
                families.extend(module.declarations.iter().filter_map(|declaration| {
                    match declaration {
                        Declaration::Family(family) => {
                            Some(module.text(family.head.name).to_owned())
                        }
                        Declaration::Synonym(head, _) => Some(module.text(head.name).to_owned()),
                        _ => None,
                    }
                }));
            }
        }
    }
    families
}

struct Printer {
    families: FxHashSet<String>,
}

impl Printer {
    /// A type with a tick on each constructor that would otherwise read as a family.
    fn ticked(&self, whole: &Type) -> Type {
        whole.fold(&mut FxHashMap::default(), |part, args: Vec<Type>| match part.shape() {
            Shape::Constructor(name) if self.families.contains(name) => {
                Type::new(Root::Constructor(encoding::ticked(name).into()), args)
            }
            _ => Type::new(part.root().clone(), args),
        })
    }

    fn constraint(&self, constraint: &Constraint) -> Constraint {
        constraint.map_types(|part| self.ticked(part))
    }

    fn context(&self, constraints: &[Constraint]) -> String {
        let constraints = constraints.iter().map(|it| self.constraint(it)).join(", ");
        if constraints.is_empty() { constraints } else { format!("({constraints}) => ") }
    }

    /// The keywords that a declaration starts with, and the rest of it.
    fn declaration(&self, value: &Value) -> (&'static str, String) {
        let parameters = |positions: &mut dyn Iterator<Item = usize>| {
            positions.map(|it| format!(" p{it}")).join("")
        };
        match value {
            Value::Family { name, arity, injective, is_closed, .. } => {
                let name = if is_operator(name) { format!("({name})") } else { name.clone() };
                let arrow = if injective.is_empty() { "" } else { " = r | r ->" };
                let (all, injective) =
                    (parameters(&mut (0..*arity)), parameters(&mut injective.iter().copied()));
                (
                    "type family ",
                    format!(
                        "{name}{all}{arrow}{injective}{}",
                        if *is_closed { " where" } else { "" }
                    ),
                )
            }
            Value::Equation(left, right, closed) => {
                let keywords = if closed.is_some() { "  " } else { "type instance " };
                (keywords, format!("{} = {}", self.ticked(left), self.ticked(right)))
            }
            Value::Synonym(left, right) => ("type ", format!("{left} = {}", self.ticked(right))),
            Value::Class(superclasses, head, dependencies) => {
                let arrows = dependencies
                    .iter()
                    .map(|sides| sides.iter().map(|it| it.iter().join(" ")).join(" -> "));
                let bar = if dependencies.is_empty() { "" } else { " | " };
                (
                    "class ",
                    format!("{}{head}{bar}{}", self.context(superclasses), arrows.format(", ")),
                )
            }
            Value::Instance(context, head, overlap) => {
                let pragma = Overlap::PRAGMAS.into_iter().find(|it| it.0 == *overlap);
                let pragma = pragma.map(|it| format!("{{-# {} #-}} ", it.1)).unwrap_or_default();
                ("instance ", format!("{pragma}{}{}", self.context(context), self.constraint(head)))
            }
            Value::Data(constructor) => ("data ", constructor.to_string()),
        }
    }
}
