//! The default scheduler.

use std::collections::VecDeque;

use crate::graph::{Scheduler, Task, TaskKind};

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
