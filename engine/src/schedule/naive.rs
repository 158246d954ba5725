//! The wiki page's specification, as a scheduler.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::graph::{Scheduler, Task, TaskKind};
use crate::term::Term;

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
