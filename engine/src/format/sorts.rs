//! The sorts of a system, and the rules that do not keep to them.

use rustc_hash::FxHashMap;

use super::draft::{Symbols, Written, WrittenRule};
use crate::sort::{Sort, Sorts};
use crate::source::Diagnostic;
use crate::term::{Expr, Kind, Op, Term, Terms};

/// The one sort of a system that declares none.
const ONLY_SORT: &str = "Term";

/// What a file says of an operator, before it is known whether that has rules.
pub(super) struct Declared {
    pub op: Op,
    pub args: Vec<Sort>,
    pub result: Sort,
    /// Whether it is a constructor, if the file says.
    pub is_constructor: Option<bool>,
}

/// With no sorts, an arity is a number of any size. No random term has an operator wider than this.
const WIDEST: usize = 256;

impl Symbols {
    /// Adds the ranks that were declared. With none, every operator gets the only sort.
    pub fn rank(&self, sorts: &mut Sorts, declared: Vec<Declared>) {
        if sorts.iter().len() == 0 {
            let only = sorts.intern(ONLY_SORT);
            for (op, arity) in self.alphabet().filter(|it| it.1 <= WIDEST) {
                sorts.declare(op, vec![only; arity], only, op.kind() == Kind::Constructor);
            }
        }
        for Declared { op, args, result, is_constructor } in declared {
            let op = self.declared(op).unwrap_or(op);
            sorts.declare(
                op,
                args,
                result,
                is_constructor.unwrap_or(op.kind() == Kind::Constructor),
            );
        }
    }

    /// Says that a term does not have the sort that its place asks for.
    pub fn mismatch(
        &self,
        sorts: &Sorts,
        terms: &Terms,
        (term, found, expected): (Term, Sort, Sort),
    ) -> String {
        let (name, found, expected) =
            (self.names.name(terms.op(term)), sorts.name(found), sorts.name(expected));
        format!("`{name}` has the sort `{found}`, where `{expected}` is expected")
    }

    /// A warning, if a rule is ill-sorted. `resolve` gives a side with its variables as slots.
    pub fn check_sorts(
        &self,
        sorts: &Sorts,
        terms: &mut Terms,
        rule: &WrittenRule,
        resolve: impl Fn(&Written) -> Option<Expr>,
    ) -> Option<Diagnostic> {
        let conditions = rule.conditions.iter().map(|(a, _, b)| [a, b]);
        let mut known = FxHashMap::default();
        for sides in [[&rule.left, &rule.right]].into_iter().chain(conditions) {
            let variables = sides.iter().flat_map(|side| &side.variables);
            known.extend(variables.map(|&(slot, sort)| (terms.make(slot, &[]), sort)));
            let roots = [resolve(sides[0])?.to_term(terms), resolve(sides[1])?.to_term(terms)];
            known = match sorts.check(terms, &roots, known) {
                Ok(known) => known,
                Err(fault) => {
                    let message =
                        format!("this rule is ill-sorted: {}", self.mismatch(sorts, terms, fault));
                    return Some(Diagnostic::at(rule.place.clone(), message));
                }
            };
        }
        None
    }
}
