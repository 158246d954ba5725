//! Critical pairs.

use super::Checked;
use super::tree::{Trees, variables};
use crate::analysis::certificate::{Sides, Tree};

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
            let shift = variables(left).min().unwrap_or(0);
            let apart =
                |tree: &Tree| tree.iter().map(|&it| if it < 0 { it + shift } else { it }).collect();
            for at in (0..left.len()).filter(|&at| left[at] >= 0) {
                self.spend(rules.len())?;
                for (inner, below) in rules.iter().enumerate().filter(|it| it.1[0][0] == left[at]) {
                    let part = self.part(left, at);
                    if self.clash(part, &below[0]) {
                        continue;
                    }
                    let by_inner = self.replace(left, at, &apart(&below[1]) as &Tree)?;
                    let mut all = [part.to_vec(), apart(&below[0]), by_inner, right.clone()];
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
