//! Expanding synonyms, which happens as types enter a store.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Kind, Op, Term, Terms};

use crate::resolve::{Entities, Role, Sources};
use crate::types::binders::{BINDER, fill_slots};

/// The most nodes that expanding synonyms may make, for one program or one query.
const MAX_EXPANSION: usize = 1 << 22;

/// Synonyms that expand to more than [`MAX_EXPANSION`] nodes.
#[derive(Clone, Copy, Debug)]
pub struct TooLarge(pub Op);

impl TooLarge {
    pub fn message(self, entities: &Entities) -> String {
        format!(
            "the synonym `{}` expands to more than the budget of {MAX_EXPANSION} nodes",
            entities.spelling(self.0)
        )
    }
}

/// Builds types in one store, and remembers what each use of a synonym came to.
#[derive(Default)]
pub struct Expander {
    done: FxHashMap<Term, Term>,
    work: usize,
}

fn body(entities: &Entities, op: Op) -> Option<&Expr> {
    if let Role::Synonym { body, .. } = entities.role(op) { Some(body) } else { None }
}

impl Expander {
    /// Puts the term for each node of `expr` in `built`.
    pub fn build(
        &mut self,
        entities: &Entities,
        terms: &mut Terms,
        expr: &Expr,
        built: &mut Vec<Term>,
    ) -> Result<(), TooLarge> {
        built.clear();
        built.reserve(expr.len());
        terms.reserve(expr.len());
        for (op, args) in expr.nodes() {
            let term = terms.make_from(op, args, built);
            built.push(self.expanded(entities, terms, term)?);
        }
        Ok(())
    }

    /// A term whose arguments have no synonyms, with its root expanded too.
    #[inline(always)]
    pub fn expanded(
        &mut self,
        entities: &Entities,
        terms: &mut Terms,
        term: Term,
    ) -> Result<Term, TooLarge> {
        let is_synonym = term.is_call() && body(entities, terms.op(term)).is_some();
        if is_synonym { self.expand(entities, terms, term) } else { Ok(term) }
    }

    #[inline(never)]
    fn expand(
        &mut self,
        entities: &Entities,
        terms: &mut Terms,
        call: Term,
    ) -> Result<Term, TooLarge> {
        // Each use that is being expanded, its body, and the terms for that body's nodes so far.
        let mut uses = Vec::from_iter(enter(entities, terms, call));
        while let Some((current, expr, built)) = uses.last_mut() {
            if self.done.contains_key(current) {
                uses.pop();
                continue;
            }
            if built.len() == expr.len() {
                self.done.insert(*current, built[expr.len() - 1]);
                continue;
            }
            self.work += 1;
            if self.work > MAX_EXPANSION {
                return Err(TooLarge(terms.op(call)));
            }
            let (op, args) = (expr.op(built.len() as u32), expr.args(built.len() as u32));
            let term = if op.kind() == Kind::Slot && matches!(expr, Cow::Borrowed(_)) {
                terms.args(*current)[op.index()]
            } else {
                terms.make_from(op, args, built)
            };
            match self.done.get(&term) {
                None if body(entities, op).is_some() => uses.extend(enter(entities, terms, term)),
                found => built.push(found.copied().unwrap_or(term)),
            }
        }
        Ok(self.done[&call])
    }
}

/// A use of a synonym with its body. If a `forall` in that could capture a variable of the
/// arguments, the body is a copy that has those in it already.
fn enter<'e>(
    entities: &'e Entities,
    terms: &mut Terms,
    call: Term,
) -> Option<(Term, Cow<'e, Expr>, Vec<Term>)> {
    let mut expr = Cow::Borrowed(body(entities, terms.op(call))?);
    if terms.args(call).iter().any(|it| it.has_call()) && expr.nodes().any(|it| it.0 == BINDER) {
        let (general, args) = (expr.build(terms, |_, _| None), terms.args(call).to_vec());
        let (filled, mut copy) = (fill_slots(terms, general, &args), Expr::new());
        copy.copy(terms, filled, &mut FxHashMap::default());
        expr = Cow::Owned(copy);
    }
    let built = Vec::with_capacity(expr.len());
    Some((call, expr, built))
}

/// Fails if a synonym is defined in terms of itself.
pub fn check(entities: &Entities, sources: &Sources, synonyms: &[Op]) -> Result<(), Diagnostic> {
    let Some(op) = find_cycle(entities, synonyms.iter().rev().copied()) else { return Ok(()) };
    let message = format!("the synonym `{}` is defined in terms of itself", entities.name(op));
    Err(Diagnostic::at(sources.place(entities.origin(op).unwrap_or_default()), message))
}

fn find_cycle(entities: &Entities, synonyms: impl Iterator<Item = Op>) -> Option<Op> {
    let mut is_on_path: FxHashMap<Op, bool> = FxHashMap::default();
    let mut stack: Vec<(Op, bool)> = synonyms.map(|op| (op, false)).collect();
    while let Some((op, leaving)) = stack.pop() {
        match (is_on_path.get(&op), body(entities, op)) {
            _ if leaving => drop(is_on_path.insert(op, false)),
            (Some(true), _) => return Some(op),
            (None, Some(expr)) => {
                is_on_path.insert(op, true);
                stack.push((op, true));
                stack.extend(expr.nodes().map(|node| (node.0, false)));
            }
            _ => {}
        }
    }
    None
}
