//! Expanding synonyms, which happens as types enter a store.

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Kind, Op, Term, Terms};

use crate::resolve::{Entities, Role, Sources};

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
        // Each use that is being expanded, and the terms for its body's nodes so far.
        let mut uses: Vec<(Term, Vec<Term>)> = vec![(call, Vec::new())];
        while let Some((current, built)) = uses.last_mut() {
            let Some(expr) =
                body(entities, terms.op(*current)).filter(|_| !self.done.contains_key(current))
            else {
                uses.pop();
                continue;
            };
            if built.len() == expr.len() {
                self.done.insert(*current, built[expr.len() - 1]);
                continue;
            }
            self.work += 1;
            if self.work > MAX_EXPANSION {
                return Err(TooLarge(terms.op(call)));
            }
            let (op, args) = (expr.op(built.len() as u32), expr.args(built.len() as u32));
            let term = if op.kind() == Kind::Slot {
                terms.args(*current)[op.index()]
            } else {
                terms.make_from(op, args, built)
            };
            match self.done.get(&term) {
                None if body(entities, op).is_some() => uses.push((term, Vec::new())),
                found => built.push(found.copied().unwrap_or(term)),
            }
        }
        Ok(self.done[&call])
    }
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
