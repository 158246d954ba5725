//! Rewriting as in the textbooks: one step at a time, with rules that come and go.

mod index;
mod set;
mod step;

pub use set::RuleSet;
pub use step::Rewrite;
