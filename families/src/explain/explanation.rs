//! An explanation, and its text.

use std::fmt;

use tyfam_engine::{Budget, Place};

use super::chain::{Link, chain};
use super::instances::origins;
use super::minimise::minimise;
use super::waits::{Wait, waits};
use crate::answer::{Answer, Verdict};
use crate::query::Query;
use crate::syntax::excerpt;
use crate::types::{Constraint, Form};

/// A constraint that is part of a conflict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Culprit {
    /// The constraint as it was written, with its tag.
    pub constraint: Constraint,
    /// Whether it is a given, or else a wanted.
    pub is_given: bool,
    /// Where it is, if the query is from a file.
    pub place: Option<Place>,
}

/// Why a query has its answer. It prints as `tyfam solve --explain` does.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Explanation<'p> {
    /// For a contradiction, the query with only the constraints at fault.
    pub conflict: Option<Query<'p>>,
    /// Those constraints, from all of its scopes.
    pub culprits: Vec<Culprit>,
    /// Whether removing any one of them was seen to remove the contradiction. The search gives up
    /// on a conflict of more than about a hundred constraints, unless all are plain equalities.
    pub is_minimal: bool,
    /// The steps from the culprits to the two types that cannot be equal.
    pub chain: Vec<Link>,
    /// What each residual, or each stuck family in a normal form, waits for.
    pub waits: Vec<Wait>,
}

/// Explains an answer to a query. For a contradiction that means solving parts of it again.
///
/// ```
/// use tyfam::{Constraint, Program, Query, Solver, Type, explain};
///
/// let program = Program::parse("")?;
/// let wanted = |name, to, tag| Constraint::equal(Type::flexible(name), Type::constructor(to)).tagged(tag);
/// let query = Query::check(&program, &[], &[wanted("x", "Int", 1), wanted("y", "Int", 2), wanted("x", "Bool", 3)])?;
/// let explanation = explain(&query, &Solver::new(&program).solve(&query));
/// assert_eq!(explanation.culprits.iter().map(|it| it.constraint.tag()).collect::<Vec<_>>(), [1, 3]);
/// # Ok::<(), tyfam::Diagnostic>(())
/// ```
pub fn explain<'p>(query: &Query<'p>, answer: &Answer<'p>) -> Explanation<'p> {
    explain_within(query, answer, Budget::default())
}

/// As [`explain`], with a budget for all the solving that it does.
pub fn explain_within<'p>(
    query: &Query<'p>,
    answer: &Answer<'p>,
    budget: Budget,
) -> Explanation<'p> {
    let query = query.as_asked(answer.has_kinds);
    if !matches!(answer.verdict(), Verdict::Refuted | Verdict::Inconsistent) {
        let (mut waits, origins) = (waits(query, answer), origins(query, answer, budget));
        for wait in &mut waits {
            wait.reasons.extend(origins.get(&wait.subject).into_iter().flatten().cloned());
        }
        return Explanation { waits, ..Explanation::default() };
    }
    let (conflict, proof, is_minimal) = minimise(query, budget);
    let (givens, wanteds) = conflict.constraints();
    let mut stack: Vec<(bool, Constraint)> = givens
        .into_iter()
        .map(|it| (true, it))
        .chain(wanteds.into_iter().map(|it| (false, it)))
        .rev()
        .collect();
    let mut culprits = Vec::new();
    while let Some((is_given, constraint)) = stack.pop() {
        match constraint.form() {
            Form::Implication(inner) => stack.extend(
                inner
                    .givens
                    .iter()
                    .map(|it| (true, it.clone()))
                    .chain(inner.wanteds.iter().map(|it| (false, it.clone())))
                    .rev(),
            ),
            _ => culprits.push(Culprit {
                place: query.place(constraint.tag()),
                constraint,
                is_given,
            }),
        }
    }
    Explanation {
        chain: chain(&conflict, &proof),
        conflict: Some(conflict),
        culprits,
        is_minimal,
        waits: Vec::new(),
    }
}

/// How many lines of one list the text shows.
const SHOWN: usize = 60;

fn write_list<T>(
    f: &mut fmt::Formatter<'_>,
    items: &[T],
    mut write: impl FnMut(&mut fmt::Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    let Some(left_out) = items.len().checked_sub(SHOWN + 1) else {
        return items.iter().try_for_each(|item| write(f, item));
    };
    items[..SHOWN - 1].iter().try_for_each(|item| write(f, item))?;
    writeln!(f, "    … {} more", left_out + 1)?;
    write(f, &items[items.len() - 1])
}

fn at(place: Option<&Place>) -> String {
    place.map(|place| format!(" ({place})")).unwrap_or_default()
}

impl fmt::Display for Explanation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.culprits.is_empty() {
            writeln!(
                f,
                "  at fault{}:",
                if self.is_minimal { "" } else { " (perhaps not all are needed)" }
            )?;
            write_list(f, &self.culprits, |f, it| {
                writeln!(
                    f,
                    "    {} {}{}",
                    if it.is_given { "given " } else { "wanted" },
                    excerpt(&it.constraint.to_string()),
                    at(it.place.as_ref())
                )
            })?;
            writeln!(f, "  because:")?;
            write_list(f, &self.chain, |f, link| {
                writeln!(f, "    {}, {}{}", link.fact, link.reason, at(link.place.as_ref()))
            })?;
        }
        write_list(f, &self.waits, |f, wait| {
            writeln!(f, "  {} is stuck{}:", wait.subject, at(wait.place.as_ref()))?;
            wait.reasons.iter().try_for_each(|reason| {
                writeln!(f, "    {}{}", reason.text, at(reason.place.as_ref()))
            })
        })
    }
}
