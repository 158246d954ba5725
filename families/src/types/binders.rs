//! Types under `forall`, whose variables are de Bruijn indices. So two that differ only in their
//! names are one term.
//!
//! `forall a b. a -> b` is `FORALL(BINDER, FORALL(BINDER, $^1 -> $^0))`. An index is a call that no
//! equation rewrites: like a variable it is apart from nothing, but no unifier touches it. [`BINDER`]
//! is a call too, so no type with a `forall` in it passes for a plain value.
//!
//! An index outside its `forall` is *loose*. An equality with one holds whatever type it stands for.

use rustc_hash::FxHashMap;
use tyfam_engine::{Kind, Op, Term, Terms};

use super::encoding::FORALL;

const FIRST_INDEX: u32 = (1 << 28) + 1;

pub const BINDER: Op = Op::new(Kind::Function, FIRST_INDEX - 1);

/// The variable with this many `forall`s between itself and its own.
pub fn bound(index: u32) -> Op {
    Op::new(Kind::Function, FIRST_INDEX.saturating_add(index).min(Op::MAX_INDEX))
}

#[inline]
pub fn as_bound(op: Op) -> Option<u32> {
    (op.index() as u32).checked_sub(FIRST_INDEX).filter(|_| op.kind() == Kind::Function)
}

/// Whether an operator is [`BINDER`] or an index. A flexible variable takes no type with one in it.
#[inline]
pub fn is_polymorphic(op: Op) -> bool {
    op.kind() == Kind::Function && op.index() >= BINDER.index()
}

pub fn has_forall(terms: &Terms, term: Term) -> bool {
    term.has_call() && terms.subterms([term]).any(|it| is_polymorphic(terms.op(it)))
}

/// What is under a `forall`.
pub fn body(terms: &Terms, term: Term) -> Option<Term> {
    match *terms.args(term) {
        [binder, body] if terms.op(term) == FORALL && terms.op(binder) == BINDER => Some(body),
        _ => None,
    }
}

pub fn forall(terms: &mut Terms, body: Term) -> Term {
    let binder = terms.make(BINDER, &[]);
    terms.make(FORALL, &[binder, body])
}

/// A term with leaves replaced. `replace` gets each with the number of `forall`s around it.
fn map_leaves(
    terms: &mut Terms,
    root: Term,
    mut replace: impl FnMut(&mut Terms, Op, u32) -> Option<Term>,
) -> Term {
    let (mut done, mut stack) = (FxHashMap::default(), vec![(root, 0, false)]);
    while let Some((term, depth, is_leaving)) = stack.pop() {
        let inside = depth + u32::from(body(terms, term).is_some());
        if is_leaving {
            let result = match terms.args(term) {
                [] => replace(terms, terms.op(term), depth).unwrap_or(term),
                _ => terms.map_args(term, |arg| done.get(&(arg, inside)).copied().unwrap_or(arg)),
            };
            done.insert((term, depth), result);
        } else if !term.is_value() && !done.contains_key(&(term, depth)) {
            stack.push((term, depth, true));
            stack.extend(terms.args(term).iter().map(|&arg| (arg, inside, false)));
        }
    }
    done.get(&(root, 0)).copied().unwrap_or(root)
}

/// A term as it is written under `by` more `forall`s.
fn shift(terms: &mut Terms, term: Term, by: u32) -> Term {
    if by == 0 || !term.has_call() {
        return term;
    }
    map_leaves(terms, term, |terms, op, depth| {
        Some(terms.make(bound(as_bound(op).filter(|&index| index >= depth)? + by), &[]))
    })
}

pub fn is_loose(terms: &mut Terms, term: Term) -> bool {
    shift(terms, term, 1) != term
}

/// The body of some `forall`s with a type for each of their variables, the outermost first.
pub fn instantiate(terms: &mut Terms, body: Term, args: &[Term]) -> Term {
    map_leaves(terms, body, |terms, op, depth| {
        let index = as_bound(op)?.checked_sub(depth)?;
        Some(match args.iter().nth_back(index as usize) {
            Some(&arg) => shift(terms, arg, depth),
            None => terms.make(bound(index + depth - args.len() as u32), &[]),
        })
    })
}

/// A term with a type for each slot. No `forall` of the term captures a variable of those.
pub fn fill_slots(terms: &mut Terms, term: Term, args: &[Term]) -> Term {
    map_leaves(terms, term, |terms, op, depth| {
        Some(shift(terms, *args.get(op.index()).filter(|_| op.kind() == Kind::Slot)?, depth))
    })
}
