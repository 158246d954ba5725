//! With arithmetic, a query is first tried without. So an answer has its steps and its warning only
//! if it needs them.

use tyfam_engine::Term;

use super::{Entailment, Stop};
use crate::query::Sequent;
use crate::solve::derivation::Why;
use crate::solve::goals::Here;

const NEEDED: &str = "this needs arithmetic, which GHC has only with a plugin";
const UNSOLVABLE: &str =
    "arithmetic shows that no naturals satisfy this, which GHC sees only with a plugin";

impl Entailment<'_> {
    /// `first` is the first derivation of the wanteds.
    pub(super) fn attempt_with_arithmetic(
        &mut self,
        sequent: &Sequent<Term>,
        first: Why,
    ) -> Result<(), Stop> {
        let warnings = self.warnings.len();
        let plain = match self.prove(sequent) {
            Err(Stop::Halted(halt)) => return Err(halt.into()),
            _ if self.inconsistency.is_some() => return Ok(()),
            plain => plain,
        };
        let (is_stuck, bound) = (matches!(plain, Ok(false)), self.unifier.progress());
        self.theories.arithmetic.switch_on();
        // Otherwise the goals of the outermost scope have the givens looked at.
        if !is_stuck || sequent.levels.len() > 1 {
            self.inconsistency = self.learn(Here::default())?;
        }
        let mut outcome = plain.map(drop);
        if is_stuck && self.inconsistency.is_none() {
            // An instance may have been chosen where a given will now do.
            self.warnings.truncate(warnings);
            self.unifier.clear();
            outcome = self.attempt_again(sequent, first);
        }
        let is_proved = outcome.is_ok() && self.goals.iter().all(|it| it.residual.is_empty());
        if self.inconsistency.is_some() || (is_stuck && matches!(outcome, Err(Stop::Refuted(_)))) {
            self.warn("arithmetic", UNSOLVABLE.to_owned());
        } else if is_stuck
            && (is_proved || self.theories.arithmetic.was_used || self.unifier.progress() != bound)
        {
            self.warn("arithmetic", NEEDED.to_owned());
        }
        self.theories.arithmetic.is_on = is_stuck;
        outcome
    }
}
