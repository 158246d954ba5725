//! Sequences of rewrites, and normal forms.

use super::tree::{Bindings, Trees};
use super::{Checked, Invalid, entry, require};
use crate::analysis::certificate::{Path, Sides, Step, Tree};

/// How the steps of one multistep may lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nesting {
    /// Side by side.
    Parallel,
    /// Also one above another's result, if that is in a variable of its rule.
    Development,
}

impl Trees {
    pub fn step(&self, rules: &[Sides], tree: &[i32], step: &Step) -> Checked<Tree> {
        let ([left, right], bound) = (entry(rules, step.rule)?, &mut Bindings::default());
        let (from, to) = if step.backwards { (right, left) } else { (left, right) };
        entry(tree, step.at)?;
        self.admit(&step.to)?;
        if !self.matches(from, &tree[step.at..], bound) || !self.matches(to, &step.to, bound) {
            return Err(Invalid(format!("a step is no instance of rule {}", step.rule)));
        }
        self.replace(tree, step.at, &step.to)
    }

    /// The end of a path that may use rules backwards.
    pub fn convert(&self, rules: &[Sides], path: &Path) -> Checked<Tree> {
        self.admit(&path.from)?;
        path.steps.iter().try_fold(path.from.clone(), |tree, step| self.step(rules, &tree, step))
    }

    /// The end of a path that may not.
    pub fn rewrite(&self, rules: &[Sides], path: &Path) -> Checked<Tree> {
        require(path.steps.iter().all(|it| !it.backwards), "a rule is used backwards")?;
        self.convert(rules, path)
    }

    /// Whether the steps of a valid path, from the `first` on, can be taken all at once.
    pub fn is_multistep(
        &self,
        rules: &[Sides],
        path: &Path,
        first: usize,
        nesting: Nesting,
    ) -> Checked<bool> {
        let (mut tree, mut is_new) = (path.from.clone(), vec![false; path.from.len()]);
        for (number, step) in path.steps.iter().enumerate() {
            let mut at = step.at;
            for &symbol in &rules[step.rule][usize::from(step.backwards)] {
                let length = if symbol < 0 { self.part(&tree, at).len() } else { 1 };
                if (symbol >= 0 || nesting == Nesting::Parallel)
                    && is_new[at..at + length].contains(&true)
                {
                    return Ok(false);
                }
                at += length;
            }
            is_new.splice(step.at..at, step.to.iter().map(|_| number >= first));
            tree = self.replace(&tree, step.at, &step.to)?;
        }
        Ok(true)
    }

    /// The normal form of a term under proper rules that terminate, with arguments first.
    pub fn normalise(&self, rules: &[Sides], mut tree: Tree) -> Checked<Tree> {
        let mut normal_from = tree.len();
        while let Some(at) = normal_from.checked_sub(1) {
            self.spend(rules.len())?;
            let result =
                rules.iter().filter(|it| it[0][0] == tree[at]).find_map(|[left, right]| {
                    let bound = &mut Bindings::default();
                    self.matches(left, &tree[at..], bound).then(|| self.apply(right, bound))
                });
            normal_from = at;
            if let Some(result) = result.transpose()? {
                (normal_from, tree) = (at + result.len(), self.replace(&tree, at, &result)?);
            }
        }
        Ok(tree)
    }
}
