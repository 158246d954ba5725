//! Whether an answer's evidence proves what the answer claims.

use tyfam_engine::Term;

use super::checker::{Checker, gave_up, nth, require};
use super::invalid::Invalid;
use super::{absurd, unifier};
use crate::answer::{Answer, Steps, Verdict};
use crate::conflict::is_reachable;
use crate::query::{Mode, Query, What};

/// Checks an answer's evidence against its query, step by step.
///
/// It also checks that the unifier is idempotent, binds only what may be bound, and lets no
/// variable out of its scope. It does not check that the unifier is the most general, nor that a
/// residual or a normal form could go no further. A `limit` claims nothing, so it passes.
///
/// ```
/// use tyfam::{Options, Program, Query, Solver, verify};
///
/// let program = Program::parse("type family F a")?;
/// let mut solver = Solver::with(&program, Options::new().evidence(true));
/// let query = Query::parse(&program, "check q: a ~ b |- F a ~ F b")?;
/// let answer = solver.solve(&query);
/// assert!(verify(&query, &answer).is_ok());
///
/// let other = Query::parse(&program, "check q: a ~ c |- F a ~ F b")?;
/// assert!(verify(&other, &answer).is_err());
/// # Ok::<(), tyfam::Diagnostic>(())
/// ```
pub fn verify(query: &Query, answer: &Answer) -> Result<(), Invalid> {
    if answer.verdict == Verdict::Limit {
        return Ok(());
    }
    let query = query.as_asked(answer.has_kinds);
    let missing =
        || "the answer has no evidence; solve with `--evidence`, or `Options::evidence`".to_owned();
    let (steps, mut checker) =
        (answer.steps.as_ref().ok_or_else(missing)?, Checker::new(query, answer)?);
    require(
        matches!(query.mode, Mode::Reduce(_)) == (answer.verdict == Verdict::Reduced),
        "the verdict is for another kind of query",
    )?;
    require(
        answer.residual.is_some() == (answer.verdict == Verdict::Stuck),
        "a stuck answer has a residual, and no other does",
    )?;
    require(
        answer.unifier.is_empty() || matches!(answer.verdict, Verdict::Proved | Verdict::Stuck),
        "this verdict has no unifier",
    )?;
    unifier::check(&checker, query)?;
    checker.steps(steps)?;
    let wanteds: Vec<What<Term>> = match (&query.mode, answer.normal_form) {
        _ if matches!(answer.verdict, Verdict::Refuted | Verdict::Inconsistent) => {
            let step = steps.conflict.ok_or_else(|| "the evidence names no conflict".to_owned())?;
            return conflict(&mut checker, steps, step)
                .map_err(|message| Invalid::at(step, message));
        }
        (&Mode::Reduce(node), Some(normal)) => {
            vec![What::Equal(
                checker.query_terms[node as usize],
                checker.answer_terms[normal as usize],
            )]
        }
        (Mode::Reduce(_), None) => return Err("the answer has no type".to_owned().into()),
        _ => checker.query.root().wanteds.iter().map(|wanted| wanted.what).collect(),
    };
    require(steps.goals.len() == wanteds.len(), "there must be one goal for each wanted")?;
    for (index, (&step, wanted)) in steps.goals.iter().zip(wanteds).enumerate() {
        let fact = nth(&checker.facts, step, "step")?;
        if fact.scope != 0 || fact.supposed.is_some() || fact.what != checker.apply(wanted) {
            return Err(Invalid::at(step, format!("it does not prove wanted {index}")));
        }
    }
    Ok(())
}

fn conflict(checker: &mut Checker, steps: &Steps, step: u32) -> Result<(), String> {
    let fact = nth(&checker.facts, step, "step")?;
    require(fact.supposed.is_none(), "the conflict rests on a supposition")?;
    absurd::check(checker, steps, step)?;
    if fact.scope == 0 {
        return Ok(());
    }
    require(
        fact.wants == Some(fact.scope),
        "the conflict only shows that an implication is inaccessible",
    )?;
    require(
        is_reachable(&mut checker.cx, &checker.query, fact.scope).map_err(gave_up)?,
        "the conflict is in an implication whose givens are, or could become, inconsistent",
    )
}
