//! The solver: the page's [`normalise`], [`propagate`] and [`finalise`], and what goes past it.
//!
//! [`entailment`] takes the phases in turn. It assumes the [`givens`]. Then, in each scope,
//! [`simplify`] proves what follows from the givens alone, and [`infer`] assumes the open
//! [`goals`] to see what they force, with the help of [`improve`]; finalisation adds that to the
//! [`unifier`]. If goals are left, [`refute`] looks for a contradiction, and otherwise they become
//! the residual. Last, [`report`] makes the answer.
//!
//! Each phase owns its state, and its signature shows what else it touches. Beside all that
//! stands [`page`], the page's own algorithm on lists.

mod derivation;
mod entailment;
mod finalise;
mod givens;
mod goals;
mod improve;
mod infer;
mod normalise;
mod options;
mod page;
mod patterns;
mod propagate;
mod refute;
mod report;
mod session;
mod simplify;
mod solver;
mod theory;
mod unifier;

pub use normalise::{NormalEquality, normalise};
pub use options::{Algorithm, Options};
pub use propagate::Cost;
pub use session::{Checkpoint, Session};
pub use solver::Solver;
