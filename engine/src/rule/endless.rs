//! Rules that plainly lead on for ever, as `up(x) → up(wrap(x))` does.

use super::definition::RuleId;
use super::set::Rules;
use super::substitution::Substitution;
use crate::term::Terms;

/// How many rules are tried in the search for a way back.
const PATIENCE: usize = 64;

impl Rules {
    /// Whether each use of a rule is sure to make a call on which it is used again.
    pub(crate) fn is_endless(&self, id: RuleId) -> bool {
        *self.endless[id.index()]
            .get_or_init(|| self.leads_back(&mut Terms::new(), &mut vec![id], &mut { PATIENCE }))
    }

    /// Whether the last rule of a path always makes a call for one that is on it, or leads to one.
    fn leads_back(&self, terms: &mut Terms, path: &mut Vec<RuleId>, patience: &mut usize) -> bool {
        let right = self.sides(terms, path[path.len() - 1], 0).right;
        for call in Vec::from_iter(terms.subterms([right]).filter(|it| it.is_call())) {
            for next in self.resembling(terms, call) {
                let Some(left) = patience.checked_sub(1) else { return false };
                *patience = left;
                let pattern = self.sides(terms, next, 0).left;
                if self.get(next).conditions.is_empty()
                    && !self.has_rivals(next, true)
                    && Substitution::matching(terms, pattern, call).is_some()
                {
                    if path.contains(&next) {
                        return true;
                    }
                    path.push(next);
                    if self.leads_back(terms, path, patience) {
                        return true;
                    }
                    path.pop();
                }
            }
        }
        false
    }
}
