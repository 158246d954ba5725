//! The evidence checker. It uses terms and declarations, and nothing of the solver. No step is
//! checked by search; only the two side conditions of [`conflict`](crate::conflict) compute.

mod absurd;
mod apart;
mod checker;
mod claim;
mod invalid;
mod residual;
mod scopes;
mod steps;
mod suppositions;
mod theory;
mod unifier;

pub(crate) use apart::unify;
pub(crate) use checker::Checker;
pub use claim::verify;
pub use invalid::Invalid;
