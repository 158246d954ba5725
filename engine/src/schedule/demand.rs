//! The default scheduler.

use std::collections::VecDeque;

use crate::graph::{GraphView, Scheduler, Task, TaskKind};

/// A rewrite is large if its function has a right side with more nodes than this.
const LARGE: usize = 64;

/// Merges and rekeys first; then rewrites, oldest first, of what the open goals need; then the
/// rest, which also gets every eighth turn so that it cannot starve.
///
/// A rewrite with a large right side waits for as many small ones as it has nodes, since they may
/// merge its call with another.
#[derive(Debug, Default)]
pub struct Demand {
    merges: VecDeque<Task>,
    rekeys: VecDeque<Task>,
    needed: VecDeque<Task>,
    rest: VecDeque<Task>,
    turn: u8,
    /// Each with the size of its right side.
    large: VecDeque<(Task, usize)>,
    /// How many tasks the first large one has waited for.
    waited: usize,
}

impl Demand {
    #[inline]
    fn next_substitution(&mut self) -> Option<Task> {
        self.merges.pop_front().or_else(|| self.rekeys.pop_front())
    }

    #[inline]
    fn next_rewrite(&mut self) -> Option<Task> {
        self.turn = (self.turn + 1) % 8;
        let (first, second) = if self.turn == 0 {
            (&mut self.rest, &mut self.needed)
        } else {
            (&mut self.needed, &mut self.rest)
        };
        first.pop_front().or_else(|| second.pop_front())
    }

    fn next_large(&mut self) -> Option<Task> {
        self.waited = 0;
        Some(self.large.pop_front()?.0)
    }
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
        self.next_substitution().or_else(|| self.next_rewrite()).or_else(|| self.next_large())
    }

    fn choose(&mut self, graph: GraphView<'_>) -> Option<Task> {
        if let Some(task) = self.next_substitution() {
            return Some(task);
        }
        while self.large.front().is_none_or(|first| self.waited < first.1)
            && let Some(task) = self.next_rewrite()
        {
            let size = task.function().map_or(0, |it| graph.rules().function(it).largest_right);
            if size <= LARGE {
                self.waited += usize::from(!self.large.is_empty());
                return Some(task);
            }
            self.large.push_back((task, size));
        }
        self.next_large()
    }

    fn clear(&mut self) {
        self.large.clear();
        [&mut self.merges, &mut self.rekeys, &mut self.needed, &mut self.rest]
            .into_iter()
            .for_each(VecDeque::clear);
        (self.turn, self.waited) = (0, 0);
    }
}
