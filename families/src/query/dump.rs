//! A query together with its declarations, as a file.

use super::Query;

impl Query<'_> {
    /// A `.fam` file that has the program's declarations and this query alone, and so replays it.
    ///
    /// A program that is a Haskell module becomes an `import` of it. A family that a function of
    /// the caller's computes becomes an open family, whose instances must be added by hand.
    pub fn dump(&self) -> String {
        format!("{}\n\n{self}\n", self.naming.program.declarations().trim_end())
    }
}
