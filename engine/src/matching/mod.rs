//! Matching calls against rules, through what a graph or an evaluator knows of their arguments.

mod matcher;
mod view;

pub(crate) use matcher::Matcher;
pub(crate) use view::{Expansion, Plain, Premises, View};
