//! Evidence in words.

use std::fmt::Write;

use itertools::Itertools;
use tyfam_engine::{Kind, Op, Place};

use super::theories::ground;
use crate::answer::{Answer, Inference};
use crate::query::{Query, What};
use crate::types::{Spell, encoding};
use crate::verify::Checker;

/// One step on the way to a contradiction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Link {
    /// What is known after it. A large type is cut short.
    pub fact: String,
    /// Why.
    pub reason: String,
    /// The constraint or the equation that it uses, if that is in a file.
    pub place: Option<Place>,
}

/// A checker that knows what each step of an answer's evidence proves.
pub(super) fn checked<'p>(query: &Query<'p>, answer: &Answer) -> Option<Checker<'p>> {
    let mut checker = Checker::new(query.as_asked(answer.has_kinds), answer).ok()?;
    checker.steps(answer.steps.as_ref()?).ok().map(|()| checker)
}

pub(super) fn fact(checker: &Checker, step: usize) -> String {
    match checker.facts[step].what {
        What::Implication(scope) => format!("implication {scope}"),
        what => checker.cx.host.clipped_constraint(&checker.cx.terms, what),
    }
}

/// An answer's evidence for a person: each step on a line, with what it proves. It is nothing if
/// the answer has no evidence for this query.
pub fn list_evidence(query: &Query, answer: &Answer) -> Option<String> {
    let (checker, mut out) = (checked(query, answer)?, String::new());
    for (number, (inference, of)) in answer.steps.as_ref()?.iter().enumerate() {
        let detail = match *inference {
            Inference::Given { index, .. }
            | Inference::Wanted { index, .. }
            | Inference::Residual { index, .. }
            | Inference::Superclass(index) => format!(" {index}"),
            Inference::Axiom { family: name, index, .. }
            | Inference::Instance { class: name, index, .. } => {
                format!(" {index} of {}", checker.cx.host.spell(name))
            }
            Inference::Recur { step, .. } => format!(" #{step}"),
            _ => String::new(),
        };
        let premises = of.iter().format_with("", |premise, f| f(&format_args!(" #{premise}")));
        // Writing to a string cannot fail.
        let _ = writeln!(
            out,
            "  #{number:<3} {}    by {}{detail}{premises}",
            fact(&checker, number),
            inference.name()
        );
    }
    Some(out)
}

/// The steps of a refutation that say something new. Symmetry, transitivity and the halves of
/// curried applications are left to the reader.
pub(super) fn chain(query: &Query, answer: &Answer) -> Vec<Link> {
    let (Some(checker), Some(steps)) = (checked(query, answer), &answer.steps) else {
        return Vec::new();
    };
    let program = query.naming.program;
    let link = |(number, (inference, of)): (usize, (&Inference<u32, Op>, &[u32]))| {
        let levels = &query.sequent.levels;
        let is_partial = |side| matches!(checker.facts[number].what, What::Equal(a, b) if a == b || checker.cx.terms.op(encoding::spine(&checker.cx.terms, [a, b][side]).0).kind() == Kind::Constructor);
        let (reason, place) = match *inference {
            Inference::Given { scope, index } => (
                "as given".to_owned(),
                query.place(levels[scope as usize].givens[index as usize].tag),
            ),
            Inference::Wanted { scope, index } => (
                "as wanted".to_owned(),
                query.place(levels[scope as usize].wanteds[index as usize].tag),
            ),
            Inference::Axiom { family, index, .. } => {
                let origin = program.origins[program.rules.of(family)[index as usize].index()];
                (
                    format!("by an equation of `{}`", checker.cx.host.spell(family)),
                    Some(program.place(origin)),
                )
            }
            Inference::Builtin(_) => ("as built in".to_owned(), None),
            Inference::Superclass(_) => {
                (format!("as a superclass of {}", fact(&checker, of[0] as usize)), None)
            }
            Inference::Theory { rule, .. } => (ground(rule).to_owned(), None),
            Inference::Family(_) => ("since the arguments are equal".to_owned(), None),
            Inference::Left
                if is_partial(0) && is_partial(1) && Some(number as u32) != steps.conflict =>
            {
                return None;
            }
            Inference::Left | Inference::Right | Inference::Argument(_) => {
                let whole = std::iter::successors(Some(of[0]), |&step| {
                    (steps.rules[step as usize].0 == Inference::Left)
                        .then(|| steps.premises(step)[0])
                });
                (format!("from {}", fact(&checker, whole.last()? as usize)), None)
            }
            _ if Some(number as u32) == steps.conflict => ("from these".to_owned(), None),
            _ => return None,
        };
        let ending = if Some(number as u32) == steps.conflict { ", which cannot be" } else { "" };
        Some(Link { fact: fact(&checker, number), reason: reason + ending, place })
    };
    steps.iter().enumerate().filter_map(link).collect()
}
