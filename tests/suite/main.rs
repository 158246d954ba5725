//! The tests of the two libraries, as one program.

mod cases;
mod forgery;
mod graph;
mod haskell;
mod input;
mod kinds;
mod limits;
mod machine;
mod misuse;
mod names;
mod properties;
mod releases;
mod rewriting;
mod session;
mod slips;
mod support;
mod trace;
