//! A generic rewriting engine.

mod budget;
mod context;
pub mod convert;
mod eval;
mod expr;
#[cfg(feature = "generators")]
pub mod generate;
mod graph;
mod matcher;
mod op;
mod proof;
mod rule;
mod schedule;
mod signature;
mod strategy;
mod system;
mod term;
mod text;
mod view;

pub use budget::{Budget, Counters, Halt, Limit};
pub use context::{Context, Event, Host};
pub use eval::Evaluator;
pub use expr::Expr;
pub use graph::{Conflict, Graph, Loopy, RowState, Scheduler, Scope, Task, TaskKind};
pub use op::{Kind, Op};
pub use proof::{Proof, Proofs, Step};
pub use rule::{CriticalPair, Relation, Rule, RuleError, RuleId, Rules, RulesBuilder, Selection};
pub use schedule::{Backoff, Demand, Naive, Random, SCHEDULERS, Worklist, scheduler};
pub use signature::Signature;
pub use strategy::{Confluence, Joining, Normalised, Rewrite, Sequence, Strategy};
pub use system::System;
pub use term::{Term, TermMap, Terms};
pub use text::{Diagnostic, Place, Source};
