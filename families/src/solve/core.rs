//! The state that the phases share.

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{
    Budget, Conflict, Context, Demand, Graph, Halt, Loopy, Op, Proof, Proofs, Term, TermMap, Terms,
};

use super::bindings::Bindings;
use super::derivation::{Derivations, Why};
use super::finalise::Finaliser;
use super::options::Options;
use super::watch::Watch;
use crate::answer::Warning;
use crate::conflict;
use crate::program::Program;
use crate::query::{Item, Locals, QueryNames, What};
use crate::types::encoding;

/// A wanted, or something that one has been reduced to.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub what: What<Term>,
    pub tag: u64,
    pub why: Why,
}

/// A class constraint that holds.
#[derive(Clone, Copy, Debug)]
pub struct Dictionary {
    pub term: Term,
    pub why: Why,
}

/// What is known in the scopes that are open. Each field grows on the way in, and is cut back on
/// the way out.
#[derive(Default)]
pub struct Known {
    /// The two sides of each given; a class constraint is both sides of its own.
    pub facts: Vec<(Term, Term)>,
    /// The class constraints, each with its class.
    pub dictionaries: Vec<(Dictionary, Op)>,
    pub by_term: FxHashMap<Term, Dictionary>,
    pub by_class: FxHashMap<Op, Vec<Dictionary>>,
    /// The flexible variables of the outermost givens, which are never bound.
    pub fixed: FxHashSet<Term>,
    pub fixed_in_order: Vec<Term>,
}

#[derive(Clone, Copy, Debug)]
pub struct KnownMark([usize; 3]);

impl Known {
    pub fn mark(&self) -> KnownMark {
        KnownMark([self.facts.len(), self.dictionaries.len(), self.fixed_in_order.len()])
    }

    pub fn truncate(&mut self, KnownMark([facts, dictionaries, fixed]): KnownMark) {
        self.facts.truncate(facts);
        for (dictionary, class) in self.dictionaries.drain(dictionaries..) {
            self.by_term.remove(&dictionary.term);
            self.by_class.get_mut(&class).and_then(Vec::pop);
        }
        for variable in self.fixed_in_order.drain(fixed..) {
            self.fixed.remove(&variable);
        }
    }
}

/// How far one scope of the query has got.
#[derive(Default)]
pub struct Progress {
    pub open: Vec<Goal>,
    /// The goals that instances were applied to. One that comes up again shares that proof.
    pub expanded: Vec<Dictionary>,
    pub residual: Vec<Item<Term>>,
    /// The derivation of the implication itself.
    pub why: Why,
    /// Whether it is inaccessible, or inside a scope that is.
    pub is_dead: bool,
}

/// The scope that is being worked on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Here {
    pub level: usize,
    pub depth: u32,
    /// A flexible variable from further out than this depth is untouchable.
    pub barrier: u32,
    /// Where the givens of the scopes from the barrier on start, among the known facts.
    pub first_fact: usize,
}

pub struct Core<'p> {
    pub cx: Context<'p, Watch<'p>>,
    pub graph: Graph,
    pub budget: Budget,
    pub loopy: Loopy,
    pub known: Known,
    /// What is wrong with the outermost givens, if anything.
    pub inconsistency: Option<Conflict>,
    pub derivations: Derivations,

    // The rest is for one set of wanteds.
    pub bindings: Bindings,
    pub progress: Vec<Progress>,
    /// In inference mode, the environment's variables.
    pub environment: Vec<Term>,
    pub warnings: Vec<Warning>,
    /// Whether an unfolding was cut short.
    pub was_rationed: bool,
    /// The class whose instance was used last, if that was after the last rewrite.
    pub last_class: Option<(Op, u64)>,
    /// Steps that were taken with no way to halt, and that the next propagation pays for.
    pub unpaid: Cell<u64>,

    // Memory that is kept for reuse.
    pub finaliser: Finaliser,
    pub seen: TermMap<()>,
    pub pairs: Vec<(Term, Term)>,
    pub spare_goals: Vec<Goal>,
}

impl<'p> Core<'p> {
    pub fn new(program: &'p Program, options: Options<'p>) -> Self {
        let Options { evidence, loopy, budget, scheduler, trace, profile } = options;
        let watch = Watch {
            naming: QueryNames::new(program),
            trace,
            profile: profile.then(FxHashMap::default),
        };
        let mut graph = Graph::new(scheduler.unwrap_or_else(|| Box::<Demand>::default()));
        graph.set_loopy(loopy);
        let (
            known,
            derivations,
            bindings,
            progress,
            environment,
            warnings,
            finaliser,
            seen,
            pairs,
            spare_goals,
        ) = Default::default();
        let cx = Context::with_host(Terms::new(), &program.rules, watch);
        let mut core = Self {
            cx,
            graph,
            budget,
            loopy,
            known,
            inconsistency: None,
            derivations,
            bindings,
            progress,
            environment,
            warnings,
            was_rationed: false,
            last_class: None,
            unpaid: Cell::new(0),
            finaliser,
            seen,
            pairs,
            spare_goals,
        };
        core.cx.budget = core.budget.clone();
        core.record(evidence);
        core
    }

