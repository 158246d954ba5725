//! Checking the equations of families, and compiling them to rules.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Op, Rule, Rules, RulesBuilder, Selection, Term};

use super::checking::{Checking, matches, origin};
use super::twins::Twins;
use crate::resolve::{self, Builtin, Declared, Family, Group, Home, Origin, Role, Written};
use crate::syntax::Mistake;
use crate::types::binders::has_forall;
use crate::types::encoding;

/// An equation that has been checked.
pub struct Equation {
    pub left: Term,
    /// It is nothing if the equation needs a kind.
    pub right: Option<Term>,
    pub origin: Origin,
    /// Whether it is numbered after the other instances of its family, if it needs a kind. It is if
    /// it overlaps one, and, as evidence has it, if a kind is written on its left.
    pub comes_last: bool,
}

/// The default of an associated type. For each parameter of the family, the parameter of the
/// class that it is.
type Default<'a> = (Equation, &'a [Option<usize>]);

/// Every equation, each family's in the order of their files.
pub fn check(cx: &mut Checking, declared: &Declared) -> Result<Vec<Equation>, Diagnostic> {
    let (mut equations, mut defaults) = (Vec::new(), FxHashMap::<Op, Vec<Default>>::default());
    for group in &declared.groups {
        if let Home::Default(class, positions) = &group.home {
            check_group(cx, declared, group, &mut equations)?;
            defaults
                .entry(*class)
                .or_default()
                .extend(equations.drain(..).map(|it| (it, &positions[..])));
        }
    }
    for group in declared.groups.iter().filter(|group| !matches!(group.home, Home::Default(..))) {
        let first = equations.len();
        let is_whole = check_group(cx, declared, group, &mut equations)? && group.is_whole;
        if let Home::Instance(head, slots) = group.home
            && is_whole
            && !defaults.is_empty()
        {
            let added = instantiate_defaults(
                cx,
                (group.source, head, slots),
                &defaults,
                &equations[first..],
            );
            equations.extend(added);
        }
    }
    Ok(equations)
}

/// Adds the equations of one declaration, and says whether each could be used.
fn check_group(
    cx: &mut Checking,
    declared: &Declared,
    group: &Group,
    into: &mut Vec<Equation>,
) -> Result<bool, Diagnostic> {
    let closed = if let Home::Closed(family) = group.home { Some(family) } else { None };
    let mut is_whole = true;
    for written in &declared.equations[group.equations.clone()] {
        match check_equation(cx, group.source, written, closed) {
            Ok(equation) => into.extend(equation),
            Err(mistake) => {
                let family =
                    closed.unwrap_or_else(|| cx.head(cx.built[written.left.root as usize]));
                cx.tolerate(group.source, family, &mistake)?;
                cx.warnings.push(cx.sources.passed_over(group.source, &mistake));
                is_whole = false;
            }
        }
        // Without one of its equations, nothing is known to be apart from it.
        if !is_whole && closed.is_some() {
            break;
        }
    }
    Ok(is_whole)
}

fn is_compare(family: &Family) -> bool {
    matches!(family.builtin, Some(Builtin::Standard("Compare")))
}

/// It is nothing if the family is unknown.
fn check_equation(
    cx: &mut Checking,
    source: u32,
    written: &resolve::Equation,
    closed: Option<Op>,
) -> Result<Option<Equation>, Mistake> {
    let (left, at) = (cx.term(written.left)?, origin(source, written.left.span));
    let op = if left.is_call() { cx.terms.op(left) } else { cx.head(left) };
    let fault = match cx.entities.role(op) {
        Role::Opaque if closed.is_none() => return Ok(None),
        Role::Family(family) if !left.is_call() => Some(format!(
            "takes {} in an equation, but has more",
            encoding::arguments(family.arity as usize)
        )),
        Role::Family(family) if family.builtin.is_some() && !is_compare(family) => {
            Some("is built in, so it cannot have equations".to_owned())
        }
        Role::Family(_) if closed.is_some_and(|closed| closed != op) => {
            Some("cannot have an equation in another family".to_owned())
        }
        Role::Family(family) => (family.is_closed && closed.is_none())
            .then(|| "is closed, so it cannot have instances".to_owned()),
        _ => Some("is not a declared family".to_owned()),
    };
    if let Some(fault) = fault {
        let place = cx.sources.place(at);
        let name = if cx.entities.get(op).is_some() { cx.entities.name(op) } else { place.text() };
        return Err(at.span.mistake(format!("`{name}` {fault}")));
    }
    if cx.terms.args(left).iter().any(|arg| arg.has_call()) {
        let patterns = cx.terms.args(left).to_vec();
        cx.check_patterns(op, &patterns, at)?;
    }
    let right = written.right.map(|right| cx.term(right)).transpose()?;
    if let Some(it) = written.right.filter(|&it| cx.may_have_forall(it))
        && right.is_some_and(|it| has_forall(&cx.terms, it))
    {
        return Err(it.span.mistake("a family cannot come to a type with `forall` inside it"));
    }
    Ok(Some(Equation {
        left,
        right,
        origin: origin(source, written.span),
        comes_last: written.has_kinds || right.is_none(),
    }))
}

