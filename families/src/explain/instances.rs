//! The instances that led from a wanted to each residual.

use rustc_hash::FxHashMap;
use tyfam_engine::Budget;

use super::chain::{checked, fact};
use super::waits::Reason;
use crate::answer::{Answer, Inference};
use crate::query::{Query, What};
use crate::solve::{Options, Solver};

/// How many instances are shown for one residual, and how many steps are followed to find them.
const SHOWN: usize = 8;
const FOLLOWED: usize = 64;

/// For the text of each residual, the instances whose contexts asked for it, the last one first.
/// They are read off the evidence, so an answer that has none is found again.
pub fn origins(query: &Query, answer: &Answer, budget: Budget) -> FxHashMap<String, Vec<Reason>> {
    let program = query.naming.program;
    if answer.residual.is_none()
        || !query.sequent.items().any(|it| matches!(it.what, What::Class(_)))
    {
        return FxHashMap::default();
    }
    let solve = || Solver::with(program, Options::new().evidence(true).budget(budget)).solve(query);
    let again = answer.steps.is_none().then(solve);
    let answer = again.as_ref().unwrap_or(answer);
    let Some((checker, steps)) = checked(query, answer).zip(answer.steps.as_ref()) else {
        return FxHashMap::default();
    };
    let mut users = vec![None; steps.rules.len()];
    for (user, (_, premises)) in steps.iter().enumerate() {
        premises.iter().for_each(|&it| users[it as usize] = users[it as usize].or(Some(user)));
    }
    let reason = |step: usize| {
        let Inference::Instance { class, index, .. } = steps.rules[step].0 else { return None };
        let id = program.classes.by_class.get(&class)?[index as usize];
        let place = Some(program.place(program.classes.origins[id.index()]))
            .filter(|it| !it.text().is_empty())?;
        Some(Reason {
            text: format!("it is needed by the instance for `{}`", fact(&checker, step)),
            place: Some(place),
        })
    };
    let above =
        |step: usize| std::iter::successors(users[step], |&step| users[step]).take(FOLLOWED);
    let residuals =
        steps.iter().enumerate().filter(|it| matches!(it.1.0, Inference::Residual { .. }));
    residuals
        .map(|(step, _)| {
            (fact(&checker, step), above(step).filter_map(reason).take(SHOWN).collect())
        })
        .collect()
}
