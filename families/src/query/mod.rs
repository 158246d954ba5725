//! Queries, from text or from values.

mod draft;
mod dump;
mod parse;
mod whole;

pub(crate) use draft::Draft;
pub(crate) use whole::Mode;
pub use whole::Query;
