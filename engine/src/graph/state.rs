//! The graph's state, its scopes, and the questions that it answers.

use super::classes::{Classes, ClassesMark, PARKED, QUEUED, REWRITTEN, SHADOWED};
use super::task::{Scheduler, Task, TaskKind};
use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::eval::Evaluator;
use crate::matching::Matcher;
use crate::proof::{Proof, ProofMark};
use crate::term::{Identity, Term, TermMap};

/// Two terms that are equal, although they cannot be.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Conflict {
    /// One term.
    pub left: Term,
    /// The other. It has another constructor at its root, or has `left` under its constructors.
    pub right: Term,
    /// The proof that they are equal.
    pub proof: Proof,
}

/// What to do with a row whose arguments contain its own result, and that so unfolds for ever.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loopy {
    /// Unfold it breadth first for 12 generations, and then for 128 more rewrites in each scope.
    #[default]
    Unfold,
    /// Apply no rule to it that would make another call.
    Drop,
}

/// What has become of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RowState {
    /// No rule applies.
    Stuck,
    /// A rule was applied, and its result is in the row's class.
    Rewritten,
    /// The rules have not been tried since it last changed.
    Pending,
    /// A rule applies, but the row is [loopy](Loopy) and has had its ration.
    Parked,
}

/// How much of a class an open goal needs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    Root,
    Whole,
}

/// The part of a graph's state that a scope saves whole.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Status {
    /// The scope's own number. No two scopes of one graph have the same.
    pub scope: u32,
    pub clash: Option<Conflict>,
    /// A misuse that a method with no result met. Each later run of the tasks fails with it.
    pub misuse: Option<Limit>,
    /// How many merges and rekeys are pending, and how many rewrites.
    pub substitutions: usize,
    pub rewrites: usize,
    /// How many rewrites of loopy rows have been taken from the ration.
    pub unfolded: u32,
    pub has_parked: bool,
    /// How much of `Graph::grown` is known to lie on no cycle of definitions.
    pub acyclic: usize,
}

/// An open scope of a [`Graph`].
#[derive(Debug)]
#[must_use = "a scope stays open until it is rolled back"]
pub struct Scope {
    graph: Identity,
    /// How many scopes were open under it, and its own number.
    place: (usize, u32),
    classes: ClassesMark,
    status: Status,
    pending: Vec<Task>,
    grown: usize,
    terms: usize,
    proofs: ProofMark,
    memo: usize,
}

/// An e-graph whose constructors are injective and distinct, with rules, scopes and proofs.
///
/// Its nodes are the terms of a [`Context`]. A class has at most one *definition*, a constructor
/// term; a call is a *row*. A term is keyed by the roots of its arguments' classes, and since that
/// key is itself a term, the store's hash-consing is the table of congruences.
///
/// A rule is applied only when no later equality could make that wrong: its conditions are known
/// to hold, and each earlier rule that disagrees with it is ruled out. So `f(v)` stays as it is
/// under `f(z) → yes, f(x) → no`, until `v` is known. A call inside a pattern matches any row of
/// the class.
///
/// ```
/// use tyfam_engine::{Context, Demand, Graph, Kind, Proof, Rules, Signature, Terms};
///
/// let (mut names, mut terms) = (Signature::new(), Terms::new());
/// let [a, b] = ["a", "b"].map(|name| terms.make(names.intern(name, Kind::Variable), &[]));
/// let (list, f) = (names.intern("list", Kind::Constructor), names.intern("f", Kind::Function));
/// let [list_a, list_b, f_a, f_b] = [(list, a), (list, b), (f, a), (f, b)].map(|(op, x)| terms.make(op, &[x]));
///
/// let rules = Rules::builder().build();
/// let (mut cx, mut graph) = (Context::new(terms, &rules), Graph::new(Box::new(Demand::default())));
/// graph.add(&mut cx, f_a);
/// graph.add(&mut cx, f_b);
/// let scope = graph.open(&cx);
/// graph.assume(&mut cx, list_a, list_b, Proof::REFLEXIVE);
/// graph.saturate(&mut cx)?;
/// assert!(graph.same(f_a, f_b));
/// graph.rollback(scope);
/// assert!(!graph.same(f_a, f_b));
/// # Ok::<(), tyfam_engine::Halt>(())
/// ```
pub struct Graph {
    identity: Identity,
    /// The store of its terms, and the store that has a proof for each of its merges.
    stores: (Identity, Identity),
    pub(super) classes: Classes,
    pub(super) scheduler: Box<dyn Scheduler>,
    pub(super) status: Status,
    pub(super) loopy: Loopy,
    pub(super) matcher: Matcher,
    pub(super) evaluator: Evaluator,
    /// The numbers of the open scopes, and the last number that was given out.
    open_scopes: Vec<u32>,
    last_scope: u32,
    /// How many pending tasks have been carried into scopes since the budget was last charged.
    pub(super) carried: u64,
    /// The classes that a merge left with a definition. Every cycle of definitions has one.
    pub(super) grown: Vec<Term>,
    /// Rows that are old enough to be rationed if they lie on a cycle, but were not looked at yet.
    pub(super) suspects: Vec<Term>,
    /// How many rewrites of such rows must pass to pay for the last look.
    pub(super) unpaid: usize,
    /// What the goals need of each class, while `is_demanding`.
    pub(super) needs: TermMap<Need>,
    pub(super) is_demanding: bool,
    pub(super) marks: TermMap<u32>,
    pub(super) stack: Vec<Term>,
}

