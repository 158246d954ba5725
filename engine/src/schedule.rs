//! The schedulers that come with the engine.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Scheduler, Task, TaskKind};
use crate::op::Op;
use crate::term::Term;

/// The names that [`scheduler`] knows. The first is the default.
pub const SCHEDULERS: [&str; 5] = ["demand", "worklist", "naive", "random", "backoff"];

/// The scheduler with this name, from [`SCHEDULERS`]. `random:SEED` gives another seed than 0.
pub fn scheduler(name: &str) -> Option<Box<dyn Scheduler>> {
    Some(match name {
        "demand" => Box::<Demand>::default(),
        "worklist" => Box::<Worklist>::default(),
        "naive" => Box::<Naive>::default(),
        "random" => Box::new(Random::with_seed(0)),
        "backoff" => Box::<Backoff>::default(),
        _ => Box::new(Random::with_seed(name.strip_prefix("random:")?.parse().ok()?)),
    })
}

/// Merges and rekeys first; then rewrites, oldest first, of what the open goals need; then the
/// rest, which also gets every eighth turn so that it cannot starve.
#[derive(Debug, Default)]
pub struct Demand {
    merges: VecDeque<Task>,
    rekeys: VecDeque<Task>,
    needed: VecDeque<Task>,
    rest: VecDeque<Task>,
    turn: u8,
}

impl Scheduler for Demand {
    fn push(&mut self, task: Task) {
        match task.kind() {
            TaskKind::Merge => self.merges.push_back(task),
            TaskKind::Rekey => self.rekeys.push_back(task),
            TaskKind::Rewrite if task.is_needed() => self.needed.push_back(task),
            TaskKind::Rewrite => self.rest.push_back(task),
        }
    }

    fn pop(&mut self) -> Option<Task> {
        self.merges.pop_front().or_else(|| self.rekeys.pop_front()).or_else(|| {
            self.turn = (self.turn + 1) % 8;
            let (first, second) = if self.turn == 0 {
                (&mut self.rest, &mut self.needed)
            } else {
                (&mut self.needed, &mut self.rest)
            };
            first.pop_front().or_else(|| second.pop_front())
        })
    }

    fn clear(&mut self) {
        [&mut self.merges, &mut self.rekeys, &mut self.needed, &mut self.rest]
            .into_iter()
            .for_each(VecDeque::clear);
        self.turn = 0;
    }
}

/// A to-do list: first every rewrite that is on it, then the substitutions until none is left.
#[derive(Debug, Default)]
pub struct Worklist {
    rewrites: VecDeque<Task>,
    substitutions: VecDeque<Task>,
    /// How many rewrites of this pass are left, while a pass is going on. Those that it leads to
    /// wait for the next, or an endless chain of them would keep every substitution waiting.
    pass: Option<usize>,
}

impl Scheduler for Worklist {
    fn push(&mut self, task: Task) {
        if task.kind() == TaskKind::Rewrite { &mut self.rewrites } else { &mut self.substitutions }
            .push_back(task);
    }

    fn pop(&mut self) -> Option<Task> {
        if self.pass == Some(0) && self.substitutions.is_empty() {
            self.pass = None;
        }
        let left = self.pass.get_or_insert(self.rewrites.len());
        if *left > 0 {
            *left -= 1;
            return self.rewrites.pop_front();
        }
        self.substitutions.pop_front()
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}

/// Every rule on everything, again and again, until a whole pass changes nothing.
#[derive(Debug, Default)]
pub struct Naive {
    /// One task for each term that it has ever been asked to rekey or rewrite.
    everything: Vec<Task>,
    seen: FxHashSet<(TaskKind, Term)>,
    /// The tasks that have come since the pass began, and the pass itself.
    new: Vec<Task>,
    pass: VecDeque<Task>,
}

impl Scheduler for Naive {
    fn push(&mut self, task: Task) {
        if task.kind() == TaskKind::Rewrite {
            self.new.push(task);
        } else {
            self.everything
                .extend(task.repeat().filter(|_| self.seen.insert((task.kind(), task.term()))));
            self.pass.push_back(task);
        }
    }

    fn pop(&mut self) -> Option<Task> {
        if self.pass.is_empty() && !self.new.is_empty() {
            self.pass.extend(self.everything.iter().filter_map(Task::repeat));
            for task in self.new.drain(..) {
                self.everything
                    .extend(task.repeat().filter(|_| self.seen.insert((task.kind(), task.term()))));
                self.pass.push_back(task);
            }
        }
        self.pass.pop_front()
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}

/// Any pending task, by a seeded choice. It shows up results that depend on order.
#[derive(Debug)]
pub struct Random {
    seed: u64,
    rng: fastrand::Rng,
    tasks: Vec<Task>,
}

impl Random {
    /// The scheduler for a seed. One seed always gives one order.
    pub fn with_seed(seed: u64) -> Self {
        Self { seed, rng: fastrand::Rng::with_seed(seed), tasks: Vec::new() }
    }
}

impl Scheduler for Random {
    fn push(&mut self, task: Task) {
        self.tasks.push(task);
    }

    fn pop(&mut self) -> Option<Task> {
        (!self.tasks.is_empty())
            .then(|| self.tasks.swap_remove(self.rng.u64(..self.tasks.len() as u64) as usize))
    }

    fn clear(&mut self) {
        *self = Self::with_seed(self.seed);
    }
}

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
