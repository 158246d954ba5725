//! Whether a step proves something that cannot be.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;
use tyfam_engine::{Demand, Graph, Proof, Rules, Term};

use super::checker::{Checker, gave_up, require};
use crate::answer::Steps;
use crate::conflict::{is_clash, is_finite, path_to};
use crate::query::What;

/// Fails unless a step's two sides clash, or make a cycle that no endless equation accounts for.
pub fn check(checker: &mut Checker, steps: &Steps, step: u32) -> Result<(), String> {
    let fact = checker.facts[step as usize];
    let What::Equal(a, b) = fact.what else { return Err("the conflict is no equality".to_owned()) };
    require(fact.assumes, "the conflict rests on no constraint")?;
    if is_clash(&checker.cx.terms, a, b) {
        return Ok(());
    }
    let (inner, outer) = (a.min(b), a.max(b));
    let path =
        path_to(&checker.cx.terms, inner, outer).ok_or("the conflict is no clash and no cycle")?;
    let equalities = equalities_under(checker, steps, step);
    checker.charge(equalities.len() + path.len())?;
    if !equalities.iter().any(|&(a, b)| a.has_call() || b.has_call()) {
        return Ok(());
    }
    // With no rules, the graph only sorts the types of those steps into classes.
    static NO_RULES: LazyLock<Rules> = LazyLock::new(|| Rules::builder().build());
    let (cx, mut graph) = (&mut checker.cx, Graph::new(Box::<Demand>::default()));
    let rules = std::mem::replace(&mut cx.rules, &NO_RULES);
    equalities.into_iter().for_each(|(a, b)| graph.assume(cx, a, b, Proof::REFLEXIVE));
    let outcome = graph.saturate(cx);
    cx.rules = rules;
    outcome.map_err(gave_up)?;
    require(
        graph.clash().is_some() || is_finite(cx, &graph, inner, &path).map_err(gave_up)?,
        "the cycle is that of a family with no normal form, which is no contradiction",
    )
}

/// The equalities that a step and those under it prove.
fn equalities_under(checker: &Checker, steps: &Steps, step: u32) -> Vec<(Term, Term)> {
    let (mut found, mut stack, mut seen) = (Vec::new(), vec![step], FxHashSet::default());
    while let Some(step) = stack.pop() {
        stack.extend(steps.premises(step).iter().filter(|&&premise| seen.insert(premise)));
        if let What::Equal(a, b) = checker.facts[step as usize].what {
            found.push((a, b));
        }
    }
    found
}
