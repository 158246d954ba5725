//! Rules of one function that overlap at the root.
//!
//! A rule's *rivals* are the earlier rules that overlap it and disagree with it. There may be
//! quadratically many such pairs, so they are not listed: a match asks [`Rules::agree`] only about
//! the earlier rules that its own call could still match.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use super::definition::RuleId;
use super::overlap::{Overlap, Sides};
use super::set::{Rules, Selection};
use super::unify::Opaque;
use crate::term::{Kind, Terms};

/// How many pairs of a function's rules are compared, for each rule, before all are taken to
/// disagree. That is always safe, and slows only calls with unknowns in them.
const PAIRS_FOR_EACH_RULE: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Rivalry {
    selection: Selection,
    /// Whether the rule is known to have no rivals.
    is_alone: bool,
    listed: OnceLock<Box<[RuleId]>>,
}

impl Selection {
    /// Whether a rule waits until its rivals are ruled out, for a cautious matcher or another.
    #[inline]
    pub(crate) fn waits(self, is_cautious: bool) -> bool {
        self == Self::Apart || (self == Self::First && is_cautious)
    }
}

impl Overlap {
    fn agrees(&self) -> bool {
        matches!(self, Self::Finite([_, this, that]) if this == that)
    }
}

impl Rules {
    /// The earlier rules that must be ruled out before this one applies, under [`Selection::Apart`].
    #[doc(hidden)]
    pub fn rivals(&self, id: RuleId) -> &[RuleId] {
        self.rivalries[id.index()].listed.get_or_init(|| {
            if !self.has_rivals(id, false) {
                return Box::default();
            }
            let terms = &mut Terms::new();
            let left = self.sides(terms, id, 0).left;
            let earlier = self.resembling(terms, left).into_iter().filter(|&other| other < id);
            earlier.filter(|&other| !self.agree(terms, other, id)).collect()
        })
    }

    /// Whether a rule may have to wait for an earlier one.
    #[inline]
    pub(crate) fn has_rivals(&self, id: RuleId, is_cautious: bool) -> bool {
        let rivalry = &self.rivalries[id.index()];
        !rivalry.is_alone && rivalry.selection.waits(is_cautious)
    }

    /// Whether two rules of one function give the same result wherever both match.
    pub(crate) fn agree(&self, terms: &mut Terms, first: RuleId, second: RuleId) -> bool {
        let sides = self.sides(terms, second, 0);
        self.overlap_at_root(terms, sides, first).is_none_or(|overlap| overlap.agrees())
    }

    fn overlap_at_root(&self, terms: &mut Terms, sides: Sides, other: RuleId) -> Option<Overlap> {
        let is_unknown = self.function(terms.op(sides.left)).has_unknown_patterns();
        let opaque = if is_unknown { Opaque::Unknowns } else { Opaque::Nothing };
        self.overlap(terms, sides, sides.left, other, opaque)
    }

    /// Compares each rule with the earlier ones of its function, where the choice depends on it.
    pub(super) fn compare_rules(&mut self) {
        let mut terms = Terms::new();
        for index in 0..self.functions.len() {
            let (selection, ids) =
                (self.functions[index].selection, self.functions[index].rules.clone());
            let is_disjoint = self.functions[index].is_disjoint;
            for (position, id) in ids.iter().enumerate() {
                let rivalry = &mut self.rivalries[id.index()];
                (rivalry.selection, rivalry.is_alone) = (selection, position == 0 || is_disjoint);
            }
            let has_repeats = |id: &RuleId| !self.trees.leaves[id.index()].repeats.is_empty();
            let has_repeats = ids.iter().any(has_repeats);
            self.functions[index].is_parallel = match selection {
                _ if ids.len() < 2 => continue,
                Selection::Any => {
                    (!is_disjoint && self.find_conflict(&mut terms, &ids)) || has_repeats
                }
                // Only evaluation can rule out an earlier rule that has a condition.
                Selection::Apart => {
                    ((!is_disjoint && self.find_rivalries(&mut terms, &ids)) || has_repeats)
                        && !self.functions[index].has_conditions
                }
                Selection::First | Selection::Native => continue,
            };
            terms.truncate(0);
        }
    }

    /// Notes the first two rules that disagree, and says whether any two overlap.
    fn find_conflict(&mut self, terms: &mut Terms, ids: &[RuleId]) -> bool {
        let (mut any_overlap, mut seen) = (false, FxHashSet::default());
        for &id in ids {
            let sides = self.sides(terms, id, 0);
            if self.conflict.is_some() || !seen.insert(sides) {
                continue;
            }
            for earlier in self.resembling(terms, sides.left).into_iter().take_while(|&it| it < id)
            {
                // With no slot in it, one right side is the same result under every unifier.
                if any_overlap
                    && sides.right.is_closed()
                    && self.get(earlier).right == self.get(id).right
                {
                    continue;
                }
                let Some(overlap) = self.overlap_at_root(terms, sides, earlier) else {
                    continue;
                };
                any_overlap = true;
                self.conflict = self.conflict.or((!overlap.agrees()).then_some((earlier, id)));
            }
        }
        any_overlap
    }

    /// Notes the rules that have no rivals, and says whether the function is parallel.
    fn find_rivalries(&mut self, terms: &mut Terms, ids: &[RuleId]) -> bool {
        let (mut is_parallel, mut allowed) = (false, PAIRS_FOR_EACH_RULE * ids.len());
        for &id in ids {
            let sides = self.sides(terms, id, 0);
            let (others, mut is_alone) = (self.resembling(terms, sides.left), true);
            let Some(left) = allowed.checked_sub(others.len()) else { return true };
            allowed = left;
            for earlier in others.into_iter().take_while(|&other| other < id) {
                let Some(overlap) = self.overlap_at_root(terms, sides, earlier) else {
                    continue;
                };
                is_parallel |= overlap.agrees() || self.tested_arguments(earlier) > 1;
                is_alone &= overlap.agrees();
            }
            self.rivalries[id.index()].is_alone = is_alone;
        }
        is_parallel
    }

    fn tested_arguments(&self, id: RuleId) -> usize {
        let (left, root) = (&self.get(id).left, self.get(id).root());
        left.args(root).iter().filter(|&&arg| left.op(arg).kind() != Kind::Slot).count()
    }
}
