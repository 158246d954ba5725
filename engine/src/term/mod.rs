//! Operators, their names, and hash-consed terms.

mod expr;
mod identity;
mod key;
mod map;
mod op;
mod signature;
mod store;
mod wide;

pub use expr::Expr;
pub(crate) use identity::Identity;
pub use key::NameKey;
pub use map::TermMap;
pub use op::{Kind, Op};
pub use signature::Signature;
pub(crate) use store::{Arguments, ODD};
pub use store::{Term, Terms};
