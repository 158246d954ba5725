//! A scheduler of one's own, in a table with the others: the smallest right side first.

use std::collections::BTreeMap;

use tyfam::compare::{Comparison, workloads};
use tyfam::engine::{GraphView, Scheduler, Task};
use tyfam::{Budget, Program};

#[derive(Default)]
struct Smallest {
    new: Vec<Task>,
    /// By cost, and then by age. A merge costs nothing.
    queue: BTreeMap<(usize, u64), Task>,
    clock: u64,
}

impl Scheduler for Smallest {
    fn push(&mut self, task: Task) {
        self.new.push(task);
    }

    fn pop(&mut self) -> Option<Task> {
        self.new.pop().or_else(|| Some(self.queue.pop_first()?.1))
    }

    fn choose(&mut self, graph: GraphView<'_>) -> Option<Task> {
        for task in self.new.drain(..) {
            let cost = graph.rule(&task).map_or(0, |rule| graph.rules().get(rule).right_size());
            self.clock += 1;
            self.queue.insert((cost, self.clock), task);
        }
        self.pop()
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Program::parse(&workloads(100))?;
    let comparison = Comparison::new()
        .scheduler("smallest", || Box::<Smallest>::default())
        .budget(Budget::default().with_steps(1_000_000));

    for query in program.queries().take(2) {
        let table = comparison.run(&query?);
        println!("{table}");
        let steps = |name: &str| table.row(name).map_or(0, |row| row.steps);
        assert!(10 * steps("smallest") < steps("worklist"));
    }
    Ok(())
}
