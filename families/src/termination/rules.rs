//! The equations of families, as rules with guards.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::analysis::{Guard, Problem};
use tyfam_engine::{Diagnostic, Op, RuleId, Term, Terms};

use super::computed;
use crate::program::Program;
use crate::query::QueryNames;
use crate::resolve::{Builtin, Resolver, Role};
use crate::types::Spell;

type Equations = Vec<(RuleId, Term, Term)>;

fn calls(terms: &Terms, equations: &Equations) -> Vec<Term> {
    let parts = terms.subterms(equations.iter().flat_map(|it| [it.1, it.2]));
    parts.filter(|it| it.is_call()).unique_by(|&it| terms.op(it)).collect()
}

/// The equations that the file's own families can come to use, and whether those are the twins',
/// which have kinds as arguments. They are if a kind chooses an equation.
fn equations(program: &Program, terms: &mut Terms) -> (Equations, bool) {
    let (root, kinds) = (program.sources.list.len() as u32 - 1, program.kinds.as_ref());
    let own = program.rules.iter().filter(|it| program.origins[it.0.index()].source == root);
    let mut families = own.map(|it| it.1.function()).unique().collect_vec();
    let twins = families.iter().filter_map(|&it| kinds?.twin(it)).collect_vec();
    families.retain(|it| !twins.contains(it));
    let plain = program.equations_from(terms, families.iter().copied());
    let needs_kind =
        |call: &Term| matches!(program.entities.role(terms.op(*call)), Role::NeedsKind(_));
    match kinds.filter(|it| it.is_whole && calls(terms, &plain).iter().any(needs_kind)) {
        Some(kinds) => (
            program.equations_from(terms, families.iter().map(|&it| kinds.twin(it).unwrap_or(it))),
            true,
        ),
        None => (plain, false),
    }
}

/// Why a family may do more than its equations here say.
fn gap(program: &Program, op: Op, has_kinds: bool) -> Option<&str> {
    let (entity, kinds) = (program.entities.get(op)?, program.kinds.as_ref().filter(|_| has_kinds));
    let doubt = entity.doubt.as_ref().or_else(|| kinds?.gaps.get(&op)).or(entity.caveat.as_ref());
    doubt.map(|it| it.message.as_str()).or(match &entity.role {
        Role::Opaque => Some("it is not known"),
        Role::NeedsKind(_) => Some("a kind chooses its equation"),
        Role::Family(family) => match family.builtin {
            Some(Builtin::Custom(_)) => Some("it is computed by the host"),
            Some(Builtin::Standard("UnconsSymbol")) if has_kinds => Some("its result has no kinds"),
            _ => kinds
                .is_some_and(|it| it.is_unknown(op))
                .then_some("it stands for a kind that is not known"),
        },
        _ => None,
    })
}

/// The problem, and the families whose equations are not all known, each with the reason.
pub fn gather(naming: &mut QueryNames) -> Result<(Problem, Vec<(Op, String)>), Diagnostic> {
    let (program, mut terms, mut problem) = (naming.program, Terms::new(), Problem::new());
    let (equations, has_kinds) = equations(program, &mut terms);
    let numbers: FxHashMap<RuleId, usize> = equations.iter().map(|it| it.0).zip(0..).collect();
    for &(id, left, right) in &equations {
        let (family, origin, kinds) =
            (terms.op(left), program.origins[id.index()], program.kinds.as_ref());
        let is_loose = |kinds: &crate::kinds::Kinds| match has_kinds {
            true => kinds.gaps.contains_key(&family),
            false => kinds.narrowing(family, origin).is_some(),
        };
        let guard = match program.rules.rivals(id) {
            _ if kinds.is_some_and(is_loose) => Guard::Approximate,
            [] => Guard::None,
            rivals => Guard::ApartFrom(rivals.iter().map(|it| numbers[it]).collect()),
        };
        let added = problem.add(&terms, (left, right), guard, |op| naming.spell(op));
        added.map_err(|error| Diagnostic::at(program.sources.place(origin), error.message))?;
    }
    let calls = calls(&terms, &equations);
    let parts = terms.subterms(equations.iter().flat_map(|it| [it.1, it.2]));
    let literals = parts.filter(|&it| naming.as_literal(&terms, it).is_some()).collect_vec();
    for &call in &calls {
        for rule in computed::approximation(naming, &mut terms, call, &literals) {
            problem.add(&terms, rule, Guard::Approximate, |op| naming.spell(op))?;
        }
    }
    // A loop past an earlier equation may need types that no equation has.
    for name in ["Int", "Bool"] {
        problem.declare(naming.constant(name), 0, name);
    }
    let unknown = calls.iter().map(|&it| terms.op(it)).filter_map(|op| {
        Some((op, format!("`{}` may do more: {}", naming.spell(op), gap(program, op, has_kinds)?)))
    });
    Ok((problem, unknown.collect()))
}
