//! Turning a scope's open goals into residuals, and proving the goals from those.

use rustc_hash::FxHashMap;
use tyfam_engine::{Halt, Term, Terms};

use super::core::{Core, Dictionary, Goal, Here};
use super::derivation::{Derivation, Why};
use super::finalise::{Subject, Use};
use crate::query::{Item, What};
use crate::solve::normalise::decompose;

impl Core<'_> {
    /// The goals must just have been simplified, in the graph's current scope.
    pub fn keep_residual(&mut self, here: Here) -> Result<(), Halt> {
        let goals = std::mem::take(&mut self.progress[here.level].open);
        let roots: Vec<Term> = goals.iter().flat_map(|goal| goal.what.types()).collect();
        let locals = &self.cx.host.naming.locals;
        let use_of = |terms: &Terms, variable: Term| {
            if self.bindings.is_bound(variable) {
                Use::Hidden
            } else {
                Use::Rigid(locals.level(terms.op(variable)))
            }
        };
        self.finaliser.run(
            Subject { graph: &self.graph, terms: &mut self.cx.terms, use_of },
            &roots,
            &[],
            |_| None,
        );
        let named: Vec<What<Term>> = goals
            .iter()
            .map(|goal| {
                goal.what.map(|term| self.finaliser.name(&self.graph, term).unwrap_or(term))
            })
            .collect();
        named
            .iter()
            .flat_map(|what| what.types())
            .for_each(|term| self.graph.add(&mut self.cx, term));

        let scope = self.graph.open(&self.cx);
        let outcome = self.with_share(8, 0, |core| core.keep_least(here, &goals, &named));
        self.graph.rollback(scope);
        if outcome? != Some(true) {
            self.progress[here.level].residual.clear();
            let mut kept = FxHashMap::default();
            for (&goal, &what) in goals.iter().zip(&named) {
                self.keep_whole(here, goal, what, &mut kept);
            }
        }
        for item in &self.progress[here.level].residual {
            self.cx.host.note_constraint("Residual", &self.cx.terms, item.what);
        }
        Ok(())
    }

    fn keep(&mut self, here: Here, what: What<Term>, tag: u64) -> Why {
        let residual = &mut self.progress[here.level].residual;
        residual.push(Item { what, tag });
        self.derivations.add(|| Derivation::Residual {
            scope: here.level as u32,
            index: residual.len() as u32 - 1,
        })
    }

    /// Keeps a goal as one residual, in its normal form. The graph is left as it is.
    fn keep_whole(
        &mut self,
        here: Here,
        goal: Goal,
        named: What<Term>,
        kept: &mut FxHashMap<What<Term>, Why>,
    ) {
        let why = *kept.entry(named).or_insert_with(|| self.keep(here, named, goal.tag));
        match (goal.what, named) {
            (What::Equal(left, right), What::Equal(named_left, named_right)) => {
                let (first, last) =
                    (self.coercion(named_left, left).reversed(), self.coercion(named_right, right));
                let middle = self.cx.proofs.assumption(why);
                let most = self.cx.proofs.then(first, middle);
                self.derivations
                    .fill(goal.why, Derivation::Equality(self.cx.proofs.then(most, last), left));
            }
            (What::Class(class), What::Class(term)) => {
                self.close_class(goal, class, Dictionary { term, why })
            }
            _ => {}
        }
    }

    /// Takes the goals apart, and keeps each part only if those before it do not prove it.
    /// Equalities for variables go first, since they rewrite the families. It fails if the parts
    /// contradict each other, which an instance's context can make them do.
    fn keep_least(
        &mut self,
        here: Here,
        goals: &[Goal],
        named: &[What<Term>],
    ) -> Result<bool, Halt> {
        let (mut parts, mut rest, mut kept) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (&goal, &what) in goals.iter().zip(named) {
            let What::Equal(left, right) = what else {
                rest.push((goal, what));
                continue;
            };
            let Ok(leaves) = decompose(&self.cx.terms, left, right) else {
                self.keep_whole(here, goal, what, &mut kept);
                continue;
            };
            self.cx.charge(leaves.len() as u64, 0)?;
            parts.extend(leaves.into_iter().map(|(left, right)| (left, right, goal.tag)));
            rest.push((goal, what));
        }
        parts.sort_by_key(|part| part.0.is_call());
        for (left, right, tag) in parts {
            if !self.graph.same(left, right) {
                let why = self.keep(here, What::Equal(left, right), tag);
                self.assume(left, right, why);
                self.propagate(&[(left, right)], true)?;
                if self.graph.clash().is_some() {
                    return Ok(false);
                }
            }
        }
        let mut classes: FxHashMap<Term, Dictionary> = FxHashMap::default();
        for (goal, what) in rest {
            match (goal.what, what) {
                (What::Equal(left, right), _) if !self.close_equality(goal, left, right) => {
                    return Ok(false);
                }
                (What::Class(class), What::Class(term)) => {
                    let given = self.given(class);
                    let dictionary = *classes.entry(self.graph.find(class)).or_insert_with(|| {
                        given.unwrap_or_else(|| Dictionary {
                            term,
                            why: self.keep(here, what, goal.tag),
                        })
                    });
                    self.close_class(goal, class, dictionary);
                }
                _ => {}
            }
        }
        Ok(true)
    }
}
