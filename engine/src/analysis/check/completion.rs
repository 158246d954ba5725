//! Lemmas of some equations, and complete systems for them.

use itertools::Itertools;

use super::tree::Trees;
use super::{Checked, entry, require};
use crate::analysis::certificate::{Completion, Path, Sides};

impl Trees {
    /// Some equations, and then the two ends of each lemma.
    pub fn with_lemmas(&self, equations: &[Sides], lemmas: &[Path]) -> Checked<Vec<Sides>> {
        let mut all = equations.to_vec();
        for lemma in lemmas {
            all.push([lemma.from.clone(), self.convert(&all, lemma)?]);
        }
        Ok(all)
    }

    /// The rules of a system that terminates, is confluent, and says just what the equations do.
    pub fn completes(&self, equations: &[Sides], proof: &Completion) -> Checked<Vec<Sides>> {
        let all = self.with_lemmas(equations, &proof.lemmas)?;
        require(proof.rules.iter().all_unique(), "a rule is listed twice")?;
        let rules: Vec<Sides> =
            proof.rules.iter().map(|&it| entry(&all, it).cloned()).try_collect()?;
        self.is_complete(&rules, &proof.termination)?;
        for sides in equations {
            require(
                self.have_one_normal_form(&rules, sides)?,
                "the rules do not prove an equation",
            )?;
        }
        Ok(rules)
    }

    pub fn are_unequal(&self, equations: &[Sides], proof: &Completion, sides: &Sides) -> Checked {
        sides.iter().try_for_each(|it| self.admit(it))?;
        let rules = self.completes(equations, proof)?;
        require(!self.have_one_normal_form(&rules, sides)?, "the terms have one normal form")
    }

    fn have_one_normal_form(&self, rules: &[Sides], [a, b]: &Sides) -> Checked<bool> {
        Ok(self.normalise(rules, a.clone())? == self.normalise(rules, b.clone())?)
    }
}
