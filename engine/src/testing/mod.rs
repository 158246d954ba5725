//! Testing with random terms: well-sorted samples that shrink, and laws.
//!
//! None of it needs quickcheck. The feature `generators` adds the module `generate`, which hands
//! the same terms to that.
//!
//! ```
//! use tyfam_engine::System;
//! use tyfam_engine::testing::Trial;
//!
//! let mut system = System::parse(
//!     "(format TRS) (fun z 0) (fun s 1) (fun pred 1) (rule (pred z) z) (rule (pred (s n)) n)",
//! )?;
//! assert!(system.test("(pred (s n))", "n", &Trial::new())?.has_passed());
//! let report = system.test("(s (pred n))", "n", &Trial::new())?;
//! assert_eq!(report.counterexample.unwrap().values, [("n".to_owned(), "z".to_owned())]);
//! # Ok::<(), tyfam_engine::Diagnostic>(())
//! ```

mod law;
mod report;
mod sampler;
mod shrink;
mod trial;

pub use report::{Counterexample, Report};
pub use sampler::Sampler;
pub use trial::{Judgement, Trial};
