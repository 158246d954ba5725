//! Propagation: applying the page's four rules until none applies.
//!
//! The equalities are in the engine's graph, whose steps those rules are. [`rules`] says which
//! step is which.

mod rules;

use tyfam_engine::{
    Conflict, Context, Demand, Graph, Halt, Limit, Loopy, Op, Proof, Scheduler, Scope, Term, Terms,
};

use super::derivation::Why;
use crate::conflict;
use crate::program::Program;
use crate::query::{Locals, What};
use crate::types::encoding;
use crate::types::quantified::Quantified;
pub use rules::{Cost, Observer, PageRule};

pub struct Propagator<'p> {
    pub cx: Context<'p, Observer<'p>>,
    pub graph: Graph,
    /// The two sides of each constraint that is assumed in the open scopes. A class constraint is
    /// both sides of its own.
    pub facts: Vec<(Term, Term)>,
    /// Whether an unfolding was cut short.
    pub was_rationed: bool,
}

/// What about some pairs of terms may end a propagation early. By default, nothing.
#[derive(Clone, Copy, Default)]
pub struct Until {
    pub all_are_equal: bool,
    /// The two terms of a pair are different closed types.
    pub one_clashes: bool,
}

/// A point that a [`Propagator`] can go back to.
pub struct Mark {
    scope: Scope,
    facts: usize,
}

impl<'p> Propagator<'p> {
    pub fn new(
        observer: Observer<'p>,
        scheduler: Option<Box<dyn Scheduler>>,
        loopy: Loopy,
    ) -> Self {
        let mut graph = Graph::new(scheduler.unwrap_or_else(|| Box::<Demand>::default()));
        graph.set_loopy(loopy);
        let cx = Context::with_host(Terms::new(), &observer.naming.program.rules, observer);
        Self { cx, graph, facts: Vec::new(), was_rationed: false }
    }

