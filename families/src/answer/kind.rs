//! The kind of a type.

use tyfam_engine::Diagnostic;

use super::{Warning, caveats};
use crate::program::Program;
use crate::query::Query;
use crate::syntax::Lexer;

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
            Diagnostic::new("a `.fam` file with no imports has no kinds; `import Prelude` brings those of `base`")
        })?;
        let mut found = InferredKind { kind: String::new(), warnings: Vec::new() };
        let query = Query::from_text(self, "<type>", text, |query, text, span| {
            let (types, root) =
                query.read_with_kinds(&mut Lexer::new(text, span, self.language))?;
            let (kind, is_doubtful) = kinds
                .kind_of(&self.entities, &query.naming, &types, root)
                .map_err(|fault| span.mistake(format!("this has no kind: {fault}")))?;
            let message = "the kind rests on a name whose own kind is not known".to_owned();
            found = InferredKind { kind, warnings: caveats(self, &types) };
            found.warnings.extend(is_doubtful.then_some(Warning { code: "opaque", message }));
            Ok(())
        })?;
        found
            .warnings
            .extend(query.warnings.into_iter().map(|(code, message)| Warning { code, message }));
        Ok(found)
    }
}
