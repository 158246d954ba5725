//! The fast path: call-by-need evaluation on hash-consed terms, with no classes.
//!
//! Equal terms are one term, so a memo from each call to its later form gives both the sharing of
//! call-by-need and the reuse of results.

mod collect;
mod evaluator;
mod fire;
mod frame;
mod memo;
mod memo_policy;
mod pace;
mod recent;
mod select;
mod turns;

pub use evaluator::Evaluator;
