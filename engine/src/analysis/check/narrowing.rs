//! Narrowing a dependency pair: a case for each rule that could evaluate one of its arguments.
//!
//! That is sound for innermost rewriting. By Gramlich's theorem, that is all that matters if rules
//! overlap only at the root, and agree there.

use rustc_hash::FxHashSet;

use super::tree::{Bindings, Trees, apart, canonical};
use super::{Checked, entry, require};
use crate::analysis::certificate::{Sides, Tree};

impl Trees {
    pub fn may_go_innermost(&self, rules: &[Sides]) -> Checked {
        self.overlaps(rules, |it| {
            require(
                it.is_at_root && it.results[0] == it.results[1],
                "a pair is narrowed, but the rules overlap",
            )
        })
    }

    fn is_reducible(&self, rules: &[Sides], tree: &[i32]) -> Checked<bool> {
        self.spend(rules.len() * tree.len())?;
        let matches = |at: usize| {
            rules.iter().any(|it| self.matches(&it[0], &tree[at..], &mut Bindings::default()))
        };
        Ok((0..tree.len()).any(matches))
    }

    /// Fails unless an argument of a pair's call must be rewritten before any `next` left side
    /// matches, and `cases` has what each first rewrite in it could give.
    pub fn narrows<'t>(
        &self,
        rules: &[Sides],
        [left, call]: &Sides,
        argument: usize,
        next: impl Iterator<Item = &'t Tree>,
        cases: &[Sides],
    ) -> Checked {
        let start = *entry(&self.args(call, 0), argument)?;
        let (part, taken) = (self.part(call, start), [&left[..], call].concat());
        for other in next {
            let theirs = self.part(other, *entry(&self.args(other, 0), argument)?);
            let mut both = [part.to_vec(), apart(theirs, &taken)];
            let could_stay = self.unify(&mut both)? && !self.is_reducible(rules, &both[0])?;
            require(!could_stay, "a narrowed argument need not be rewritten")?;
        }
        let cases =
            FxHashSet::from_iter(cases.iter().map(|[left, right]| canonical([left, right])));
        for at in (start..start + part.len()).filter(|&at| call[at] >= 0) {
            self.spend(rules.len())?;
            for [from, to] in rules.iter().filter(|it| it[0][0] == call[at]) {
                let after = self.replace(call, at, &apart(to, &taken))?;
                let mut all =
                    [self.part(call, at).to_vec(), apart(from, &taken), left.clone(), after];
                if self.unify(&mut all)? && !self.is_reducible(rules, &all[2])? {
                    require(
                        cases.contains(&canonical([&all[2], &all[3]])),
                        "a narrowing lacks a case",
                    )?;
                }
            }
        }
        Ok(())
    }
}
