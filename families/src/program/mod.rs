//! From text to checked declarations. Nothing here solves anything.

mod base;
mod checked;
mod classes;
mod declarations;
mod equations;
mod injective;
mod kinds;
mod load;
mod modules;
mod names;
mod reader;
mod schemas;
mod synonyms;

pub(crate) use base::is_well_known;
pub use checked::Program;
pub(crate) use classes::{CONSTRAINT, excerpt};
pub use declarations::{Declarations, Family};
pub(crate) use names::{Builtin, Custom, Role};
pub(crate) use schemas::Schemas;
pub(crate) use synonyms::Expander;
