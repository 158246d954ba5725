//! Injectivity annotations: checking them against the equations, and indexing those by result.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Kind, Op, RuleId, Rules, Term, Terms};

use super::checking::{Checking, matches};
use super::schemas::{Schemas, SchemasBuilder};
use crate::resolve::{Entities, Origin};

fn injective<'a>(
    entities: &'a Entities,
    terms: &'a Terms,
    call: Term,
) -> impl Iterator<Item = Term> + 'a {
    let positions = entities.family(terms.op(call)).map_or(&[][..], |family| &family.injective);
    positions.iter().map(move |&position| terms.args(call)[position])
}

/// A unifier of right sides, in which a family could be anything.
#[derive(Default)]
struct PreUnifier(FxHashMap<Term, Term>);

impl PreUnifier {
    /// Whether the pairs could be equal. With `may_bind` off, whether they already are.
    fn unify(
        &mut self,
        entities: &Entities,
        terms: &Terms,
        mut pairs: Vec<(Term, Term)>,
        may_bind: bool,
    ) -> bool {
        let mut seen = FxHashSet::default();
        while let Some((a, b)) = pairs.pop() {
            let [a, b] = [a, b].map(|term| self.end(term));
            if a == b || !seen.insert((a, b)) {
                continue;
            }
            let slot =
                [(a, b), (b, a)].into_iter().find(|pair| terms.op(pair.0).kind() == Kind::Slot);
            match slot {
                _ if may_bind && (a.is_call() || b.is_call()) => {
                    pairs.extend(
                        injective(entities, terms, a)
                            .zip(injective(entities, terms, b))
                            .filter(|_| terms.same_root(a, b)),
                    );
                }
                Some((slot, other)) if may_bind => drop(self.0.insert(slot, other)),
                None if terms.same_root(a, b) => {
                    pairs.extend(terms.args(a).iter().copied().zip(terms.args(b).iter().copied()))
                }
                _ => return false,
            }
        }
        true
    }

    fn end(&self, term: Term) -> Term {
        std::iter::successors(Some(term), |term| self.0.get(term).copied()).last().unwrap_or(term)
    }

    /// The term with the bindings applied, round a cycle only so often.
    fn apply(&self, terms: &mut Terms, term: Term) -> Term {
        (0..self.0.len().min(64)).fold(term, |term, _| terms.substitute(term, &mut self.0.clone()))
    }
}

/// The right side as a pattern: each call in it is a new slot.
fn as_pattern(terms: &mut Terms, right: Term, first_slot: usize) -> Term {
    let mut done: FxHashMap<Term, Term> = FxHashMap::default();
    for part in terms.subterms([right]).filter(|part| part.has_call()).sorted().collect_vec() {
        let slot = Op::new(Kind::Slot, (first_slot + done.len()) as u32);
        let pattern = if part.is_call() {
            terms.make(slot, &[])
        } else {
            terms.map_args(part, |arg| done.get(&arg).copied().unwrap_or(arg))
        };
        done.insert(part, pattern);
    }
    done.get(&right).copied().unwrap_or(right)
}

/// Checks the annotations, and gives each injective family's equations from right to left. One
/// that does not hold is switched off, if kinds could explain that.
pub fn check(
    cx: &mut Checking,
    annotated: &[Op],
    rules: &Rules,
    origins: &[Origin],
) -> Result<Schemas, Diagnostic> {
    let mut families = annotated.to_vec();
    let (mut builder, mut inverted) = (SchemasBuilder::default(), Vec::new());
    let ids = families.iter().flat_map(|family| rules.of(*family)).copied().collect_vec();
    let unreachable: FxHashSet<RuleId> = ids
        .iter()
        .copied()
        .filter(|&id| {
            let left = sides(cx, rules, id, 0).0;
            is_shadowed(cx, rules, id, left)
        })
        .collect();
    for id in ids.into_iter().filter(|id| !unreachable.contains(id)) {
        let (left, right) = sides(cx, rules, id, 0);
        let (pattern, args) = (
            as_pattern(&mut cx.terms, right, rules.get(id).slots().len()),
            cx.terms.args(left).to_vec(),
        );
        if !right.is_call()
            && builder.add(&mut cx.terms, rules.get(id).function(), &[pattern], &args).is_ok()
        {
            inverted.push(id);
        }
    }
    let inverses = builder.build();
    // One family's annotation may rest on another's, so dropping one means another look.
    loop {
        let mut faults = families
            .iter()
            .enumerate()
            .flat_map(|(at, family)| rules.of(*family).iter().map(move |&id| (at, id)))
            .filter(|(_, id)| !unreachable.contains(id));
        let Some((at, id, (why, other))) =
            faults.find_map(|(at, id)| Some((at, id, fault(cx, rules, &inverses, &inverted, id)?)))
        else {
            return Ok(inverses);
        };
        let family = families.remove(at);
        if cx.entities.origin(family).is_none_or(|it| cx.is_unkinded(it)) {
            let error = Diagnostic::at(
                cx.sources.place(origins[id.index()]),
                format!(
                    "this equation breaks the injectivity of `{}`: {why}",
                    cx.entities.name(family)
                ),
            );
            return Err(other.into_iter().fold(error, |error, other| {
                error.and(cx.sources.place(origins[other.index()]), "the other equation")
            }));
        }
        cx.entities.family_mut(family).into_iter().for_each(|family| family.injective.clear());
    }
}

