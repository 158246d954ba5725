//! A saturation in any of egg's languages.

use egg::{
    Analysis, CostFunction, EGraph, Extractor, Id, Language, RecExpr, Rewrite, RewriteScheduler,
};

use super::explanation::{Explanation, Unexplained, check};
use super::hops::hops;
use super::language::{Codec, Patterns};
use super::rounds::Rounds;
use crate::budget::{Budget, Counters, Halt};
use crate::context::Context;
use crate::convert::term_from_egg;

/// An e-graph of egg's, with its scheduler and a budget. See the [module](super) for an example.
pub struct Saturation<L: Language, N: Analysis<L>> {
    rounds: Rounds<L, N>,
    /// Holds the budget and the counters, and the terms of explanations.
    cx: Context<'static>,
    codec: Codec<L>,
    rules: Patterns<L>,
}

impl<L: Language + 'static, N: Analysis<L> + 'static> Saturation<L, N> {
    fn of(rounds: Rounds<L, N>) -> Self {
        Self { rounds, cx: Context::default(), codec: Codec::new(), rules: Patterns::default() }
    }

    /// An empty graph with an analysis, egg's `BackoffScheduler` and the default budget.
    pub fn new(analysis: N) -> Self {
        Self::of(Rounds::new(analysis, false))
    }

    /// The same, but it records what it needs to [`explain`](Self::explain).
    pub fn explaining(analysis: N) -> Self {
        Self::of(Rounds::new(analysis, true))
    }

    /// The same with another of egg's schedulers, or one's own. It is asked about each rule in
    /// turn, by `search_rewrite`.
    #[must_use]
    pub fn with_scheduler(mut self, scheduler: impl RewriteScheduler<L, N> + 'static) -> Self {
        self.rounds.scheduler = Box::new(scheduler);
        self
    }

    /// The same with another budget, which each run and each explanation gets afresh.
    #[must_use]
    pub fn with_budget(mut self, budget: Budget) -> Self {
        self.cx.budget = budget;
        self
    }

    /// The graph.
    pub fn egraph(&self) -> &EGraph<L, N> {
        &self.rounds.graph
    }

    /// The graph, to add to or to merge in.
    pub fn egraph_mut(&mut self) -> &mut EGraph<L, N> {
        &mut self.rounds.graph
    }

    /// The work of the last run or explanation.
    pub fn counters(&self) -> Counters {
        self.cx.counters
    }

    /// Adds a term, and gives its class.
    pub fn add(&mut self, term: &RecExpr<L>) -> Id {
        self.rounds.graph.add_expr(term)
    }

    /// Applies rules until they add nothing. After a halt, what the graph holds is still true.
    pub fn run(&mut self, rules: &[Rewrite<L, N>]) -> Result<(), Halt> {
        self.run_until(rules, |_| false)
    }

    /// The same, but it also ends when `is_done` says so between two rounds.
    pub fn run_until(
        &mut self,
        rules: &[Rewrite<L, N>],
        mut is_done: impl FnMut(&EGraph<L, N>) -> bool,
    ) -> Result<(), Halt> {
        for rule in rules {
            let sides = rule.searcher.get_pattern_ast().zip(rule.applier.get_pattern_ast());
            let sides = sides.map(|(left, right)| (left.clone(), right.clone()));
            let namesakes = self.rules.entry(rule.name).or_default();
            namesakes.extend((!namesakes.contains(&sides)).then_some(sides));
        }
        self.cx.counters = Counters::default();
        let (rules, mut outcome) = (self.rounds.metered(rules), Ok(true));
        while outcome == Ok(true) && !is_done(&self.rounds.graph) {
            outcome = self.rounds.round(&mut self.cx, &rules, |_, _| {});
        }
        self.rounds.with_stack(|it| it.graph.rebuild());
        outcome.map(drop)
    }

    /// The cheapest term of a class.
    pub fn best(&self, class: Id, cost: impl CostFunction<L>) -> RecExpr<L> {
        Extractor::new(&self.rounds.graph, cost).find_best(class).1
    }

    /// The steps from one term to another, each of which has been checked against its rule.
    pub fn explain(
        &mut self,
        from: &RecExpr<L>,
        to: &RecExpr<L>,
    ) -> Result<Explanation<L>, Unexplained> {
        let Self { rounds, cx, codec, rules } = self;
        if !rounds.graph.are_explanations_enabled() {
            return Err(Unexplained::NotRecorded);
        }
        let [start, end] =
            [from, to].map(|it| term_from_egg(&mut cx.terms, it, |node| codec.op(node)));
        let (start, end) = start.zip(end).ok_or(Unexplained::NotEqual)?;
        let [first, last] =
            rounds.with_stack(|it| [from, to].map(|term| it.graph.add_expr_uncanonical(term)));
        if rounds.graph.find(first) != rounds.graph.find(last) {
            return Err(Unexplained::NotEqual);
        }
        cx.counters = Counters::default();
        let hops = hops(cx, rounds, (start, first, last), &mut |node| codec.op(node))
            .map_err(Unexplained::Halted)?;
        if hops.last().map_or(start, |hop| hop.result) != end {
            return Err(Unexplained::Invalid(hops.len()));
        }
        Ok(Explanation { start: from.clone(), steps: check(cx, codec, rules, hops)? })
    }
}
