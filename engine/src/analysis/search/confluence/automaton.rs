//! Tree automata completion, after Genet: regular languages that hold all reducts of two terms.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::certificate::{Automaton, Transition};
use crate::analysis::search::{Found, Pair, Search, number};
use crate::term::deeper;
use crate::{Context, Halt, Term, Terms};

/// A state for each occurrence of a variable in a left side.
type Run = Vec<(Term, usize)>;

#[derive(Default)]
struct Builder {
    transitions: Vec<Transition>,
    known: FxHashSet<Transition>,
    /// For each state, the numbers of the transitions that lead to it.
    into: Vec<Vec<usize>>,
    /// The state that was made for a symbol on some states.
    made: FxHashMap<(i32, Vec<usize>), usize>,
    /// How many more states may be made for one such each.
    exact: usize,
    /// After that, each part of each right side has one state for all of its instances.
    shared: FxHashMap<(Term, Option<usize>), usize>,
    /// Whether there is such a state for each state that the rule is applied in.
    is_fine: bool,
    /// The pairs of states that accept a common term.
    meeting: FxHashSet<(usize, usize)>,
}

impl Search<'_> {
    pub(super) fn separate(
        &mut self,
        rules: &[Pair],
        (a, b): Pair,
        round: u32,
    ) -> Found<Automaton> {
        for (exact, is_fine) in [(0, false), (4, false), (0, true), (20 << round, false)] {
            let found = self.within(4000 << (2 * round), |search| {
                let mut builder = Builder { exact: usize::MAX, is_fine, ..Builder::default() };
                let states = [a, b].map(|it| builder.state(&search.cx.terms, it, &Run::new(), 0));
                builder.exact = exact;
                let is_apart = builder.complete(&mut search.cx, rules, states)?;
                Ok(is_apart.then_some(Automaton { transitions: builder.transitions, states }))
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

impl Builder {
    fn add(&mut self, transition: Transition) {
        if self.known.insert(transition.clone()) {
            self.into[transition.2].push(self.transitions.len());
            self.transitions.push(transition);
        }
    }

    fn arguments(
        &mut self,
        terms: &Terms,
        term: Term,
        run: &Run,
        goal: usize,
    ) -> (i32, Vec<usize>) {
        let states =
            terms.args(term).iter().map(|&arg| deeper(|| self.state(terms, arg, run, goal)));
        (number(terms.op(term)), states.collect())
    }

    /// A state that accepts an instance of a term. A variable that the run lacks is a constant.
    fn state(&mut self, terms: &Terms, term: Term, run: &Run, goal: usize) -> usize {
        if let Some(bound) = run.iter().find(|it| it.0 == term) {
            return bound.1;
        }
        let (key, new) = (self.arguments(terms, term, run, goal), self.into.len());
        let state = match self.made.get(&key) {
            Some(&state) => state,
            None if self.exact > 0 => {
                self.exact -= 1;
                new
            }
            None => *self.shared.entry((term, self.is_fine.then_some(goal))).or_insert(new),
        };
        self.into.extend((state == new).then(Vec::new));
        self.made.insert(key.clone(), state);
        self.add((key.0, key.1, state));
        state
    }

    fn accepts(&self, terms: &Terms, term: Term, run: &Run, state: usize) -> bool {
        let mut ways = self.into[state].iter().map(|&it| &self.transitions[it]);
        run.contains(&(term, state))
            || (!terms.is_slot(term)
                && ways.any(|(symbol, args, _)| {
                    let mut args = terms.args(term).iter().zip(args);
                    *symbol == number(terms.op(term))
                        && args.all(|it| deeper(|| self.accepts(terms, *it.0, run, *it.1)))
                }))
    }

    /// Each way in which a state accepts an instance of a left side.
    fn runs(&self, cx: &mut Context, left: Term, state: usize) -> Result<Vec<Run>, Halt> {
        let (mut runs, mut stack) = (Vec::new(), vec![(vec![(left, state)], Run::new())]);
        while let Some((mut goals, mut run)) = stack.pop() {
            cx.charge(1, 0)?;
            let Some((part, state)) = goals.pop() else {
                runs.push(run);
                continue;
            };
            if !cx.terms.is_slot(part) {
                let ways = self.into[state].iter().map(|&it| &self.transitions[it]);
                for (_, args, _) in ways.filter(|it| it.0 == number(cx.terms.op(part))) {
                    let below = cx.terms.args(part).iter().copied().zip(args.iter().copied());
                    stack.push((goals.iter().copied().chain(below).collect(), run.clone()));
                }
            } else if run.iter().all(|it| it.0 != part || self.meeting.contains(&(it.1, state))) {
                run.push((part, state));
                stack.push((goals, run));
            }
        }
        Ok(runs)
    }

    fn find_meetings(&mut self, cx: &mut Context) -> Result<(), Halt> {
        let (mut count, by_symbol) =
            (usize::MAX, self.transitions.iter().into_group_map_by(|it| it.0));
        while std::mem::replace(&mut count, self.meeting.len()) != self.meeting.len() {
            for alike in by_symbol.values() {
                cx.charge((alike.len() as u64).pow(2) / 8, 0)?;
                for (a, b) in alike.iter().cartesian_product(alike) {
                    if a.1.iter().zip(&b.1).all(|(&p, &q)| self.meeting.contains(&(p, q))) {
                        self.meeting.insert((a.2, b.2));
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds transitions until the rules add no term, and says whether two states stay apart.
    fn complete(
        &mut self,
        cx: &mut Context,
        rules: &[Pair],
        [a, b]: [usize; 2],
    ) -> Result<bool, Halt> {
        let mut count = 0;
        while std::mem::replace(&mut count, self.transitions.len()) != self.transitions.len() {
            self.find_meetings(cx)?;
            if self.meeting.contains(&(a, b)) {
                return Ok(false);
            }
            for (state, &(left, right)) in (0..self.into.len()).cartesian_product(rules) {
                for run in self.runs(cx, left, state)? {
                    cx.charge(self.into[state].len() as u64 / 4, 0)?;
                    if let Some(&(_, inner)) = run.iter().find(|it| it.0 == right) {
                        for way in self.into[inner].clone() {
                            self.add((
                                self.transitions[way].0,
                                self.transitions[way].1.clone(),
                                state,
                            ));
                        }
                    } else if !self.accepts(&cx.terms, right, &run, state) {
                        let (symbol, args) = self.arguments(&cx.terms, right, &run, state);
                        self.add((symbol, args, state));
                    }
                }
            }
        }
        Ok(true)
    }
}
