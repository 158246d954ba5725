//! What counts as a contradiction. The solver and the checker both go by it.
//!
//! A clash always counts. A [cycle] counts unless an endless equation accounts for it. Either one
//! refutes a query from inside an implication only if that [branch] can be reached.

mod branch;
mod cycle;
mod hidden;

pub(crate) use branch::{homes, is_reachable};
pub(crate) use cycle::{contradiction, is_clash, is_finite, path_to};
pub(crate) use hidden::may_equate;
