//! The equations of families, as rules with guards.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::analysis::{Guard, Problem};
use tyfam_engine::{Diagnostic, Kind, Op, RuleId, Term, Terms};

use super::{Termination, computed};
use crate::program::Program;
use crate::query::QueryNames;
use crate::resolve::{Builtin, Resolver, Role};
use crate::types::Spell;
use crate::types::curry::uncurry;
use crate::types::encoding::APPLY;

/// The equations that a file's own families can come to use.
///
/// Where a family has a twin, with its kinds as arguments, they are the twin's. A call may hide in
/// a kind, and two types may differ in one alone.
struct Equations<'p> {
    program: &'p Program,
    terms: Terms,
    /// The families that the file declares or has an equation of, and all that those call.
    families: Vec<Op>,
    list: Vec<(RuleId, Term, Term)>,
    numbers: FxHashMap<RuleId, usize>,
    twins: FxHashSet<Op>,
}

impl<'p> Equations<'p> {
    fn of(program: &'p Program) -> Self {
        let (root, kinds) = (
            program.sources.list.len() as u32 - 1,
            program.kinds.as_ref().filter(|it| it.is_whole),
        );
        let is_own = |&op: &Op| {
            program
                .entities
                .family(op)
                .and(program.entities.origin(op))
                .is_some_and(|it| it.source == root)
        };
        let derived =
            program.rules.iter().filter(|it| program.origins[it.0.index()].source == root);
        let written = program
            .entities
            .all()
            .into_iter()
            .filter(is_own)
            .chain(program.instantiated.iter().copied());
        let own = written
            .chain(derived.map(|it| it.1.function()))
            .filter(|it| it.kind() == Kind::Function);
        let own =
            own.map(|op| kinds.and_then(|it| it.twin(op)).unwrap_or(op)).unique().collect_vec();

        let mut terms = Terms::new();
        let list = program.equations_from(&mut terms, own.iter().copied());
        let calls =
            terms.subterms(list.iter().flat_map(|it| [it.1, it.2])).filter(|it| it.is_call());
        let families = own.into_iter().chain(calls.map(|it| terms.op(it))).unique().collect();
        let (numbers, twins) = (
            list.iter().map(|it| it.0).zip(0..).collect(),
            kinds.map(|it| it.twins()).unwrap_or_default(),
        );
        Self { program, terms, families, list, numbers, twins }
    }

    /// Why a family may do more than its equations here say.
    fn gap(&self, op: Op) -> Option<&'p str> {
        let (entity, kinds) = (self.program.entities.get(op)?, self.program.kinds.as_ref());
        let doubt =
            entity.doubt.as_ref().or_else(|| kinds?.gaps.get(&op)).or(entity.caveat.as_ref());
        doubt.map(|it| it.message.as_str()).or(match &entity.role {
            Role::Opaque => Some("it is not known"),
            Role::NeedsKind(_) => Some("a kind chooses its equation"),
            Role::Family(family) => match family.builtin {
                Some(Builtin::Custom(_)) => Some("it is computed by the host"),
                _ => kinds
                    .is_some_and(|it| it.is_unknown(op))
                    .then_some("it stands for a kind that is not known"),
            },
            _ => None,
        })
    }

    /// When an equation can be a step of a loop.
    fn guard(&self, &(id, left, _): &(RuleId, Term, Term)) -> Guard {
        let (family, origin) = (self.terms.op(left), self.program.origins[id.index()]);
        let is_linear = || {
            self.terms
                .positions(left)
                .map(|it| it.1)
                .filter(|&it| self.terms.is_slot(it))
                .all_unique()
        };
        // The rule may match at kinds at which the equation does not.
        let is_loose = self.program.kinds.as_ref().is_some_and(|kinds| {
            let is_erased = kinds.covers(origin) && !self.twins.contains(&family);
            kinds.gaps.contains_key(&family)
                || (is_erased && (kinds.narrowing(family, origin).is_some() || !is_linear()))
        });
        let rivals = self.program.rules.rivals(id).iter().map(|it| self.numbers[it]).collect_vec();
        let has_unknown_pattern =
            |&rival: &usize| self.terms.args(self.list[rival].1).iter().any(|it| it.has_call());
        match () {
            () if is_loose || rivals.iter().any(has_unknown_pattern) => Guard::Approximate,
            () if rivals.is_empty() => Guard::None,
            () => Guard::ApartFrom(rivals),
        }
    }
}

