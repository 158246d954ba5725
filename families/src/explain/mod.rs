//! Why a query is refuted, inconsistent or stuck.

mod chain;
mod explanation;
mod instances;
mod kinds;
mod minimise;
mod theories;
mod waits;

pub use chain::{Link, list_evidence};
pub use explanation::{Culprit, Explanation, explain, explain_within};
pub use waits::{Reason, Wait};
