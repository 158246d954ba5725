//! Directed rules, and sets of them compiled for matching.

mod definition;
mod endless;
mod overlap;
mod plan;
mod rivals;
mod set;
mod substitution;
mod tree;
mod unify;

pub use definition::{Relation, Rule, RuleError, RuleId};
pub use overlap::CriticalPair;
pub(crate) use overlap::superpose;
pub(crate) use plan::Instruction;
pub use set::{Rules, RulesBuilder, Selection};
pub use substitution::Substitution;
pub(crate) use tree::{FAIL, Leaf, Switch, Test, Trees};
pub(crate) use unify::{Opaque, Unifier};
