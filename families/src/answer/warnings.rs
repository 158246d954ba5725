//! What a reader should know about the stuck families in a result.

use itertools::Itertools;
use tyfam_engine::{Term, Terms};

use crate::program::Role;
use crate::query::QueryNames;
use crate::types::{Literal, Spell, encoding};

/// The most remarks on one answer, and the most pieces of one `TypeError` message.
const MAX_REMARKS: usize = 16;
const MAX_PIECES: usize = 10_000;

/// A warning's code and message for each `TypeError`, each family that needs a kind, and each
/// name whose declaration was not read.
pub fn warnings_on(
    naming: &QueryNames,
    terms: &Terms,
    roots: Vec<Term>,
) -> Vec<(&'static str, String)> {
    let remark = |call: Term| {
        let (op, names) = (terms.op(call), &naming.program.names);
        let origin = names.get(op)?.origin;
        match names.role(op) {
            Role::NeedsKind(family) => {
                let place = naming.program.place(origin?);
                Some((
                    "kind",
                    format!(
                        "a kind is needed to choose an equation of `{}`, and kinds are not inferred (see {place})",
                        naming.spell(*family)
                    ),
                ))
            }
            Role::Opaque => origin.map(|origin| {
                (
                    "opaque",
                    format!(
                        "the synonym `{}` could not be read, and is left as it is ({})",
                        naming.spell(op),
                        naming.program.place(origin)
                    ),
                )
            }),
            _ => (origin?.source == 0 && naming.spell(op).ends_with("TypeError"))
                .then(|| ("type-error", render(naming, terms, terms.args(call)[0]))),
        }
    };
    terms
        .subterms(roots.into_iter().filter(|root| root.has_call()))
        .filter(|part| part.is_call())
        .filter_map(remark)
        .unique()
        .take(MAX_REMARKS)
        .collect()
}

/// The text of an `ErrorMessage`.
fn render(naming: &QueryNames, terms: &Terms, message: Term) -> String {
    let (mut out, mut stack) = (String::new(), vec![Ok(message)]);
    for _ in 0..MAX_PIECES {
        let Some(piece) = stack.pop() else { return out };
        let Ok(part) = piece else {
            out.push('\n');
            continue;
        };
        let (head, args) = encoding::spine(terms, part);
        let is = |name: &str| naming.program.names.find_constant(name) == Some(terms.op(head));
        match args[..] {
            [text]
                if is("Text")
                    && let Some(Literal::Symbol(text)) = naming.as_literal(terms, text) =>
            {
                out.push_str(&text)
            }
            [shown] if is("ShowType") => out.push_str(&naming.clipped(terms, shown)),
            [left, right] if is(":<>:") => stack.extend([Ok(right), Ok(left)]),
            [above, below] if is(":$$:") => stack.extend([Ok(below), Err(()), Ok(above)]),
            _ => out.push_str(&naming.clipped(terms, part)),
        }
    }
    out + "…"
}
