//! A scheduler with no order.

use crate::graph::{Scheduler, Task};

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
