//! The machine: lazy evaluation of compiled rules, with no hash-consing and next to no memo.
//!
//! It only ever takes a term to a later form. The [evaluator](crate::Evaluator) hands it the work
//! in which nothing comes up twice, and takes the term back whenever the machine meets something
//! that it does not know: a variable that a match looks at, a stuck call, or a rule that it could
//! not compile.
//!
//! [`compile`] and [`emit`] turn each function's match tree and right sides into [`code`] over registers.
//! [`run`] interprets that on a [`heap`] of [`value`]s, and [`transfer`] moves terms in and out.
//! [`sites`] remembers the few calls that may be worth it, and [`hasten`] keeps thunks from piling up.

mod code;
mod compile;
mod drive;
mod emit;
mod hasten;
mod heap;
mod run;
mod sites;
mod strictness;
#[cfg(test)]
mod tests;
mod transfer;
mod value;
mod walks;

pub(crate) use code::Code;
pub(crate) use drive::{Machine, Outcome};
