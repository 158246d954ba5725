//! Types and constraints: as public values, as the engine's terms, and as text. Nothing here knows
//! a program.

pub(crate) mod binders;
mod constraint;
pub(crate) mod curry;
pub(crate) mod encoding;
mod literal;
mod print;
pub(crate) mod quantified;
mod value;

pub use constraint::{Constraint, Form, Implication};
pub(crate) use literal::{Literal, code_points, quote, unescape_text};
pub(crate) use print::{Position, Printer, Spell, visible_args};
pub(crate) use value::Root;
pub use value::{Shape, Type};
