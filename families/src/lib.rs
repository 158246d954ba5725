//! A solver for type-family equalities, classes and implications.
//!
//! Check the declarations once, as a [`Program`]. Build [`Type`]s and [`Constraint`]s, and ask a
//! whole [`Query`] of a [`Solver`], or go step by step in a [`Session`]. An [`Answer`] has the most
//! general unifier and the residual; [`verify`] checks its evidence, and [`explain`] says why it
//! is stuck or refuted.
//!
//! ```
//! use tyfam::{Options, Program, Query, Solver, verify};
//!
//! let program = Program::parse("type family Elem c\ntype instance Elem [x] = x")?;
//! let query = Query::parse(&program, "check q: c ~ [Int] |- Elem c ~ ?e")?;
//! let answer = Solver::with(&program, Options::new().evidence(true)).solve(&query);
//! assert_eq!(answer.to_string(), "q: proved\n  ?e := Int");
//! assert!(verify(&query, &answer).is_ok());
//! # Ok::<(), tyfam::Diagnostic>(())
//! ```
//!
//! Start with the [guide to embedding](guide::embedding), or the [engine's tutorial](guide::tutorial).
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `cli` (default) | The `tyfam` command |
//! | `analysis` | `Program::termination`, and the engine's module `analysis` |
//! | `read-json` | Reading answers back from JSON |
//! | `serde` | `Serialize` for answers, types and constraints |
//! | `generators` | The module `generate`, for property tests |

mod answer;
pub mod compare;
mod conflict;
mod explain;
#[cfg(feature = "generators")]
pub mod generate;
pub mod guide;
mod kinds;
mod law;
mod naturals;
mod program;
mod query;
mod resolve;
mod solve;
mod syntax;
#[cfg(feature = "analysis")]
mod termination;
mod types;
mod verify;

pub use answer::{Answer, Evidence, Inference, InferredKind, Step, TheoryRule, Verdict, Warning};
pub use explain::{
    Culprit, Explanation, Link, Reason, Wait, explain, explain_within, list_evidence,
};
pub use program::{Declarations, Family, Program, Project};
pub use query::Query;
pub use resolve::TypeRole;
pub use solve::{Algorithm, Checkpoint, Cost, NormalEquality, Options, Session, Solver, normalise};
pub use syntax::Overlap;
#[cfg(feature = "analysis")]
pub use termination::Termination;
pub use tyfam_engine as engine;
pub use tyfam_engine::{Budget, Diagnostic, Loopy, Place, Source};
pub use types::{Constraint, Form, Implication, Shape, Type};
pub use verify::{Invalid, verify};
