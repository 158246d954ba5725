//! Termination, in the dependency pair framework.
//!
//! The techniques take turns in rounds. Each round has more templates, and more effort for each.

mod graph;
mod guards;
mod loops;
mod narrowing;
mod reduction;
mod removal;
mod subterm;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use self::graph::Pairs;
use super::orders::{Shape, Template};
use super::{Found, Pair, Search};
use crate::analysis::certificate::{Loop, Proof, Reduction, Termination};
use crate::analysis::problem::Guard;
use crate::{Halt, Op};

/// Each template, with the first round that tries it.
const TEMPLATES: [(u32, Template); 13] = [
    (0, Template::linear(1, 2)),
    (0, Template::LPO),
    (1, Template::linear(1, 2).shaped(Shape::Max)),
    (1, Template::linear(1, 2).with_minus()),
    (1, Template::linear(1, 2).shaped(Shape::Mixed).with_minus()),
    (1, Template::matrices(2, 1, 1)),
    (1, Template::linear(1, 2).with_paths()),
    (1, Template::linear(1, 2).shaped(Shape::Max).with_paths()),
    (2, Template::linear(2, 3).with_minus()),
    (2, Template::linear(1, 3).shaped(Shape::Mixed).with_paths()),
    (2, Template::matrices(2, 2, 2).with_minus()),
    (2, Template::matrices(3, 1, 1)),
    (3, Template::matrices(4, 1, 1)),
];

/// The last round. The effort has grown past any budget by then.
pub const LAST_ROUND: u32 = 12;

/// How much work one try may take.
#[derive(Clone, Copy)]
struct Effort(u32);

impl Effort {
    fn conflicts(self) -> u64 {
        300 * 3_u64.pow(self.0)
    }

    fn gates(self) -> usize {
        100_000 << self.0
    }
}

/// A component of the dependency graph, and the templates that have no order for it.
struct Component {
    pairs: Vec<usize>,
    useless: FxHashSet<Template>,
}

impl Search<'_> {
    /// Whether the problem's rules terminate. If that is not found out, `doubts` has the functions
    /// on the cycles that are left.
    pub fn termination(&mut self, doubts: &mut Vec<Op>) -> Found<Proof> {
        let rules = self.rules(&self.problem.rules);
        if let Some(found) = self.improper_loop(&rules) {
            let is_exact = self.problem.guards[found.path.steps[0].rule] == Guard::None;
            return Ok((is_exact && self.problem.is_well_sorted(&found.path))
                .then_some(Proof::Loops(found)));
        }
        self.decide(&rules, LAST_ROUND, Some(doubts))
    }

    /// A proof that some proper rules terminate, if the rounds up to the last find one.
    pub(super) fn terminates(&mut self, rules: &[Pair], last_round: u32) -> Found<Termination> {
        Ok(match self.decide(rules, last_round, None)? {
            Some(Proof::Terminates(proof)) => Some(proof),
            _ => None,
        })
    }

    /// The guards apply only if there are `doubts` to note, since those are the problem's own rules.
    fn decide(
        &mut self,
        rules: &[Pair],
        last_round: u32,
        mut doubts: Option<&mut Vec<Op>>,
    ) -> Found<Proof> {
        let roots = rules.iter().map(|it| self.cx.terms.op(it.0)).unique().collect_vec();
        doubts.iter_mut().for_each(|it| it.clone_from(&roots));
        let mut numbers = Vec::from_iter(0..rules.len());
        let removals =
            self.remove_rules(rules, &mut numbers, &[Template::linear(2, 2)], Effort(0), |_| true)?;
        let mut pairs = Pairs::new(self, rules, numbers)?;
        let count = pairs.list.len();
        let mut open = pairs.components(0..pairs.list.len());
        let outcome = self.rounds(&mut pairs, &mut open, last_round, doubts.is_some());
        let roots =
            open.iter().flat_map(|it| &it.pairs).map(|&it| self.cx.terms.op(pairs.list[it].call.0));
        doubts.into_iter().for_each(|it| *it = roots.clone().unique().collect());
        Ok(outcome?.map(|found| match found {
            Ok(reductions) => {
                let pairs = pairs.list[..count].iter().map(|it| self.sides(it.marked)).collect();
                Proof::Terminates(Termination { removals, pairs, reductions })
            }
            Err(found) => Proof::Loops(found),
        }))
    }

    /// Works on some components until none is left, or one has a loop.
    fn rounds(
        &mut self,
        pairs: &mut Pairs,
        open: &mut Vec<Component>,
        last_round: u32,
        is_guarded: bool,
    ) -> Found<Result<Vec<Reduction>, Loop>> {
        let mut reductions = Vec::new();
        for round in 0..=last_round {
            let mut untried = open.len();
            while let Some(at) = untried.checked_sub(1) {
                untried = at;
                if let Some(reduction) = self.reduce(pairs, &mut open[at], round)? {
                    let parts = pairs.without(&open[at], &reduction);
                    untried += parts.len();
                    open.splice(at..=at, parts);
                    reductions.push(reduction);
                } else if let Some(found) =
                    self.find_loop(pairs, &open[at].pairs, round, is_guarded)?
                {
                    return Ok(Some(Err(found)));
                } else if (1..=2).contains(&round)
                    && let Some(steps) = self.within(2_000_000 << round, |it| {
                        it.by_narrowing(pairs, &open[at].pairs, Effort(round))
                    })?
                {
                    open.remove(at);
                    reductions.extend(steps);
                }
            }
        }
        Ok(open.is_empty().then_some(Ok(reductions)))
    }

    /// Removes some pairs of a component, by the first technique that can.
    fn reduce(
        &mut self,
        pairs: &Pairs,
        component: &mut Component,
        round: u32,
    ) -> Result<Option<Reduction>, Halt> {
        if component.useless.is_empty()
            && let Some(found) = self.by_subterms(pairs, &component.pairs)?
        {
            return Ok(Some(found));
        }
        // A component that is new in a late round starts with the cheap tries.
        let first = if component.useless.is_empty() { 0 } else { round };
        for (level, (from, template)) in (first..=round).cartesian_product(TEMPLATES) {
            if from <= level && !component.useless.contains(&template) {
                self.begin(template.name())?;
                let mut is_useless = false;
                let found = self.by_order(
                    pairs,
                    &component.pairs,
                    template,
                    Effort(level),
                    &mut is_useless,
                )?;
                if found.is_some() {
                    return Ok(found);
                }
                component.useless.extend(is_useless.then_some(template));
            }
        }
        Ok(None)
    }
}
