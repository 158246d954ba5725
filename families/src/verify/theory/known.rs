//! The instances that GHC makes itself for `KnownNat`, its kin, and `Typeable`.

use super::Claim;
use crate::types::encoding;
use crate::verify::checker::{Checker, require};
use tyfam_engine::Kind;

impl Checker<'_> {
    pub(super) fn literal(&mut self, claim: &Claim) -> Result<(), String> {
        let (terms, known) = (&self.cx.terms, self.cx.host.program.classes.built_in.known);
        let holds =
            encoding::as_application(terms, claim.conclusion).is_some_and(|(class, arg)| {
                self.cx
                    .host
                    .as_literal(terms, arg)
                    .is_some_and(|it| known[it.sort()] == Some(terms.op(class)))
            });
        require(holds, "that is not the class of a literal")?;
        self.require_premises(claim, &[])
    }

    pub(super) fn typeable(&mut self, claim: &Claim) -> Result<(), String> {
        let (terms, built_in) = (&mut self.cx.terms, self.cx.host.program.classes.built_in);
        let (class, arg) = encoding::as_application(terms, claim.conclusion)
            .map(|it| (terms.op(it.0), it.1))
            .filter(|it| built_in.typeable == Some(it.0))
            .ok_or("that is not `Typeable`")?;
        let needed = match (claim.premises, encoding::as_application(terms, arg)) {
            ([only], _) => {
                let known = built_in
                    .known
                    .into_iter()
                    .flatten()
                    .map(|it| encoding::apply(terms, it, &[arg]));
                known.filter(|&it| only.what.types().eq([it])).collect()
            }
            (_, Some(parts)) => {
                <[_; 2]>::from(parts).map(|it| encoding::apply(terms, class, &[it])).into()
            }
            (_, None) => {
                let op = terms.op(arg);
                require(
                    op.kind() == Kind::Constructor && !encoding::is_quantifier(op),
                    "that is no constructor",
                )?;
                Vec::new()
            }
        };
        self.require_premises(claim, &needed)
    }
}
