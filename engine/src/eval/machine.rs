//! The evaluator's loop.

use super::collect::collect;
use super::frame::{Frame, Reduction};
use super::memo::{BUSY, Memo, NORMAL, UNKNOWN};
use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::expr::Expr;
use crate::matcher::Matcher;
use crate::op::Kind;
use crate::proof::Proof;
use crate::rule::{FAIL, Relation, RuleId, Selection, Test};
use crate::term::Term;
use crate::view::{Premises, View};

/// How many terms an evaluation may make before its first collection. A collection forgets every
/// memoised result, so it should be rare.
const NURSERY: usize = 1 << 21;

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
    memo: Memo,
    frames: Vec<Frame>,
    registers: Vec<Term>,
    /// The term for each node of the right side that is being built, and its proof.
    built: Vec<Term>,
    built_proofs: Vec<Proof>,
    matcher: Matcher,
    is_innermost: bool,
    /// The memory that its owner holds, which counts against the same budget.
    pub(crate) outside_bytes: usize,
}

/// What a reduction needs next.
enum Next {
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

    /// The normal form of a term. A variable stands for itself.
    ///
    /// After a [`Halt`], another call goes on from about where this one stopped.
    pub fn normalise<H: Host>(&mut self, cx: &mut Context<H>, term: Term) -> Result<Term, Halt> {
        self.memo.floor = cx.terms.len();
        let remembered = self.memo.remembered.len();
        let outcome = self.run(cx, term, remembered);
        for frame in self.frames.drain(..) {
            if self.memo.get(frame.busy()) == BUSY {
                self.memo.mark(frame.busy(), UNKNOWN);
            }
        }
        self.registers.clear();
        if cx.terms.len() > self.memo.floor + NURSERY / 16 {
            self.collect(cx, remembered);
        }
        outcome.map(|()| self.memo.resolve(term))
    }

    /// The proof that a term equals what [`normalise`](Self::normalise) made of it.
    pub fn proof<H: Host>(&self, cx: &mut Context<H>, term: Term) -> Proof {
        self.memo.explain(&mut cx.proofs, term)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.memo.bytes()
            + self.frames.len() * size_of::<Frame>()
            + self.registers.len() * size_of::<Term>()
    }

    pub(crate) fn mark(&self) -> usize {
        self.memo.remembered.len()
    }

    /// Forgets the terms from `len` on, and what it has learnt since the mark.
    pub(crate) fn truncate(&mut self, len: usize, mark: usize) {
        self.memo.truncate(len, mark);
    }

    fn collect<H: Host>(&mut self, cx: &mut Context<H>, remembered: usize) {
        if !cx.proofs.is_recording() {
            cx.counters.collections += 1;
            collect(
                &mut cx.terms,
                &mut self.memo,
                remembered,
                &mut self.frames,
                &mut self.registers,
            );
        }
    }

