//! The evaluator's loop.

use super::collect::collect;
use super::frame::{Frame, NO_TARGET, Reduction};
use super::memo::{BUSY, Memo, NORMAL};
use super::memo_policy::MemoPolicy;
use super::pace::Pace;
use super::recent::Recent;
use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::matching::{Matcher, Premises, View};
use crate::proof::Proof;
use crate::term::{Identity, Term};

/// How many terms an evaluation may make before its first collection. A collection forgets every
/// memoised result, so it should be rare.
const NURSERY: usize = 1 << 21;

fn nursery<H>(cx: &Context<H>) -> usize {
    NURSERY.min(cx.budget.planned_memory() / 160)
}

/// Computes normal forms, and remembers them. Nothing in it recurses.
///
/// ```
/// use tyfam_engine::{Context, Evaluator, Kind, Rule, Rules, Signature, Terms};
///
/// let (mut names, mut terms) = (Signature::new(), Terms::new());
/// let first = names.intern("first", Kind::Function);
/// let [x, y] = ["x", "y"].map(|name| terms.make(names.intern(name, Kind::Slot), &[]));
/// let left = terms.make(first, &[x, y]);
/// let rules: Rules = [Rule::new(&terms, left, x)?].into_iter().collect();
///
/// let [a, b] = ["a", "b"].map(|name| terms.make(names.intern(name, Kind::Constructor), &[]));
/// let call = terms.make(first, &[a, b]);
/// let mut cx = Context::new(terms, &rules);
/// assert_eq!(Evaluator::new().normalise(&mut cx, call)?, a);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Evaluator {
    pub(super) memo: Memo,
    pub(super) frames: Vec<Frame>,
    pub(super) registers: Vec<Term>,
    /// Terms for a right side that is being built, and their proofs.
    pub(super) built: Vec<Term>,
    pub(super) built_proofs: Vec<Proof>,
    pub(super) matcher: Matcher,
    pub(super) policy: MemoPolicy,
    pub(super) pace: Pace,
    pub(super) recent: Recent,
    /// How many terms the store may hold before the next collection.
    pub(super) crowded: usize,
    pub(super) is_innermost: bool,
    /// The stores of terms and of proofs that the memo is about.
    stores: (Identity, Identity),
    /// The memory that its owner holds, which counts against the same budget.
    pub(crate) outside_bytes: usize,
}

/// How much of a term is to be evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    Root,
    Whole,
}

/// What a reduction needs next.
pub(super) enum Next {
    /// Another step: the registers hold its next form.
    Again,
    /// More work on this term: on its root if it is a call, and otherwise on its arguments.
    Need(Term),
    /// Nothing: the call has this later form.
    Form(Term, Proof),
    /// Nothing: the call is in normal form.
    Stuck,
}

impl Evaluator {
    /// An evaluator that reduces an argument only when a match needs it, and only once.
    pub fn new() -> Self {
        Self::default()
    }

    /// An evaluator that normalises a call's arguments before it tries the rules.
    pub fn innermost() -> Self {
        Self { is_innermost: true, ..Self::default() }
    }

    /// An evaluator whose results stay true whatever is learnt later about the variables.
    pub(crate) fn cautious() -> Self {
        Self { matcher: Matcher::cautious(), ..Self::default() }
    }

    /// The normal form of a term. A variable stands for itself.
    ///
    /// After a [`Halt`], another call goes on from about where this one stopped. With another store
    /// of terms or of proofs than last time, it starts afresh.
    pub fn normalise<H: Host>(&mut self, cx: &mut Context<H>, term: Term) -> Result<Term, Halt> {
        self.evaluate(cx, term, Depth::Whole)
    }

