//! A graph's pending steps, and the trait that orders them.

use super::view::GraphView;
use crate::proof::Proof;
use crate::term::{Op, Term};

/// What a [`Task`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TaskKind {
    /// Makes one class of two.
    Merge,
    /// Keys a term anew after an argument's class was merged, which may show a congruence.
    Rekey,
    /// Tries the rules on a row. Only this kind can go on for ever.
    Rewrite,
}

/// One pending step of a [`Graph`](crate::Graph).
///
/// It cannot be copied or forged, so a scheduler can make the graph slow, but not wrong.
#[derive(Debug)]
pub struct Task {
    pub(super) kind: TaskKind,
    pub(super) term: Term,
    pub(super) other: Term,
    pub(super) proof: Proof,
    pub(super) function: Option<Op>,
    pub(super) generation: u32,
    /// The scope that it was made for. In any other it is ignored.
    pub(super) scope: u32,
    pub(super) is_needed: bool,
    pub(super) is_repeat: bool,
    /// For a merge, whether it was assumed or is a part of one that was. Any other has been
    /// reported already, as a rewrite or a congruence.
    pub(super) is_assumed: bool,
}

impl Task {
    /// What it does.
    pub fn kind(&self) -> TaskKind {
        self.kind
    }

    /// The term that it is about; for a merge, the first of the two.
    pub fn term(&self) -> Term {
        self.term
    }

    /// For a merge, the second of the two terms.
    pub fn other(&self) -> Option<Term> {
        (self.kind == TaskKind::Merge).then_some(self.other)
    }

    /// For a rewrite, the function that is called.
    pub fn function(&self) -> Option<Op> {
        self.function
    }

    /// For a rewrite, how many rewrites led to its row, up to 65,535.
    pub fn generation(&self) -> u32 {
        self.generation
    }

    /// For a rewrite, whether an open goal is known to wait for it.
    pub fn is_needed(&self) -> bool {
        self.is_needed
    }

    /// A task that takes another look at the same term. A merge has none.
    pub fn repeat(&self) -> Option<Self> {
        (self.kind != TaskKind::Merge).then_some(Self { is_repeat: true, ..*self })
    }
}

/// Decides which pending step of a graph runs next.
///
/// Each task that is pushed must be popped in the end, or the work fails with
/// [`Limit::LostTask`](crate::Limit::LostTask). Wherever saturation is finite, every scheduler
/// reaches the same classes.
///
/// ```
/// use tyfam_engine::{Graph, Scheduler, Task};
///
/// /// The newest task goes first.
/// struct Stack(Vec<Task>);
///
/// impl Scheduler for Stack {
///     fn push(&mut self, task: Task) {
///         self.0.push(task);
///     }
///
///     fn pop(&mut self) -> Option<Task> {
///         self.0.pop()
///     }
/// }
///
/// assert!(Graph::new(Box::new(Stack(Vec::new()))).is_empty());
/// ```
pub trait Scheduler: Send {
    /// Takes a task.
    fn push(&mut self, task: Task);

    /// Gives back the task to run next, or nothing if it holds none.
    fn pop(&mut self) -> Option<Task>;

    /// As [`pop`](Self::pop), with a look at the graph. The graph asks this for each task that it
    /// runs, and `pop` only to move tasks elsewhere.
    #[inline]
    fn choose(&mut self, _graph: GraphView<'_>) -> Option<Task> {
        self.pop()
    }

    /// Drops every task, and whatever else it knows of the terms.
    fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
