//! The tests of the two libraries, as one program.

mod cases;
mod forgery;
mod graph;
mod haskell;
mod input;
mod limits;
mod misuse;
mod properties;
mod rewriting;
mod session;
mod support;
mod trace;
