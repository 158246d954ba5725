//! Running a graph's pending tasks.

use super::demand::Reach;
use super::state::Graph;
use super::task::{Task, TaskKind};
use super::view::GraphView;
use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::term::Term;

/// How many steps of the evaluator go with each rewrite in the graph.
const EVALUATOR_SHARE: u64 = 256;

type GoalsAndFacts<'a> = (&'a [(Term, Term)], &'a [(Term, Term)]);

impl Graph {
    /// Runs tasks until none is left, or two constructors [clash](Self::clash).
    pub fn saturate<H: Host>(&mut self, cx: &mut Context<H>) -> Result<(), Halt> {
        self.run(cx, u64::MAX).map(drop)
    }

    /// Runs tasks until two constructors clash, `is_done` says so, or nothing more can be learnt
    /// about the terms in `goals` and `facts`. Rows that none of them needs may stay pending.
    ///
    /// It works in rounds of doubling fuel. Most problems end in the first. Each later one finds
    /// what is needed, the goals before the facts, and hands the outermost needed calls to the
    /// evaluator. Both go on side by side, since two calls may be one rewrite apart and have no
    /// normal form within reach.
    pub fn propagate<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        goals: &[(Term, Term)],
        facts: &[(Term, Term)],
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<(), Halt> {
        self.rounds(cx, (goals, facts), is_done, false).map(drop)
    }

    /// As [`propagate`](Self::propagate), but it soon gives up once all that is left is plainly
    /// endless, as a call of `up(x) → up(wrap(x))` is. It says whether the work ended.
    pub fn propagate_finitely<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        goals: &[(Term, Term)],
        facts: &[(Term, Term)],
    ) -> Result<bool, Halt> {
        self.rounds(cx, (goals, facts), |_| false, true)
    }

    #[inline]
    fn rounds<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        pairs: GoalsAndFacts,
        is_done: impl Fn(&Self) -> bool,
        may_give_up: bool,
    ) -> Result<bool, Halt> {
        let fuel = 64 + 4 * (self.status.rewrites + self.status.substitutions) as u64;
        // An endless call may still have to be unfolded along each term that is there now.
        let enough = if may_give_up { self.len() as u64 } else { u64::MAX };
        if self.run(cx, fuel)? {
            return Ok(true);
        }
        if !cx.rules.is_plain {
            // Neither the walk over what is needed nor the evaluator knows what a search could find.
            while !is_done(self) && !self.run(cx, fuel)? {}
            return Ok(true);
        }
        let outcome = self.later_rounds(cx, pairs, &is_done, fuel, enough);
        self.is_demanding = false;
        outcome
    }

    /// It gives up on futile work once the rounds have had `enough` fuel.
    #[cold]
    fn later_rounds<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        (goals, facts): GoalsAndFacts,
        is_done: &dyn Fn(&Self) -> bool,
        mut fuel: u64,
        enough: u64,
    ) -> Result<bool, Halt> {
        let mut spent = fuel;
        while !is_done(self) {
            let open: Vec<Term> = goals
                .iter()
                .filter(|goal| !self.same(goal.0, goal.1))
                .flat_map(|goal| [goal.0, goal.1])
                .collect();
            let mut demanded = self.demand(cx, open.into_iter(), Reach::Blockers);
            for reach in [Reach::Blockers, Reach::Arguments] {
                if demanded.pending.is_empty() {
                    demanded = self.demand(
                        cx,
                        goals.iter().chain(facts).flat_map(|pair| [pair.0, pair.1]),
                        reach,
                    );
                }
            }
            if demanded.pending.is_empty() {
                break;
            }
            if enough == u64::MAX || !demanded.pending.iter().all(|&row| self.is_futile(cx, row)) {
                self.evaluate(cx, &demanded.outermost, fuel.saturating_mul(EVALUATOR_SHARE))?;
            } else if spent >= enough {
                return Ok(false);
            }
            // What the evaluator finished may have made the rest of the round needless.
            let fuel_now = if self.status.substitutions > 0 { fuel / 16 } else { fuel };
            if self.run(cx, fuel_now)? {
                break;
            }
            (spent, fuel) = (spent.saturating_add(fuel_now), fuel.saturating_mul(2));
        }
        Ok(true)
    }

    /// Runs about `fuel` rewrites, and every merge and rekey. It says whether all work has ended.
    fn run<H: Host>(&mut self, cx: &mut Context<H>, mut fuel: u64) -> Result<bool, Halt> {
        self.admit(cx)?;
        cx.counters.steps += std::mem::take(&mut self.carried);
        while self.status.clash.is_none() {
            if fuel == 0 && self.status.substitutions == 0 && self.status.rewrites > 0 {
                return Ok(false);
            }
            if cx.spend(1) {
                cx.audit(self.bytes())?;
            }
            let view = GraphView { terms: &cx.terms, rules: cx.rules, classes: &self.classes };
            let Some(task) = self.scheduler.choose(view) else {
                let is_owed = self.status.substitutions + self.status.rewrites > 0;
                return if is_owed { Err(Halt::new(Limit::LostTask)) } else { Ok(true) };
            };
            let Task { kind, term, other, proof, is_repeat, scope, .. } = task;
            if scope != self.status.scope || !self.classes.contains(term) {
                continue;
            }
            match kind {
                TaskKind::Merge => {
                    if task.is_assumed && cx.host.is_observing() {
                        self.tell_transitivity(cx, term, other);
                    }
                    self.merge(cx, term, other, proof);
                }
                TaskKind::Rekey => self.rekey(cx, term),
                TaskKind::Rewrite => {
                    fuel = fuel.saturating_sub(u64::from(!is_repeat));
                    if let Err(halt) = self.rewrite(cx, term) {
                        self.scheduler.push(task);
                        return Err(halt);
                    }
                }
            }
            let pending = if kind == TaskKind::Rewrite {
                &mut self.status.rewrites
            } else {
                &mut self.status.substitutions
            };
            *pending = pending.saturating_sub(usize::from(!is_repeat));
        }
        Ok(true)
    }
}
