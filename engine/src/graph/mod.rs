//! The e-graph.

mod classes;
mod congruence;
mod demand;
mod dot;
mod events;
mod loops;
mod occurs;
mod rewrite;
mod run;
mod search;
mod state;
mod task;
mod variables;
mod view;

pub use state::{Conflict, Graph, Loopy, RowState, Scope};
pub use task::{Scheduler, Task, TaskKind};
pub use view::GraphView;