    #[inline]
    pub fn program(&self) -> &'p Program {
        self.cx.host.naming.program
    }

    #[inline]
    pub fn locals(&self) -> &Locals {
        &self.cx.host.naming.locals
    }

    #[inline]
    pub fn open(&mut self) -> Mark {
        Mark { scope: self.graph.open(&self.cx), facts: self.facts.len() }
    }

    /// Forgets what has been assumed since a mark.
    #[inline]
    pub fn rollback(&mut self, mark: Mark) {
        self.graph.rollback(mark.scope);
        self.facts.truncate(mark.facts);
    }

    /// The same, and frees the terms that have been made since.
    pub fn discard(&mut self, mark: Mark) {
        self.graph.discard(&mut self.cx, mark.scope);
        self.facts.truncate(mark.facts);
    }

    /// Assumes an equality that has a derivation.
    #[inline]
    pub fn assume(&mut self, left: Term, right: Term, why: Why) {
        let proof = self.cx.proofs.assumption(why);
        self.graph.assume(&mut self.cx, left, right, proof);
    }

    /// The same, as one of the facts.
    #[inline]
    pub fn establish(&mut self, left: Term, right: Term, why: Why) {
        self.assume(left, right, why);
        self.facts.push((left, right));
    }

    /// Propagates until nothing more can be learnt about the facts and the terms of `pairs`, or
    /// `until` is met.
    #[inline]
    pub fn run(&mut self, pairs: &[(Term, Term)], until: Until) -> Result<(), Halt> {
        let is_done = |graph: &Graph| {
            let value = |term: Term| graph.definition(term).filter(|it| it.is_value());
            let differ =
                |&(a, b): &(Term, Term)| value(a).zip(value(b)).is_some_and(|it| it.0 != it.1);
            (until.all_are_equal && pairs.iter().all(|pair| graph.same(pair.0, pair.1)))
                || (until.one_clashes && pairs.iter().any(differ))
        };
        let outcome = self.graph.propagate(&mut self.cx, pairs, &self.facts, is_done);
        self.was_rationed |= self.graph.has_parked_rows();
        outcome
    }

    /// Propagates for a short while, so that endless givens leave the budget to the wanteds.
    pub fn run_briefly(&mut self, pairs: &[(Term, Term)]) -> Result<(), Halt> {
        self.run_with_share(pairs, 1, 64 * self.graph.len() as u64).map(drop)
    }

    /// Propagates with only `sixteenths` of the steps that are left and `extra` more, and leaves
    /// what is plainly endless, so that later phases still have their turn. It says whether the
    /// work ended.
    pub fn run_with_share(
        &mut self,
        pairs: &[(Term, Term)],
        sixteenths: u64,
        extra: u64,
    ) -> Result<bool, Halt> {
        let work = |this: &mut Self| {
            let outcome = this.graph.propagate_finitely(&mut this.cx, pairs, &this.facts);
            this.was_rationed |= this.graph.has_parked_rows();
            outcome
        };
        Ok(self.with_share(sixteenths, extra, work)?.unwrap_or(false))
    }

    /// Does some work with a share of the steps. It gives nothing if that was not enough.
    pub fn with_share<T>(
        &mut self,
        sixteenths: u64,
        extra: u64,
        work: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let (left, memory) =
            (self.cx.budget.steps.saturating_sub(self.cx.counters.steps), self.cx.budget.memory);
        self.cx.budget.memory = memory / 4 * 3;
        let outcome = Context::within_owner(
            self,
            |it| &mut it.cx,
            (left / 16 * sixteenths).saturating_add(extra),
            work,
        );
        self.cx.budget.memory = memory;
        match outcome {
            Err(Halt { limit: Limit::Steps | Limit::Memory, .. })
                if self.cx.counters.steps <= self.cx.budget.steps =>
            {
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// The graph's clash or occurs failure, unless an endless equation is at fault for that.
    pub fn contradiction(&mut self) -> Result<Option<Conflict>, Halt> {
        conflict::contradiction(&mut self.cx, &mut self.graph, &mut self.was_rationed)
    }

    /// Assumes equalities that are no evidence, and takes them back if they lead to a
    /// contradiction or `is_good` fails. Their scope closes with the caller's.
    pub fn try_assuming(
        &mut self,
        equalities: &[(Term, Term)],
        is_good: impl FnOnce(&Self) -> bool,
    ) -> Result<bool, Halt> {
        let mark = self.open();
        for &(left, right) in equalities {
            self.graph.assume(&mut self.cx, left, right, Proof::REFLEXIVE);
        }
        self.run(equalities, Until::default())?;
        let is_kept = self.contradiction()?.is_none() && is_good(self);
        if !is_kept {
            self.rollback(mark);
        }
        Ok(is_kept)
    }

    /// The same, but it leaves out only each that would contradict the rest.
    pub fn assume_agreeing(&mut self, equalities: &[(Term, Term)]) -> Result<(), Halt> {
        let mut batches = vec![equalities];
        while let Some(batch) = batches.pop() {
            if !batch.is_empty() && !self.try_assuming(batch, |_| true)? && batch.len() > 1 {
                batches.extend([&batch[batch.len() / 2..], &batch[..batch.len() / 2]]);
            }
        }
        Ok(())
    }

    /// The head and the arguments of what a term is known to be.
    pub fn spine(&self, term: Term) -> (Op, Vec<Term>) {
        let shape = |part: Term| self.graph.definition(part).unwrap_or(part);
        let (head, args) = encoding::spine_with(&self.cx.terms, term, shape);
        (self.cx.terms.op(head), args)
    }

    /// What a term is known to be, with its whole spine written out, and the head of that.
    pub fn unfolded(&mut self, term: Term) -> (Term, Term) {
        let (terms, shape) =
            (&mut self.cx.terms, |part: Term| self.graph.definition(part).unwrap_or(part));
        let function = |&part: &Term| encoding::as_application(terms, part).map(|it| shape(it.0));
        let mut spine: Vec<Term> =
            std::iter::successors(Some(shape(term)), function).take(terms.len()).collect();
        let head = spine.pop().unwrap_or(term);
        (
            spine.into_iter().rfold(head, |function, outer| {
                terms.replace_at(outer, &[0], function).unwrap_or(outer)
            }),
            head,
        )
    }

    /// What a constraint in the graph is known to be, if that is quantified.
    pub fn quantified(&mut self, term: Term) -> Option<(Term, Quantified)> {
        let own = Quantified::of(&self.cx.terms, term).map(|it| (term, it));
        own.or_else(|| {
            let plain =
                encoding::is_quantifier(self.spine(term).0).then(|| self.unfolded(term).0)?;
            Some((plain, Quantified::of(&self.cx.terms, plain)?))
        })
    }

    /// The proof that two terms of one class are equal. `new` is added first, which puts it in
    /// the class of a term that it is congruent to.
    pub fn coercion(&mut self, new: Term, old: Term) -> Proof {
        self.graph.add(&mut self.cx, new);
        let proof = self.graph.explain(&mut self.cx, new, old);
        debug_assert!(
            proof.is_some(),
            "a term that is built from a class's parts is in that class"
        );
        proof.unwrap_or(Proof::REFLEXIVE)
    }

    /// Shows a constraint in the trace, under the name of a rule or a phase.
    #[inline]
    pub fn trace(&mut self, rule: &str, what: What<Term>) {
        self.cx.host.note_constraint(rule, &self.cx.terms, what);
    }

    /// Shows a given or a wanted in the trace, with its normal equalities.
    #[inline]
    pub fn trace_normalised(&mut self, role: &str, what: What<Term>) {
        if self.cx.host.trace.is_some() && !what.is_implication() {
            self.cx.host.note_normalised(role, &mut self.cx.terms, what);
        }
    }
}
