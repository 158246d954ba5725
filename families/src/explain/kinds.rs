//! Saying when a kind is all that keeps an equation from a stuck family.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Term, Terms};

use super::waits::Reason;
use crate::query::QueryNames;
use crate::syntax::excerpt;
use crate::types::Spell;
use crate::types::encoding::{APPLY, ELLIPSIS};
use crate::verify::unify;

/// How many of a family's equations are looked at.
const EQUATIONS: usize = 4096;

/// A part of a type, with one of its kinds and the pattern for that.
#[derive(Clone, Copy)]
struct Misfit {
    owner: Term,
    found: Term,
    needed: Term,
}

/// The first kind that keeps a pattern from matching, unless something visible does too.
fn misfit(names: &QueryNames, terms: &Terms, pattern: Term, call: Term) -> Option<Misfit> {
    let (mut bound, mut seen, mut first) = (FxHashMap::default(), FxHashSet::default(), None);
    let mut stack = vec![(pattern, call, None::<Misfit>)];
    while let Some((pattern, term, kind)) = stack.pop() {
        let (op, args) = (terms.op(pattern), terms.args(term));
        if op.kind() == Kind::Slot {
            let before = *bound.entry(pattern).or_insert(term);
            if before != term {
                first = first.or(Some(Misfit { needed: before, found: term, ..kind? }));
            }
        } else if !terms.same_root(pattern, term) {
            first = first.or(Some(kind?));
        } else if seen.insert((pattern, term)) {
            let (visible, owner) =
                (names.visible(op, args.len()), if op == APPLY { args[1] } else { term });
            let parts = terms.args(pattern).iter().zip(args).enumerate().rev();
            stack.extend(parts.map(|(at, (&needed, &found))| {
                (needed, found, kind.or((at >= visible).then_some(Misfit { owner, found, needed })))
            }));
        }
    }
    first
}

pub(super) fn blocking_kind(names: &QueryNames, terms: &mut Terms, call: Term) -> Option<Reason> {
    let (program, family) = (names.program, terms.op(call));
    if program.kinds.as_ref()?.is_stuck_on_constraint(family) {
        let text = format!(
            "`{}` is stuck on a kind: `Constraint` is neither `Type` nor apart from it",
            names.clipped(terms, call)
        );
        return Some(Reason { text, place: None });
    }
    let is_closed = program.entities.family(family)?.is_closed;
    for &id in program.rules.of(family).iter().take(EQUATIONS) {
        let slots = program.rules.get(id).fresh_slots(terms, 0);
        let pattern = program.rules.get(id).left(terms, &slots);
        let is_apart = unify(terms, call, pattern).is_none();
        let Some(Misfit { owner, found, needed }) = misfit(names, terms, pattern, call) else {
            // This is the equation that a closed family waits on.
            (is_apart || !is_closed).then_some(())?;
            continue;
        };
        if is_closed
            && is_apart
            && !program.rules.candidates(terms, family, terms.args(call), Some).is_empty()
        {
            continue;
        }
        let wildcard = terms.make(ELLIPSIS, &[]);
        let needed =
            terms.substitute(needed, &mut slots.iter().map(|&it| (it, wildcard)).collect());
        let place = program.place(program.origins[id.index()]);
        let [owner, found, needed] = [owner, found, needed].map(|it| names.clipped(terms, it));
        let text = format!(
            "the equation `{}` is blocked by a kind: it needs `{needed}`, where `{owner}` has `{found}`",
            excerpt(place.text())
        );
        return Some(Reason { text, place: Some(place) });
    }
    None
}
