//! Critical pairs, with the two moves that give each.

use itertools::Itertools;

use super::moves::Move;
use super::{Pair, Search};
use crate::{CriticalPair, Halt, Limit, Term};

/// The most nodes that the overlaps of two rules may take. Those are made with no look at the budget.
const MOST_NODES: u64 = 1 << 22;

#[derive(Clone)]
pub struct Peak {
    pub source: Term,
    /// What the inner rule makes of the source, and what the outer one does.
    pub results: Pair,
    pub moves: [Move; 2],
}

impl Peak {
    pub fn is_at_root(&self) -> bool {
        self.moves[0].position.is_empty()
    }
}

impl Search<'_> {
    pub(super) fn peak(&self, pair: &CriticalPair) -> Peak {
        let part = |whole: Term| self.cx.terms.at(whole, &pair.position).unwrap_or(whole);
        let below = Move::at_root(pair.inner.index(), (part(pair.peak), part(pair.by_inner)));
        let moves = [
            below.under(&pair.position),
            Move::at_root(pair.outer.index(), (pair.peak, pair.by_outer)),
        ];
        Peak { source: pair.peak, results: (pair.by_inner, pair.by_outer), moves }
    }

    /// Each overlap of each rule with each. Two rules at the root give a pair each way.
    pub(super) fn peaks(&mut self, rules: &[Pair]) -> Result<Vec<Peak>, Halt> {
        let (set, mut peaks) = (self.set(rules), Vec::new());
        let by_root = set.iter().into_group_map_by(|it| {
            Some(it.1).filter(|&it| !self.cx.terms.is_slot(it)).map(|it| self.cx.terms.op(it))
        });
        for (outer, left, right) in set.iter() {
            let roots = self
                .cx
                .terms
                .subterms([left])
                .map(|it| Some(self.cx.terms.op(it)))
                .chain([None])
                .unique()
                .collect_vec();
            for &(inner, from, to) in roots.iter().filter_map(|it| by_root.get(it)).flatten() {
                // There may be an overlap at each position, and each copies both rules.
                let [ours, rest @ ..] = [left, right, from, to].map(|it| self.size(it) as u64);
                let nodes = ours * (ours + rest.iter().sum::<u64>());
                if nodes > MOST_NODES {
                    return Err(Halt::new(Limit::Memory));
                }
                self.cx.charge(ours + nodes / 32, 0)?;
                for pair in set.critical_pairs(&mut self.cx.terms, outer, inner) {
                    let work = self.size(pair.by_inner) + self.size(pair.by_outer);
                    self.cx.charge(work as u64, peaks.len() * size_of::<Peak>())?;
                    peaks.push(self.peak(&pair));
                }
            }
        }
        Ok(peaks)
    }
}
