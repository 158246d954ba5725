//! The wiki page's algorithm, as a scheduler.

use std::collections::VecDeque;

use crate::graph::{Scheduler, Task, TaskKind};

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
