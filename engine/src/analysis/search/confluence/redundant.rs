//! Redundant rules, after Nagele, Felgenhauer and Middeldorp.
//!
//! Other rules may stand in for the given ones, if each is a sequence of those and together they
//! make each given one an equation. Then the given rules are confluent if the others are.

use itertools::Itertools;

use super::{allowance, breadth};
use crate::Halt;
use crate::analysis::certificate::{Confluence, Sides};
use crate::analysis::search::reach::Mover;
use crate::analysis::search::{Found, Pair, Search};

/// A way to other rules.
#[derive(Clone, Copy)]
enum Change {
    /// Leaves out each rule that follows from the rest, perhaps with those used backwards.
    Fewer {
        may_go_back: bool,
    },
    /// Adds each rule with its right side rewritten once more.
    Longer,
    /// Adds a rule from each side of a critical pair to where they meet.
    Joins,
    Modulo {
        is_tidy: bool,
    },
    /// Completes the rules as equations.
    Complete {
        seed: u64,
    },
}

const FEWER: Change = Change::Fewer { may_go_back: false };
const FEWEST: Change = Change::Fewer { may_go_back: true };
const PLANS: [&[Change]; 12] = [
    &[Change::Modulo { is_tidy: true }],
    &[Change::Modulo { is_tidy: false }],
    &[FEWER],
    &[FEWEST],
    &[FEWER, Change::Modulo { is_tidy: true }],
    &[FEWEST, Change::Modulo { is_tidy: true }],
    &[Change::Joins],
    &[Change::Longer],
    &[Change::Longer, FEWER],
    &[Change::Longer, FEWEST],
    &[Change::Joins, FEWEST],
    &[Change::Longer, Change::Longer, FEWEST],
];

impl Search<'_> {
    pub(super) fn by_redundant_rules(&mut self, given: &[Sides], round: u32) -> Found<Confluence> {
        let completions = (0..8 << round).map(|seed| vec![Change::Complete { seed }]);
        let mut tried = vec![given.iter().cloned().sorted().collect_vec()];
        for plan in PLANS.map(<[_]>::to_vec).into_iter().chain(completions) {
            self.begin("redundant rules")?;
            let found = self.aside(4 * allowance(round), |search| {
                let old = search.rules(given);
                let mut new = old.clone();
                for &change in &plan {
                    let Some(changed) = search.changed(new, change, round)? else {
                        return Ok(None);
                    };
                    new = changed
                        .into_iter()
                        .map(|it| search.renamed(it, 0))
                        .filter(|it| it.0 != it.1)
                        .unique()
                        .collect();
                }
                let key = new.iter().map(|&it| search.sides(it)).sorted().collect_vec();
                if tried.contains(&key) {
                    return Ok(None);
                }
                tried.push(key);
                search.standing_in(&old, &new, round)
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn changed(&mut self, mut rules: Vec<Pair>, change: Change, round: u32) -> Found<Vec<Pair>> {
        let mover = Mover::forwards(self, &rules);
        match change {
            Change::Fewer { may_go_back } => self.drop_redundant(&mut rules, may_go_back, round)?,
            Change::Longer => {
                for (left, right) in rules.clone() {
                    rules.extend(mover.moves(self, right)?.into_iter().map(|it| (left, it.1)));
                }
            }
            Change::Joins => {
                for peak in self.peaks(&rules)? {
                    let Some([moves, _]) =
                        self.meet([&mover, &mover], peak.results, breadth(round))?
                    else {
                        return Ok(None);
                    };
                    let common =
                        moves.iter().fold(peak.results.0, |term, step| self.after(term, step));
                    rules.extend([(peak.results.0, common), (peak.results.1, common)]);
                }
            }
            Change::Modulo { is_tidy } => return self.completed_modulo(&rules, is_tidy),
            Change::Complete { seed } => {
                return self.within(allowance(round) / 8, |it| it.completed(&rules, seed));
            }
        }
        Ok(Some(rules))
    }

    /// Those that grow a term most are tried first.
    fn drop_redundant(
        &mut self,
        rules: &mut Vec<Pair>,
        may_go_back: bool,
        round: u32,
    ) -> Result<(), Halt> {
        rules.sort_by_cached_key(|it| 2 * self.size(it.1) as isize - self.size(it.0) as isize);
        for at in (0..rules.len()).rev() {
            let rule = rules.remove(at);
            let mover = if may_go_back {
                Mover::both_ways(self, rules)
            } else {
                Mover::forwards(self, rules)
            };
            if self.connect(&mover, rule, 2 * breadth(round))?.is_none() {
                rules.insert(at, rule);
            }
        }
        Ok(())
    }

    /// A proof that new rules are confluent, and can stand in for the old.
    fn standing_in(&mut self, given: &[Pair], new: &[Pair], round: u32) -> Found<Confluence> {
        let (mover, most) = (Mover::forwards(self, given), 16 * breadth(round));
        let (mut rules, mut old) = (Vec::new(), Vec::new());
        for &rule in new {
            let Some(moves) = self.derive(&mover, rule, most)? else { return Ok(None) };
            rules.push(self.path(rule.0, &moves));
        }
        let Some(then) = self.by_criteria(new, round)? else { return Ok(None) };
        let movers = [Mover::forwards(self, new), Mover::both_ways(self, new)];
        for &rule in given {
            let mut found =
                movers.iter().filter_map(|mover| self.connect(mover, rule, most).transpose());
            let Some(moves) = found.next().transpose()? else { return Ok(None) };
            old.push(self.path(rule.0, &moves));
        }
        Ok(Some(Confluence::Redundant { rules, old, then: then.into() }))
    }
}
