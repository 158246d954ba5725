//! Operators, their names, and hash-consed terms.

mod depth;
mod expr;
mod identity;
mod key;
mod map;
mod op;
mod position;
mod signature;
mod store;
mod wide;

pub(crate) use depth::{deeper, with_stack};
pub use expr::Expr;
pub(crate) use identity::Identity;
pub use key::NameKey;
pub use map::TermMap;
pub use op::{Kind, Op};
pub(crate) use position::Walk;
pub use signature::Signature;
pub(crate) use store::{Arguments, ODD};
pub use store::{Term, Terms};
