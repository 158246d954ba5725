//! Ways of rewriting a term, and what can be asked of a set of rules.

mod choice;
mod confluence;
mod interpreter;
mod outermost;
mod redex;
mod saturation;
mod sequence;
mod tactic;

pub use choice::{Normalised, Strategy};
pub use confluence::{Confluence, Joining};
pub use sequence::Sequence;
pub use tactic::Tactic;
