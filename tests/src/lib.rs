//! What the tests share with the benchmarks and the fuzzer.

pub mod forge;
pub mod fuzz;
pub mod oracle;

/// The code in the README and the guides, as documentation tests.
#[cfg(doctest)]
mod guides {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/embedding.md")]
    struct Embedding;
    #[doc = include_str!("../../docs/tutorial.md")]
    struct Tutorial;
}
