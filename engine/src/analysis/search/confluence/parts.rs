//! Splitting the rules into parts with no symbol in common.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::allowance;
use crate::analysis::certificate::Confluence;
use crate::analysis::search::{Found, Search};

impl Search<'_> {
    /// Proves each part confluent, as it is or with other rules in its place.
    pub(super) fn by_parts(&mut self, round: u32) -> Found<Confluence> {
        let (rules, mut classes) =
            (&self.problem.rules, UnionFind::new(self.problem.symbols.len()));
        if !self.rules(rules).into_iter().all(|it| self.is_proper(it)) {
            return Ok(None);
        }
        for rule in rules {
            for &symbol in rule.iter().flatten().filter(|&&it| it >= 0) {
                classes.union(rule[0][0] as usize, symbol as usize);
            }
        }
        let groups =
            (0..rules.len()).into_group_map_by(|&it| classes.find(rules[it][0][0] as usize));
        if groups.len() < 2 {
            return self.by_redundant_rules(rules, round);
        }
        let mut parts = Vec::new();
        for numbers in groups.into_values().sorted() {
            let own = numbers.iter().map(|&it| rules[it].clone()).collect_vec();
            let mut proof = self.aside(8 * allowance(round), |search| {
                let own = search.rules(&own);
                search.by_criteria(&own, round)
            })?;
            if proof.is_none() {
                proof = self.by_redundant_rules(&own, round)?;
            }
            let Some(proof) = proof else { return Ok(None) };
            parts.push((numbers, proof));
        }
        Ok(Some(Confluence::Parts(parts)))
    }
}
