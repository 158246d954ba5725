//! Whether an answer's evidence proves what the answer claims.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Op, Term};

use super::steps::{Checker, require};
use crate::answer::{Answer, Inference, Steps, Verdict};
use crate::print::Spell;
use crate::query::{Mode, Query};
use crate::sequent::What;

/// Why an answer's evidence does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invalid {
    /// The number of the step at fault, if one is.
    pub step: Option<usize>,
    /// What is wrong.
    pub message: String,
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.step.map_or(Ok(()), |step| write!(f, "step {step}: "))?;
        f.write_str(&self.message)
    }
}

impl std::error::Error for Invalid {}

impl From<String> for Invalid {
    fn from(message: String) -> Self {
        Self { step: None, message }
    }
}

/// Checks an answer's evidence against its query, step by step and with no search.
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
    let steps = answer.steps.as_ref().ok_or_else(|| "the answer has no evidence".to_owned())?;
    let mut checker = Checker::new(query, answer)?;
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
    checker.unifier(query)?;
    checker.steps(steps)?;
    let fact = |step: u32| {
        checker.facts.get(step as usize).copied().ok_or_else(|| format!("there is no step {step}"))
    };
    let at = |step: u32| move |message: String| Invalid { step: Some(step as usize), message };
    if matches!(answer.verdict, Verdict::Refuted | Verdict::Inconsistent) {
        let step = steps.conflict.ok_or_else(|| "the evidence names no conflict".to_owned())?;
        let conflict = fact(step)?;
        require(checker.is_absurd(conflict.what), "the conflict is no clash and no cycle")
            .map_err(at(step))?;
        let uses_wanted = steps.iter().fold(Vec::<bool>::new(), |mut uses, (inference, of)| {
            uses.push(
                matches!(inference, Inference::Wanted { .. })
                    || of.iter().any(|&premise| uses[premise as usize]),
            );
            uses
        });
        return require(
            conflict.scope == 0 || uses_wanted[step as usize],
            "the conflict only shows that an implication is inaccessible",
        )
        .map_err(at(step));
    }
    let proved = steps
        .goals
        .iter()
        .map(|&step| fact(step).map(|fact| (step, fact)))
        .collect::<Result<Vec<_>, _>>()?;
    let wanteds: Vec<What<Term>> = match (&query.mode, answer.normal_form) {
        (&Mode::Reduce(node), Some(normal)) => vec![What::Equal(
            checker.query_terms[node as usize],
            checker.answer_terms[normal as usize],
        )],
        (Mode::Reduce(_), None) => return Err("the answer has no type".to_owned().into()),
        _ => checker.query.root().wanteds.iter().map(|wanted| wanted.what).collect(),
    };
    require(proved.len() == wanteds.len(), "there must be one goal for each wanted")?;
    for (index, ((step, fact), wanted)) in proved.into_iter().zip(wanteds).enumerate() {
        if fact.scope != 0 || fact.what != checker.apply(wanted) {
            return Err(at(step)(format!("it does not prove wanted {index}")));
        }
    }
    Ok(())
}

impl Checker<'_> {
    /// Checks every step.
    pub fn steps(&mut self, steps: &Steps) -> Result<(), Invalid> {
        let fault = |step: usize, rule: &str, message: &str| Invalid {
            step: Some(step),
            message: format!("{rule}: {message}"),
        };
        for (number, (inference, of)) in steps.iter().enumerate() {
            self.step(inference, of)
                .map_err(|message| fault(number, inference.name(), &message))?;
        }
        for (number, (inference, _)) in steps.iter().enumerate() {
            let &Inference::Recur { step, scope, .. } = inference else { continue };
            let target = steps
                .rules
                .get(step as usize)
                .filter(|target| matches!(target.0, Inference::Instance { .. }))
                .map(|_| self.facts[step as usize]);
            if !target.is_some_and(|target| {
                target.what == self.facts[number].what && self.encloses(target.scope, scope)
            }) {
                return Err(fault(
                    number,
                    "recur",
                    "it does not name an instance step for the same constraint",
                ));
            }
        }
        Ok(())
    }

    fn unifier(&mut self, query: &Query) -> Result<(), String> {
        if self.applied.is_empty() {
            return Ok(());
        }
        let fixed: FxHashSet<Term> = self
            .terms
            .subterms(self.query.root().givens.iter().flat_map(|given| given.what.types()))
            .collect();
        let owners: FxHashMap<Op, u32> = (0..)
            .zip(&self.query.levels)
            .flat_map(|(scope, level)| {
                level.forall.iter().chain(&level.exists).map(move |&op| (op, scope))
            })
            .collect();
        let mut parts: Vec<Term> = self.terms.subterms(self.applied.values().copied()).collect();
        parts.sort_unstable();
        let mut scopes: FxHashMap<Term, u32> = FxHashMap::default();
        for part in parts {
            let op = self.terms.op(part);
            require(!self.applied.contains_key(&part), "the unifier is not idempotent")?;
            let is_foreign = op.kind() == Kind::Variable && op.index() >= query.naming.locals.len();
            require(
                !is_foreign || self.naming.locals.is_flexible(op),
                "the unifier has a rigid variable that the query does not",
            )?;
            let scope = self
                .terms
                .args(part)
                .iter()
                .try_fold(owners.get(&op).copied().unwrap_or(0), |scope, arg| {
                    self.join(scope, scopes[arg])
                })?;
            scopes.insert(part, scope);
        }
        let environment: FxHashSet<Op> = if let Mode::Infer(variables) = &query.mode {
            variables.iter().copied().collect()
        } else {
            FxHashSet::default()
        };
        for (variable, value) in &self.applied {
            let op = self.terms.op(*variable);
            let fault = match () {
                () if !self.naming.locals.is_flexible(op)
                    || op.index() >= query.naming.locals.len()
                    || fixed.contains(variable) =>
                {
                    "may not be bound"
                }
                () if !self.encloses(scopes[value], owners.get(&op).copied().unwrap_or(0)) => {
                    "is bound to a type from further in"
                }
                () if value.has_call() && environment.contains(&op) => {
                    "is in the environment, but is bound to a family"
                }
                () => continue,
            };
            return Err(format!("`{}` {fault}", self.naming.spell(op)));
        }
        Ok(())
    }
}
