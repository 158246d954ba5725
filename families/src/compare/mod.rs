//! Schedulers, algorithms and strategies side by side.
//!
//! ```
//! use tyfam::compare::Comparison;
//! use tyfam::engine::Backoff;
//! use tyfam::{Program, Query};
//!
//! let program = Program::parse("type family F a\ntype instance F [x] = x")?;
//! let query = Query::parse(&program, "check q: a ~ [b] |- F a ~ b")?;
//! let table = Comparison::new().scheduler("impatient", || Box::new(Backoff::new(1, 1))).run(&query);
//! assert!(table.rows.iter().all(|row| row.verdict == "proved"));
//! assert_eq!(table.row("impatient").unwrap().rules[0], ("Top".to_owned(), 1));
//! # Ok::<(), tyfam::Diagnostic>(())
//! ```

mod comparison;
mod strategies;
mod table;
mod workloads;

pub use comparison::Comparison;
pub use strategies::strategies;
pub use table::{Row, Table};
pub use workloads::workloads;
