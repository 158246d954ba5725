//! The solver.
//!
//! The givens are assumed in the graph. Then two phases take turns on each scope's open goals:
//! [`simplify`] proves what follows from the givens alone, and [`infer`] assumes the goals in a
//! scope of their own to see what they force, which [`finalise`] turns into bindings. If goals are
//! left, [`refute`] looks for a contradiction, and [`residual`] names what remains.

mod bindings;
mod core;
mod derivation;
mod export;
mod finalise;
mod givens;
mod improve;
mod infer;
mod inverse;
mod locality;
mod normalise;
mod options;
mod propagate;
mod refute;
mod report;
mod residual;
mod session;
mod simplify;
mod solver;
mod watch;

pub use normalise::{NormalEquality, normalise};
pub use options::Options;
pub use session::{Checkpoint, Session};
pub use solver::Solver;
pub use watch::Cost;
