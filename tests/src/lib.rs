//! What the tests share with the benchmarks and the fuzzer.

pub mod fuzz;
