//! Answers, and their forms as text and as JSON. Nothing here solves anything.

mod evidence;
mod json;
#[cfg(feature = "read-json")]
mod read;
mod text;
mod whole;

pub(crate) use evidence::Steps;
pub use evidence::{Evidence, Inference, Step};
pub use whole::{Answer, Verdict, Warning};
