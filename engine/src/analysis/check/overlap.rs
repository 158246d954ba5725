//! Critical pairs.

use super::Checked;
use super::tree::{Trees, apart};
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
        for (outer, [left, right]) in rules.iter().enumerate() {
            for at in (0..left.len()).filter(|&at| left[at] >= 0) {
                self.spend(rules.len())?;
                for (inner, below) in rules.iter().enumerate().filter(|it| it.1[0][0] == left[at]) {
                    let part = self.part(left, at);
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
