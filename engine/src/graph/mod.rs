//! The e-graph.

mod classes;
mod congruence;
mod demand;
mod loops;
mod occurs;
mod propagate;
mod rewrite;
mod state;
mod task;
mod variables;

pub use rewrite::Match;
pub use state::{Conflict, Graph, Loopy, RowState, Scope};
pub use task::{Scheduler, Task, TaskKind};
