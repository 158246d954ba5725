//! Choosing among instances that overlap, by the rules in GHC's guide.

use tyfam_engine::{Halt, RuleId, Term};

use crate::program::CONSTRAINT;
use crate::solve::patterns::{bindings, could_match};
use crate::solve::propagate::Propagator;

/// The most specific instance that matches a goal, with the types for the variables of its head.
/// There is none while another could come to match, unless one of the two is incoherent.
pub fn choose(
    propagator: &mut Propagator,
    goal: Term,
) -> Result<Option<(RuleId, Vec<Term>)>, Halt> {
    let classes = &propagator.program().classes;
    let (rules, known) = (&classes.instances.rules, |it: Term| propagator.graph.definition(it));
    let (mut matching, mut found, mut others) = (Vec::new(), Vec::new(), Vec::new());
    for id in rules.candidates(&propagator.cx.terms, CONSTRAINT, &[goal], known) {
        let pattern = classes.instances.pattern(&mut propagator.cx.terms, id);
        match bindings(propagator, pattern, goal, rules.get(id).slots().len())? {
            Some(bound) => {
                matching.push(id);
                found.push((id, bound.into_iter().flatten().collect()));
            }
            None => others.extend((!classes.is_incoherent(id)).then_some(pattern)),
        }
    }
    propagator.cx.charge(8 * (matching.len() as u64).pow(2), 0)?;
    let Ok(chosen) = classes.choose(&mut propagator.cx.terms, &matching) else { return Ok(None) };
    for pattern in others.into_iter().filter(|_| !classes.is_incoherent(chosen)) {
        if could_match(propagator, pattern, goal, |_, _| true)? {
            return Ok(None);
        }
    }
    Ok(found.into_iter().find(|it| it.0 == chosen))
}
