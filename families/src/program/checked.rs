//! A checked program.

use std::fmt;
use std::sync::Arc;

use tyfam_engine::{Diagnostic, Place, RuleId, Rules, Source};

use super::classes::Classes;
use super::names::{Names, Origin, Scope};
use super::schemas::Schemas;
use crate::syntax::{Dialect, Span};

/// Declarations that have been checked and indexed, once, for any number of queries.
///
/// It never changes, and is `Send + Sync`. Make one with [`parse`](Self::parse),
/// [`load`](Self::load) or [`Declarations`](crate::Declarations).
pub struct Program {
    pub(crate) names: Names,
    /// The names that a query can use, and the language that it is written in.
    pub(crate) scope: Scope,
    pub(crate) dialect: Dialect,
    pub(crate) sees_unknown: bool,
    /// The equations of the families, and where each was written.
    pub(crate) rules: Rules,
    pub(crate) origins: Vec<Origin>,
    /// For each injective family, from the result of each equation to its arguments.
    pub(crate) inverses: Schemas,
    pub(crate) classes: Classes,
    /// The prelude, the imported modules, and last the file itself.
    pub(crate) sources: Vec<Arc<Source>>,
    pub(crate) queries: Vec<Span>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Program {
    /// The modules that were not found, and the declarations in Haskell modules that were not read.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The file that it was read from. A Haskell module is as it was after preprocessing.
    pub fn source(&self) -> &Arc<Source> {
        &self.sources[self.sources.len() - 1]
    }

    pub(crate) fn place(&self, origin: Origin) -> Place {
        self.sources[origin.source as usize].place(origin.span.range())
    }

    /// An equation's number among those of its family.
    pub(crate) fn equation_number(&self, id: RuleId) -> usize {
        self.rules.of(self.rules.get(id).function()).partition_point(|&other| other < id)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("source", &self.source().name()).finish_non_exhaustive()
    }
}
