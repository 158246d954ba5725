//! What the tests share with the benchmarks and the fuzzer.

pub mod forge;
pub mod fuzz;

/// The code in the README, as a documentation test.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
