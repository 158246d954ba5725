//! `tyfam solve`.

use std::fmt::Write;
use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tyfam::engine::scheduler;
use tyfam::{Algorithm, Budget, Cost, Diagnostic, Program, Query, Solver, explain_within};

use crate::arguments::Solve;
use crate::console::{self, Outcome};
use crate::show::{self, Page};
use crate::{files, memory};

/// Up to this many queries are all read before any is solved, and answers are printed as they
/// come. With more, each is solved as it is read, and the answers are held until all are read:
/// either way a file with a mistake prints none.
const READ_FIRST: usize = 512;
/// The most queries that a thread takes at a time.
const BATCH: usize = 64;

/// The library's budget, and more for each byte of the file, so that work which is only linear in a
/// large query fits.
fn budget(arguments: &Solve, program: &Program) -> Budget {
    let (budget, bytes) = (Budget::default(), program.source().text().len());
    let (steps, memory) =
        (budget.steps + 4 * bytes as u64, budget.memory.saturating_add(bytes.saturating_mul(48)));
    arguments.limits.over(budget.with_steps(steps).with_memory(memory))
}

fn new_solver<'p>(arguments: &Solve, program: &'p Program) -> Solver<'p> {
    let mut options =
        arguments.reports.options().loopy(arguments.loopy.into()).algorithm(arguments.algorithm);
    if let Some(scheduler) = scheduler(&arguments.scheduler) {
        options = options.scheduler(scheduler);
    }
    Solver::with(program, options.budget(budget(arguments, program)))
}

/// The answers to some queries.
#[derive(Default)]
struct Batch {
    page: Page,
    has_failure: bool,
    /// Whether memory ran short meanwhile, which may have been another thread's doing.
    was_crowded: bool,
}

struct Worker<'a, 'p> {
    arguments: &'a Solve,
    program: &'p Program,
    /// It is dropped when memory is tight, and made again on demand.
    solver: Option<Solver<'p>>,
    query: Query<'p>,
    /// The profiles of the solvers that were dropped.
    costs: Vec<Cost>,
}

impl<'a, 'p> Worker<'a, 'p> {
    fn new(arguments: &'a Solve, program: &'p Program) -> Self {
        Self { arguments, program, solver: None, query: Query::empty(program), costs: Vec::new() }
    }

    /// Answers the query that it has read, and says whether that was a success.
    fn answer(&mut self, page: &mut Page) -> bool {
        let Solve { reports, explain: explains, dot, .. } = self.arguments;
        if reports.trace {
            console::note(&format!("-- {}\n", self.query.name()));
        }
        let solver = self.solver.get_or_insert_with(|| new_solver(self.arguments, self.program));
        let answer = solver.solve(&self.query);
        page.out.extend(dot.then(|| solver.dot(&self.query)));
        if memory::is_tight() {
            self.costs.extend(self.solver.take().into_iter().flat_map(|it| it.profile()));
        }
        if !self.arguments.imports.quiet {
            page.warnings(&answer, reports.json);
            page.advise_on_limit(&answer, self.program);
        }
        if reports.json {
            answer.write_json(&mut page.out);
            page.out.push('\n');
        } else if !dot {
            // Writing to a string cannot fail.
            let _ = writeln!(page.out, "{answer}");
            page.evidence(&self.query, &answer);
        }
        if *explains {
            let explanation =
                explain_within(&self.query, &answer, budget(self.arguments, self.program))
                    .to_string();
            let target = if reports.json { &mut page.errors } else { &mut page.out };
            target.extend(
                (reports.json && !explanation.is_empty()).then(|| format!("{}:\n", answer.name())),
            );
            target.push_str(&explanation);
        }
        show::is_success(&answer)
    }

    fn batch(&mut self, queries: Range<usize>) -> Result<Batch, Diagnostic> {
        let (mut batch, alarms) = (Batch::default(), memory::alarms());
        for index in queries {
            self.query.read(index)?;
            batch.has_failure |= !self.answer(&mut batch.page);
        }
        Ok(Batch { was_crowded: memory::alarms() > alarms, ..batch })
    }

    /// Answers some batches, on all the threads of a pool if there is one. One that ran short of
    /// memory there is answered again alone, so that the output does not depend on the threads.
    fn batches(
        &mut self,
        pool: Option<&ThreadPool>,
        ranges: &[Range<usize>],
    ) -> Result<Vec<Batch>, Diagnostic> {
        let Some(pool) = pool else {
            return ranges.iter().map(|range| self.batch(range.clone())).collect();
        };
        let (arguments, program) = (self.arguments, self.program);
        let work = ranges
            .par_iter()
            .map_init(|| Worker::new(arguments, program), |it, range| it.batch(range.clone()));
        let shared: Vec<Result<Batch, Diagnostic>> = pool.install(|| work.collect());
        let settled = shared.into_iter().zip(ranges).map(|(batch, range)| match batch? {
            Batch { was_crowded: true, .. } => self.batch(range.clone()),
            batch => Ok(batch),
        });
        settled.collect()
    }
}

fn read_all(program: &Program) -> Result<(), Diagnostic> {
    let mut query = Query::empty(program);
    (0..program.query_count()).try_for_each(|index| query.read(index))
}

/// The threads to use, unless that is only this one. If none can be started, this one does the work.
fn thread_pool(arguments: &Solve, queries: usize) -> Option<ThreadPool> {
    if queries <= 1 || arguments.reports.trace || arguments.reports.profile {
        return None;
    }
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = arguments.jobs.map_or_else(cores, usize::from).min(memory::most_threads());
    (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build().ok())?
}

pub fn run(arguments: &Solve) -> Outcome {
    if arguments.algorithm != Algorithm::Graph && (arguments.reports.evidence || arguments.dot) {
        return Err(Diagnostic::new("the page's algorithm has no evidence and no graph").into());
    }
    let sizes = arguments.files.iter().filter_map(|file| Some(file.metadata().ok()?.len()));
    memory::expect(sizes.sum(), arguments.limits.max_memory.is_some());
    let programs: Vec<Program> =
        arguments.files.iter().map(|file| files::load(file, &arguments.imports)).try_collect()?;
    let total: usize = programs.iter().map(Program::query_count).sum();
    let is_read_first = total <= READ_FIRST || arguments.reports.trace;
    if is_read_first && total > 1 {
        programs.iter().try_for_each(read_all)?;
    }
    let (pool, mut held, mut is_success) = (thread_pool(arguments, total), Vec::new(), true);
    for (program, file) in programs.iter().zip(&arguments.files) {
        let count = program.query_count();
        if count == 0 {
            let advice = if files::has_ending(file, &["hs", "lhs"]) {
                "; they belong in a .fam file, which can import a module"
            } else {
                ""
            };
            console::note(&format!("warning: `{}` has no queries{advice}\n", file.display()));
        }
        let size = if is_read_first { 1 } else { BATCH };
        let ranges: Vec<Range<usize>> =
            (0..count).step_by(size).map(|start| start..count.min(start + size)).collect();
        let mut worker = Worker::new(arguments, program);
        let group = pool.as_ref().map_or(1, |pool| {
            if is_read_first { 16 * pool.current_num_threads() } else { ranges.len().max(1) }
        });
        for group in ranges.chunks(group) {
            for batch in worker.batches(pool.as_ref(), group)? {
                is_success &= !batch.has_failure;
                held.push(batch.page);
            }
            if is_read_first {
                held.drain(..).try_for_each(|mut page| page.flush())?;
            }
        }
        if arguments.reports.profile {
            let last = worker.solver.iter().flat_map(Solver::profile);
            show::profile(worker.costs.drain(..).chain(last).collect());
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
