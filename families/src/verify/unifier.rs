//! Whether a unifier is one that the query allows.

use rustc_hash::FxHashSet;
use tyfam_engine::{Kind, Op, Term};

use super::checker::{Checker, require};
use crate::query::{Mode, Query};
use crate::types::Spell;
use crate::types::binders::is_polymorphic;

/// It must be idempotent, bind only the query's own flexible variables outside the givens, let no
/// variable out of its scope, and put no family in the environment.
pub fn check(checker: &Checker, query: &Query) -> Result<(), String> {
    if checker.unifier.is_empty() {
        return Ok(());
    }
    let (terms, naming) = (&checker.cx.terms, &checker.cx.host);
    let is_foreign =
        |op: Op| op.kind() == Kind::Variable && op.index() >= query.naming.locals.len();
    let scopes = checker.scopes.of_parts(terms, checker.unifier.iter().map(|binding| binding.1))?;
    require(
        scopes
            .keys()
            .map(|&part| terms.op(part))
            .all(|op| !is_foreign(op) || naming.locals.is_flexible(op)),
        "the unifier has a rigid variable that the query does not",
    )?;
    require(
        !scopes.keys().any(|&part| is_polymorphic(terms.op(part))),
        "the unifier has a `forall`, or the variable of one",
    )?;
    let fixed: FxHashSet<Term> =
        terms.subterms(checker.query.root().givens.iter().flat_map(|it| it.what.types())).collect();
    let environment: FxHashSet<Op> = match &query.mode {
        Mode::Infer(variables) => variables.iter().copied().collect(),
        _ => FxHashSet::default(),
    };
    for &(variable, value) in &checker.unifier {
        let op = terms.op(variable);
        let fault = if !naming.locals.is_flexible(op) || is_foreign(op) || fixed.contains(&variable)
        {
            "may not be bound"
        } else if scopes.contains_key(&variable) {
            "is bound, and is in a binding too: the unifier is not idempotent"
        } else if !checker.scopes.encloses(scopes[&value], checker.scopes.owner(op)) {
            "is bound to a type from further in"
        } else if value.has_call() && environment.contains(&op) {
            "is in the environment, but is bound to a family"
        } else {
            continue;
        };
        return Err(format!("`{}` {fault}", naming.spell(op)));
    }
    Ok(())
}
