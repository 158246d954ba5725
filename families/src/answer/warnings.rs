//! What a reader should know about a result: what was not read, and what needs a kind.

use std::sync::Arc;

use itertools::Itertools;
use tyfam_engine::{Expr, Term, Terms};

use super::{Answer, Warning};
use crate::program::Program;
use crate::query::{QueryNames, What};
use crate::resolve::items::head_of;
use crate::resolve::{Doubt, Role, is_built_in_class};
use crate::types::{Literal, Spell, encoding};

/// The most warnings on one result, and the most pieces of one `TypeError` message.
const MAX_WARNINGS: usize = 16;
const MAX_PIECES: usize = 10_000;

fn opaque(program: &Program, subject: &str, doubt: &Doubt) -> Warning {
    let place = doubt.origin.map(|origin| format!(" ({})", program.place(origin)));
    Warning {
        code: "opaque",
        message: format!("{subject}{}{}", doubt.message, place.unwrap_or_default()),
    }
}

/// The warnings on any answer to a query with these types.
pub fn caveats(program: &Program, types: &Expr) -> Vec<Warning> {
    let nodes = types.nodes().take(if program.entities.has_caveats { usize::MAX } else { 0 });
    let caveats = nodes.filter_map(|node| program.entities.get(node.0)?.caveat.as_ref());
    caveats
        .unique_by(|it| Arc::as_ptr(it))
        .take(MAX_WARNINGS)
        .map(|it| opaque(program, "", it))
        .collect()
}

/// The warnings on the stuck families under `roots`, and on the stuck constraints in `classes`.
pub fn warnings_on(
    naming: &QueryNames,
    terms: &Terms,
    roots: Vec<Term>,
    classes: &[Term],
) -> Vec<Warning> {
    let program = naming.program;
    let warning = |stuck: Term| {
        let (op, entity) = (terms.op(stuck), program.entities.get(terms.op(stuck))?);
        match (&entity.role, &entity.doubt) {
            _ if let Some(gap) = program.kinds.as_ref().and_then(|it| it.gaps.get(&op)) => {
                Some(Warning {
                    code: "kind",
                    ..opaque(program, "this is answered without kinds, since ", gap)
                })
            }
            (&Role::NeedsKind(family), _) => {
                let (name, place) = (naming.spell(family), program.place(entity.origin?));
                let message = format!(
                    "a kind is needed to choose an equation of `{name}`, and none is known here (see {place})"
                );
                Some(Warning { code: "kind", message })
            }
            (Role::Opaque, Some(doubt)) => Some(opaque(program, "", doubt)),
            (_, Some(doubt)) => {
                Some(opaque(program, &format!("`{}` is stuck here, but ", naming.spell(op)), doubt))
            }
            _ if !program.language.is_fam()
                && entity.origin.is_none()
                && is_built_in_class(naming.spell(op)) =>
            {
                let message = format!(
                    "`{}` is stuck here, but only the queries of a .fam file have the instances of `base`",
                    naming.spell(op)
                );
                Some(Warning { code: "opaque", message })
            }
            _ => (entity.origin?.source == 0 && program.entities.name(op) == "TypeError").then(
                || Warning {
                    code: "type-error",
                    message: render(naming, terms, terms.args(stuck)[0]),
                },
            ),
        }
    };
    // A kind matters only where a family is stuck on it.
    let calls =
        terms.subterms(program.entities.visible_calls(terms, roots)).filter(|it| it.is_call());
    let heads =
        classes.iter().map(|&class| encoding::spine(terms, class).0).filter(|it| !it.is_call());
    let is_error = |it: Term| program.entities.name(terms.op(it)) == "TypeError";
    let stuck = calls.chain(heads).unique_by(|&it| (terms.op(it), is_error(it).then_some(it)));
    stuck.filter_map(warning).unique_by(|it| it.message.clone()).take(MAX_WARNINGS).collect()
}

impl Answer<'_> {
    /// For an answer with kinds, a warning if it is stuck on a class with instances that have none.
    pub(crate) fn lacks_kinded_instances(&self) -> Option<Warning> {
        let program = self.naming.program;
        let (kinds, levels) = (program.kinds.as_ref()?, &self.residual.as_ref()?.levels);
        let stuck = levels.iter().flat_map(|it| &it.wanteds).filter_map(|it| match it.what {
            What::Class(node) => Some(head_of(&self.expr, node)),
            _ => None,
        });
        let unkinded: rustc_hash::FxHashSet<_> =
            program.classes.unkinded.iter().map(|&it| kinds.twin(it).unwrap_or(it)).collect();
        let name = self.naming.spell({ stuck }.find(|it| unkinded.contains(it))?);
        let message =
            format!("this is answered without kinds, since some instances of `{name}` have none");
        Some(Warning { code: "kind", message })
    }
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
        let is = |name: &str| naming.program.entities.is_promoted(terms.op(head), name);
        match args[..] {
            [text]
                if is("Text")
                    && let Some(Literal::Symbol(text)) = naming.as_literal(terms, text) =>
            {
                out.extend(text.into_iter().map(|code| char::from_u32(code).unwrap_or('\u{fffd}')))
            }
            [shown] if is("ShowType") => out.push_str(&naming.clipped(terms, shown)),
            [left, right] if is(":<>:") => stack.extend([Ok(right), Ok(left)]),
            [above, below] if is(":$$:") => stack.extend([Ok(below), Err(()), Ok(above)]),
            _ => out.push_str(&naming.clipped(terms, part)),
        }
    }
    out + "…"
}
