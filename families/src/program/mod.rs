//! From resolved declarations to a program: checked, and indexed for matching. Nothing here reads
//! text or solves anything.

mod arithmetic;
mod checked;
mod checking;
mod classes;
mod data;
mod declarations;
mod dependencies;
mod deriving;
mod equations;
mod injective;
mod kinds;
mod listing;
mod load;
mod overlap;
mod packages;
mod project;
mod reach;
mod roles;
mod schemas;
mod superclasses;
mod synonyms;
mod twins;

pub(crate) use arithmetic::Arithmetic;
pub use checked::Program;
pub(crate) use checking::matches;
pub(crate) use classes::{CONSTRAINT, WIDEST_TUPLE};
pub use declarations::{Declarations, Family};
pub use project::Project;
pub(crate) use schemas::Schemas;
pub(crate) use synonyms::Expander;
