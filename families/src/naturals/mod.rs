//! What arithmetic on the naturals means. The solver and the checker both go by it.
//!
//! A type is read as a [`Polynomial`], in which all but sums, products, powers and literals is an
//! unknown natural. A fact is a polynomial that is at least 0. [`Comparison`] and [`operations`] say
//! what the other built-in families come to in such facts.

mod comparison;
mod integer;
mod normal;
pub(crate) mod operations;
mod polynomial;

pub(crate) use comparison::{Comparison, Orders};
pub(crate) use integer::Integer;
pub(crate) use normal::{Algebra, Factors, Forms};
pub(crate) use polynomial::{ONE, Polynomial, Summands};
