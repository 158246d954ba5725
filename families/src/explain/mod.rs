//! Why a query is refuted, inconsistent or stuck.

mod chain;
mod conflict;
mod explanation;
mod waits;

pub use chain::{Link, list_evidence};
pub use explanation::{Culprit, Explanation, explain};
pub use waits::{Reason, Wait};
