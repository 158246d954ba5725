//! When an equation of a closed family may be used.

use rustc_hash::FxHashMap;
use tyfam_engine::{Kind, RuleId, Rules, Term, Terms};

use crate::types::encoding;

/// Unifies the arguments of two calls over infinite types, with every variable and family as an
/// unknown. It gives the slots that it bound, or nothing if two constructors clash.
pub fn unify(terms: &Terms, a: Term, b: Term) -> Option<FxHashMap<Term, Term>> {
    let parts = |a: Term, b: Term| terms.args(a).iter().copied().zip(terms.args(b).iter().copied());
    let is_unknown = |term: Term| terms.op(term).kind() != Kind::Constructor;
    let (mut links, mut pairs) =
        (FxHashMap::<Term, Term>::default(), parts(a, b).collect::<Vec<_>>());
    while let Some(pair) = pairs.pop() {
        let [a, b] = <[Term; 2]>::from(pair).map(|start| encoding::follow(&mut links, start));
        let (a, b) = if is_unknown(b) { (b, a) } else { (a, b) };
        if a == b {
            continue;
        }
        if !is_unknown(a) {
            terms.same_root(a, b).then_some(())?;
            // An index under a `forall` is not the unknown that it is outside.
            pairs.extend(parts(a, b).filter(|_| terms.op(a) != encoding::FORALL));
        }
        links.insert(a, b);
    }
    links.retain(|&term, _| terms.op(term).kind() == Kind::Slot);
    Some(links)
}

fn sides(terms: &mut Terms, rules: &Rules, id: RuleId, first_slot: usize) -> [Term; 2] {
    let slots = rules.get(id).fresh_slots(terms, first_slot);
    [rules.get(id).left(terms, &slots), rules.get(id).right(terms, &slots)]
}

/// Whether two equations never overlap, or agree where they do, on a finite type.
fn are_compatible(terms: &mut Terms, rules: &Rules, first: RuleId, second: RuleId) -> bool {
    let ([left, right], [other_left, other_right]) = (
        sides(terms, rules, first, 0),
        sides(terms, rules, second, rules.get(first).slots().len()),
    );
    let Some(links) = unify(terms, left, other_left) else { return true };
    let mut current = [left, right, other_right];
    // A finite unifier is used up after as many rounds as it has bindings.
    for _ in 0..=links.len() {
        let mut done = links.clone();
        let next = current.map(|term| terms.substitute(term, &mut done));
        if std::mem::replace(&mut current, next) == next {
            return next[1] == next[2];
        }
    }
    false
}

/// The first earlier equation that could still match `call`, and disagrees with equation `id`.
pub fn obstacle(terms: &mut Terms, rules: &Rules, id: RuleId, call: Term) -> Option<RuleId> {
    let known = |part: Term| (terms.op(part).kind() == Kind::Constructor).then_some(part);
    let candidates = rules.candidates(terms, terms.op(call), terms.args(call), known);
    candidates.into_iter().take_while(|&earlier| earlier < id).find(|&earlier| {
        let [pattern, _] = sides(terms, rules, earlier, 0);
        unify(terms, call, pattern).is_some() && !are_compatible(terms, rules, earlier, id)
    })
}
