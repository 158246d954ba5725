//! Rewrite systems in the field's own formats: REC and ARI.

mod ari;
mod cursor;
mod draft;
mod equations;
mod load;
mod print;
mod rec;
mod sorts;

use std::fmt;

use rustc_hash::FxHashMap;

use self::draft::{Format, Symbols, Variables};
use crate::rule::{RuleId, Rules};
use crate::sort::{Sort, Sorts};
use crate::source::{Diagnostic, Place};
use crate::term::{Expr, Kind, Op, Term, Terms};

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
    variables: Variables,
    sorts: Sorts,
    /// Whether the file declares sorts.
    is_sorted: bool,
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

    /// What was skipped, and the rules that are not used or are ill-sorted.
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
        self.symbols.alphabet()
    }

    /// The sorts of a REC file or a many-sorted ARI file. Any other has one, `Term`.
    pub fn sorts(&self) -> &Sorts {
        &self.sorts
    }

    pub(crate) fn is_sorted(&self) -> bool {
        self.is_sorted
    }

    /// The sorts of the slots in some terms, which must be well sorted and have one sort.
    pub(crate) fn sorts_of_slots(
        &self,
        terms: &Terms,
        roots: &[Term],
    ) -> Result<FxHashMap<Term, Sort>, Diagnostic> {
        let declared = |slot: Term| {
            let name = Op::new(Kind::Constructor, terms.op(slot).index() as u32);
            Some((slot, *self.variables.get(&name)?))
        };
        let known = terms.slots(roots.iter().copied()).into_iter().filter_map(declared).collect();
        let describe = |fault| Diagnostic::new(self.symbols.mismatch(&self.sorts, terms, fault));
        self.sorts.check(terms, roots, known).map_err(describe)
    }
}

impl fmt::Debug for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.places.iter().map(Place::text)).finish()
    }
}
