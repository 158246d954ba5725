//! Critical pairs.

use super::Checked;
use super::tree::{Patterns, Trees, apart};
use crate::analysis::certificate::Sides;

pub struct Overlap {
    /// The inner rule and the outer one.
    pub rules: [usize; 2],
    /// What each makes of the peak.
    pub results: Sides,
    pub is_at_root: bool,
}

impl Trees {
    /// Visits the overlaps of each proper rule with each, itself too.
    pub fn overlaps(&self, rules: &[Sides], mut visit: impl FnMut(Overlap) -> Checked) -> Checked {
        let lefts = Patterns::new(rules, 0);
        for (outer, [left, right]) in rules.iter().enumerate() {
            for at in (0..left.len()).filter(|&at| left[at] >= 0) {
                for &(inner, _) in lefts.with_root(left[at]) {
                    let (part, below) = (self.part(left, at), &rules[inner]);
                    self.spend(1)?;
                    if self.clash(part, &below[0]) {
                        continue;
                    }
                    let by_inner = self.replace(left, at, &apart(&below[1], left))?;
                    let mut all = [part.to_vec(), apart(&below[0], left), by_inner, right.clone()];
                    if self.unify(&mut all)? {
                        let [_, _, results @ ..] = all;
                        visit(Overlap { rules: [inner, outer], results, is_at_root: at == 0 })?;
                    }
                }
            }
        }
        Ok(())
    }
}
