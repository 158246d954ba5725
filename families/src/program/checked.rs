//! A checked program.

use std::fmt;
use std::sync::Arc;

use tyfam_engine::{Diagnostic, Op, Place, RuleId, Rules, Source};

use super::arithmetic::Arithmetic;
use super::classes::Classes;
use super::roles::Roles;
use super::schemas::Schemas;
use crate::kinds::Kinds;
use crate::resolve::{Entities, Origin, Root, Sources};
use crate::syntax::{Language, Span};

/// Declarations that have been checked and indexed, once, for any number of queries.
///
/// It never changes, and is `Send + Sync`. Make one with [`parse`](Self::parse),
/// [`load`](Self::load), a [`Project`](crate::Project) or [`Declarations`](crate::Declarations).
///
/// ```
/// use tyfam::{Program, Solver};
///
/// let program = Program::parse("type Twice a = (a, a)\nreduce q: Twice Int")?;
/// for query in program.queries() {
///     assert_eq!(Solver::new(&program).solve(&query?).to_string(), "q: reduced\n  (Int, Int)");
/// }
/// # Ok::<(), tyfam::Diagnostic>(())
/// ```
pub struct Program {
    pub(crate) entities: Entities,
    /// The names that a query can use, and the language of the file.
    pub(crate) root: Root,
    pub(crate) language: Language,
    /// The name of the file's module, if it is Haskell.
    pub(super) module: String,
    /// The equations of the families, and where each was written.
    pub(crate) rules: Rules,
    pub(crate) origins: Vec<Origin>,
    /// The head of each equation in its own file, even of one that could not be used.
    #[cfg(feature = "analysis")]
    pub(crate) instantiated: Vec<Op>,
    /// For each injective family, from the result of each equation to its arguments.
    pub(crate) inverses: Schemas,
    pub(crate) classes: Classes,
    pub(crate) roles: Roles,
    /// It is there if arithmetic is on.
    pub(crate) arithmetic: Option<Arithmetic>,
    /// They are there if it has a Haskell module or an import.
    pub(crate) kinds: Option<Kinds>,
    /// What comparisons come to: `False`, `True`, `LT`, `EQ` and `GT`.
    pub(crate) truths: [Op; 5],
    pub(crate) sources: Sources,
    pub(crate) queries: Vec<Span>,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) missing: Vec<String>,
}

impl Program {
    /// What may not mean what its author thinks: modules that were not found, declarations that
    /// were not read, and names that look like slips.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The modules that are imported, directly or not, but were not found. Each has a warning.
    pub fn missing_modules(&self) -> &[String] {
        &self.missing
    }

    /// The file that it was read from. A Haskell module is as it was after preprocessing.
    pub fn source(&self) -> &Arc<Source> {
        self.sources.root()
    }

    /// Its file without the queries. For a Haskell module, that is a `.fam` file that imports it.
    pub fn declarations(&self) -> String {
        if !self.language.is_fam() {
            return format!(
                "import {}\n",
                if self.module.is_empty() { "Main" } else { &self.module }
            );
        }
        let text = self.source().text();
        let starts = std::iter::once(0).chain(self.queries.iter().map(|query| query.end as usize));
        let ends = self.queries.iter().map(|query| query.start as usize).chain([text.len()]);
        starts.zip(ends).map(|(start, end)| &text[start..end]).collect()
    }

    pub(crate) fn place(&self, origin: Origin) -> Place {
        self.sources.place(origin)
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
