//! `tyfam compare`.

use std::time::{Duration, Instant};

use itertools::Itertools;
use tyfam::engine::{Context, SCHEDULERS, Strategy, Terms, scheduler};
use tyfam::{Budget, Diagnostic, Options, Query, Solver};

use crate::arguments::Compare;
use crate::console::{self, Failure, Outcome};
use crate::{files, rewrite};

fn heading(title: &str, first: &str) -> Result<(), Failure> {
    let columns =
        format!("{first:<12}{:<14}{:>12}{:>12}{:>12}", "verdict", "steps", "size", "time");
    console::print(&format!("{title}\n  {columns}\n"))
}

fn row(name: &str, verdict: &str, steps: u64, size: usize, time: Duration) -> Result<(), Failure> {
    let milliseconds = time.as_secs_f64() * 1e3;
    console::print(&format!(
        "  {name:<12}{verdict:<14}{steps:>12}{size:>12}{milliseconds:>9.3} ms\n"
    ))
}

pub fn run(arguments: &Compare) -> Outcome {
    if files::has_ending(&arguments.file, &["rec", "ari"]) {
        strategies(arguments)
    } else {
        schedulers(arguments)
    }
}

fn schedulers(arguments: &Compare) -> Outcome {
    let program = files::load(&arguments.file, &arguments.imports)?;
    let queries: Vec<Query> = if arguments.terms.is_empty() {
        program.queries().try_collect()?
    } else {
        arguments.terms.iter().map(|text| Query::parse_reduce(&program, text)).try_collect()?
    };
    if queries.is_empty() {
        return Err(Diagnostic::new("the file has no query; give a type to reduce").into());
    }
    let mut is_success = true;
    for query in &queries {
        heading(query.name(), "scheduler")?;
        for (name, order) in SCHEDULERS.iter().filter_map(|&name| Some((name, scheduler(name)?))) {
            let budget = arguments.limits.over(Budget::default());
            let mut solver = Solver::with(&program, Options::new().scheduler(order).budget(budget));
            let (start, answer) = (Instant::now(), solver.solve(query));
            let (verdict, steps) = (answer.verdict(), answer.counters().steps);
            row(name, verdict.name(), steps, solver.size(), start.elapsed())?;
            is_success &= verdict.is_success();
        }
    }
    Ok(is_success)
}

fn strategies(arguments: &Compare) -> Outcome {
    let (system, terms) = rewrite::load(&arguments.file, &arguments.terms)?;
    if terms.is_empty() {
        return Err(Diagnostic::new("the file has no term; give one to rewrite").into());
    }
    let mut is_success = true;
    for written in &terms {
        let mut results = Vec::new();
        for (index, strategy) in Strategy::ALL.iter().enumerate() {
            let mut cx = Context::new(Terms::new(), system.rules());
            cx.budget = arguments.limits.over(Budget::default());
            let term = written.to_term(&mut cx.terms);
            if index == 0 {
                heading(&system.show(&cx.terms, term), "strategy")?;
            }
            let (start, outcome) = (Instant::now(), strategy.normalise(&mut cx, term));
            let time = start.elapsed();
            let verdict = outcome.map_or("limit", |result| {
                let mut copy = tyfam::engine::Expr::new();
                copy.copy(&cx.terms, result.term, &mut Default::default());
                results.push(copy);
                if results.first() == results.last() { "reduced" } else { "differs" }
            });
            row(strategy.name(), verdict, cx.counters.steps, cx.terms.len(), time)?;
            is_success &= verdict == "reduced";
        }
    }
    Ok(is_success)
}
