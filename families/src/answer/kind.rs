//! The kind of a type.

use tyfam_engine::{Diagnostic, Source};

use super::{Warning, caveats};
use crate::program::Program;
use crate::query::Query;

/// What [`Program::kind_of`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InferredKind {
    /// The kind, with synonyms expanded and with no `forall` for the variables that it starts with.
    pub kind: String,
    /// With none, the kind is GHC's.
    pub warnings: Vec<Warning>,
}

impl Program {
    /// The kind of a type in the language of the program's file, as GHCi's `:kind` gives it. It
    /// fails if the type has none.
    ///
    /// ```
    /// use tyfam::{Program, Source};
    ///
    /// let program = Program::load(Source::new("Wrap.hs", "data Wrap f a = Wrap (f a)"), |_| None)?;
    /// assert_eq!(program.kind_of("Wrap")?.kind, "(k -> Type) -> k -> Type");
    /// assert!(program.kind_of("Wrap Int").is_err());
    /// # Ok::<(), tyfam::Diagnostic>(())
    /// ```
    pub fn kind_of(&self, text: &str) -> Result<InferredKind, Diagnostic> {
        let kinds = self.kinds.as_ref().ok_or_else(|| {
            Diagnostic::new("a `.fam` file with no imports has no kinds, unless `--kinds` is given")
        })?;
        let source = Source::new("<type>", text);
        let query = Query::parse_with_kinds(self, &source)?;
        let root = query.target_node().unwrap_or_default();
        let (kind, is_doubtful) =
            kinds.kind_of(&self.entities, &query.naming, &query.expr, root).map_err(|fault| {
                Diagnostic::at(
                    source.place(0..source.text().len()),
                    format!("this has no kind: {fault}"),
                )
            })?;
        let doubt = is_doubtful
            .then(|| ("opaque", "the kind rests on a name whose own kind is not known".to_owned()));
        let written = query
            .warnings
            .iter()
            .cloned()
            .chain(doubt)
            .map(|(code, message)| Warning { code, message });
        Ok(InferredKind { kind, warnings: written.chain(caveats(self, &query.expr)).collect() })
    }
}