fn sides(cx: &mut Checking, rules: &Rules, id: RuleId, first_slot: usize) -> (Term, Term) {
    let slots = rules.get(id).fresh_slots(&mut cx.terms, first_slot);
    (rules.get(id).left(&mut cx.terms, &slots), rules.get(id).right(&mut cx.terms, &slots))
}

/// Whether an earlier equation of a closed family takes every call like `left` from this one.
fn is_shadowed(cx: &mut Checking, rules: &Rules, id: RuleId, left: Term) -> bool {
    let family = cx.terms.op(left);
    let is_closed = cx.entities.family(family).is_some_and(|family| family.is_closed);
    let others = rules.candidates(&cx.terms, family, cx.terms.args(left), Some);
    others.into_iter().take_while(|&earlier| is_closed && earlier < id).any(|earlier| {
        let pattern = sides(cx, rules, earlier, 0).0;
        matches(&cx.terms, pattern, left).is_some()
    })
}

/// What is wrong with an equation, and the earlier one that it is wrong beside.
fn fault(
    cx: &mut Checking,
    rules: &Rules,
    inverses: &Schemas,
    inverted: &[RuleId],
    id: RuleId,
) -> Option<(&'static str, Option<RuleId>)> {
    let ((left, right), family) = (sides(cx, rules, id, 0), rules.get(id).function());
    let is_slot = |terms: &Terms, term: Term| terms.op(term).kind() == Kind::Slot;
    if right.is_call() {
        return (cx.entities.name(cx.terms.op(right)) != "TypeError")
            .then_some(("its right side is a family", None));
    }
    if is_slot(&cx.terms, right) && !cx.terms.args(left).iter().all(|&arg| is_slot(&cx.terms, arg))
    {
        return Some(("its right side is a variable, but its left side has a constructor", None));
    }
    let (mut shown, mut stack) = (FxHashSet::default(), vec![right]);
    while let Some(part) = stack.pop() {
        match shown.insert(part) {
            true if part.is_call() => stack.extend(injective(cx.entities, &cx.terms, part)),
            true => stack.extend(cx.terms.args(part)),
            false => {}
        }
    }
    if cx
        .terms
        .subterms(injective(cx.entities, &cx.terms, left))
        .any(|part| is_slot(&cx.terms, part) && !shown.contains(&part))
    {
        return Some(("its right side does not determine a variable of its left", None));
    }
    let known = |term: Term| (cx.terms.op(term).kind() == Kind::Constructor).then_some(term);
    for other in inverses
        .rules
        .candidates(&cx.terms, family, &[right], known)
        .into_iter()
        .map(|inverse| inverted[inverse.index()])
        .filter(|&other| other <= id)
    {
        let ((other_left, other_right), mut unifier) =
            (sides(cx, rules, other, rules.get(id).slots().len()), PreUnifier::default());
        let pairs = injective(cx.entities, &cx.terms, left)
            .zip(injective(cx.entities, &cx.terms, other_left))
            .collect();
        if !unifier.unify(cx.entities, &cx.terms, vec![(right, other_right)], true)
            || unifier.unify(cx.entities, &cx.terms, pairs, false)
        {
            continue;
        }
        let is_unreachable = [(id, left), (other, other_left)].into_iter().any(|(id, left)| {
            let instance = unifier.apply(&mut cx.terms, left);
            is_shadowed(cx, rules, id, instance)
        });
        if !is_unreachable {
            return Some((
                "different arguments can give one result",
                (other != id).then_some(other),
            ));
        }
    }
    None
}
