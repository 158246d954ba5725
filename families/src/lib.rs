//! A solver for type-family equalities.

mod answer;
mod builtin;
mod constraint;
mod declarations;
mod explain;
#[cfg(feature = "generators")]
pub mod generate;
mod literal;
mod locals;
mod naming;
mod normalise;
mod ops;
mod print;
mod program;
mod query;
mod remarks;
mod sequent;
mod solve;
mod syntax;
mod types;
mod verify;

pub use answer::{Answer, Evidence, Inference, Step, Verdict, Warning};
pub use constraint::{Constraint, Form, Implication};
pub use declarations::{Declarations, Family};
pub use explain::{Culprit, Explanation, Link, Reason, Wait, explain, list_evidence};
pub use normalise::{NormalEquality, normalise};
pub use program::Program;
pub use query::Query;
pub use solve::{Checkpoint, Cost, Options, Session, Solver};
pub use tyfam_engine as engine;
pub use tyfam_engine::{Budget, Diagnostic, Loopy, Place, Source};
pub use types::{Shape, Type};
pub use verify::{Invalid, verify};
