//! Completion that finds its own order, and equations that follow from others.
//!
//! Many short runs go first, each with another order. The next round has longer ones.

mod lemmas;
mod orient;
mod run;

use self::orient::Orienter;
use self::run::{Outcome, Run};
use super::reach::Mover;
use super::{Found, Pair, Search};
use crate::analysis::certificate::{Completion, Proof, Sides};

const LAST_ROUND: u32 = 12;
const RUNS_IN_A_ROUND: u64 = 40;

impl Search<'_> {
    /// A complete system for the problem's equations. If there is a goal, it may end with a proof
    /// of that instead.
    pub fn completion(&mut self, goal: Option<&Sides>) -> Found<Proof> {
        for round in 0..=LAST_ROUND {
            let steps = 20_000 * 3_u64.pow(round);
            if let Some(goal) = goal
                && let Some(proof) = self.aside(8 * steps, |search| search.convert(goal))?
            {
                return Ok(Some(proof));
            }
            for seed in u64::from(round) * RUNS_IN_A_ROUND..u64::from(round + 1) * RUNS_IN_A_ROUND {
                self.begin("completion")?;
                if let Some(proof) =
                    self.aside(u64::MAX, |search| search.run_to_proof(seed, steps, goal))?
                {
                    return Ok(Some(proof));
                }
            }
        }
        Ok(None)
    }

    /// Joins two terms by the equations alone, which need no direction for that.
    fn convert(&mut self, [left, right]: &Sides) -> Found<Proof> {
        self.begin("conversions")?;
        let (rules, goal) = (self.rules(&self.problem.rules), (self.term(left), self.term(right)));
        let moves = self.connect(&Mover::both_ways(self, &rules), goal, usize::MAX)?;
        Ok(moves.map(|moves| Proof::Equal(vec![self.path(goal.0, &moves)])))
    }

    fn run_to_proof(&mut self, seed: u64, steps: u64, goal: Option<&Sides>) -> Found<Proof> {
        let equations = self.rules(&self.problem.rules);
        let mut run = Run::new(self, &equations, Orienter::new(self, &equations, seed));
        let sides = goal.map(|[left, right]| (self.term(left), self.term(right)));
        let outcome = self.within(steps, |search| run.saturate(search, sides).map(Some))?;
        if let Some(sides) = sides
            && let Some(moves) = self.within(steps, |search| run.prove(search, sides))?
        {
            let claim = run.lemmas.push(sides, moves);
            return Ok(Some(Proof::Equal(run.lemmas.paths(self, &[claim]).0)));
        }
        let Some(Outcome::Complete) = outcome else { return Ok(None) };
        let (numbers, rules): (Vec<usize>, Vec<Pair>) = run.reduced(self)?.into_iter().unzip();
        let Some(termination) = self.terminates_directly(&rules, &orient::TEMPLATES)? else {
            return Ok(None);
        };
        let (lemmas, rules) = run.lemmas.paths(self, &numbers);
        let completion = Completion { lemmas, rules, termination };
        Ok(Some(match goal {
            Some(goal) => Proof::Unequal(completion, goal.clone()),
            None => Proof::Completes(completion),
        }))
    }

    /// The rules of one run, if that completes.
    pub(super) fn completed(&mut self, equations: &[Pair], seed: u64) -> Found<Vec<Pair>> {
        let mut run = Run::new(self, equations, Orienter::new(self, equations, seed));
        let Outcome::Complete = run.saturate(self, None)? else { return Ok(None) };
        Ok(Some(run.reduced(self)?.into_iter().map(|it| it.1).collect()))
    }
}
