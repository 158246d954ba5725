//! `tyfam solve`.

use std::fmt::Write;
use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;
use tyfam::engine::scheduler;
use tyfam::{Budget, Diagnostic, Program, Query, Solver, Verdict, explain};

use crate::arguments::Solve;
use crate::console::{self, Outcome};
use crate::files;
use crate::show::{self, Page};

/// Up to this many queries are all read before any is solved, and answers are printed as they
/// come. With more, each is solved as it is read, and the answers are held until all are read:
/// either way a file with a mistake prints none.
const READ_FIRST: usize = 512;
/// The most queries that a thread takes at a time.
const BATCH: usize = 128;

/// The library's budget, and more for each byte of the file, so that work which is only linear in a
/// large query fits.
fn default_budget(program: &Program) -> Budget {
    let (budget, bytes) = (Budget::default(), program.source().text().len());
    let (steps, memory) =
        (budget.steps + 4 * bytes as u64, budget.memory.saturating_add(bytes.saturating_mul(48)));
    budget.with_steps(steps).with_memory(memory)
}

struct Worker<'a, 'p> {
    arguments: &'a Solve,
    solver: Solver<'p>,
    query: Query<'p>,
}

impl<'a, 'p> Worker<'a, 'p> {
    fn new(arguments: &'a Solve, program: &'p Program) -> Self {
        let mut options = arguments
            .reports
            .options()
            .loopy(arguments.loopy.into())
            .budget(arguments.limits.over(default_budget(program)));
        if let Some(scheduler) = scheduler(&arguments.scheduler) {
            options = options.scheduler(scheduler);
        }
        Self { arguments, solver: Solver::with(program, options), query: Query::empty(program) }
    }

    /// Answers the query that it has read, and says whether that was a success.
    fn answer(&mut self, page: &mut Page) -> bool {
        let Solve { reports, explain: explains, dot, .. } = self.arguments;
        if reports.trace {
            console::note(&format!("-- {}\n", self.query.name()));
        }
        let answer = self.solver.solve(&self.query);
        page.warnings(&answer, reports.json);
        if *dot {
            page.out += &self.solver.dot(&self.query);
        } else if reports.json {
            answer.write_json(&mut page.out);
            page.out.push('\n');
        } else {
            // Writing to a string cannot fail.
            let _ = writeln!(page.out, "{answer}");
            page.evidence(&self.query, &answer);
        }
        if *explains {
            let (target, explanation) = (
                if reports.json { &mut page.errors } else { &mut page.out },
                explain(&self.query, &answer).to_string(),
            );
            target.extend(
                (reports.json && !explanation.is_empty()).then(|| format!("{}:\n", answer.name())),
            );
            target.push_str(&explanation);
        }
        answer.verdict().is_success()
            && !(answer.verdict() == Verdict::Reduced
                && answer.warnings().iter().any(|warning| warning.code == "kind"))
    }

    fn batch(&mut self, queries: Range<usize>) -> Result<(Page, bool), Diagnostic> {
        let (mut page, mut is_success) = (Page::default(), true);
        for index in queries {
            self.query.read(index)?;
            is_success &= self.answer(&mut page);
        }
        Ok((page, is_success))
    }
}

fn read_all(program: &Program) -> Result<(), Diagnostic> {
    let mut query = Query::empty(program);
    (0..program.query_count()).try_for_each(|index| query.read(index))
}

pub fn run(arguments: &Solve) -> Outcome {
    let programs: Vec<Program> = arguments
        .files
        .iter()
        .map(|file| files::load(file, &arguments.imports.directories))
        .try_collect()?;
    let total: usize = programs.iter().map(Program::query_count).sum();
    let is_read_first = total <= READ_FIRST || arguments.reports.trace;
    if is_read_first && total > 1 {
        programs.iter().try_for_each(read_all)?;
    }
    let is_serial = total <= 1
        || arguments.reports.trace
        || arguments.reports.profile
        || arguments.jobs == Some(1);
    // If no thread can be started, this one does the work.
    let pool = (!is_serial)
        .then(|| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(arguments.jobs.map_or(0, usize::from))
                .build()
                .ok()
        })
        .flatten();
    let (mut held, mut is_success) = (Vec::new(), true);
    for (program, file) in programs.iter().zip(&arguments.files) {
        let count = program.query_count();
        if count == 0 {
            console::note(&format!("warning: `{}` has no queries\n", file.display()));
        }
        let size = if is_read_first { 1 } else { BATCH };
        let batches: Vec<Range<usize>> =
            (0..count).step_by(size).map(|start| start..count.min(start + size)).collect();
        let mut worker = Worker::new(arguments, program);
        let group = pool.as_ref().map_or(1, |pool| {
            if is_read_first { 16 * pool.current_num_threads() } else { batches.len().max(1) }
        });
        for group in batches.chunks(group) {
            let results: Vec<_> = match &pool {
                Some(pool) => pool.install(|| {
                    group
                        .par_iter()
                        .map_init(
                            || Worker::new(arguments, program),
                            |worker, batch| worker.batch(batch.clone()),
                        )
                        .collect()
                }),
                None => group.iter().map(|batch| worker.batch(batch.clone())).collect(),
            };
            for result in results {
                let (page, is_good) = result?;
                is_success &= is_good;
                held.push(page);
            }
            if is_read_first {
                held.drain(..).try_for_each(|mut page| page.flush())?;
            }
        }
        if arguments.reports.profile {
            show::profile(worker.solver.profile());
        }
        // The process is about to end, which frees a large graph sooner than dropping it would.
        if programs.len() == 1 {
            std::mem::forget(worker);
        }
    }
    held.iter_mut().try_for_each(Page::flush)?;
    std::mem::forget(programs);
    Ok(is_success)
}
