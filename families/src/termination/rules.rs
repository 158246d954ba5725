//! The equations of families, as rules with guards.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::analysis::{Guard, Problem};
use tyfam_engine::{Diagnostic, Kind, Op, RuleId, Term, Terms};

use super::{Termination, computed};
use crate::program::Program;
use crate::query::QueryNames;
use crate::resolve::{Builtin, Resolver, Role};
use crate::types::Spell;
use crate::types::curry::uncurry;
use crate::types::encoding::APPLY;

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

/// Whether each application in some rules is of a constructor, so that none is needed.
fn is_first_order(terms: &Terms, rules: &[(Term, Term)]) -> bool {
    terms.subterms(rules.iter().flat_map(|it| [it.0, it.1])).all(|part| match terms.args(part) {
        [function, _] if terms.op(part) == APPLY => terms.op(*function).kind() == Kind::Constructor,
        args => args.is_empty() || part.is_call(),
    })
}

impl<'p> Termination<'p> {
    pub(super) fn new(mut naming: QueryNames<'p>, variables: Vec<Op>) -> Result<Self, Diagnostic> {
        let (program, mut terms) = (naming.program, Terms::new());
        let (equations, has_kinds) = equations(program, &mut terms);
        let (calls, mut rules) =
            (calls(&terms, &equations), equations.iter().map(|it| (it.1, it.2)).collect_vec());
        let parts = terms.subterms(rules.iter().flat_map(|it| [it.0, it.1]));
        let literals = parts.filter(|&it| naming.as_literal(&terms, it).is_some()).collect_vec();
        for &call in &calls {
            rules.extend(computed::approximation(&mut naming, &mut terms, call, &literals));
        }
        // One symbol for every application would hide from the orders which constructor is which.
        let is_uncurried = is_first_order(&terms, &rules);
        for rule in rules.iter_mut().filter(|_| is_uncurried) {
            *rule = (uncurry(&mut terms, rule.0), uncurry(&mut terms, rule.1));
        }
        let ops = terms
            .subterms(rules.iter().flat_map(|it| [it.0, it.1]))
            .filter(|&it| !terms.is_slot(it));
        let name = |part: Term| {
            if terms.args(part).is_empty() {
                naming.clipped(&terms, part)
            } else {
                naming.spell(terms.op(part)).to_owned()
            }
        };
        let names: FxHashMap<Op, String> = ops.map(|it| (terms.op(it), name(it))).collect();

        let (mut problem, numbers) =
            (Problem::new(), equations.iter().map(|it| it.0).zip(0..).collect());
        for (at, &rule) in rules.iter().enumerate() {
            let id = equations.get(at).map(|it| it.0);
            let guard = id.map_or(Guard::Approximate, |id| guard(program, id, &numbers, has_kinds));
            problem.add(&terms, rule, guard, |op| &names[&op]).map_err(|error| match id {
                Some(id) => Diagnostic::at(
                    program.sources.place(program.origins[id.index()]),
                    error.message,
                ),
                None => error,
            })?;
        }
        // A loop past an earlier equation may need types that no equation has.
        ["Int", "Bool"]
            .into_iter()
            .for_each(|name| _ = problem.declare(naming.constant(name), 0, name));
        let unknown = Vec::from_iter(calls.iter().map(|&it| terms.op(it)).filter_map(|op| {
            Some((
                op,
                format!("`{}` may do more: {}", naming.spell(op), gap(program, op, has_kinds)?),
            ))
        }));
        Ok(Self { problem, naming, variables, is_uncurried, unknown })
    }
}

/// When an equation can be a step of a loop.
fn guard(
    program: &Program,
    id: RuleId,
    numbers: &FxHashMap<RuleId, usize>,
    has_kinds: bool,
) -> Guard {
    let (family, origin) = (program.rules.get(id).function(), program.origins[id.index()]);
    // It may be for fewer kinds than its rule is.
    let is_loose = program.kinds.as_ref().is_some_and(|kinds| match has_kinds {
        true => kinds.gaps.contains_key(&family),
        false => kinds.narrowing(family, origin).is_some(),
    });
    match program.rules.rivals(id) {
        _ if is_loose => Guard::Approximate,
        [] => Guard::None,
        rivals => Guard::ApartFrom(rivals.iter().map(|it| numbers[it]).collect()),
    }
}
