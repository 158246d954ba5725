//! Rewrite systems in the field's own formats: REC and ARI.

mod ari;
mod cursor;
mod draft;
mod equations;
mod load;
mod print;
mod rec;

use std::fmt;

use rustc_hash::FxHashSet;

use self::draft::{Format, Symbols};
use crate::rule::{RuleId, Rules};
use crate::source::{Diagnostic, Place};
use crate::term::{Expr, Op};

/// The rules of a REC or ARI file, with their names and places.
///
/// ```
/// use tyfam_engine::{Context, Strategy, System, Terms};
///
/// let mut system = System::parse(
///     "(format TRS) (fun z 0) (fun s 1) (fun add 2)
///      (rule (add z y) y)
///      (rule (add (s x) y) (s (add x y)))",
/// )?;
/// let sum = system.term("(add (s z) n)")?;
///
/// let mut cx = Context::new(Terms::new(), system.rules());
/// let term = sum.to_term(&mut cx.terms);
/// let result = Strategy::Need.normalise(&mut cx, term)?.term;
/// assert_eq!(system.show(&cx.terms, result), "(s n)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct System {
    format: Format,
    symbols: Symbols,
    variables: FxHashSet<Op>,
    rules: Rules,
    places: Vec<Place>,
    unused: Vec<Op>,
    unusable: Vec<equations::Unusable>,
    terms: Vec<Expr>,
    warnings: Vec<Diagnostic>,
}

impl System {
    /// The rules that are used, in order. Those of a REC file's imports come first.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// Where one of its rules was written.
    pub fn place(&self, rule: RuleId) -> &Place {
        &self.places[rule.index()]
    }

    /// The root of the left side of each rule that was read but is not used.
    pub fn unused(&self) -> &[Op] {
        &self.unused
    }

    /// The terms of a REC file's `EVAL` section.
    pub fn terms(&self) -> &[Expr] {
        &self.terms
    }

    /// What was skipped, and the rules that are not used.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The operator for a declared name. It is a function if it has rules, or else a constructor.
    pub fn op(&self, name: &str) -> Option<Op> {
        self.symbols.declared(self.symbols.names.get(name)?)
    }

    /// The name of one of its operators.
    pub fn name(&self, op: Op) -> &str {
        self.symbols.names.name(op)
    }

    /// Each declared operator, with its number of arguments.
    pub fn alphabet(&self) -> impl Iterator<Item = (Op, usize)> {
        (0..).zip(&self.symbols.list).filter_map(|(index, symbol)| {
            let op = self.symbols.declared(Op::new(crate::term::Kind::Constructor, index))?;
            Some((op, symbol.declared.as_ref()?.0))
        })
    }
}

impl fmt::Debug for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.places.iter().map(Place::text)).finish()
    }
}