impl Graph {
    /// An empty graph.
    pub fn new(scheduler: Box<dyn Scheduler>) -> Self {
        Self {
            identity: Identity::new(),
            stores: Default::default(),
            classes: Classes::default(),
            scheduler,
            status: Status::default(),
            loopy: Loopy::default(),
            matcher: Matcher::cautious(),
            evaluator: Evaluator::cautious(),
            open_scopes: Vec::new(),
            last_scope: 0,
            carried: 0,
            grown: Vec::new(),
            suspects: Vec::new(),
            unpaid: 0,
            needs: TermMap::default(),
            is_demanding: false,
            marks: TermMap::default(),
            stack: Vec::new(),
        }
    }

    /// Sets what is done with loopy rows.
    pub fn set_loopy(&mut self, loopy: Loopy) {
        self.loopy = loopy;
    }

    /// Gives the pending tasks, and all later ones, to another scheduler.
    pub fn set_scheduler(&mut self, mut scheduler: Box<dyn Scheduler>) {
        while let Some(task) = self.scheduler.pop() {
            scheduler.push(task);
        }
        self.scheduler = scheduler;
    }

    /// The evaluator that the graph hands its long computations to.
    pub fn evaluator(&mut self) -> &mut Evaluator {
        self.evaluator.outside_bytes = self.classes.bytes();
        &mut self.evaluator
    }

    /// Opens a scope. That costs nothing for what the graph already holds.
    pub fn open<H: Host>(&mut self, cx: &Context<H>) -> Scope {
        let mut pending = Vec::new();
        while pending.len() < self.status.substitutions + self.status.rewrites {
            let Some(task) = self.scheduler.pop() else { break };
            if !task.is_repeat && task.scope == self.status.scope {
                pending.push(task);
            }
        }
        self.carried += pending.len() as u64;
        self.last_scope = self.last_scope.wrapping_add(1);
        let (place, status) = ((self.open_scopes.len(), self.last_scope), self.status);
        self.open_scopes.push(self.last_scope);
        (self.status.scope, self.status.unfolded) = (self.last_scope, 0);
        for task in &pending {
            self.scheduler.push(Task { scope: self.last_scope, ..*task });
        }
        let (classes, grown, memo) = (self.classes.open(), self.grown.len(), self.evaluator.mark());
        Scope {
            graph: self.identity,
            place,
            classes,
            status,
            pending,
            grown,
            terms: cx.terms.len(),
            proofs: cx.proofs.mark(),
            memo,
        }
    }

    /// Undoes what was done since a scope was opened, in time for what that touched. Scopes above
    /// it are closed too. Rolling back one that is not [open](Self::is_open) here does nothing.
    ///
    /// The terms and proofs that were made in it stay valid.
    pub fn rollback(&mut self, scope: Scope) {
        if !self.is_open(&scope) {
            return;
        }
        self.open_scopes.truncate(scope.place.0);
        self.classes.rollback(scope.classes);
        self.status = scope.status;
        self.grown.truncate(scope.grown);
        self.forget_work();
        for task in scope.pending {
            self.scheduler.push(task);
        }
    }

    /// As [`rollback`](Self::rollback), but it also frees the terms and proofs that were made in
    /// the scope. Their handles must not be used again.
    pub fn discard<H: Host>(&mut self, cx: &mut Context<H>, scope: Scope) {
        if self.is_open(&scope) {
            let (terms, proofs, memo) = (scope.terms, scope.proofs, scope.memo);
            self.rollback(scope);
            self.free(cx, terms, proofs, memo);
        }
    }

    /// Empties the graph and the context's terms and proofs, and keeps their memory for reuse.
    pub fn clear<H: Host>(&mut self, cx: &mut Context<H>) {
        self.classes.clear();
        self.status = Status::default();
        self.open_scopes.clear();
        self.carried = 0;
        self.grown.clear();
        self.forget_work();
        self.free(cx, 0, ProofMark::default(), 0);
    }

