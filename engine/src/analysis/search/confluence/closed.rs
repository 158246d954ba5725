//! Critical pairs that close in one step. Orthogonal and parallel closed rules are special cases.

use itertools::Itertools;

use super::{Peak, breadth};
use crate::analysis::certificate::Confluence;
use crate::analysis::search::moves::Move;
use crate::analysis::search::reach::{Mover, Reach};
use crate::analysis::search::{Found, Pair, Search};
use crate::term::deeper;
use crate::{Halt, RuleSet, Substitution, Term};

/// The most multisteps that are kept for one subterm.
const MOST_MULTISTEPS: usize = 400;

/// A result, and the moves to it, the inner ones first.
pub type Multistep = (Term, Vec<Move>);

impl Search<'_> {
    /// What a term becomes if some of its redexes are contracted at once. Unless they `may_nest`,
    /// those are side by side. The rules must be left-linear.
    pub(super) fn multisteps(
        &mut self,
        set: &RuleSet,
        term: Term,
        may_nest: bool,
    ) -> Result<Vec<Multistep>, Halt> {
        let args = Vec::from_iter(
            self.cx.terms.args(term).iter().enumerate().map(|(at, &arg)| (vec![at], arg)),
        );
        let mut all = self.combined(set, term, args, may_nest)?;
        for (rule, _) in Vec::from_iter(set.matches(&self.cx.terms, term)) {
            let Some((left, right)) = set.get(rule) else { continue };
            let terms = &self.cx.terms;
            let slots = terms.positions(left).filter(|it| may_nest && terms.is_slot(it.1));
            let values =
                slots.filter_map(|(at, _)| Some((at.clone(), terms.at(term, &at)?))).collect();
            for (redex, mut moves) in self.combined(set, term, values, may_nest)? {
                let Some(found) = Substitution::matching(&self.cx.terms, left, redex) else {
                    continue;
                };
                let result = found.apply(&mut self.cx.terms, right);
                moves.push(Move::at_root(rule.index(), (redex, result)));
                all.push((result, moves));
            }
        }
        Ok(all.into_iter().unique_by(|it| it.0).collect())
    }

    /// A term with a multistep in each of some parts that are side by side.
    fn combined(
        &mut self,
        set: &RuleSet,
        term: Term,
        parts: Vec<(Vec<usize>, Term)>,
        may_nest: bool,
    ) -> Result<Vec<Multistep>, Halt> {
        let mut all = vec![(term, Vec::new())];
        for (position, part) in parts {
            let inner = deeper(|| self.multisteps(set, part, may_nest))?;
            let pairs = std::mem::take(&mut all).into_iter().cartesian_product(&inner);
            for ((whole, mut moves), (result, more)) in pairs.take(MOST_MULTISTEPS) {
                moves.extend(more.iter().map(|it| it.clone().under(&position)));
                self.cx.charge(1 + moves.len() as u64, 0)?;
                all.extend(
                    self.cx.terms.replace_at(whole, &position, *result).map(|it| (it, moves)),
                );
            }
        }
        Ok(all)
    }

    pub(super) fn development_closed(
        &mut self,
        rules: &[Pair],
        peaks: &[Peak],
        round: u32,
    ) -> Found<Confluence> {
        if !self.is_left_linear(rules) {
            return Ok(None);
        }
        let (set, mover, mut joins) = (self.set(rules), Mover::forwards(self, rules), Vec::new());
        for peak in peaks {
            let is_at_root = peak.is_at_root();
            let outer = Reach::of(
                self,
                &mover,
                peak.results.1,
                if is_at_root { breadth(round) } else { 0 },
            )?;
            let inner = self.multisteps(&set, peak.results.0, true)?;
            let Some((end, moves)) = inner.into_iter().find(|it| outer.contains(it.0)) else {
                return Ok(None);
            };
            joins.push(self.join(peak.results, &[moves, outer.moves_to(end)]));
        }
        Ok(Some(Confluence::DevelopmentClosed(joins)))
    }

    pub(super) fn strongly_closed(
        &mut self,
        rules: &[Pair],
        peaks: &[Peak],
        round: u32,
    ) -> Found<Confluence> {
        if !rules.iter().all(|it| self.is_linear(it.0) && self.is_linear(it.1)) {
            return Ok(None);
        }
        let (mover, mut joins) = (Mover::forwards(self, rules), Vec::new());
        for (peak, short) in peaks.iter().cartesian_product(0..2) {
            let sides = <[Term; 2]>::from(peak.results);
            let near = Reach::of(self, &mover, sides[short], 2)?;
            let far = Reach::of(self, &mover, sides[1 - short], breadth(round))?;
            let is_end = |&&it: &&Term| far.contains(it) && near.moves_to(it).len() <= 1;
            let Some(&end) = near.terms.iter().find(is_end) else { return Ok(None) };
            let mut moves = [near.moves_to(end), far.moves_to(end)];
            moves.rotate_left(short);
            joins.push(self.join(peak.results, &moves));
        }
        Ok(Some(Confluence::StronglyClosed(joins.into_iter().dedup().collect())))
    }
}
