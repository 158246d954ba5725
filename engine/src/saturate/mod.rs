//! Equality saturation: egg's e-graph, rules, analyses and schedulers, under a [`Budget`](crate::Budget)
//! and with explanations that are checked.
//!
//! Any of egg's languages will do, and so will its macros `rewrite!` and `multi_rewrite!`.
//!
//! ```
//! use tyfam_engine::System;
//! use tyfam_engine::saturate::{Saturation, egg::{AstSize, SymbolLang}};
//!
//! let system = System::parse("(format TRS) (fun * 2) (fun 1 0) (rule (* x y) (* y x)) (rule (* x 1) x)")?;
//! let mut saturation = Saturation::<SymbolLang, ()>::explaining(());
//! let start = "(* 1 a)".parse()?;
//! let root = saturation.add(&start);
//! saturation.run(&system.to_egg()?)?;
//!
//! let best = saturation.best(root, AstSize);
//! assert_eq!(best.to_string(), "a");
//! assert!(saturation.explain(&start, &best)?.steps.iter().all(|step| step.is_checked));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod explanation;
mod hops;
mod language;
mod rounds;
mod saturation;

pub use egg;
pub use explanation::{Explanation, Step, Unexplained};
pub(crate) use hops::hops;
pub(crate) use rounds::Rounds;
pub use saturation::Saturation;
