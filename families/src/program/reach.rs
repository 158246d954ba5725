//! The equations that a type can come to use.

use rustc_hash::FxHashSet;
use tyfam_engine::{Op, RuleId, Term, Terms};

use super::checked::Program;

impl Program {
    /// The equations of some families and of all that those call, each with its two sides.
    pub(crate) fn equations_from(
        &self,
        terms: &mut Terms,
        families: impl IntoIterator<Item = Op>,
    ) -> Vec<(RuleId, Term, Term)> {
        let (mut waiting, mut seen, mut found) =
            (Vec::from_iter(families), FxHashSet::default(), Vec::new());
        while let Some(family) = waiting.pop() {
            for &id in
                self.rules.of(family).iter().take(if seen.insert(family) { usize::MAX } else { 0 })
            {
                let rule = self.rules.get(id);
                let slots = rule.fresh_slots(terms, 0);
                let (left, right) = (rule.left(terms, &slots), rule.right(terms, &slots));
                waiting.extend(
                    terms.subterms([right]).filter(|it| it.is_call()).map(|it| terms.op(it)),
                );
                found.push((id, left, right));
            }
        }
        found.sort_unstable();
        found
    }
}