    fn run<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        goal: Term,
        remembered: usize,
    ) -> Result<(), Halt> {
        let nursery = NURSERY.min(cx.budget.memory / 160);
        let mut crowded = self.memo.floor + nursery;
        loop {
            if cx.terms.len() > crowded {
                self.collect(cx, remembered);
                let live = cx.terms.len() - self.memo.floor + self.frames.len();
                crowded = cx.terms.len() + nursery.max(3 * live);
            }
            match self.frames.pop() {
                Some(Frame::Reduce(reduction)) => self.reduce(cx, reduction, crowded)?,
                Some(Frame::Normalise { term, next }) => {
                    self.normalise_arguments(cx, term, next)?
                }
                None if self.memo.is_normal(self.memo.resolve(goal)) => return Ok(()),
                None => self.demand(cx, goal)?,
            }
        }
    }

    /// Starts the next piece of work towards a term's normal form.
    #[inline(always)]
    fn demand<H: Host>(&mut self, cx: &mut Context<H>, first: Term) -> Result<(), Halt> {
        let term = self.memo.resolve(first);
        if self.memo.get(term) == BUSY {
            return Err(cx.halt(Limit::Loop));
        }
        self.memo.mark(term, BUSY);
        let frame = if term.is_call() {
            Frame::Reduce(self.enter(cx, first, term, self.registers.len() as u32))
        } else {
            Frame::Normalise { term, next: 0 }
        };
        self.frames.push(frame);
        Ok(())
    }

    #[inline(always)]
    fn enter<H: Host>(&mut self, cx: &Context<H>, first: Term, call: Term, base: u32) -> Reduction {
        let (function, args) = (cx.rules.function(cx.terms.op(call)), cx.terms.args(call));
        self.load(base as usize, args);
        let (place, may_peek) = (function.entry(args.len()), function.is_parallel);
        Reduction { first, call, place, base, in_doubt: false, in_conditions: false, may_peek }
    }

    #[inline(always)]
    fn load(&mut self, from: usize, args: &[Term]) {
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

    fn with_resolved_arguments<H: Host>(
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

    /// Goes on with a reduction until it ends, must wait, or the store is `crowded`.
    #[inline(always)]
    fn reduce<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        mut this: Reduction,
        crowded: usize,
    ) -> Result<(), Halt> {
        let halt = loop {
            let (form, proof) = match self.step(cx, &mut this) {
                Ok(Next::Form(form, proof)) => (form, proof),
                Ok(Next::Need(term)) => {
                    self.frames.push(Frame::Reduce(this));
                    return self.demand(cx, term);
                }
                Ok(Next::Stuck) => {
                    self.memo.mark(this.call, NORMAL);
                    self.finish(cx, this, this.call);
                    return Ok(());
                }
                Err(halt) => break halt,
            };
            let last = self.memo.resolve(form);
            let state = if last.is_call() { self.memo.get(last) } else { NORMAL };
            if state == BUSY {
                break cx.halt(Limit::Loop);
            }
            self.memo.link(this.call, form, proof);
            if state == NORMAL {
                self.finish(cx, this, last);
                return Ok(());
            }
            self.memo.mark(last, BUSY);
            this = self.enter(cx, this.first, last, this.base);
            if cx.terms.len() > crowded {
                self.frames.push(Frame::Reduce(this));
                return Ok(());
            }
        };
        self.frames.push(Frame::Reduce(this));
        Err(halt)
    }

    #[inline(always)]
    fn finish<H: Host>(&mut self, cx: &mut Context<H>, this: Reduction, last: Term) {
        self.registers.truncate(this.base as usize);
        if this.first != this.call {
            self.memo.shorten(&mut cx.proofs, this.first, last);
        }
    }

    /// Runs the match tree from where the reduction stopped.
    #[inline(always)]
    fn step<H: Host>(&mut self, cx: &mut Context<H>, this: &mut Reduction) -> Result<Next, Halt> {
        if self.is_innermost
            && let Some(next) = self.towards_normal_arguments(cx, this.call)
        {
            return Ok(next);
        }
        let (trees, base) = (&cx.rules.trees, this.base as usize);
        let waiting = loop {
            this.place = match &trees.tests[this.place as usize] {
                Test::Switch(switch) => {
                    let asked = self.registers[base + switch.register as usize];
                    let term = self.memo.resolve(asked);
                    if term.is_call() && self.memo.get(term) != NORMAL {
                        break Next::Need(asked);
                    }
                    let (op, args) = (cx.terms.op(term), cx.terms.args(term));
                    if let Some(then) = trees.branch(switch, op, args.len()) {
                        self.load(base + switch.output as usize, args);
                        then
                    } else {
                        this.in_doubt |= op.kind() != Kind::Constructor;
                        switch.otherwise
                    }
                }
                &Test::Try { rule, otherwise } => {
                    let is_plain = trees.leaves[rule.index()].repeats.is_empty()
                        && cx.rules.get(rule).conditions.is_empty();
                    match if is_plain { Ok(true) } else { self.guards_hold(cx, this, rule) } {
                        Ok(true) if this.in_doubt && !cx.rules.rivals(rule).is_empty() => FAIL,
                        Ok(true) => return self.fire(cx, this, rule),
                        Ok(false) => otherwise,
                        Err(term) => break Next::Need(term),
                    }
                }
                Test::Fail => return self.no_rule_yet(cx, this),
            };
        };
        if std::mem::take(&mut this.may_peek)
            && let Some(form) = self.match_as_is(cx, this.call)?
        {
            return Ok(form);
        }
        Ok(waiting)
    }

    /// Whether a rule's repeated slots and conditions hold, or else a term to normalise first.
    fn guards_hold<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        this: &mut Reduction,
        rule: RuleId,
    ) -> Result<bool, Term> {
        let differ = |memo: &Memo, a: Term, b: Term| {
            let (a, b) = (memo.resolve(a), memo.resolve(b));
            let waiting = [a, b].into_iter().find(|&term| a != b && !memo.is_normal(term));
            waiting.map_or(Ok((a != b).then_some((a, b))), Err)
        };
        for &(a, b) in &cx.rules.trees.leaves[rule.index()].repeats {
            let [a, b] = [a, b].map(|register| self.registers[(this.base + register) as usize]);
            if let Some((a, b)) = differ(&self.memo, a, b)? {
                this.in_doubt |= !(a.is_value() && b.is_value());
                return Ok(false);
            }
        }
        // The sides wait in registers, so that they are not built again from arguments that
        // have been evaluated in the meantime.
        let top = this.base as usize + cx.rules.trees.leaves[rule.index()].registers as usize;
        if !std::mem::replace(&mut this.in_conditions, true) {
            self.registers.truncate(top);
        }
        for (at, (a, relation, b)) in (top..).step_by(2).zip(&cx.rules.get(rule).conditions) {
            if self.registers.len() == at {
                let sides = [a, b].map(|side| self.build(cx, side, this.base, rule));
                self.registers.extend(sides);
            }
            if differ(&self.memo, self.registers[at], self.registers[at + 1])?.is_some()
                != (*relation == Relation::Different)
            {
                this.in_conditions = false;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Makes one side of a rule. Each call inside it that has a known result is replaced by that.
    #[inline(always)]
    fn build<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        side: &Expr,
        base: u32,
        rule: RuleId,
    ) -> Term {
        let bindings = &cx.rules.trees.leaves[rule.index()].bindings[..];
        let mut made = UNKNOWN;
        self.built.clear();
        for (op, args) in side.nodes() {
            made = if op.kind() == Kind::Slot {
                self.registers[(base + bindings[op.index()]) as usize]
            } else {
                cx.terms.make_from(op, args, &self.built)
            };
            self.built.push(self.memo.resolve(made));
        }
        made
    }

    #[inline(always)]
    fn fire<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        this: &Reduction,
        rule: RuleId,
    ) -> Result<Next, Halt> {
        let right = &cx.rules.get(rule).right;
        self.pay(cx, right)?;
        if cx.proofs.is_recording() {
            return Ok(self.fire_with_proof(cx, this.call, rule));
        }
        let result = self.build(cx, right, this.base, rule);
        cx.rewrote(this.call, result, Some(rule));
        Ok(Next::Form(result, Proof::REFLEXIVE))
    }

    #[inline(always)]
    fn pay<H: Host>(&self, cx: &mut Context<H>, right: &Expr) -> Result<(), Halt> {
        if cx.spend(1 + right.len() as u64 / 8) {
            cx.audit(self.bytes() + self.outside_bytes)
        } else {
            Ok(())
        }
    }

    /// As [`fire`](Self::fire), but the matcher goes over the match again to prove it.
    #[cold]
    fn fire_with_proof<H: Host>(&mut self, cx: &mut Context<H>, call: Term, rule: RuleId) -> Next {
        let rules = cx.rules;
        let found = self.matcher.find_where(&mut cx.terms, rules, &self.memo, call, |other| {
            other == rule || rules.rivals(rule).contains(&other)
        });
        debug_assert_eq!(found, Some(rule), "what is known of a term only grows");
        let to_left =
            self.matcher.justify(&mut cx.terms, &mut cx.proofs, rules, &self.memo, call, rule);
        let to_right = cx.proofs.rule(rule, &self.matcher.bindings);
        let (mut result, mut proof) = (UNKNOWN, Proof::REFLEXIVE);
        let mut plain: Vec<Term> = Vec::with_capacity(rules.get(rule).right.len());
        self.built.clear();
        self.built_proofs.clear();
        for (op, args) in rules.get(rule).right.nodes() {
            let slot = (op.kind() == Kind::Slot).then(|| self.matcher.bindings[op.index()]);
            plain.push(slot.unwrap_or_else(|| cx.terms.make_from(op, args, &plain)));
            result = slot.unwrap_or_else(|| cx.terms.make_from(op, args, &self.built));
            let premises: Premises =
                args.iter().map(|&arg| self.built_proofs[arg as usize]).collect();
            proof = cx.proofs.congruence(plain[plain.len() - 1], &premises);
            let known = self.memo.explain(&mut cx.proofs, result);
            self.built.push(self.memo.resolve(result));
            self.built_proofs.push(cx.proofs.then(proof, known));
        }
        cx.rewrote(call, result, Some(rule));
        let step = cx.proofs.then(to_left, to_right);
        Next::Form(result, cx.proofs.then(step, proof))
    }

    /// Applies a rule that matches with no more evaluation, and whose rivals are ruled out.
    #[cold]
    fn match_as_is<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        call: Term,
    ) -> Result<Option<Next>, Halt> {
        let Some(rule) = self.matcher.find(&mut cx.terms, cx.rules, &self.memo, call) else {
            return Ok(None);
        };
        self.pay(cx, &cx.rules.get(rule).right)?;
        let (result, proof) =
            self.matcher.apply(&mut cx.terms, &mut cx.proofs, cx.rules, &self.memo, call, rule);
        cx.rewrote(call, result, Some(rule));
        Ok(Some(Next::Form(result, proof)))
    }

    /// What it takes to have a call's arguments in normal form, unless they are.
    fn towards_normal_arguments<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        call: Term,
    ) -> Option<Next> {
        if let Some(&arg) =
            cx.terms.args(call).iter().find(|&&arg| !self.memo.is_normal(self.memo.resolve(arg)))
        {
            return Some(Next::Need(arg));
        }
        let (form, proof) = self.with_resolved_arguments(cx, call);
        (form != call).then_some(Next::Form(form, proof))
    }

    /// The tree found no rule that surely applies. The call is stuck unless one does, or the host
    /// knows its value, once its arguments are in normal form.
    fn no_rule_yet<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        this: &mut Reduction,
    ) -> Result<Next, Halt> {
        let selection = cx.rules.function(cx.terms.op(this.call)).selection;
        if std::mem::take(&mut this.in_doubt)
            && selection == Selection::Apart
            && let Some(form) = self.match_as_is(cx, this.call)?
        {
            return Ok(form);
        }
        if let Some(next) = self.towards_normal_arguments(cx, this.call) {
            return Ok(next);
        }
        let call = this.call;
        match selection {
            Selection::Native => Ok(match cx.native(call)? {
                Some(value) => {
                    self.pay(cx, &Expr::new())?;
                    cx.rewrote(call, value, None);
                    Next::Form(value, cx.proofs.native(call))
                }
                None => Next::Stuck,
            }),
            Selection::Apart => Ok(self.match_as_is(cx, call)?.unwrap_or(Next::Stuck)),
            _ => Ok(Next::Stuck),
        }
    }
}
