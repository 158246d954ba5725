//! Two reducts of one term that provably never meet.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::allowance;
use crate::analysis::certificate::Fork;
use crate::analysis::search::cap::{Cap, clash};
use crate::analysis::search::moves::Move;
use crate::analysis::search::reach::{Mover, Reach};
use crate::analysis::search::{APART, Found, Pair, Search, sides_of};
use crate::{Halt, Kind, Op, Substitution, Term};

/// A term to start from, with some first moves that a search from it might not take.
type Source = (Term, Vec<Move>);

impl Search<'_> {
    pub(super) fn find_fork(&mut self, round: u32) -> Found<Fork> {
        self.begin("forks")?;
        self.aside(16 * allowance(round), |search| {
            let rules = search.rules(&search.problem.rules);
            let (mover, mut suspects) = (Mover::forwards(search, &rules), Vec::new());
            let mut cap = Cap::new(&search.cx.terms, rules.iter().map(|it| it.0)).ground();
            for (source, firsts) in search.sources(&rules, round)? {
                let ends = search.reducts(&mover, source, firsts, 12 << round)?;
                let caps = ends.iter().map(|it| cap.of(&mut search.cx.terms, it.0)).collect_vec();
                let mut futures = Vec::new();
                for end in &ends {
                    futures.push(FxHashSet::from_iter(
                        Reach::of(search, &mover, end.0, 20 << round)?.terms,
                    ));
                }
                for [a, b] in (0..ends.len()).array_combinations() {
                    search.cx.charge(1, 0)?;
                    let pair = (ends[a].0, ends[b].0);
                    if clash(&search.cx.terms, caps[a], caps[b]) {
                        let paths = [a, b].map(|it| search.path(source, &ends[it].1));
                        return Ok(Some(Fork { paths, automaton: None }));
                    } else if futures[a].is_disjoint(&futures[b]) {
                        let cost = search.size(pair.0)
                            + search.size(pair.1)
                            + futures[a].len().min(futures[b].len());
                        suspects.push((cost, pair, source, [ends[a].1.clone(), ends[b].1.clone()]));
                    }
                }
                suspects.sort_by_key(|it| it.0);
                suspects.truncate(200 << round);
            }
            let suspects = suspects
                .iter()
                .unique_by(|it| it.1)
                .filter(|_| rules.iter().all(|&it| search.is_proper(it)));
            for (_, pair, source, moves) in suspects.take(20 << round).collect_vec() {
                if let Some(automaton) = search.separate(&rules, *pair, round)? {
                    let paths = moves.each_ref().map(|it| search.path(*source, it));
                    return Ok(Some(Fork { paths, automaton: Some(automaton) }));
                }
            }
            Ok(None)
        })
    }

    /// Some reducts of a term, each with the moves to it.
    fn reducts(
        &mut self,
        mover: &Mover,
        source: Term,
        firsts: Vec<Move>,
        most: usize,
    ) -> Result<Vec<Source>, Halt> {
        let (mut all, starts) = (Vec::new(), firsts.into_iter().map(|it| vec![it]));
        for first in starts.pad_using(1, |_| Vec::new()) {
            let start = first.iter().fold(source, |term, step| self.after(term, step));
            let reach = Reach::of(self, mover, start, most)?;
            all.extend(
                reach
                    .terms
                    .iter()
                    .take(2 * most)
                    .map(|&it| (it, [&first[..], &reach.moves_to(it)].concat())),
            );
        }
        Ok(all.into_iter().unique_by(|it| it.0).collect())
    }

    /// The critical peaks, and then terms in which one rewrite could make another possible.
    fn sources(&mut self, rules: &[Pair], round: u32) -> Result<Vec<Source>, Halt> {
        let peaks = self.peaks(rules)?.into_iter().filter(|it| it.results.0 != it.results.1);
        let peaks = peaks.filter(|it| !it.is_at_root() || it.moves[0].rule <= it.moves[1].rule);
        let mut sources = peaks.map(|it| (it.source, it.moves.to_vec())).collect_vec();
        let bare =
            rules.iter().enumerate().filter(|it| self.cx.terms.is_slot(it.1.0)).collect_vec();
        for (rule, &(left, right)) in bare {
            let terms = &mut self.cx.terms;
            let others = terms.slots([right]).into_iter().filter(|&it| it != left).collect_vec();
            let other = terms.make(Op::new(Kind::Slot, APART >> 4), &[]);
            let again = Substitution::from_iter(others.into_iter().map(|it| (it, other)))
                .apply(terms, right);
            sources.push((left, [right, again].map(|it| Move::at_root(rule, (left, it))).to_vec()));
        }
        sources.sort_by_cached_key(|it| self.size(it.0));
        let mut more = Vec::new();
        let fillers =
            self.cx.terms.subterms(sides_of(rules)).filter(|it| it.is_closed()).collect_vec();
        let fillers = fillers
            .into_iter()
            .sorted_by_cached_key(|&it| self.size(it))
            .take(4 << round)
            .collect_vec();
        for &(left, _) in rules.iter().take(if round > 0 { usize::MAX } else { 0 }) {
            for filler in fillers.iter().copied().chain(rules.iter().map(|it| it.0)) {
                let terms = &mut self.cx.terms;
                let filling =
                    Substitution::from_iter(terms.slots([left]).into_iter().map(|it| (it, filler)));
                more.push(filling.apply(terms, left));
                self.cx.charge(4, 0)?;
            }
        }
        let more =
            more.into_iter().unique().sorted_by_cached_key(|&it| self.size(it)).take(10 << round);
        sources.extend(more.map(|it| (it, Vec::new())));
        Ok(sources)
    }
}
