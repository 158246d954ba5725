//! What the readers make: symbols, and terms whose names are not yet checked.

use std::ops::Range;
use std::sync::Arc;

use super::sorts::Declared;
use crate::rule::Relation;
use crate::sort::{Sort, Sorts};
use crate::source::{Diagnostic, Place, Source};
use crate::term::{Expr, Kind, Op, Signature};

/// A REC file's variables, with their sorts.
pub(super) type Variables = rustc_hash::FxHashMap<Op, Sort>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Rec,
    Ari,
}

#[derive(Clone, Default)]
pub(super) struct Symbol {
    /// Its number of arguments, and where that was declared.
    pub declared: Option<(usize, Place)>,
    /// Whether a rule rewrites it. Any other symbol is a constructor, however it was declared.
    pub is_function: bool,
    /// Whether it was first written between bars, and so prints that way.
    pub is_quoted: bool,
}

/// The names of a system. An operator's number is its name's, whatever its kind.
#[derive(Default)]
pub(super) struct Symbols {
    pub names: Signature,
    pub list: Vec<Symbol>,
}

/// A term as written. Each node is a slot if it is known to be a variable, or else a constructor.
#[derive(Default)]
pub(super) struct Written {
    pub expr: Expr,
    spans: Vec<Range<usize>>,
    /// The slots whose sorts are declared.
    pub variables: Vec<(Op, Sort)>,
}

pub(super) struct WrittenRule {
    pub left: Written,
    pub right: Written,
    pub conditions: Vec<(Written, Relation, Written)>,
    pub place: Place,
}

#[derive(Default)]
pub(super) struct Draft {
    pub symbols: Symbols,
    pub rules: Vec<WrittenRule>,
    pub terms: Vec<Written>,
    /// The variables that the last REC file declared.
    pub variables: Variables,
    pub sorts: Sorts,
    pub ranks: Vec<Declared>,
    pub warnings: Vec<Diagnostic>,
}

impl Written {
    /// Adds a node, whose arguments are the entries of `done` from `first` on, in their place.
    pub fn close(&mut self, op: Op, span: Range<usize>, done: &mut Vec<u32>, first: usize) {
        let node = self.expr.push(op, &done[first..]);
        self.spans.push(span);
        done.truncate(first);
        done.push(node);
    }

    pub fn root(&self) -> Op {
        self.expr.op(self.expr.len() as u32 - 1)
    }
}

impl Symbols {
    pub fn intern(&mut self, name: &str, is_quoted: bool) -> Op {
        let op = self.names.intern(name, Kind::Constructor);
        if op.index() == self.list.len() {
            self.list.push(Symbol { is_quoted, ..Symbol::default() });
        }
        op
    }

    pub fn declare(&mut self, op: Op, arity: usize, place: Place) -> Result<(), Diagnostic> {
        let name = self.names.name(op);
        match self.list[op.index()].declared.get_or_insert_with(|| (arity, place.clone())) {
            (first, _) if *first == arity => Ok(()),
            (first, there) => {
                let message = format!("`{name}` is declared again, with {}", arguments(arity));
                Err(Diagnostic::at(place, message)
                    .and(there.clone(), format!("it has {} here", arguments(*first))))
            }
        }
    }

    /// The operator for a declared name.
    pub fn declared(&self, op: Op) -> Option<Op> {
        let symbol = self.list.get(op.index()).filter(|symbol| symbol.declared.is_some())?;
        let kind = if symbol.is_function { Kind::Function } else { Kind::Constructor };
        Some(Op::new(kind, op.index() as u32))
    }

    /// Each declared operator, with its number of arguments.
    pub fn alphabet(&self) -> impl Iterator<Item = (Op, usize)> {
        (0..).zip(&self.list).filter_map(|(index, symbol)| {
            Some((self.declared(Op::new(Kind::Constructor, index))?, symbol.declared.as_ref()?.0))
        })
    }

    /// Checks a term's names and arities. Its variables become operators of kind `variable`.
    pub fn resolve(
        &self,
        written: &Written,
        source: &Arc<Source>,
        format: Format,
        variable: Kind,
    ) -> Result<Expr, Diagnostic> {
        let mut expr = Expr::new();
        for ((op, args), span) in written.expr.nodes().zip(&written.spans) {
            let name = self.names.name(op);
            let fault = |message: String| Diagnostic::at(source.place(span.clone()), message);
            let is_variable = op.kind() == Kind::Slot;
            match &self.list[op.index()].declared {
                Some((arity, there)) if !is_variable && *arity != args.len() => {
                    let (takes, has) = (arguments(*arity), args.len());
                    return Err(fault(format!("`{name}` takes {takes}, but has {has}"))
                        .and(there.clone(), "declared here"));
                }
                Some(_) if !is_variable => expr.push(self.declared(op).unwrap_or(op), args),
                _ if args.is_empty() && (is_variable || format == Format::Ari) => {
                    expr.push(Op::new(variable, op.index() as u32), &[])
                }
                _ => return Err(fault(format!("`{name}` is not declared"))),
            };
        }
        Ok(expr)
    }
}

fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}
