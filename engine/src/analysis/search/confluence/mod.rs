//! Confluence. The criteria for it and the search for a fork take turns, in rounds of growing effort.

mod automaton;
mod closed;
mod fork;
mod labelling;
mod modulo;
mod parts;
mod redundant;

use super::moves::Move;
use super::peak::Peak;
use super::{Found, Pair, Search};
use crate::analysis::certificate::{Confluence, Join, Proof};

const LAST_ROUND: u32 = 8;

/// How many terms a search from one term may visit in a round.
fn breadth(round: u32) -> usize {
    40 << (2 * round)
}

/// How many steps one try may take in a round.
fn allowance(round: u32) -> u64 {
    150_000 << (2 * round)
}

impl Search<'_> {
    pub fn confluence(&mut self) -> Found<Proof> {
        let rules = &self.problem.rules;
        for round in 0..=LAST_ROUND {
            let direct = |search: &mut Self| {
                let rules = search.rules(rules);
                search.by_criteria(&rules, round)
            };
            if let Some(proof) = self.aside(8 * allowance(round), direct)? {
                return Ok(Some(Proof::Confluent(proof)));
            } else if let Some(fork) = self.find_fork(round)? {
                return Ok(Some(Proof::Forks(fork)));
            } else if let Some(proof) = self.by_parts(round)? {
                return Ok(Some(Proof::Confluent(proof)));
            }
        }
        Ok(None)
    }

    /// The criteria that take the rules as they are.
    fn by_criteria(&mut self, rules: &[Pair], round: u32) -> Found<Confluence> {
        if !rules.iter().all(|&it| self.is_proper(it)) {
            return Ok(None);
        }
        let mut peaks = self.peaks(rules)?;
        peaks.retain(|it| it.results.0 != it.results.1);
        type Criterion<'a> = fn(&mut Search<'a>, &[Pair], &[Peak], u32) -> Found<Confluence>;
        let criteria: [(&str, Criterion); 5] = [
            ("development closed pairs", Self::development_closed),
            ("strongly closed pairs", Self::strongly_closed),
            ("the Knuth-Bendix criterion", Self::knuth_bendix),
            ("rule labelling", Self::by_labelling),
            ("confluence modulo equations", |search, rules, _, round| search.modulo(rules, round)),
        ];
        for (name, criterion) in criteria {
            self.begin(name)?;
            if let Some(proof) =
                self.within(2 * allowance(round), |it| criterion(it, rules, &peaks, round))?
            {
                return Ok(Some(proof));
            }
        }
        Ok(None)
    }

    fn join(&mut self, (a, b): Pair, [left, right]: &[Vec<Move>; 2]) -> Join {
        [self.path(a, left), self.path(b, right)]
    }

    /// Rules that terminate are confluent if each critical pair has one normal form.
    fn knuth_bendix(&mut self, rules: &[Pair], peaks: &[Peak], round: u32) -> Found<Confluence> {
        let mut set = self.set(rules);
        let joins = self.within(allowance(round) / 8, |search| {
            for &Peak { results: (a, b), .. } in peaks {
                if set.normalise(&mut search.cx, a)? != set.normalise(&mut search.cx, b)? {
                    return Ok(None);
                }
            }
            Ok(Some(()))
        })?;
        let Some(()) = joins else { return Ok(None) };
        Ok(self.terminates(rules, round)?.map(Confluence::KnuthBendix))
    }
}