    /// Whether a scope is one of this graph's, and has not been closed.
    pub fn is_open(&self, scope: &Scope) -> bool {
        scope.graph == self.identity && self.open_scopes.get(scope.place.0) == Some(&scope.place.1)
    }

    /// Whether a context is the one that the graph has worked with. An empty graph takes any.
    #[inline]
    pub(super) fn admit<H: Host>(&mut self, cx: &Context<H>) -> Result<(), Halt> {
        let stores = (cx.terms.identity, cx.proofs.identity);
        if self.stores != stores {
            match self.fault_of(cx) {
                Some(misuse) => return Err(Halt::new(misuse)),
                None => self.stores = stores,
            }
        }
        self.status.misuse.map_or(Ok(()), |misuse| Err(Halt::new(misuse)))
    }

    #[inline]
    fn fault_of<H>(&self, cx: &Context<H>) -> Option<Limit> {
        let lacks_proofs = cx.proofs.is_recording() && cx.proofs.identity != self.stores.1;
        match () {
            () if self.is_empty() => None,
            () if cx.terms.identity != self.stores.0 => Some(Limit::ForeignTerm),
            () => lacks_proofs.then_some(Limit::LateProofs),
        }
    }

    fn forget_work(&mut self) {
        self.scheduler.clear();
        self.suspects.clear();
        (self.unpaid, self.is_demanding) = (0, false);
    }

    fn free<H: Host>(&mut self, cx: &mut Context<H>, terms: usize, proofs: ProofMark, memo: usize) {
        self.classes.truncate(terms);
        self.evaluator.truncate(terms, memo);
        cx.terms.truncate(terms);
        cx.proofs.truncate(proofs);
    }

    /// How many terms are in the graph.
    pub fn len(&self) -> usize {
        self.classes.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether a term is in the graph.
    pub fn contains(&self, term: Term) -> bool {
        self.classes.contains(term)
    }

    /// The root of a term's class: one member, the same for all, until the next merge.
    #[inline]
    pub fn find(&self, term: Term) -> Term {
        self.classes.find(term)
    }

    /// Whether two terms are in one class.
    #[inline]
    pub fn same(&self, a: Term, b: Term) -> bool {
        a == b || self.find(a) == self.find(b)
    }

    /// The proof that two terms are equal, if they are in one class. It is nothing if the context
    /// records proofs, but did not while the graph did its work.
    pub fn explain<H: Host>(&self, cx: &mut Context<H>, a: Term, b: Term) -> Option<Proof> {
        (self.same(a, b) && self.fault_of(cx).is_none())
            .then(|| self.classes.between(&mut cx.proofs, a, b))
    }

    /// The definition of a term's class.
    #[inline]
    pub fn definition(&self, term: Term) -> Option<Term> {
        self.classes.definition(self.find(term))
    }

    /// Every term of a term's class.
    pub fn members(&self, term: Term) -> impl Iterator<Item = Term> {
        self.classes.members(self.find(term))
    }

    /// What has become of a row. It is nothing for a term that is no call, and for a call that
    /// has been keyed anew as another member of its class.
    pub fn row_state(&self, term: Term) -> Option<RowState> {
        let has = |flag: u8| self.classes.has(term, flag);
        let states = [
            (REWRITTEN, RowState::Rewritten),
            (PARKED, RowState::Parked),
            (QUEUED, RowState::Pending),
        ];
        let state =
            states.into_iter().find(|state| has(state.0)).map_or(RowState::Stuck, |state| state.1);
        (term.is_call() && self.contains(term) && !has(SHADOWED)).then_some(state)
    }

    /// The clash of two constructors that has ended the work in this scope, if any.
    pub fn clash(&self) -> Option<Conflict> {
        self.status.clash
    }

    /// Whether a loopy row has been left with a rule that applies.
    pub fn has_parked_rows(&self) -> bool {
        self.status.has_parked
    }

    pub(super) fn bytes(&self) -> usize {
        self.classes.bytes()
            + self.evaluator.bytes()
            + (self.status.substitutions + self.status.rewrites) * size_of::<Task>()
    }

    /// A task of this scope, about one term.
    #[inline]
    pub(super) fn task(&self, kind: TaskKind, term: Term) -> Task {
        let (scope, proof) = (self.status.scope, Proof::REFLEXIVE);
        Task {
            kind,
            term,
            other: term,
            proof,
            function: None,
            generation: 0,
            scope,
            is_needed: false,
            is_repeat: false,
            is_assumed: false,
        }
    }
}
