//! Two reducts of one term that never meet.

use super::tree::{Patterns, Trees};
use super::{Checked, require};
use crate::analysis::certificate::{Fork, Sides, Tree};

impl Trees {
    pub fn forks(
        &self,
        rules: &[Sides],
        Fork { paths: [first, second], automaton }: &Fork,
    ) -> Checked {
        require(first.from == second.from, "the two paths have no common source")?;
        let ends = [self.rewrite(rules, first)?, self.rewrite(rules, second)?];
        if let Some(automaton) = automaton {
            return self.separates(rules, automaton, &ends);
        }
        // Rewriting never fills in a variable, so each is a constant of its own.
        let constant = |&it: &i32| if it < 0 { i32::MAX + it } else { it };
        let lefts = Patterns::new(rules, 0);
        let [a, b] = ends.map(|end| self.cap(&Tree::from_iter(end.iter().map(constant)), &lefts));
        require(self.clash(&a?, &b?), "the two terms might still meet")
    }
}
