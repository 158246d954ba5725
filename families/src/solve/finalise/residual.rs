//! Turning a scope's open goals into residuals, and proving the goals from those.

use rustc_hash::FxHashMap;
use tyfam_engine::{Halt, Term};

use crate::query::{Item, What};
use crate::solve::derivation::{Derivation, Derivations, Why};
use crate::solve::givens::{Dictionary, Givens};
use crate::solve::goals::Goal;
use crate::solve::normalise::decompose;
use crate::solve::propagate::{Propagator, Until};

/// The residuals for some goals of a scope, each of which comes with its normal form. They must
/// just have been simplified, in the propagator's current scope.
pub fn keep_residual(
    propagator: &mut Propagator,
    givens: &Givens,
    derivations: &mut Derivations,
    scope: u32,
    goals: &[(Goal, What<Term>)],
) -> Result<Vec<Item<Term>>, Halt> {
    goals
        .iter()
        .flat_map(|it| it.1.types())
        .for_each(|term| propagator.graph.add(&mut propagator.cx, term));
    let (mark, mut residual) = (
        propagator.open(),
        Residual { derivations, scope, items: Vec::new(), whole: FxHashMap::default() },
    );
    let outcome =
        propagator.with_share(8, 0, |propagator| residual.keep_least(propagator, givens, goals));
    propagator.rollback(mark);
    if outcome? != Some(true) {
        residual.items.clear();
        residual.whole.clear();
        goals.iter().for_each(|&(goal, named)| residual.keep_whole(propagator, goal, named));
    }
    residual.items.iter().for_each(|item| propagator.trace("Residual", item.what));
    Ok(residual.items)
}

struct Residual<'a> {
    derivations: &'a mut Derivations,
    scope: u32,
    items: Vec<Item<Term>>,
    /// The derivation of each that was kept whole.
    whole: FxHashMap<What<Term>, Why>,
}

impl Residual<'_> {
    fn keep(&mut self, what: What<Term>, tag: u64) -> Why {
        self.items.push(Item { what, tag });
        self.derivations
            .add(|| Derivation::Residual { scope: self.scope, index: self.items.len() as u32 - 1 })
    }

    /// Keeps a goal as one residual, in its normal form. The graph is left as it is.
    fn keep_whole(&mut self, propagator: &mut Propagator, goal: Goal, named: What<Term>) {
        let why = self.whole.get(&named).copied().unwrap_or_else(|| self.keep(named, goal.tag));
        self.whole.insert(named, why);
        match (goal.what, named) {
            (What::Equal(left, right), What::Equal(named_left, named_right)) => {
                let (first, last) = (
                    propagator.coercion(named_left, left).reversed(),
                    propagator.coercion(named_right, right),
                );
                let proofs = &mut propagator.cx.proofs;
                let middle = proofs.assumption(why);
                let most = proofs.then(first, middle);
                self.derivations
                    .fill(goal.why, Derivation::Equality(proofs.then(most, last), left));
            }
            (_, What::Class(term)) => {
                goal.close_class(propagator, self.derivations, Dictionary { term, why })
            }
            _ => {}
        }
    }

    /// Takes the goals apart, and keeps each part only if those before it do not prove it.
    /// Equalities for variables go first, since they rewrite the families. It fails if the parts
    /// contradict each other, which an instance's context can make them do.
    fn keep_least(
        &mut self,
        propagator: &mut Propagator,
        givens: &Givens,
        goals: &[(Goal, What<Term>)],
    ) -> Result<bool, Halt> {
        let (mut parts, mut rest) = (Vec::new(), Vec::new());
        for &(goal, named) in goals {
            if let What::Equal(left, right) = named {
                let Ok(leaves) = decompose(&propagator.cx.terms, left, right) else {
                    self.keep_whole(propagator, goal, named);
                    continue;
                };
                propagator.cx.charge(leaves.len() as u64, 0)?;
                parts.extend(leaves.into_iter().map(|(left, right)| (left, right, goal.tag)));
            }
            rest.push((goal, named));
        }
        parts.sort_by_key(|part| part.0.is_call());
        for (left, right, tag) in parts {
            if !propagator.graph.same(left, right) {
                propagator.assume(left, right, self.keep(What::Equal(left, right), tag));
                propagator
                    .run(&[(left, right)], Until { all_are_equal: true, ..Until::default() })?;
                if propagator.graph.clash().is_some() {
                    return Ok(false);
                }
            }
        }
        let mut classes: FxHashMap<Term, Dictionary> = FxHashMap::default();
        for (goal, named) in rest {
            if let (What::Class(class), What::Class(term)) = (goal.what, named) {
                let given = givens.find(&propagator.graph, class);
                let kept = || {
                    given.unwrap_or_else(|| Dictionary { term, why: self.keep(named, goal.tag) })
                };
                let dictionary = *classes.entry(propagator.graph.find(class)).or_insert_with(kept);
                goal.close_class(propagator, self.derivations, dictionary);
            } else if !goal.close_equality(propagator, self.derivations) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
