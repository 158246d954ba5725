//! Termination, confluence, completion and equality, each with a certificate.
//!
//! A [`Prover`] answers a question about a [`Problem`]. Each [`Verdict::Yes`] and [`Verdict::No`]
//! has a [`Certificate`], which a checker that shares no code with the search has accepted.
//!
//! ```
//! use tyfam_engine::System;
//! use tyfam_engine::analysis::{Certificate, Problem, Prover, Verdict};
//!
//! let system = System::parse("(format TRS) (fun f 1) (fun g 1) (rule (f (f x)) (g x))")?;
//! let (problem, prover) = (Problem::of(&system)?, Prover::new());
//! assert_eq!(prover.termination(&problem).verdict(), Verdict::Yes);
//! assert_eq!(prover.confluence(&problem).verdict(), Verdict::No);
//!
//! let answer = prover.complete(&problem);
//! assert_eq!(answer.to_ari().unwrap().matches("(rule").count(), 2);
//! Certificate::from_json(&answer.to_json())?.verify(&problem)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod answer;
mod certificate;
mod check;
mod json;
mod problem;
mod prover;
mod reason;
mod search;

pub use answer::{Answer, Question, Verdict};
pub use certificate::Certificate;
pub use check::Invalid;
pub use problem::{Guard, Problem};
pub use prover::Prover;
pub use reason::Notation;
