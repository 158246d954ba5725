//! One query under each scheduler and algorithm.

use std::time::Instant;

use tyfam_engine::{Budget, SCHEDULERS, Scheduler, scheduler};

use super::table::{Row, Table};
use crate::query::Query;
use crate::solve::{Algorithm, Cost, Options, Solver};

type Maker = Box<dyn Fn() -> Option<Box<dyn Scheduler>>>;

/// Some contenders, and their budget. See the [module](super) for an example.
#[must_use]
pub struct Comparison {
    contenders: Vec<(String, Algorithm, Maker)>,
    budget: Budget,
}

impl Default for Comparison {
    fn default() -> Self {
        let graph = SCHEDULERS.map(|name| (name, Algorithm::Graph));
        let pages = [Algorithm::Page, Algorithm::PageSpecification].map(|it| (it.name(), it));
        let contender = |(name, algorithm): (&'static str, _)| {
            (name.to_owned(), algorithm, Box::new(move || scheduler(name)) as Maker)
        };
        Self {
            contenders: graph.into_iter().chain(pages).map(contender).collect(),
            budget: Budget::default(),
        }
    }
}

impl Comparison {
    /// The engine's schedulers, and both forms of the wiki page's algorithm.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same with one more scheduler, which is made afresh for each run.
    pub fn scheduler(
        mut self,
        name: &str,
        make: impl Fn() -> Box<dyn Scheduler> + 'static,
    ) -> Self {
        self.contenders.push((name.to_owned(), Algorithm::Graph, Box::new(move || Some(make()))));
        self
    }

    /// The same with only the contenders whose names `keep` accepts.
    pub fn retain(mut self, keep: impl Fn(&str) -> bool) -> Self {
        self.contenders.retain(|it| keep(&it.0));
        self
    }

    /// The same with another budget for each run.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Answers a query with each contender.
    pub fn run(&self, query: &Query) -> Table {
        let row = |(name, algorithm, make): &(String, Algorithm, Maker)| {
            let solver = |is_counting: bool| {
                let options = Options::new()
                    .algorithm(*algorithm)
                    .budget(self.budget.clone())
                    .profile(is_counting);
                Solver::with(
                    query.naming.program,
                    make().into_iter().fold(options, Options::scheduler),
                )
            };
            let (mut timed, mut counting) = (solver(false), solver(true));
            let (start, answer) = (Instant::now(), timed.solve(query));
            let (time, size, steps) = (start.elapsed(), timed.size(), answer.counters().steps);
            drop(timed);
            counting.solve(query);
            let label =
                |it: Cost| (it.equation.map_or(it.family, |place| place.to_string()), it.rewrites);
            let (rules, equations) =
                (counting.rule_counts(), counting.profile().into_iter().map(label).collect());
            Row {
                name: name.clone(),
                verdict: answer.verdict().name(),
                steps,
                size,
                time,
                rules,
                equations,
            }
        };
        Table {
            title: query.name().to_owned(),
            heading: "scheduler",
            rows: self.contenders.iter().map(row).collect(),
        }
    }
}