    /// Sets whether proofs are recorded. [`reset`](Self::reset) must follow, unless it is new.
    pub fn record(&mut self, evidence: bool) {
        self.cx.proofs = if evidence { Proofs::recording() } else { Proofs::default() };
        self.derivations.is_recording = evidence;
    }

    /// Forgets everything, and takes these names.
    pub fn reset(&mut self, naming: &QueryNames<'p>) {
        self.graph.clear(&mut self.cx);
        self.cx.rules = &naming.program.rules;
        self.cx.host.naming.program = naming.program;
        self.cx.host.naming.locals.clone_from(&naming.locals);
        self.known.truncate(KnownMark([0; 3]));
        self.derivations.list.clear();
        self.bindings.clear();
        (self.inconsistency, self.was_rationed) = (None, false);
    }

    #[inline]
    pub fn program(&self) -> &'p Program {
        self.cx.host.naming.program
    }

    #[inline]
    pub fn locals(&self) -> &Locals {
        &self.cx.host.naming.locals
    }

    /// A constraint with the bindings so far applied.
    #[inline]
    pub fn current(&mut self, what: What<Term>) -> What<Term> {
        what.map(|term| self.bindings.apply(&mut self.cx.terms, term))
    }

    /// Whether a term is a flexible variable that some scope may still bind.
    #[inline]
    pub fn is_unbound(&self, term: Term) -> bool {
        self.locals().is_flexible(self.cx.terms.op(term))
            && !self.bindings.is_bound(term)
            && !self.known.fixed.contains(&term)
    }

    /// Whether such a variable is in any of some terms.
    pub fn mentions_unbound(&self, terms: impl IntoIterator<Item = Term>) -> bool {
        self.locals().has_flexibles()
            && self
                .cx
                .terms
                .subterms(terms.into_iter().filter(|term| !term.is_closed()))
                .inspect(|_| self.unpaid.update(|steps| steps + 1))
                .any(|part| self.is_unbound(part))
    }

    /// The head and the arguments of what the graph knows a term to be.
    pub fn spine(&self, term: Term) -> (Op, Vec<Term>) {
        let (head, args) = encoding::spine_with(&self.cx.terms, term, |part| {
            self.graph.definition(part).unwrap_or(part)
        });
        (self.cx.terms.op(head), args)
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

    /// Assumes an equality that has a derivation.
    #[inline]
    pub fn assume(&mut self, left: Term, right: Term, why: Why) {
        let proof = self.cx.proofs.assumption(why);
        self.graph.assume(&mut self.cx, left, right, proof);
    }

    /// Propagates until nothing more can be learnt about the givens and the terms of `pairs`, or,
    /// if `stops_at_proof`, until each pair is equal.
    #[inline]
    pub fn propagate(&mut self, pairs: &[(Term, Term)], stops_at_proof: bool) -> Result<(), Halt> {
        self.cx.charge(self.unpaid.take() + std::mem::take(&mut self.bindings.unpaid), 0)?;
        let is_done =
            |graph: &Graph| stops_at_proof && pairs.iter().all(|pair| graph.same(pair.0, pair.1));
        let outcome = self.graph.propagate(&mut self.cx, pairs, &self.known.facts, is_done);
        self.was_rationed |= self.graph.has_parked_rows();
        outcome
    }

    /// Does some work with only `sixteenths` of the steps that are left, and `extra` more. It
    /// gives nothing if that was not enough, so that later phases still have their turn.
    pub fn with_share<T>(
        &mut self,
        sixteenths: u64,
        extra: u64,
        work: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let (steps, memory) = (self.cx.budget.steps, self.cx.budget.memory);
        let share =
            (steps.saturating_sub(self.cx.counters.steps) / 16 * sixteenths).saturating_add(extra);
        self.cx.budget.steps = steps.min(self.cx.counters.steps.saturating_add(share));
        self.cx.budget.memory = memory / 4 * 3;
        let outcome = work(self);
        (self.cx.budget.steps, self.cx.budget.memory) = (steps, memory);
        match outcome {
            Err(halt)
                if matches!(
                    halt.limit,
                    tyfam_engine::Limit::Steps | tyfam_engine::Limit::Memory
                ) && self.cx.counters.steps <= steps =>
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

    pub fn warn(&mut self, code: &'static str, message: String) {
        if self.warnings.last().is_none_or(|last| last.message != message) {
            self.warnings.push(Warning { code, message });
        }
    }
}
