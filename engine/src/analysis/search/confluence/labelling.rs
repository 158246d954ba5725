//! Decreasing diagrams, with a label for each rule that a SAT solver chooses.

use batsat::Lit;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Peak;
use crate::analysis::certificate::Confluence;
use crate::analysis::search::moves::Move;
use crate::analysis::search::orders::{Circuit, Number};
use crate::analysis::search::reach::Mover;
use crate::analysis::search::{Found, Pair, Search};
use crate::{Halt, Term};

/// The most ways to one term that are kept.
const MOST_WAYS: usize = 4;

/// Some ways to each of some terms.
type Ways = FxHashMap<Term, Vec<Vec<Move>>>;

/// What says that some moves are: any below `own`, at most one up to `other`, then any below either.
fn decreases(
    circuit: &mut Circuit,
    labels: &[Number],
    moves: &[Move],
    own: usize,
    other: usize,
) -> Lit {
    let (mut is_early, mut is_late) = (circuit.constant(true), circuit.constant(true));
    for label in moves.iter().map(|it| &labels[it.rule]) {
        let [below_own, below_other] =
            [own, other].map(|it| circuit.exceeds(&labels[it], label, true));
        let (up_to_other, below_either) =
            (circuit.exceeds(&labels[other], label, false), circuit.or(below_own, below_other));
        let (turns, stays) =
            (circuit.and(is_early, up_to_other), circuit.and(is_late, below_either));
        (is_early, is_late) = (circuit.and(is_early, below_own), circuit.or(turns, stays));
    }
    is_late
}

impl Search<'_> {
    /// The shortest ways from a term, until there are about so many. Ways to one term are kept
    /// only if they differ in their rules.
    fn ways(&mut self, mover: &Mover, start: Term, most: usize) -> Result<Ways, Halt> {
        let (mut ways, mut queue) =
            (Ways::from_iter([(start, vec![Vec::new()])]), vec![(start, Vec::new())]);
        let (mut next, largest) = (0, self.size(start) + 40);
        while let Some((term, moves)) = queue.get(next).cloned().filter(|_| queue.len() < most) {
            for (step, result) in mover.moves(self, term)? {
                let (way, known) =
                    ([&moves[..], &[step]].concat(), ways.entry(result).or_default());
                let is_within = |old: &Vec<Move>| {
                    let mut rules = way.iter().map(|it| it.rule);
                    old.iter().all(|it| rules.contains(&it.rule))
                };
                if known.len() < MOST_WAYS
                    && !known.iter().any(is_within)
                    && self.size(result) <= largest
                {
                    known.push(way.clone());
                    queue.push((result, way));
                }
            }
            next += 1;
        }
        Ok(ways)
    }

    pub(super) fn by_labelling(
        &mut self,
        rules: &[Pair],
        peaks: &[Peak],
        round: u32,
    ) -> Found<Confluence> {
        if !self.is_left_linear(rules) {
            return Ok(None);
        }
        let (mover, mut circuit) =
            (Mover::forwards(self, rules), Circuit::new(&self.cx.budget, 200_000));
        let labels = rules
            .iter()
            .map(|_| circuit.unknown_number(rules.len().ilog2() as usize + 1))
            .collect_vec();
        let mut candidates = Vec::new();
        for peak in peaks {
            let ([inner, outer], most) = (peak.moves.each_ref().map(|it| it.rule), 30 << round);
            let (left, right) = (
                self.ways(&mover, peak.results.0, most)?,
                self.ways(&mover, peak.results.1, most)?,
            );
            let both = left
                .iter()
                .filter_map(|(term, ways)| Some(ways.iter().cartesian_product(right.get(term)?)));
            let shortest = both.flatten().sorted_by_key(|it| it.0.len() + it.1.len()).take(most);
            let joins = Vec::from_iter(shortest.map(|(a, b)| {
                let sides = [(a, inner, outer), (b, outer, inner)]
                    .map(|it| decreases(&mut circuit, &labels, it.0, it.1, it.2));
                (circuit.all(sides), [a.clone(), b.clone()])
            }));
            if joins.iter().all(|it| it.0 == circuit.constant(false)) {
                return Ok(None);
            }
            circuit.require(joins.iter().map(|it| it.0));
            candidates.push(joins);
        }
        if circuit.solve(&mut self.cx, &[], 2000)? != Some(true) {
            return Ok(None);
        }
        let copies = rules.iter().map(|it| !self.is_linear(it.1)).collect_vec();
        let Some(removals) = self.terminate_relatively(rules, |it| copies[it])? else {
            return Ok(None);
        };
        let chosen =
            candidates.iter().filter_map(|joins| joins.iter().find(|it| circuit.holds(it.0)));
        let joins =
            peaks.iter().zip(chosen).map(|(peak, join)| self.join(peak.results, &join.1)).collect();
        let labels = labels.iter().map(|it| circuit.value(it) as u64).collect();
        Ok(Some(Confluence::Labelling { labels, joins, removals }))
    }
}
