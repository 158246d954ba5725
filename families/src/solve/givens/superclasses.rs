//! What some class constraints imply: their superclasses, and the parts of tuples.

use rustc_hash::FxHashSet;
use tyfam_engine::{Halt, Op, Term};

use super::{Dictionary, Givens};
use crate::solve::derivation::{Derivation, Derivations, Why};
use crate::solve::propagate::Propagator;
use crate::types::encoding::{EQUAL, is_quantifier};

/// How many superclasses may be taken from classes that recur in their own towers, besides eight
/// for each constraint that the towers stand on.
const TOWER_RATION: usize = 256;

/// What is taken from a class constraint.
#[derive(Clone, Copy)]
pub enum Parts<'a> {
    /// Its superclasses, and the parts of a tuple.
    All,
    /// The same, unless it is given already.
    New(&'a Givens),
    /// Only the parts of a tuple.
    OfTuples,
}

/// What some class constraints imply.
#[derive(Default)]
pub struct Implied {
    pub dictionaries: Vec<(Dictionary, Op)>,
    pub equalities: Vec<(Term, Term, Why)>,
}

/// Some class constraints with all their superclasses, breadth first. It assumes nothing.
pub fn implied(
    propagator: &mut Propagator,
    derivations: &mut Derivations,
    mut wave: Vec<Dictionary>,
    parts: Parts,
) -> Result<Implied, Halt> {
    let (classes, mut implied) = (&propagator.program().classes, Implied::default());
    let (mut ration, mut seen) = (TOWER_RATION + 8 * wave.len(), FxHashSet::default());
    // For each constraint of the wave, and of the result, the one that it is a superclass of.
    let (mut wave_parents, mut parents): (Vec<Option<usize>>, Vec<Option<usize>>) =
        (vec![None; wave.len()], Vec::new());
    while !wave.is_empty() && propagator.graph.clash().is_none() {
        let pairs: Vec<(Term, Term)> =
            wave.iter().map(|dictionary| (dictionary.term, dictionary.term)).collect();
        pairs.iter().for_each(|pair| propagator.graph.add(&mut propagator.cx, pair.0));
        propagator.run_briefly(&pairs)?;
        for (dictionary, parent) in
            std::mem::take(&mut wave).into_iter().zip(std::mem::take(&mut wave_parents))
        {
            if !seen.insert(propagator.graph.find(dictionary.term))
                || matches!(parts, Parts::New(givens) if givens.find(&propagator.graph, dictionary.term).is_some())
            {
                continue;
            }
            let (class, mut args) = propagator.spine(dictionary.term);
            let quantified = is_quantifier(class) && !matches!(parts, Parts::OfTuples);
            let quantified = quantified.then(|| propagator.quantified(dictionary.term)).flatten();
            let (quantified, rule) =
                (quantified.map(|it| it.0), classes.superclasses.rules.get(&class));
            let unfolded =
                (rule.is_some() || class == EQUAL).then(|| propagator.unfolded(dictionary.term));
            args.extend(unfolded.iter().flat_map(|it| propagator.cx.terms.args(it.1)));
            let rule = rule
                .filter(|&&rule| classes.superclasses.schemas.slots(rule) == args.len())
                .filter(|_| {
                    !matches!(parts, Parts::OfTuples)
                        || propagator.program().entities.is_conjunction(class)
                });
            let is_equality = class == EQUAL && args.len() == 2;
            let mut why = dictionary.why;
            let unfolded = unfolded.filter(|_| is_equality || rule.is_some());
            if let Some(plain) = quantified.or(unfolded.map(|it| it.0)) {
                let coercion = propagator.coercion(plain, dictionary.term).reversed();
                why = derivations.add(|| Derivation::Cast(dictionary.why, coercion));
            }
            if is_equality {
                implied.equalities.push((args[0], args[1], why));
                continue;
            }
            let recurs = (rule.is_some() || quantified.is_some())
                && std::iter::successors(parent, |&at| parents[at])
                    .take(64)
                    .any(|at| implied.dictionaries[at].1 == class);
            implied.dictionaries.push((dictionary, class));
            parents.push(parent);
            if recurs && !propagator.program().entities.is_tuple(class) {
                propagator.was_rationed |= ration == 0;
                let Some(left) = ration.checked_sub(1) else { continue };
                ration = left;
            }
            let terms = &mut propagator.cx.terms;
            let above = match quantified {
                Some(plain) => Some(classes.superclasses.of(terms, plain)),
                None => rule.map(|&rule| classes.superclasses.schemas.body(terms, rule, &args)),
            };
            for (index, term) in (0..).zip(above.unwrap_or_default()) {
                propagator.cx.charge(8, 0)?;
                wave.push(Dictionary {
                    term,
                    why: derivations.add(|| Derivation::Superclass(why, index)),
                });
                wave_parents.push(Some(parents.len() - 1));
            }
        }
    }
    Ok(implied)
}
