//! Ways of rewriting a term, and what can be asked of a set of rules.

mod choice;
mod confluence;
mod outermost;
mod redex;
mod saturation;
mod sequence;

pub use choice::{Normalised, Strategy};
pub use confluence::{Confluence, Joining};
pub use sequence::Sequence;
