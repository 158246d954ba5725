//! A scheduler that holds back a function which fires too often.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::graph::{Scheduler, Task, TaskKind};
use crate::term::Op;

/// Rewrites in passes, and bans for a while a function that has too many in one, as egg's
/// `BackoffScheduler` does with a rule. Each ban doubles that function's allowance and its next
/// ban. Bans are lifted when nothing else is left.
#[derive(Debug)]
pub struct Backoff {
    allowance: usize,
    ban: u64,
    pass: u64,
    substitutions: VecDeque<Task>,
    running: VecDeque<Task>,
    /// The functions that have tasks waiting, in the order in which they got them.
    active: Vec<Option<Op>>,
    functions: FxHashMap<Option<Op>, Standing>,
}

#[derive(Debug, Default)]
struct Standing {
    waiting: Vec<Task>,
    bans: u32,
    banned_until: u64,
}

impl Backoff {
    /// A scheduler that first bans a function with more than `allowance` rewrites in a pass, for
    /// `ban` passes.
    pub fn new(allowance: usize, ban: u64) -> Self {
        let (substitutions, running, active, functions) = Default::default();
        Self {
            allowance: allowance.max(1),
            ban,
            pass: 0,
            substitutions,
            running,
            active,
            functions,
        }
    }

    fn next_pass(&mut self) {
        let soonest =
            self.active.iter().map(|function| self.functions[function].banned_until).min();
        self.pass = (self.pass + 1).max(soonest.unwrap_or(0));
        self.active.retain(|function| {
            let standing = self.functions.entry(*function).or_default();
            let scale = 1_u64 << standing.bans.min(32);
            if standing.banned_until > self.pass {
                return true;
            }
            if standing.waiting.len() as u64 > (self.allowance as u64).saturating_mul(scale) {
                (standing.bans, standing.banned_until) =
                    (standing.bans + 1, self.pass.saturating_add(self.ban.saturating_mul(scale)));
                return true;
            }
            self.running.extend(standing.waiting.drain(..));
            false
        });
    }
}

impl Default for Backoff {
    /// egg's figures: 1,000 rewrites, and 5 passes.
    fn default() -> Self {
        Self::new(1000, 5)
    }
}

impl Scheduler for Backoff {
    fn push(&mut self, task: Task) {
        if task.kind() != TaskKind::Rewrite {
            return self.substitutions.push_back(task);
        }
        let standing = self.functions.entry(task.function()).or_default();
        self.active.extend(standing.waiting.is_empty().then_some(task.function()));
        standing.waiting.push(task);
    }

    fn pop(&mut self) -> Option<Task> {
        while self.running.is_empty() && self.substitutions.is_empty() && !self.active.is_empty() {
            self.next_pass();
        }
        self.running.pop_front().or_else(|| self.substitutions.pop_front())
    }

    fn clear(&mut self) {
        *self = Self::new(self.allowance, self.ban);
    }
}
