//! A binding may have a family in it that a later binding lets reduce. `?x := ?y + 4` and then
//! `?y := 3` should come to `?x := 7`.

use itertools::Itertools;
use tyfam_engine::Term;

use super::{Entailment, Stop};
use crate::query::{Sequent, What};
use crate::solve::derivation::Why;
use crate::types::binders::has_forall;

impl Entailment<'_> {
    /// Puts such bindings in normal form. `first` is the first derivation of the wanteds.
    pub(super) fn tidy(&mut self, sequent: &Sequent<Term>, first: Why) -> Result<(), Stop> {
        let Self { propagator, unifier, inference, .. } = self;
        if !unifier.has_changed_a_call(&mut propagator.cx.terms) {
            return Ok(());
        }
        let variables = unifier.variables.clone();
        let values =
            variables.iter().map(|&it| unifier.apply(&mut propagator.cx.terms, it)).collect_vec();
        let calls = values.iter().filter(|it| it.has_call()).map(|&it| (it, it)).collect_vec();
        let (mark, was_rationed) = (propagator.open(), propagator.was_rationed);
        calls.iter().for_each(|it| propagator.graph.add(&mut propagator.cx, it.0));
        let has_ended = propagator.run_with_share(&calls, 1, 0)?;
        let is_normal =
            has_ended && !propagator.graph.has_parked_rows() && propagator.graph.clash().is_none();
        let calls = calls.iter().filter(|_| is_normal).map(|it| What::Class(it.0)).collect_vec();
        let names = inference.finaliser.name(propagator, unifier, &calls);
        propagator.rollback(mark);
        propagator.was_rationed = was_rationed;
        let mut names = names.into_iter().flat_map(What::types);
        let tidy = |&value: &Term| {
            let name = value.has_call().then(|| names.next()).flatten();
            name.filter(|&it| !has_forall(&propagator.cx.terms, it)).unwrap_or(value)
        };
        let tidied = values.iter().map(tidy).collect_vec();
        if tidied == values {
            return Ok(());
        }
        unifier.clear();
        variables
            .into_iter()
            .zip(tidied)
            .for_each(|(variable, value)| unifier.bind(variable, value));
        // Evidence is about the wanteds just as the unifier makes them.
        if self.derivations.is_recording {
            let warnings = self.warnings.len();
            self.attempt_again(sequent, first)?;
            self.warnings.truncate(warnings);
        }
        Ok(())
    }
}
