//! `tyfam rewrite`.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar};
use itertools::Itertools;
use tyfam::Budget;
use tyfam::engine::{
    Context, Counters, Event, Expr, Halt, Host, Limit, Proofs, Sequence, Strategy, System, Term,
    Terms,
};

use crate::arguments::Rewrite;
use crate::console::{self, Failure, Outcome};
use crate::files;

/// The most nodes that a result may have when it is written out.
const LARGEST_RESULT: u64 = 1 << 32;

/// A budget that is enough for every problem of the REC suite. Many saturations never end, and
/// show their best term only once they are stopped, so those get a few seconds' worth.
pub fn default_budget(strategy: Strategy) -> Budget {
    let steps = if strategy == Strategy::Saturation { 100_000_000 } else { 1_000_000_000 };
    Budget::default().with_steps(steps).with_memory(2 << 30)
}

/// Shows the trace, or else the progress of long work if there is a terminal to show it on.
struct Watcher<'s> {
    system: &'s System,
    is_tracing: bool,
    bar: ProgressBar,
    next_update: Instant,
}

impl Host for Watcher<'_> {
    fn is_observing(&self) -> bool {
        self.is_tracing
    }

    fn observe(&mut self, terms: &Terms, event: Event) {
        if let Event::Rewrite(call, result, Some(rule)) = event {
            let [call, result] = [call, result].map(|term| self.system.show(terms, term));
            console::note(&format!("{call} -> {result}  ({})\n", self.system.place(rule)));
        }
    }

    fn progress(&mut self, counters: &Counters) {
        if !self.is_tracing && !self.bar.is_hidden() && Instant::now() >= self.next_update {
            self.next_update = Instant::now() + Duration::from_millis(100);
            self.bar.set_message(format!("{} rewrites", HumanCount(counters.rewrites)));
        }
    }
}

/// Reads a system, and the terms that were given for it or else its own.
pub fn load(file: &std::path::Path, texts: &[String]) -> Result<(System, Vec<Expr>), Failure> {
    let mut system = files::load_system(file)?;
    let given: Vec<Expr> = texts.iter().map(|text| system.term(text)).try_collect()?;
    let terms = if given.is_empty() { system.terms().to_vec() } else { given };
    Ok((system, terms))
}

/// Why a term has no result.
struct Stop {
    message: String,
    /// The best term that a saturation had found.
    best: Option<Term>,
}

impl From<String> for Stop {
    fn from(message: String) -> Self {
        Self { message, best: None }
    }
}

/// Says which limit was met, and what to do about it.
fn explain_halt(system: &System, halt: Halt) -> Stop {
    let function =
        halt.function.map(|op| format!(", in `{}`", system.name(op))).unwrap_or_default();
    let advice = match halt.limit {
        Limit::Steps => "; see --max-steps",
        Limit::Memory => "; see --max-memory",
        Limit::Size => return "a left side is too large for saturation".to_owned().into(),
        _ => "",
    };
    let best = halt.best.map_or("", |_| "saturation stopped, and the best term so far is shown: ");
    Stop { message: format!("{best}{halt}{function}{advice}"), best: halt.best }
}

pub fn run(arguments: &Rewrite) -> Outcome {
    let (system, terms) = load(&arguments.file, &arguments.terms)?;
    if terms.is_empty() {
        let rules = system.rules().iter().len() + system.unused().len();
        console::note(&format!("{rules} rules were read; there is no term to rewrite\n"));
    }
    let mut is_success = true;
    for written in &terms {
        let start = Instant::now();
        let (bar, next_update) = (ProgressBar::new_spinner(), start + Duration::from_millis(500));
        let watcher = Watcher { system: &system, is_tracing: arguments.trace, bar, next_update };
        let mut cx = Context::with_host(Terms::new(), system.rules(), watcher);
        cx.budget = arguments.limits.over(default_budget(arguments.strategy));
        let term = written.to_term(&mut cx.terms);
        let outcome = results(arguments, &mut cx, term);
        cx.host.bar.finish_and_clear();
        let time = start.elapsed();
        match outcome {
            Ok(lines) => print(&system, &cx.terms, &lines)?,
            Err(Stop { message, best }) => {
                if let Some(best) =
                    best.filter(|&best| cx.terms.tree_size([best]) <= LARGEST_RESULT)
                {
                    print(&system, &cx.terms, &[(best, String::new())])?;
                }
                console::note(&format!("limit: {}: {message}\n", system.show(&cx.terms, term)));
                is_success = false;
            }
        }
        if arguments.stats {
            let Counters { rewrites, steps, collections, .. } = cx.counters;
            console::note(&format!(
                "{rewrites} rewrites, {steps} steps, {} terms, {collections} collections, {time:.1?}\n",
                cx.terms.len()
            ));
        }
    }
    Ok(is_success)
}

/// The terms to print, each with the comment that follows it.
fn results(
    arguments: &Rewrite,
    cx: &mut Context<Watcher>,
    term: Term,
) -> Result<Vec<(Term, String)>, Stop> {
    let system = cx.host.system;
    let halted = |halt: Halt| explain_halt(system, halt);
    if arguments.sequence {
        cx.proofs = Proofs::recording();
    }
    let result = arguments.strategy.normalise(cx, term).map_err(halted)?;
    let mut lines = Vec::new();
    if let Some(proof) = result.proof {
        let sequence = Sequence::new(cx, term, proof).map_err(halted)?;
        if let Some(step) = sequence.first_fault(cx).map_err(halted)? {
            return Err(format!("step {} of the sequence does not check", step + 1).into());
        }
        let before = std::iter::once(term).chain(sequence.steps.iter().map(|step| step.result));
        lines.extend(before.zip(&sequence.steps).map(|(term, step)| {
            let path = step.position.iter().map(|argument| argument + 1).join(".");
            let at = if path.is_empty() { "the root" } else { &path };
            let arrow = if step.is_reversed { "<-" } else { "->" };
            (term, format!("\n  {arrow} at {at}, by {}", system.place(step.rule)))
        }));
    }
    lines.push((result.term, String::new()));
    if cx.terms.tree_size(lines.iter().map(|line| line.0)) > LARGEST_RESULT {
        return Err(
            format!("the result has more than {LARGEST_RESULT} nodes when written out").into()
        );
    }
    Ok(lines)
}

fn print(system: &System, terms: &Terms, lines: &[(Term, String)]) -> io::Result<()> {
    let mut out = io::BufWriter::new(console::Output);
    for (term, comment) in lines {
        system.write(&mut out, terms, *term)?;
        writeln!(out, "{comment}")?;
    }
    out.flush()
}
