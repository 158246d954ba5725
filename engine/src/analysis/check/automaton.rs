//! A tree automaton that accepts all reducts of two terms, and none for both.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{Trees, is_proper};
use super::{Checked, require};
use crate::analysis::certificate::{Automaton, Sides, Transition};

/// A state for each occurrence of a variable in a left side.
type Run = Vec<(i32, usize)>;

struct Checker<'a> {
    trees: &'a Trees,
    transitions: &'a [Transition],
    into: FxHashMap<usize, Vec<&'a Transition>>,
    /// The pairs of states that accept a common term.
    meeting: FxHashSet<(usize, usize)>,
}

impl Trees {
    pub fn separates(&self, rules: &[Sides], automaton: &Automaton, ends: &Sides) -> Checked {
        let Automaton { transitions, states } = automaton;
        require(rules.iter().all(is_proper), "a rule has a variable on the left, or a new one")?;
        require(
            transitions.iter().all(|it| it.1.len() == self.arity(it.0)),
            "a transition is ill-formed",
        )?;
        let into = transitions.iter().map(|it| (it.2, it)).into_group_map().into_iter().collect();
        let mut checker = Checker { trees: self, transitions, into, meeting: FxHashSet::default() };
        checker.find_meetings()?;
        require(!checker.meeting.contains(&(states[0], states[1])), "the two languages meet")?;
        for (end, state) in ends.iter().zip(states) {
            require(
                checker.states(end, None)?.contains(state),
                "the automaton does not accept a term",
            )?;
        }
        let mut all = rules.iter().cartesian_product(checker.into.keys());
        all.try_for_each(|(rule, &state)| checker.is_closed(rule, state))
    }
}

impl Checker<'_> {
    fn find_meetings(&mut self) -> Checked {
        loop {
            let before = self.meeting.len();
            self.trees.spend(self.transitions.len().saturating_pow(2))?;
            for (a, b) in self.transitions.iter().cartesian_product(self.transitions) {
                if a.0 == b.0 && a.1.iter().zip(&b.1).all(|(&p, &q)| self.meeting.contains(&(p, q)))
                {
                    self.trees.spend(if self.meeting.insert((a.2, b.2)) { 256 } else { 0 })?;
                }
            }
            if self.meeting.len() == before {
                return Ok(());
            }
        }
    }

    /// The states that a term leads to. With no run, its variables are constants.
    fn states(&self, tree: &[i32], run: Option<&Run>) -> Checked<FxHashSet<usize>> {
        let mut stack: Vec<FxHashSet<usize>> = Vec::new();
        for &symbol in tree.iter().rev() {
            self.trees.spend(self.transitions.len())?;
            let args = stack.split_off(stack.len() - self.trees.arity(symbol));
            let fits = |it: &&Transition| {
                it.0 == symbol
                    && it.1.iter().zip(args.iter().rev()).all(|(state, all)| all.contains(state))
            };
            stack.push(match run.filter(|_| symbol < 0) {
                Some(run) => run.iter().filter(|it| it.0 == symbol).map(|it| it.1).collect(),
                None => self.transitions.iter().filter(fits).map(|it| it.2).collect(),
            });
        }
        Ok(stack.swap_remove(0))
    }

    fn leading_to(&self, state: usize) -> impl Iterator<Item = &Transition> {
        self.into.get(&state).into_iter().flatten().copied()
    }

    /// Fails unless a state accepts a rule's right side wherever it accepts the left.
    fn is_closed(&self, [left, right]: &Sides, state: usize) -> Checked {
        // Each entry is a place in the left side, the states still to be reached, and a run so far.
        let mut stack = vec![(0, vec![state], Run::new())];
        while let Some((at, mut goals, mut run)) = stack.pop() {
            self.trees.spend(self.transitions.len() + 64 * left.len())?;
            let Some(goal) = goals.pop() else {
                // A variable alone is accepted if each way to one of its states leads here too.
                let is_within = |&inner: &usize| {
                    let has = |it: &Transition| {
                        self.leading_to(state).any(|own| (own.0, &own.1) == (it.0, &it.1))
                    };
                    inner == state || (right[0] < 0 && self.leading_to(inner).all(has))
                };
                let ways = self.leading_to(state).count();
                self.trees.spend(if right[0] < 0 {
                    run.len() * ways * self.transitions.len()
                } else {
                    0
                })?;
                let is_accepted = self.states(right, Some(&run))?.iter().any(is_within);
                require(is_accepted, "the automaton is not closed under a rule")?;
                continue;
            };
            if left[at] >= 0 {
                for (_, args, _) in self.leading_to(goal).filter(|it| it.0 == left[at]) {
                    stack.push((
                        at + 1,
                        goals.iter().chain(args.iter().rev()).copied().collect(),
                        run.clone(),
                    ));
                }
            } else if run.iter().all(|it| it.0 != left[at] || self.meeting.contains(&(it.1, goal)))
            {
                run.push((left[at], goal));
                stack.push((at + 1, goals, run));
            }
        }
        Ok(())
    }
}
