//! Ready-made properties of the solver, for quickcheck.
//!
//! A case whose work does not end is discarded, and so is no pass.
//!
//! ```
//! use quickcheck::{Gen, QuickCheck, TestResult};
//! use tyfam::generate::{Equations, Problem, property};
//!
//! fn verifies(equations: Equations, problem: Problem) -> TestResult {
//!     property::evidence_verifies(&equations.program().unwrap(), &problem)
//! }
//!
//! QuickCheck::new().rng(Gen::from_size_and_seed(3, 1)).quickcheck(verifies as fn(_, _) -> _);
//! ```

use quickcheck::TestResult;
use tyfam_engine::{SCHEDULERS, Scheduler, scheduler};

use super::Problem;
use crate::answer::{Answer, Verdict};
use crate::program::Program;
use crate::query::Query;
use crate::solve::{Options, Solver};
use crate::verify::verify;

fn on_query(
    program: &Program,
    problem: &Problem,
    check: impl FnOnce(&Query) -> TestResult,
) -> TestResult {
    Query::check(program, &problem.givens, &problem.wanteds)
        .map_or_else(|error| TestResult::error(error.to_string()), |it| check(&it))
}

fn has_ended(answer: &Answer) -> bool {
    answer.verdict() != Verdict::Limit
        && answer.warnings().iter().all(|it| !matches!(it.code, "loopy" | "budget"))
}

/// The checker accepts the evidence of the answer.
pub fn evidence_verifies(program: &Program, problem: &Problem) -> TestResult {
    on_query(program, problem, |query| {
        let answer = Solver::with(query.naming.program, Options::new().evidence(true)).solve(query);
        match verify(query, &answer) {
            _ if answer.verdict() == Verdict::Limit => TestResult::discard(),
            Ok(()) => TestResult::passed(),
            Err(invalid) => TestResult::error(format!("{query}: {invalid}")),
        }
    })
}

/// Every scheduler gives one verdict: those that come with the engine, and any of one's `own`.
pub fn schedulers_agree(
    program: &Program,
    problem: &Problem,
    own: Vec<Box<dyn Scheduler>>,
) -> TestResult {
    on_query(program, problem, |query| {
        let orders = SCHEDULERS.into_iter().filter_map(scheduler).chain(own);
        let answers = Vec::from_iter(orders.map(|it| {
            Solver::with(query.naming.program, Options::new().scheduler(it)).solve(query)
        }));
        let lost = tyfam_engine::Limit::LostTask.to_string();
        match answers.iter().position(|it| it.verdict() != answers[0].verdict()) {
            _ if answers.iter().any(|it| it.message().is_some_and(|it| it.starts_with(&lost))) => {
                TestResult::error(lost)
            }
            _ if !answers.iter().all(has_ended) => TestResult::discard(),
            None => TestResult::passed(),
            Some(at) => {
                let name = SCHEDULERS.get(at).unwrap_or(&"one's own");
                TestResult::error(format!(
                    "{query}: {} by default, but {} under {name}",
                    answers[0].verdict(),
                    answers[at].verdict()
                ))
            }
        }
    })
}
