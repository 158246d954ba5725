//! Equalities that hide in a class constraint: in a tuple, a superclass, a family or a variable.

use rustc_hash::FxHashSet;
use tyfam_engine::{Kind, Term, Terms};

use crate::program::{Program, WIDEST_TUPLE};
use crate::query::What;
use crate::types::encoding;
use crate::types::quantified::Quantified;

/// How many superclasses are looked through before one is taken to hold an equality.
const SUPERCLASSES: usize = 4096;

/// Whether a constraint is an equality, or could turn out to hold one.
pub fn may_equate(program: &Program, terms: &mut Terms, what: What<Term>) -> bool {
    let What::Class(class) = what else { return !what.is_implication() };
    let (classes, mut stack, mut seen) = (&program.classes, vec![class], FxHashSet::default());
    while let Some(constraint) = stack.pop() {
        let constraint = Quantified::of(terms, constraint).map_or(constraint, |it| it.head);
        let (class, args) = encoding::spine(terms, constraint);
        let head = terms.op(class);
        // A tuple that is too wide to be taken apart is known only by its width.
        if classes.is_equality(head)
            || (args.len() > WIDEST_TUPLE && program.entities.origin(head).is_none())
            || head.kind() != Kind::Constructor
            || seen.len() > SUPERCLASSES
        {
            return true;
        }
        if classes.superclasses.may_hide_equality.contains(&head) && seen.insert(constraint) {
            stack.extend(classes.superclasses.at(terms, class, &args));
        }
    }
    false
}
