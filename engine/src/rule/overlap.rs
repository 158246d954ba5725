//! Where two rules apply to one term: critical pairs.

use super::definition::RuleId;
use super::set::Rules;
use super::substitution::Substitution;
use super::unify::{Opaque, Unifier};
use crate::term::{Kind, Term, Terms, Walk};

/// A most general term that two rules rewrite in overlapping places, and the two results.
///
/// Its variables are slots, numbered from 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CriticalPair {
    /// The rule that applies at the root.
    pub outer: RuleId,
    /// The rule that applies at `position`.
    pub inner: RuleId,
    /// The path from the root, as argument numbers from 0.
    pub position: Vec<usize>,
    /// The term that both rewrite.
    pub peak: Term,
    /// What `outer` makes of it.
    pub by_outer: Term,
    /// What `inner` makes of it.
    pub by_inner: Term,
}

/// The critical pair of two rules that share no slot, if the left side of the inner one unifies
/// with the `part` at a position of the outer one's.
pub(crate) fn superpose(
    terms: &mut Terms,
    (outer, above): (RuleId, (Term, Term)),
    position: &[usize],
    part: Term,
    (inner, below): (RuleId, (Term, Term)),
) -> Option<CriticalPair> {
    let unifier = Substitution::unifying(terms, part, below.0)?;
    let [peak, by_outer, result] = [above.0, above.1, below.1].map(|it| unifier.apply(terms, it));
    let by_inner = terms.replace_at(peak, position, result)?;
    Some(CriticalPair { outer, inner, position: position.to_vec(), peak, by_outer, by_inner })
}

/// A rule's left side unified with a call.
pub(super) enum Overlap {
    /// Only an infinite term is an instance of both.
    Infinite,
    /// The peak, what the outer rule makes of it, and what the inner rule makes of the call.
    Finite([Term; 3]),
}

/// A rule's two sides in a store.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Sides {
    pub left: Term,
    pub right: Term,
    slots: usize,
}

impl Rules {
    pub(super) fn sides(&self, terms: &mut Terms, id: RuleId, first_slot: usize) -> Sides {
        let rule = self.get(id);
        let slots = rule.fresh_slots(terms, first_slot);
        Sides {
            left: rule.left(terms, &slots),
            right: rule.right(terms, &slots),
            slots: slots.len(),
        }
    }

    /// The rules whose left sides do not plainly clash with a call that has slots in it.
    pub(super) fn resembling(&self, terms: &Terms, call: Term) -> Vec<RuleId> {
        let known = |term: Term| (terms.op(term).kind() != Kind::Slot).then_some(term);
        self.candidates(terms, terms.op(call), terms.args(call), known)
    }

    /// How the rule `inner` overlaps a call inside the left side of `outer`, if it does.
    pub(super) fn overlap(
        &self,
        terms: &mut Terms,
        outer: Sides,
        call: Term,
        inner: RuleId,
        opaque: Opaque,
    ) -> Option<Overlap> {
        let (inner, mut unifier) = (self.sides(terms, inner, outer.slots), Unifier::default());
        unifier.unify_args(terms, call, inner.left, opaque, |term| term).then(|| {
            let peak = unifier.apply(terms, [outer.left, outer.right, inner.right]);
            peak.map_or(Overlap::Infinite, Overlap::Finite)
        })
    }

    /// The critical pairs in which `outer` applies at the root. A pair of two rules at the root
    /// is given with the earlier of them only. Conditions are not looked at.
    pub fn critical_pairs(&self, terms: &mut Terms, outer: RuleId) -> Vec<CriticalPair> {
        let (mut pairs, sides) = (Vec::new(), self.sides(terms, outer, 0));
        let (mut walk, above) = (Walk::new(sides.left), (outer, (sides.left, sides.right)));
        while let Some(part) = walk.next(terms, Term::has_call) {
            let others = self.resembling(terms, part).into_iter();
            for inner in others.filter(|&inner| !walk.position.is_empty() || inner > outer) {
                let Sides { left, right, .. } = self.sides(terms, inner, sides.slots);
                pairs.extend(superpose(terms, above, &walk.position, part, (inner, (left, right))));
            }
        }
        pairs
    }
}
