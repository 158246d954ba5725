//! Promotion under a family: `?r ~ F ?x`, where `?x` is from further in than `?r`.
//!
//! Under a constructor, finalisation promotes as it goes, since every solution does. Here another
//! goal might yet bind `?x` so that the family reduces, and so this is the last thing to be tried.

use rustc_hash::FxHashMap;
use tyfam_engine::{Halt, Kind, Term};

use crate::query::What;
use crate::solve::normalise::decompose;
use crate::solve::propagate::Propagator;
use crate::solve::unifier::Unifier;

/// Binds to a new outer variable each inner one that alone keeps a goal from binding an outer one.
/// The goals are in normal form, and a variable from outside `barrier` is untouchable.
pub fn promote(
    propagator: &mut Propagator,
    unifier: &mut Unifier,
    goals: &[What<Term>],
    barrier: u32,
) -> Result<(), Halt> {
    // A goal with a rigid variable from further in might need that in a binding.
    let (terms, locals, mut needed) =
        (&propagator.cx.terms, propagator.locals(), FxHashMap::default());
    for goal in goals {
        let is_variable = |it: &Term| terms.op(*it).kind() == Kind::Variable;
        let (flexible, rigid): (Vec<Term>, Vec<Term>) = terms
            .subterms(goal.types())
            .filter(is_variable)
            .partition(|&it| locals.is_flexible(terms.op(it)));
        let deepest = rigid.iter().map(|&it| locals.level(terms.op(it))).max().unwrap_or(0);
        for variable in flexible {
            needed.entry(variable).and_modify(|it| *it = deepest.max(*it)).or_insert(deepest);
        }
    }
    for &goal in goals {
        let What::Equal(left, right) = goal else { continue };
        for (value, variable) in decompose(&propagator.cx.terms, left, right).unwrap_or_default() {
            let terms = &propagator.cx.terms;
            let level = |it: Term| propagator.locals().level(terms.op(it));
            if !unifier.is_unbound(propagator, variable) || level(variable) < barrier {
                continue;
            }
            let (depth, parts) = (level(variable), terms.subterms([value]).collect::<Vec<_>>());
            let is_inner = |it: &Term| terms.op(*it).kind() == Kind::Variable && level(*it) > depth;
            let inner: Vec<Term> = parts.iter().copied().filter(is_inner).collect();
            if !parts.contains(&variable)
                && inner
                    .iter()
                    .all(|&it| unifier.is_unbound(propagator, it) && needed[&it] <= depth)
            {
                for old in inner {
                    let new = propagator.cx.host.naming.locals.make_up(depth);
                    unifier.bind(old, propagator.cx.terms.make(new, &[]));
                }
            }
            propagator.cx.charge(parts.len() as u64, 0)?;
        }
    }
    Ok(())
}
