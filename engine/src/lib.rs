//! A generic rewriting engine: hash-consed terms, compiled rules, a scoped e-graph and proofs.
//!
//! Make [`Terms`] over a [`Signature`] and gather [`Rules`], or read both as a [`System`]. Put them
//! in a [`Context`]. Then rewrite a term with a [`Strategy`], or assume equalities in a [`Graph`],
//! whose steps a [`Scheduler`] orders. All work is bounded by a [`Budget`].
//!
//! ```
//! use tyfam_engine::{Context, Strategy, System, Terms};
//!
//! let mut system = System::parse("(format TRS) (fun not 1) (rule (not (not x)) x)")?;
//! let written = system.term("(not (not (not p)))")?;
//! let mut cx = Context::new(Terms::new(), system.rules());
//! let term = written.to_term(&mut cx.terms);
//! let result = Strategy::Need.normalise(&mut cx, term)?;
//! assert_eq!(system.show(&cx.terms, result.term), "(not p)");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The feature `generators` adds the module `generate`, for property tests. The feature `analysis`
//! adds the module of that name, which decides termination and confluence.

#[cfg(feature = "analysis")]
pub mod analysis;
mod budget;
mod context;
pub mod convert;
mod eval;
mod format;
#[cfg(feature = "generators")]
pub mod generate;
mod graph;
mod machine;
mod matching;
mod order;
mod proof;
mod rewriting;
mod rule;
pub mod saturate;
mod schedule;
mod sort;
mod source;
mod strategy;
mod term;
pub mod testing;

pub use budget::{Budget, Counters, Halt, Limit};
pub use context::{Context, Event, Host};
pub use eval::Evaluator;
pub use format::System;
pub use graph::{Conflict, Graph, GraphView, Loopy, RowState, Scheduler, Scope, Task, TaskKind};
pub use order::{Kbo, Lpo, Precedence, TermOrder};
pub use proof::{Proof, Proofs, Step};
pub use rewriting::{Rewrite, RuleSet};
pub use rule::{
    CriticalPair, Relation, Rule, RuleError, RuleId, Rules, RulesBuilder, Selection, Substitution,
};
/// The map that [`Terms::substitute`] and [`Expr::copy`] remember their work in.
pub use rustc_hash::FxHashMap;
pub use schedule::{Backoff, Demand, Naive, Random, SCHEDULERS, Worklist, scheduler};
pub use sort::{Rank, Sort, Sorts};
pub use source::{Diagnostic, Place, Source};
pub use strategy::{Confluence, Joining, Normalised, Sequence, Strategy, Tactic};
pub use term::{Expr, Kind, NameKey, Op, Signature, Term, TermMap, Terms};
