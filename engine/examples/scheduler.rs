//! A scheduler of one's own: the newest task first.

use tyfam_engine::{Context, Graph, Scheduler, System, Task, Terms};

#[derive(Default)]
struct NewestFirst(Vec<Task>);

impl Scheduler for NewestFirst {
    fn push(&mut self, task: Task) {
        self.0.push(task);
    }

    fn pop(&mut self) -> Option<Task> {
        self.0.pop()
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut system = System::parse(
        "(format TRS) (fun z 0) (fun s 1) (fun half 1) (rule (half z) z) (rule (half (s (s n))) (s (half n)))",
    )?;
    let sides = [system.term("(half (s (s (s (s z)))))")?, system.term("(s (s z))")?];
    let mut cx = Context::new(Terms::new(), system.rules());
    let [half, two] = sides.map(|side| side.to_term(&mut cx.terms));

    let mut graph = Graph::new(Box::<NewestFirst>::default());
    graph.add(&mut cx, half);
    graph.add(&mut cx, two);
    graph.saturate(&mut cx)?;
    assert!(graph.same(half, two));
    println!("half of four is two, after {} steps", cx.counters.steps);
    Ok(())
}
