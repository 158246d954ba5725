//! The tests of the two libraries, as one program.

mod analysis;
mod arithmetic;
mod cases;
mod certificates;
mod experiments;
mod forgery;
mod graph;
mod haskell;
mod input;
mod kinds;
mod laws;
mod limits;
mod machine;
mod misuse;
mod names;
mod properties;
mod releases;
mod rewriting;
mod schedulers;
mod session;
mod slips;
mod support;
mod termination;
mod theories;
mod trace;
