//! A query together with its declarations, as a file.

use super::Query;
use crate::syntax::{Dialect, Outline};

impl Query<'_> {
    /// A `.fam` file that has the program's declarations and this query alone, and so replays it.
    ///
    /// A program that is a Haskell module becomes an `import` of it. A family that a function of
    /// the caller's computes becomes an open family, whose instances must be added by hand.
    pub fn dump(&self) -> String {
        let program = self.naming.program;
        let text = program.source().text();
        if program.dialect == Dialect::Haskell {
            let module =
                Outline::read(text, Dialect::Haskell).ok().and_then(|outline| outline.module);
            return format!("import {}\n\n{self}\n", module.unwrap_or("Main"));
        }
        let starts =
            std::iter::once(0).chain(program.queries.iter().map(|query| query.end as usize));
        let ends = program.queries.iter().map(|query| query.start as usize).chain([text.len()]);
        let declarations: String = starts.zip(ends).map(|(start, end)| &text[start..end]).collect();
        format!("{}\n\n{self}\n", declarations.trim_end())
    }
}
