//! The tests of the two libraries, as one program.

mod cases;
mod haskell;
mod input;
mod limits;
mod properties;
mod rewriting;
mod session;
mod support;