/// The default equations that an instance does not replace with its own.
fn instantiate_defaults(
    cx: &mut Checking,
    (source, head, slots): (u32, Written, u32),
    defaults: &FxHashMap<Op, Vec<Default>>,
    own: &[Equation],
) -> Vec<Equation> {
    let Ok(instance) = cx.term(head) else { return Vec::new() };
    let (class, types) = encoding::spine(&cx.terms, instance);
    let (wanted, origin) = (defaults.get(&cx.terms.op(class)), origin(source, head.span));
    let defined: FxHashSet<Op> = own.iter().map(|equation| cx.terms.op(equation.left)).collect();
    let instantiate = |(default, positions): &Default| {
        let family = cx.terms.op(default.left);
        (!defined.contains(&family)).then_some(())?;
        cx.check_patterns(family, &types, origin).ok()?;
        let argument = |(fresh, position): (u32, &Option<usize>)| {
            position.and_then(|at| types.get(at).copied()).unwrap_or_else(|| cx.slot(fresh))
        };
        let args: Vec<Term> = (slots..).zip(*positions).map(argument).collect();
        let left = cx.terms.make(family, &args);
        let mut bound = matches(&cx.terms, default.left, left)?;
        bound.retain(|pattern, _| !pattern.is_closed());
        let right = default.right.map(|right| cx.terms.substitute(right, &mut bound));
        Some(Equation { left, right, origin, comes_last: right.is_none() })
    };
    wanted.into_iter().flatten().filter_map(instantiate).collect()
}

/// Makes `Compare`, which has instances, hand all that is apart from those to a computed twin.
fn open_compare(cx: &mut Checking, builder: &mut RulesBuilder, compare: Op) -> Equation {
    let twin = Family {
        arity: 2,
        builtin: Some(Builtin::Standard("CompareLiterals")),
        ..Family::default()
    };
    let (origin, args) = (cx.entities.origin(compare), [cx.slot(0), cx.slot(1)]);
    let twin = cx.entities.declare("Compare", Role::Family(twin.into()), origin);
    builder.select(twin, Selection::Native);
    builder.select(compare, Selection::Apart);
    if let Some(family) = cx.entities.family_mut(compare) {
        (family.builtin, family.is_closed) = (None, true);
    }
    let (left, right) = (cx.terms.make(compare, &args), Some(cx.terms.make(twin, &args)));
    Equation { left, right, origin: origin.unwrap_or_default(), comes_last: false }
}

/// The rules for some equations, and where each was written.
pub fn compile(
    cx: &mut Checking,
    equations: Vec<Equation>,
    twins: &mut Twins,
) -> Result<(Rules, Vec<Origin>), Diagnostic> {
    let (plain, plain_origins) = plain_rules(cx, equations)?;
    // Only a program that has twins may need a second try.
    let mut plain = Some(plain);
    loop {
        let spare = plain.as_ref().filter(|_| !twins.rules().is_empty()).cloned();
        let (mut builder, mut origins) =
            (std::mem::replace(&mut plain, spare).unwrap_or_default(), plain_origins.clone());
        for (rule, origin, _) in twins.rules() {
            builder.add(rule.clone());
            origins.push(*origin);
        }
        let rules = builder.build();
        match rules.conflict() {
            None => return Ok((rules, origins)),
            Some((_, second)) if second.index() >= plain_origins.len() => {
                twins.give_up(rules.get(second).function(), origins[second.index()])
            }
            Some((first, second)) => {
                return Err(cx.clash([first, second].map(|id| origins[id.index()]), "conflict"));
            }
        }
    }
}

fn plain_rules(
    cx: &mut Checking,
    mut equations: Vec<Equation>,
) -> Result<(RulesBuilder, Vec<Origin>), Diagnostic> {
    let mut builder = Rules::builder();
    builder.curry(encoding::APPLY);
    builder.bind_with(encoding::FORALL);
    for op in cx.entities.all() {
        match cx.entities.family(op) {
            Some(family) if family.builtin.is_some() => builder.select(op, Selection::Native),
            Some(family) if family.is_closed => builder.select(op, Selection::Apart),
            Some(_) => builder.select(op, Selection::Any),
            None => {}
        }
    }
    let family = |cx: &Checking, equation: &Equation| cx.terms.op(equation.left);
    let compare = equations
        .iter()
        .map(|it| family(cx, it))
        .find(|&op| cx.entities.family(op).is_some_and(is_compare));
    equations.extend(compare.map(|compare| open_compare(cx, &mut builder, compare)));

    let is_open = |cx: &Checking, op: Op| cx.entities.family(op).is_some_and(|it| !it.is_closed);
    equations.sort_by_key(|equation| {
        equation.right.is_none() && equation.comes_last && is_open(cx, family(cx, equation))
    });
    let mut stand_ins: FxHashMap<Op, Op> = FxHashMap::default();
    for &Equation { left, right, origin, .. } in &equations {
        let family = cx.terms.op(left);
        let right = right.unwrap_or_else(|| {
            if is_open(cx, family) {
                builder.select(family, Selection::First);
            }
            let name = cx.entities.name(family).to_owned();
            let declare = || cx.entities.declare(&name, Role::NeedsKind(family), Some(origin));
            let (stand_in, args) =
                (*stand_ins.entry(family).or_insert_with(declare), cx.terms.args(left).to_vec());
            cx.terms.make(stand_in, &args)
        });
        builder
            .add(Rule::new(&cx.terms, left, right).map_err(|it| cx.error(origin, it.to_string()))?);
    }
    Ok((builder, equations.iter().map(|it| it.origin).collect()))
}
