//! Rewrite systems in the field's own formats: REC and ARI.

mod ari;
mod cursor;
mod draft;
mod load;
mod print;
mod rec;
mod whole;

pub use whole::System;