    /// As [`normalise`](Self::normalise), but it stops once a constructor is at the root. So it
    /// ends on an endless stream too.
    pub fn head_normalise<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        term: Term,
    ) -> Result<Term, Halt> {
        self.evaluate(cx, term, Depth::Root)
    }

    fn evaluate<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        term: Term,
        depth: Depth,
    ) -> Result<Term, Halt> {
        cx.admit(term)?;
        let stores = (cx.terms.identity, cx.proofs.identity);
        if std::mem::replace(&mut self.stores, stores) != stores {
            self.truncate(0, 0);
        }
        self.memo.floor = cx.terms.len();
        self.pace.forget(if cx.proofs.is_recording() { usize::MAX } else { self.memo.floor });
        let remembered = self.memo.remembered.len();
        self.crowded = self.memo.floor + nursery(cx);
        let outcome = self.take_turns(cx, term, depth, remembered);
        self.unwind(cx);
        if outcome.is_err_and(|halt| halt.limit == Limit::Memory) && !cx.proofs.is_recording() {
            // There is no room for a copy, and no use in going on from here.
            self.memo.truncate(self.memo.floor, remembered);
            cx.terms.truncate(self.memo.floor);
        } else if cx.terms.len() > self.memo.floor + NURSERY / 16
            && cx.terms.bytes() < cx.budget.planned_memory() / 2
        {
            self.collect(cx, term, remembered);
        }
        outcome.map(|()| self.memo.resolve(term))
    }

    /// The proof that a term equals what [`normalise`](Self::normalise) made of it.
    pub fn proof<H: Host>(&self, cx: &mut Context<H>, term: Term) -> Proof {
        self.memo.explain(&mut cx.proofs, term)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.memo.bytes()
            + self.pace.bytes()
            + self.frames.len() * size_of::<Frame>()
            + self.registers.len() * size_of::<Term>()
    }

    pub(crate) fn mark(&self) -> usize {
        self.memo.remembered.len()
    }

    /// Forgets the terms from `len` on, and what it has learnt since the mark.
    pub(crate) fn truncate(&mut self, len: usize, mark: usize) {
        self.memo.truncate(len, mark.min(self.mark()));
        self.policy.clear();
        self.pace.clear();
    }

    fn collect<H: Host>(&mut self, cx: &mut Context<H>, goal: Term, remembered: usize) {
        if !cx.proofs.is_recording() {
            cx.counters.collections += 1;
            self.pace.forget(self.memo.floor);
            self.recent.clear();
            collect(
                &mut cx.terms,
                &mut self.memo,
                goal,
                remembered,
                &mut self.frames,
                &mut self.registers,
            );
        }
    }

    pub(super) fn run<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        goal: Term,
        depth: Depth,
        remembered: usize,
    ) -> Result<(), Halt> {
        loop {
            if cx.terms.len() > self.crowded {
                self.collect(cx, goal, remembered);
                self.crowded = self.next_collection(cx);
            }
            match self.frames.pop() {
                Some(Frame::Reduce(reduction)) => self.reduce(cx, reduction, self.crowded)?,
                Some(Frame::Normalise { term, next }) => {
                    self.normalise_arguments(cx, term, next)?
                }
                None if self.memo.is_normal(self.memo.resolve(goal)) => return Ok(()),
                None if depth == Depth::Root && !self.memo.resolve(goal).is_call() => return Ok(()),
                None => self.demand(cx, goal)?,
            }
        }
    }

    /// How many terms the store may hold before the next collection. Copying takes as much memory
    /// again, so none is planned past half of the budget, nor so soon that little could be freed.
    pub(super) fn next_collection<H: Host>(&self, cx: &Context<H>) -> usize {
        let nursery = nursery(cx);
        let (len, bytes) = (cx.terms.len(), cx.terms.bytes() + self.bytes());
        let live = len - self.memo.floor + self.frames.len();
        let room =
            (cx.budget.planned_memory() / 2).saturating_sub(bytes) / (bytes / len.max(1)).max(1);
        match (3 * live).min(room).max(nursery) {
            wait if wait < live || (room == 0 && 4 * live > nursery) => usize::MAX,
            wait => len + wait,
        }
    }

    /// Starts the next piece of work towards a term's normal form.
    #[inline(always)]
    fn demand<H: Host>(&mut self, cx: &mut Context<H>, first: Term) -> Result<(), Halt> {
        let term = self.memo.resolve(first);
        if self.memo.get(term) == BUSY {
            return Err(cx.halt(Limit::Loop));
        }
        let frame = if term.is_call() {
            let base = self.registers.len() as u32;
            let mut this =
                Reduction { first, ..Reduction::new(cx.terms.op(term), base, NO_TARGET) };
            self.enter(cx, &mut this, term);
            Frame::Reduce(this)
        } else {
            self.memo.mark(term, BUSY);
            Frame::Normalise { term, next: 0 }
        };
        self.frames.push(frame);
        Ok(())
    }

    /// Makes a call the latest form of a reduction.
    #[inline(always)]
    fn enter<H: Host>(&mut self, cx: &Context<H>, this: &mut Reduction, call: Term) {
        let (op, args) = (cx.terms.op(call), cx.terms.args(call));
        let function = cx.rules.function(op);
        self.memo.mark(call, BUSY);
        self.pace.start(call, cx.counters.rewrites);
        self.load(this.base as usize, args);
        let (place, may_peek) = (function.entry(args.len()), function.is_parallel);
        let fresh = Reduction::new(op, this.base, this.target);
        *this = Reduction { first: this.first, call, is_made: true, place, may_peek, ..fresh };
    }

    #[inline(always)]
    pub(super) fn load(&mut self, from: usize, args: &[Term]) {
        self.registers.truncate(from);
        for &arg in args {
            self.registers.push(arg);
        }
    }

    fn normalise_arguments<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        term: Term,
        next: u32,
    ) -> Result<(), Halt> {
        for (next, &arg) in (next..).zip(&cx.terms.args(term)[next as usize..]) {
            if !self.memo.is_normal(self.memo.resolve(arg)) {
                self.frames.push(Frame::Normalise { term, next });
                return self.demand(cx, arg);
            }
        }
        let (result, proof) = self.with_resolved_arguments(cx, term);
        if result != term {
            self.memo.link(term, result, proof);
        }
        if result.has_call() {
            self.memo.mark(result, NORMAL);
        }
        Ok(())
    }

    pub(super) fn with_resolved_arguments<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        term: Term,
    ) -> (Term, Proof) {
        let result = cx.terms.map_args(term, |arg| self.memo.resolve(arg));
        if !cx.proofs.is_recording() {
            return (result, Proof::REFLEXIVE);
        }
        let premises: Premises =
            cx.terms.args(term).iter().map(|&arg| self.memo.explain(&mut cx.proofs, arg)).collect();
        (result, cx.proofs.congruence(term, &premises))
    }

    /// Goes on with a reduction, and with those that it starts or returns to, until one must wait
    /// for a term or the store is `crowded`.
    #[inline(always)]
    fn reduce<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        mut this: Reduction,
        crowded: usize,
    ) -> Result<(), Halt> {
        let halt = loop {
            if cx.terms.len() > crowded {
                self.frames.push(Frame::Reduce(this));
                return Ok(());
            }
            let last = match self.step(cx, &mut this) {
                Ok(Next::Again) => continue,
                Ok(Next::Need(term)) => {
                    self.frames.push(Frame::Reduce(this));
                    return self.demand(cx, term);
                }
                Ok(Next::Stuck) => {
                    self.memo.mark(this.call, NORMAL);
                    this.call
                }
                Ok(Next::Form(form, proof)) => {
                    let last = self.memo.resolve(form);
                    let state = if last.is_call() { self.memo.get(last) } else { NORMAL };
                    if state == BUSY {
                        break cx.halt(Limit::Loop);
                    }
                    if this.call == Term::NONE {
                        this.first = form;
                    } else {
                        self.memo.link(this.call, form, proof);
                    }
                    if state != NORMAL {
                        self.enter(cx, &mut this, last);
                        continue;
                    }
                    last
                }
                Err(halt) => break halt,
            };
            self.registers.truncate(this.base as usize);
            let rewrites = cx.counters.rewrites;
            self.pace.finish(this.call, rewrites);
            if this.first != this.call && this.first.has_call() {
                self.memo
                    .shorten(&mut cx.proofs, this.first, last, |it| self.pace.finish(it, rewrites));
            }
            if this.target != NO_TARGET {
                self.registers[this.target as usize] = last;
            }
            let Some(&Frame::Reduce(under)) = self.frames.last() else { return Ok(()) };
            self.frames.pop();
            this = under;
        };
        self.frames.push(Frame::Reduce(this));
        Err(halt)
    }
}
