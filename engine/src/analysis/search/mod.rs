//! The search for certificates. Nothing here is trusted: each result goes through the checker.

mod cap;
pub mod completion;
pub mod confluence;
mod moves;
mod orders;
mod peak;
mod reach;
pub mod termination;

use super::certificate::{Sides, Tree};
use super::problem::Problem;
use crate::term::deeper;
use crate::{Budget, Context, Halt, Kind, Limit, Op, RuleSet, Substitution, Term, TermMap, Terms};

/// The two sides of a rule, an equation or a pair.
pub type Pair = (Term, Term);
/// What a search found, if anything, unless the whole budget ran out.
pub type Found<T> = Result<Option<T>, Halt>;

/// Slots from this number on keep a rule apart from any term.
const APART: u32 = 1 << 24;

/// What each technique works with. Each symbol is a function here, and each variable a slot.
pub struct Search<'a> {
    pub cx: Context<'static>,
    pub problem: &'a Problem,
    progress: &'a dyn Fn(&str),
    sizes: TermMap<u32>,
    /// Whether some technique has been cut short for memory.
    pub was_crowded: bool,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem, budget: Budget, progress: &'a dyn Fn(&str)) -> Self {
        let cx = Context { budget, ..Context::default() };
        Self { cx, problem, progress, sizes: TermMap::default(), was_crowded: false }
    }

    /// Says which technique is next, and fails if the budget has run out.
    fn begin(&mut self, technique: &str) -> Result<(), Halt> {
        (self.progress)(technique);
        self.cx.check_memory(0)
    }

    /// Does some work in a store of its own, with at most this many steps. If those run out, or
    /// memory does, it has found nothing.
    fn aside<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> Found<T>) -> Found<T> {
        let (terms, sizes) = (std::mem::take(&mut self.cx.terms), std::mem::take(&mut self.sizes));
        let memory = self.cx.budget.memory;
        self.cx.budget.memory = memory.saturating_sub(terms.bytes());
        let outcome = self.within(steps, work);
        (self.cx.terms, self.sizes, self.cx.budget.memory) = (terms, sizes, memory);
        match outcome {
            Err(halt) if halt.limit == Limit::Memory => {
                self.was_crowded = true;
                self.cx.check_memory(0).map(|()| None)
            }
            other => other,
        }
    }

    /// Does some work with at most this many steps. If those run out, it has found nothing.
    fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> Found<T>) -> Found<T> {
        match Context::within_owner(self, |it| &mut it.cx, steps, work) {
            Err(halt) if halt.limit == Limit::Steps => self.cx.charge(0, 0).map(|()| None),
            other => other,
        }
    }

    fn term(&mut self, tree: &Tree) -> Term {
        self.problem.term(&mut self.cx.terms, tree, |number| match u32::try_from(number) {
            Ok(symbol) => Op::new(Kind::Function, symbol),
            Err(_) => Op::new(Kind::Slot, !number as u32),
        })
    }

    fn rules(&mut self, rules: &[Sides]) -> Vec<Pair> {
        rules.iter().map(|[left, right]| (self.term(left), self.term(right))).collect()
    }

    fn set(&self, rules: &[Pair]) -> RuleSet {
        RuleSet::of(&self.cx.terms, rules.iter().copied())
    }

    fn tree(&self, term: Term) -> Tree {
        let (terms, mut stack) = (&self.cx.terms, vec![term]);
        Vec::from_iter(std::iter::from_fn(|| {
            let part = stack.pop()?;
            stack.extend(terms.args(part).iter().rev());
            Some(number(terms.op(part)))
        }))
    }

    fn sides(&self, (left, right): Pair) -> Sides {
        [self.tree(left), self.tree(right)]
    }

    /// How many nodes a term has as a tree.
    fn size(&mut self, term: Term) -> usize {
        fn measure(terms: &Terms, sizes: &mut TermMap<u32>, term: Term) -> u32 {
            sizes.get(term).unwrap_or_else(|| {
                let add = |sum: u32, &arg: &Term| sum.saturating_add(measure(terms, sizes, arg));
                let size = deeper(|| terms.args(term).iter().fold(1, add));
                sizes.insert(term, size);
                size
            })
        }
        measure(&self.cx.terms, &mut self.sizes, term) as usize
    }

    /// Two terms with their variables numbered in order, from `first` on.
    fn renamed(&mut self, (left, right): Pair, first: u32) -> Pair {
        let renaming = Substitution::renaming(&mut self.cx.terms, [left, right], first);
        self.apply(&renaming, (left, right))
    }

    fn apply(&mut self, substitution: &Substitution, (left, right): Pair) -> Pair {
        (
            substitution.apply(&mut self.cx.terms, left),
            substitution.apply(&mut self.cx.terms, right),
        )
    }

    fn is_linear(&self, term: Term) -> bool {
        self.tree(term).iter().filter(|&&it| it < 0).count() == self.cx.terms.slots([term]).len()
    }

    fn is_left_linear(&self, rules: &[Pair]) -> bool {
        rules.iter().all(|it| self.is_linear(it.0))
    }

    /// Whether the left side is no variable, and has each variable of the right.
    fn is_proper(&self, (left, right): Pair) -> bool {
        let terms = &self.cx.terms;
        !terms.is_slot(left) && terms.slots([left]).len() == terms.slots([left, right]).len()
    }
}

/// The number of an operator in a tree.
fn number(op: Op) -> i32 {
    if op.kind() == Kind::Slot { !(op.index() as i32) } else { op.index() as i32 }
}

fn sides_of(pairs: &[Pair]) -> impl Iterator<Item = Term> {
    pairs.iter().flat_map(|it| [it.0, it.1])
}
