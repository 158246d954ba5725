//! What the variables of a law range over.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Kind, Op, Sort, Sorts, Term, Terms};

use crate::program::Expander;
use crate::query::{Query, QueryNames};
use crate::resolve::{Builtin, Resolver, Role};
use crate::syntax::Dialect;
use crate::types::Spell;
use crate::types::curry::uncurry;
use crate::types::encoding::{APPLY, ARROW, LIST, PAIR, small_natural, spine};

/// Each variable's name, with the sorts that take turns for it.
pub type Variables = Vec<(String, Vec<Sort>)>;

const TYPES: [&str; 4] = ["Int", "Bool", "Char", "Maybe"];
const SYMBOLS: [&str; 5] = ["\"\"", "\"a\"", "\"b\"", "\"ab\"", "\"ba\""];
const CHARACTERS: [&str; 3] = ["'a'", "'b'", "'0'"];

fn naturals() -> impl Iterator<Item = Op> {
    (0..=12).chain([16, 31, 100]).filter_map(small_natural)
}

/// Equations that say no more than which literals a computed family takes.
fn literal_equations(naming: &mut QueryNames, terms: &mut Terms, call: Term) -> Vec<(Term, Term)> {
    let (program, op, arity) = (naming.program, terms.op(call), terms.args(call).len());
    let Some(Builtin::Standard(name)) =
        program.entities.family(op).and_then(|it| it.builtin.as_ref())
    else {
        return Vec::new();
    };
    let literals = match () {
        () if name.contains("Symbol") => SYMBOLS.map(|it| naming.constant(it)).to_vec(),
        () if name.starts_with("Char") || name.ends_with("CmpChar") => {
            CHARACTERS.map(|it| naming.constant(it)).to_vec()
        }
        () => naturals().collect(),
    };
    let equation = |literal: Op| {
        let argument = terms.make(literal, &[]);
        let left = terms.make(op, &vec![argument; arity]);
        (left, naming.compute(terms, left).ok().flatten().unwrap_or(left))
    };
    literals.into_iter().map(equation).collect()
}

/// The sorts for a law `left ~ right`, which has been `written` with its kinds if there are any.
pub fn sorts_of(
    law: &mut Query,
    written: Option<&(Expr, u32)>,
) -> Result<(Sorts, Variables), Diagnostic> {
    let (program, mut terms, mut built) = (law.naming.program, Terms::new(), Vec::new());
    let entities = &program.entities;
    Expander::default()
        .build(entities, &mut terms, &law.expr, &mut built)
        .map_err(|it| Diagnostic::new(it.message(entities)))?;
    let whole = built[law.target_node().unwrap_or_default() as usize];
    let families =
        terms.subterms([whole]).filter(|it| it.is_call()).map(|it| terms.op(it)).collect_vec();
    let mut rules = program
        .equations_from(&mut terms, families)
        .into_iter()
        .map(|it| (it.1, it.2))
        .collect_vec();
    let sides = rules.iter().flat_map(|it| [it.0, it.1]).chain([whole]);
    for call in
        terms.subterms(sides).filter(|it| it.is_call()).unique_by(|&it| terms.op(it)).collect_vec()
    {
        rules.extend(literal_equations(&mut law.naming, &mut terms, call));
    }
    let rules = rules
        .into_iter()
        .map(|it| (uncurry(&mut terms, it.0), uncurry(&mut terms, it.1)))
        .collect_vec();
    let sides =
        spine(&terms, whole).1.into_iter().map(|it| uncurry(&mut terms, it)).collect_tuple();
    let sides: (Term, Term) =
        sides.ok_or_else(|| Diagnostic::new("each side of a law must be one type"))?;
    let parts = terms.subterms(rules.iter().chain([&sides]).flat_map(|it| [it.0, it.1]));
    let mut alphabet = parts
        .map(|it| (terms.op(it), terms.args(it).len()))
        .filter(|it| it.0.kind() == Kind::Constructor && it.0 != APPLY)
        .unique()
        .collect_vec();
    let plain = TYPES.map(|it| law.naming.constant(it));
    if alphabet.iter().filter(|it| it.1 == 0).count() < 2 {
        alphabet.extend([(plain[0], 0), (plain[1], 0)]);
    }

    let mut sorts = Sorts::new();
    let inferred = sorts.infer_for_law(&terms, &rules, sides, &alphabet);
    let mut kinded = FxHashMap::default();
    if let Some((kinds, written)) = program.kinds.as_ref().zip(written) {
        let root = program.sources.list.len() as u32 - 1;
        let is_own = |&op: &Op| {
            matches!(entities.role(op), Role::DataType)
                && entities.origin(op).is_some_and(|it| it.source == root)
        };
        let literals = SYMBOLS
            .iter()
            .chain(&CHARACTERS)
            .map(|it| law.naming.constant(it))
            .chain(naturals())
            .collect_vec();
        let others =
            alphabet.iter().map(|it| it.0).chain(entities.all().into_iter().filter(is_own));
        let samples = plain
            .into_iter()
            .chain([LIST, PAIR, ARROW])
            .chain(literals)
            .chain(others)
            .unique()
            .collect_vec();
        let types = (&written.0, written.1);
        let found = kinds.values((entities, &law.naming), types, &samples, &mut sorts).map_err(
            |fault| Diagnostic::new(format!("the two sides do not have one kind: {fault}")),
        )?;
        // What a `.fam` file does not declare fits any kind, so `Type` says nothing there.
        let telling =
            found.into_iter().filter(|it| !(it.1.is_loose && entities.dialect == Dialect::Fam));
        kinded.extend(telling.map(|(op, it)| (law.naming.spell(op), it.sort)));
    }
    let variable = |slot: Term| {
        let name = law.naming.spell(Op::new(Kind::Variable, terms.op(slot).index() as u32));
        (
            name.to_owned(),
            kinded.get(name).map_or_else(|| inferred[&slot].clone(), |&sort| vec![sort]),
        )
    };
    let variables = terms.slots([sides.0, sides.1]).into_iter().map(variable).collect();
    Ok((sorts, variables))
}
