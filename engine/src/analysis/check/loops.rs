//! A term that rewrites to a context around an instance of itself.

use super::tree::{Bindings, HOLE, Trees};
use super::{Checked, entry, require};
use crate::analysis::certificate::Loop;
use crate::analysis::problem::{Guard, Problem};
use crate::term::Kind;

impl Trees {
    pub fn loops(&self, problem: &Problem, Loop { path, at }: &Loop) -> Checked {
        require(!path.steps.is_empty(), "a loop has no step")?;
        let end = self.rewrite(&problem.rules, path)?;
        entry(&end, *at)?;
        let is_instance = self.matches(&path.from, &end[*at..], &mut Bindings::default());
        require(is_instance, "the loop does not come back to its start")?;
        require(problem.is_well_sorted(path), "the loop is not well sorted")?;
        let mut tree = path.from.clone();
        for step in &path.steps {
            self.allows(problem, &problem.guards[step.rule], self.part(&tree, step.at))?;
            tree = self.replace(&tree, step.at, &step.to)?;
        }
        Ok(())
    }

    /// What is apart stays so in each instance, and so in each turn of a loop.
    fn allows(&self, problem: &Problem, guard: &Guard, redex: &[i32]) -> Checked {
        let Guard::ApartFrom(rivals) = guard else {
            return require(*guard == Guard::None, "a loop uses a rule that is an approximation");
        };
        let is_call =
            |part: &[i32]| Ok(problem.symbols[part[0] as usize].op.kind() == Kind::Function);
        let mut known = vec![redex[0].max(HOLE)];
        for arg in self.args(redex, 0) {
            known.extend(self.with_holes(self.part(redex, arg), is_call)?);
        }
        rivals.iter().try_for_each(|&rival| {
            let could_match = self.could_match(&entry(&problem.rules, rival)?[0], &known)?;
            require(!could_match, "a loop passes over an earlier rule that could apply")
        })
    }
}