/// If each application in some rules is of a constructor, it leaves those out, and says how many
/// arguments each constructor had under it. One symbol for them all would hide from the orders
/// which constructor is which.
fn try_uncurrying(terms: &mut Terms, rules: &mut [(Term, Term)]) -> Option<FxHashMap<Op, usize>> {
    let mut own = FxHashMap::default();
    for part in terms.subterms(rules.iter().flat_map(|it| [it.0, it.1])) {
        match (terms.op(part), terms.args(part)) {
            (APPLY, &[function, _]) if terms.op(function).kind() == Kind::Constructor => {}
            (op, args) if op != APPLY && *own.entry(op).or_insert(args.len()) == args.len() => {}
            _ => return None,
        }
    }
    rules.iter_mut().for_each(|rule| *rule = (uncurry(terms, rule.0), uncurry(terms, rule.1)));
    Some(own)
}

impl<'p> Termination<'p> {
    pub(super) fn new(mut naming: QueryNames<'p>, variables: Vec<Op>) -> Result<Self, Diagnostic> {
        let (program, mut problem) = (naming.program, Problem::new());
        let equations = Equations::of(program);
        let unknown = Vec::from_iter(equations.families.iter().filter_map(|&op| {
            Some((op, format!("`{}` may do more: {}", naming.spell(op), equations.gap(op)?)))
        }));
        let guards = equations.list.iter().map(|it| equations.guard(it)).collect_vec();
        let Equations { mut terms, list, .. } = equations;

        let mut rules = list.iter().map(|it| (it.1, it.2)).collect_vec();
        let parts = terms.subterms(rules.iter().flat_map(|it| [it.0, it.1])).collect_vec();
        let literals = parts
            .iter()
            .copied()
            .filter(|&it| naming.as_literal(&terms, it).is_some())
            .collect_vec();
        for call in
            parts.into_iter().filter(|it| it.is_call()).unique_by(|&it| terms.op(it)).collect_vec()
        {
            rules.extend(computed::approximation(&mut naming, &mut terms, call, &literals));
        }
        let uncurried = try_uncurrying(&mut terms, &mut rules);
        let name = |part: Term| match terms.args(part) {
            [] => naming.clipped(&terms, part),
            _ => naming.spell(terms.op(part)).to_owned(),
        };
        let parts = terms
            .subterms(rules.iter().flat_map(|it| [it.0, it.1]))
            .filter(|&it| !terms.is_slot(it));
        let names: FxHashMap<Op, String> = parts.map(|it| (terms.op(it), name(it))).collect();
        for (at, &rule) in rules.iter().enumerate() {
            let guard = guards.get(at).cloned().unwrap_or(Guard::Approximate);
            problem.add(&terms, rule, guard, |op| &names[&op]).map_err(|error| {
                match list.get(at) {
                    Some(it) => Diagnostic::at(
                        program.sources.place(program.origins[it.0.index()]),
                        error.message,
                    ),
                    None => error,
                }
            })?;
        }
        // An answer names only the problem's symbols.
        for &(op, _) in unknown.iter().filter(|it| !names.contains_key(&it.0)) {
            problem.declare(op, 0, naming.spell(op));
        }
        // A loop past an earlier equation may need types that no equation has.
        ["Int", "Bool"]
            .into_iter()
            .for_each(|name| _ = problem.declare(naming.constant(name), 0, name));
        Ok(Self { problem, naming, variables, uncurried, unknown })
    }
}
