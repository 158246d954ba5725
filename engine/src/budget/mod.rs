//! Limits on work, and the counters that they are measured against.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::term::{Op, Term};

/// How much work may be done.
///
/// ```
/// use tyfam_engine::{Budget, Context, Limit, Strategy, System, Terms};
///
/// let mut system = System::parse("(format TRS) (fun s 1) (fun up 1) (rule (up x) (up (s x)))")?;
/// let written = system.term("(up n)")?;
/// let mut cx = Context::new(Terms::new(), system.rules());
/// cx.budget = Budget::default().with_steps(1000);
/// let term = written.to_term(&mut cx.terms);
/// assert_eq!(Strategy::Need.normalise(&mut cx, term).unwrap_err().limit, Limit::Steps);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Budget {
    /// The most steps. A step is one task in a graph, one rewrite, or one wait for a condition or a
    /// repeated slot. A rewrite counts once more for each eight nodes of its rule's right side, so
    /// that steps follow time. For that reason too, sixteen rewrites count as one where a long
    /// computation runs as compiled code.
    pub steps: u64,
    /// The most bytes that terms, classes, stacks and proofs may take, by an estimate.
    pub memory: usize,
    /// A flag that another thread can raise to stop the work.
    pub cancel: Option<Arc<AtomicBool>>,
    /// Says whether the process is short of memory. It is asked every thousand steps or so.
    pub memory_alarm: Option<fn() -> bool>,
    /// The time by which the work must end.
    pub deadline: Option<Instant>,
}

impl Default for Budget {
    /// 20 million steps and 320 MiB.
    fn default() -> Self {
        Self {
            steps: 20_000_000,
            memory: 320 << 20,
            cancel: None,
            memory_alarm: None,
            deadline: None,
        }
    }
}

impl Budget {
    /// The same budget with another limit on steps.
    pub fn with_steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// The same budget with another limit on memory, in bytes.
    pub fn with_memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }

    /// The same budget, ended early when `flag` becomes true.
    pub fn with_cancel(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    /// The same budget, ended with [`Limit::Time`] at a deadline.
    pub fn with_deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// The same budget, ended with [`Limit::Memory`] when `is_short` says so.
    ///
    /// [`memory`](Self::memory) is held against an estimate of one piece of work's live data. A
    /// program that measures its allocations can bound all of its threads with this.
    pub fn with_memory_alarm(self, is_short: fn() -> bool) -> Self {
        Self { memory_alarm: Some(is_short), ..self }
    }

    /// The memory that collections are planned for. An alarm counts spare capacity too.
    pub(crate) fn planned_memory(&self) -> usize {
        self.memory / if self.memory_alarm.is_some() { 3 } else { 1 }
    }

    /// The most memory that any budget allows: past it, a store would run out of handles.
    const MOST_MEMORY: u64 = 12 << 30;

    /// The limit that these figures are past, if any.
    pub(crate) fn exceeded(&self, steps: u64, bytes: usize) -> Option<Limit> {
        if self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            Some(Limit::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            Some(Limit::Time)
        } else if steps > self.steps {
            Some(Limit::Steps)
        } else {
            let is_short = self.memory_alarm.is_some_and(|is_short| is_short());
            (bytes > self.memory || bytes as u64 > Self::MOST_MEMORY || is_short)
                .then_some(Limit::Memory)
        }
    }
}

/// What ended some work early: a budget, or a misuse that would have made the result wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Budget::steps`] ran out.
    Steps,
    /// [`Budget::memory`] ran out.
    Memory,
    /// [`Budget::cancel`] was raised.
    Cancelled,
    /// A term's normal form depends on itself, so no budget would do.
    Loop,
    /// A native function's result would be too large, or a left side is too large for saturation.
    Size,
    /// A term or a graph was used with a store of terms that is not its own. See
    /// [`Terms::owns`](crate::Terms::owns) for what is noticed.
    ForeignTerm,
    /// A graph was asked to record proofs after it had done work without them.
    LateProofs,
    /// A call has another number of arguments than its function's rules.
    Arity,
    /// A scheduler did not give back a task that it was given.
    LostTask,
    /// [`Budget::deadline`] has passed.
    Time,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Steps => "the step budget ran out",
            Self::Memory => "the memory budget ran out",
            Self::Cancelled => "the work was cancelled",
            Self::Time => "the time ran out",
            Self::Loop => "the result depends on itself, so no step budget is enough",
            Self::Size => "a literal grew past the size budget",
            Self::ForeignTerm => "a term is from another store",
            Self::LateProofs => "proofs were turned on after the graph had done work without them",
            Self::LostTask => "the scheduler lost a task",
            Self::Arity => "a call has another number of arguments than its rules",
        })
    }
}

/// Work that a [`Limit`] ended. Whatever was doing it is still usable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Halt {
    /// Which limit.
    pub limit: Limit,
    /// The function that was rewritten last.
    pub function: Option<Op>,
    /// For [`Strategy::Saturation`](crate::Strategy::Saturation), the best equal term so far.
    pub best: Option<Term>,
}

impl Halt {
    /// A halt for which no function is at fault.
    pub fn new(limit: Limit) -> Self {
        Self { limit, function: None, best: None }
    }

    pub(crate) fn in_function(limit: Limit, function: Op) -> Self {
        Self { function: Some(function), ..Self::new(limit) }
    }
}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.limit.fmt(f)
    }
}

impl std::error::Error for Halt {}

/// How much work was done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Steps, as [`Budget::steps`] counts them.
    pub steps: u64,
    /// Rules and native functions applied.
    pub rewrites: u64,
    /// Classes merged.
    pub merges: u64,
    /// Times that dead terms were collected.
    pub collections: u64,
}
