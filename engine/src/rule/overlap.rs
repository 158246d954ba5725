//! Where two rules apply to one term: critical pairs, conflicts and rivals.

use rustc_hash::FxHashSet;

use super::definition::RuleId;
use super::set::{Rules, Selection};
use super::unify::{Opaque, Unifier};
use crate::op::Kind;
use crate::term::{Term, Terms};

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

/// A rule's left side unified with a call.
enum Overlap {
    /// Only an infinite term is an instance of both.
    Infinite,
    /// The peak, what the outer rule makes of it, and what the inner rule makes of the call.
    Finite([Term; 3]),
}

/// A rule's two sides in a store.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sides {
    left: Term,
    right: Term,
    slots: usize,
}

impl Rules {
    fn sides(&self, terms: &mut Terms, id: RuleId, first_slot: usize) -> Sides {
        let rule = self.get(id);
        let slots = rule.fresh_slots(terms, first_slot);
        Sides {
            left: rule.left(terms, &slots),
            right: rule.right(terms, &slots),
            slots: slots.len(),
        }
    }

    /// The rules that `wanted` accepts, and that overlap a call inside the left side of `outer`.
    fn overlaps(
        &self,
        terms: &mut Terms,
        outer: Sides,
        call: Term,
        wanted: impl Fn(RuleId) -> bool,
    ) -> Vec<(RuleId, Overlap)> {
        let known = |term: Term| (terms.op(term).kind() != Kind::Slot).then_some(term);
        let candidates = self.candidates(terms, terms.op(call), terms.args(call), known);
        let mut unifier = Unifier::default();
        let overlap = |id: RuleId| {
            let inner = self.sides(terms, id, outer.slots);
            unifier.unify_args(terms, call, inner.left, Opaque::Nothing, |term| term).then(|| {
                (
                    id,
                    unifier
                        .apply(terms, [outer.left, outer.right, inner.right])
                        .map_or(Overlap::Infinite, Overlap::Finite),
                )
            })
        };
        candidates.into_iter().filter(|&id| wanted(id)).filter_map(overlap).collect()
    }

    /// The critical pairs in which `outer` applies at the root. A pair of two rules at the root
    /// is given with the earlier of them only. Conditions are not looked at.
    pub fn critical_pairs(&self, terms: &mut Terms, outer: RuleId) -> Vec<CriticalPair> {
        let (mut pairs, sides) = (Vec::new(), self.sides(terms, outer, 0));
        let (mut position, mut stack) = (Vec::new(), vec![(sides.left, 0_usize, 0)]);
        while let Some((term, depth, argument)) = stack.pop() {
            position.truncate(depth.saturating_sub(1));
            position.extend((depth > 0).then_some(argument));
            let below = terms.args(term).iter().enumerate().rev().filter(|(_, arg)| arg.has_call());
            stack.extend(below.map(|(argument, &arg)| (arg, depth + 1, argument)));
            for (inner, overlap) in
                self.overlaps(terms, sides, term, |inner| depth > 0 || inner > outer)
            {
                let Overlap::Finite([peak, by_outer, part]) = overlap else { continue };
                let Some(by_inner) = terms.replace_at(peak, &position, part) else { continue };
                pairs.push(CriticalPair {
                    outer,
                    inner,
                    position: position.clone(),
                    peak,
                    by_outer,
                    by_inner,
                });
            }
        }
        pairs
    }

    /// Compares each rule with the earlier ones of its function, where the choice depends on it.
    pub(super) fn find_rivals(&mut self) {
        let mut terms = Terms::new();
        for index in 0..self.functions.len() {
            let selection = self.functions[index].selection;
            if !matches!(selection, Selection::Any | Selection::Apart)
                || self.functions[index].rules.len() < 2
            {
                continue;
            }
            let (mut is_parallel, mut seen) = (false, FxHashSet::default());
            for id in self.functions[index].rules.clone() {
                let sides = self.sides(&mut terms, id, 0);
                if selection == Selection::Any && (self.conflict.is_some() || !seen.insert(sides)) {
                    continue;
                }
                is_parallel |= !self.trees.leaves[id.index()].repeats.is_empty();
                for (earlier, overlap) in
                    self.overlaps(&mut terms, sides, sides.left, |other| other < id)
                {
                    match overlap {
                        Overlap::Finite([_, this, that]) if this == that => is_parallel = true,
                        _ if selection == Selection::Any => {
                            self.conflict = self.conflict.or(Some((earlier, id)))
                        }
                        _ => {
                            is_parallel |= self.tested_arguments(earlier) > 1;
                            self.rivals[id.index()].push(earlier);
                        }
                    }
                }
            }
            self.functions[index].is_parallel = is_parallel;
            terms.truncate(0);
        }
    }

    fn tested_arguments(&self, id: RuleId) -> usize {
        let rule = self.get(id);
        rule.left
            .args(rule.root())
            .iter()
            .filter(|&&arg| rule.left.op(arg).kind() != Kind::Slot)
            .count()
    }
}
