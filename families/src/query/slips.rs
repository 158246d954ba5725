//! Warnings about what a query says, where that is unlikely to be what was meant.

use super::{Query, What};

/// The most slips that one query is warned of.
const MAX_SLIPS: usize = 16;

impl Query<'_> {
    /// Gathers the warnings, once the query has been read from `text`.
    #[inline]
    pub(super) fn note_slips(&mut self, text: &str) {
        let program = self.naming.program;
        if !(self.naming.suspects.is_empty() && self.naming.out_of_scope.is_empty()) {
            let slips = program.root.slips.judge(
                &program.entities,
                text,
                &self.naming.suspects,
                &self.expr,
                0,
            );
            self.warnings
                .extend(slips.iter().take(MAX_SLIPS).map(|it| ("name", it.message().to_owned())));
            let out_of_scope = itertools::Itertools::unique(self.naming.out_of_scope.drain(..));
            self.warnings.extend(out_of_scope.map(|message| ("opaque", message)));
            self.naming.suspects.clear();
        }
        let is_test = |what: What<u32>| {
            let What::Class(node) = what else { return false };
            let op = self.expr.op(node);
            program.entities.origin(op).is_some_and(|it| it.source == 0)
                && program.entities.name(op) == "=="
        };
        if self.sequent.items().any(|item| is_test(item.what)) {
            let message =
                "`==` computes a `Bool`, which is no constraint; an equality is written with `~`";
            self.warnings.push(("name", message.to_owned()));
        }
    }
}
