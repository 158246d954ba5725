//! Rules that terminate beside rules that can be undone, such as commutativity and associativity.

use itertools::Itertools;

use super::{Peak, breadth};
use crate::analysis::certificate::{Confluence, Ending};
use crate::analysis::search::moves::Move;
use crate::analysis::search::reach::{Mover, Reach};
use crate::analysis::search::{Found, Pair, Search};
use crate::{Halt, RuleSet, Term};

/// The most rules that are added to close the critical pairs.
const MOST_ADDED: usize = 24;

/// Some rules, in two groups.
struct Split {
    /// Those that can be undone, each with the moves that do so.
    theory: Vec<(usize, Vec<Move>)>,
    strict: Mover,
    equations: Mover,
    /// The rules of the theory, and then their reverses.
    both_ways: RuleSet,
    /// The overlaps with a strict rule. Their moves have the numbers of the given rules.
    peaks: Vec<Peak>,
    /// Whether the steps of the theory between two reducts may be parallel ones.
    is_parallel: bool,
}

impl Split {
    fn is_theory(&self, rule: usize) -> bool {
        self.theory.iter().any(|it| it.0 == rule)
    }
}

impl Search<'_> {
    fn split(&mut self, rules: &[Pair]) -> Found<Split> {
        if !self.is_left_linear(rules) {
            return Ok(None);
        }
        let can_turn =
            Vec::from_iter(rules.iter().map(|&(l, r)| self.is_proper((r, l)) && self.is_linear(r)));
        let (mover, mut theory) =
            (Mover::of(self, rules, |it| can_turn[it], |_| false), Vec::new());
        for rule in can_turn.iter().positions(|&it| it) {
            theory.extend(
                self.derive(&mover, (rules[rule].1, rules[rule].0), 60)?.map(|it| (rule, it)),
            );
        }
        if theory.is_empty() {
            return Ok(None);
        }
        let numbers = theory.iter().map(|it| it.0).collect_vec();
        let (is_theory, turned) = (
            |rule: usize| numbers.contains(&rule),
            numbers.iter().map(|&it| (rules[it].1, rules[it].0)),
        );
        let mut peaks = self.peaks(&rules.iter().copied().chain(turned.clone()).collect_vec())?;
        for step in peaks.iter_mut().flat_map(|it| &mut it.moves) {
            step.rule = step.rule.checked_sub(rules.len()).map_or(step.rule, |it| numbers[it]);
        }
        peaks.retain(|it| !it.moves.iter().all(|it| is_theory(it.rule)));
        let is_parallel = !peaks.iter().any(|it| is_theory(it.moves[0].rule) && !it.is_at_root());
        peaks.retain(|it| it.results.0 != it.results.1);
        Ok(Some(Split {
            strict: Mover::of(self, rules, |it| !is_theory(it), |_| false),
            equations: Mover::of(self, rules, is_theory, is_theory),
            both_ways: self.set(&numbers.iter().map(|&it| rules[it]).chain(turned).collect_vec()),
            theory,
            peaks,
            is_parallel,
        }))
    }

    /// Strict moves from each of two terms, with moves of the theory after those from the first.
    /// Unless those `may_be_many`, they are one step.
    fn join_modulo(
        &mut self,
        split: &Split,
        (a, b): Pair,
        round: u32,
        may_be_many: bool,
    ) -> Found<[Vec<Move>; 2]> {
        let left = Reach::of(self, &split.strict, a, breadth(round))?;
        let right = Reach::of(self, &split.strict, b, breadth(round))?;
        if let Some(&common) = left.terms.iter().find(|&&it| right.contains(it)) {
            return Ok(Some([left.moves_to(common), right.moves_to(common)]));
        }
        for &term in &left.terms {
            let across: Vec<(Term, Vec<Move>)> = if may_be_many {
                let class = Reach::of(self, &split.equations, term, breadth(round))?;
                class
                    .terms
                    .iter()
                    .filter(|&&it| right.contains(it))
                    .map(|&it| (it, class.moves_to(it)))
                    .collect()
            } else if split.is_parallel {
                let mut all = self.multisteps(&split.both_ways, term, false)?;
                for step in all.iter_mut().flat_map(|it| &mut it.1) {
                    (step.backwards, step.rule) = (
                        step.rule >= split.theory.len(),
                        split.theory[step.rule % split.theory.len()].0,
                    );
                }
                all
            } else {
                split
                    .equations
                    .moves(self, term)?
                    .into_iter()
                    .map(|(step, end)| (end, vec![step]))
                    .collect()
            };
            if let Some((end, moves)) = across.into_iter().find(|it| right.contains(it.0)) {
                return Ok(Some([[left.moves_to(term), moves].concat(), right.moves_to(end)]));
            }
        }
        Ok(None)
    }

    pub(super) fn modulo(&mut self, rules: &[Pair], round: u32) -> Found<Confluence> {
        let Some(split) = self.split(rules)? else { return Ok(None) };
        let mut is_relative = !split.is_parallel && !rules.iter().all(|it| self.is_linear(it.1));
        let mut joins = Vec::new();
        for peak in &split.peaks {
            let mut moves = self.join_modulo(&split, peak.results, round, false)?;
            if moves.is_none() {
                (moves, is_relative) = (self.join_modulo(&split, peak.results, round, true)?, true);
            }
            let Some(moves) = moves else { return Ok(None) };
            joins.push(self.join(peak.results, &moves));
        }
        let ending = if is_relative {
            self.terminate_relatively(rules, |it| !split.is_theory(it))?.map(Ending::Relative)
        } else {
            let strict = (0..rules.len())
                .filter(|&it| !split.is_theory(it))
                .map(|it| rules[it])
                .collect_vec();
            self.terminates(&strict, round.max(1))?.map(Ending::Alone)
        };
        let reversible = split
            .theory
            .iter()
            .map(|(rule, moves)| (*rule, self.path(rules[*rule].1, moves)))
            .collect();
        Ok(ending.map(|ending| Confluence::Modulo { reversible, ending, joins }))
    }

    /// The equal term, by the theory, whose variables come most nearly in the order of a left
    /// side's. Rules with such right sides need few steps of the theory to close their pairs.
    fn tidied(&mut self, split: &Split, (left, right): Pair) -> Result<Pair, Halt> {
        let (order, class) = (self.tree(left), Reach::of(self, &split.equations, right, 100)?);
        let disorder = |&term: &Term| {
            let places = self
                .tree(term)
                .into_iter()
                .filter(|&it| it < 0)
                .map(|it| order.iter().position(|&own| own == it));
            places.collect_vec().iter().array_combinations().filter(|[a, b]| a > b).count()
        };
        Ok((left, class.terms.iter().copied().min_by_key(disorder).unwrap_or(right)))
    }

    /// The rules with more that follow from them, to close the pairs that the theory gives. This
    /// is after Aoto and Toyama's reduction-preserving completion.
    pub(super) fn completed_modulo(&mut self, rules: &[Pair], is_tidy: bool) -> Found<Vec<Pair>> {
        let (mut rules, Some(split)) = (rules.to_vec(), self.split(rules)?) else {
            return Ok(None);
        };
        for rule in (0..rules.len()).filter(|&it| is_tidy && !split.is_theory(it)) {
            let others =
                Mover::of(self, &rules, |it| it != rule && !split.is_theory(it), |_| false);
            let normal = self.simplest(&others, rules[rule].1)?;
            rules[rule] = self.tidied(&split, (rules[rule].0, normal))?;
        }
        rules.retain(|it| it.0 != it.1);
        for _ in 0..MOST_ADDED {
            let Some(split) = self.split(&rules)? else { break };
            let mut wanted = Vec::new();
            for &Peak { results: (a, b), ref moves, .. } in &split.peaks {
                if self.join_modulo(&split, (a, b), 0, false)?.is_none() {
                    // The side that the theory gave rewrites back to the peak, and so to the other.
                    let is_first = split.is_theory(moves[0].rule);
                    let sides = (is_first || split.is_theory(moves[1].rule))
                        .then_some(if is_first { (a, b) } else { (b, a) });
                    wanted.extend(sides.map(|it| (self.size(it.0), it)));
                }
            }
            let mut new = None;
            for (_, (left, right)) in wanted.into_iter().sorted_by_key(|it| it.0) {
                if new.is_none() && split.strict.moves(self, left)?.is_empty() {
                    new = Some((left, self.simplest(&split.strict, right)?));
                }
            }
            let Some(new) = new else { return Ok(Some(rules)) };
            let new = if is_tidy { self.tidied(&split, new)? } else { new };
            rules.push(self.renamed(new, 0));
        }
        Ok(None)
    }

    /// A normal form of a term if one is near, or else the term.
    fn simplest(&mut self, mover: &Mover, term: Term) -> Result<Term, Halt> {
        for reduct in Reach::of(self, mover, term, 40)?.terms {
            if mover.moves(self, reduct)?.is_empty() {
                return Ok(reduct);
            }
        }
        Ok(term)
    }
}
