//! The evidence checker. It uses terms and declarations, and nothing of the solver: no graph, no
//! match tree and no search. So it can be read, and trusted, alone.

mod apart;
mod claim;
mod steps;

pub(crate) use apart::unify;
pub use claim::{Invalid, verify};
pub(crate) use steps::Checker;
