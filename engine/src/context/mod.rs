//! What every kind of rewriting needs at hand.

use std::sync::LazyLock;

use crate::budget::{Budget, Counters, Halt, Limit};
use crate::proof::Proofs;
use crate::rule::{RuleId, Rules};
use crate::term::{Op, Term, Terms};

/// Something that just happened.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A call was rewritten to a result, by a rule or else by a native function.
    Rewrite(Term, Term, Option<RuleId>),
    /// A graph keyed the first term anew, as the second, since an argument's class was merged.
    Rekey(Term, Term),
    /// A graph found two terms of different classes to have one key.
    Congruence(Term, Term),
    /// A variable or a row, the first term, was equal to the second and is now assumed equal to
    /// the third. So those two are equal.
    Transitivity(Term, Term, Term),
    /// A graph saw through its classes that a row is the second term, a rule's left side.
    Match(Term, Term),
    /// A class of a graph got a second definition, so their arguments are equal or they clash.
    Decompose(Term, Term),
}

/// The program around the engine: it may watch the work, and compute functions that have no rules.
///
/// The engine is compiled for each host, so a method that is left out costs nothing.
///
/// ```
/// use tyfam_engine::{Context, Event, Host, Strategy, System, Terms};
///
/// struct Count(usize);
///
/// impl Host for Count {
///     fn is_observing(&self) -> bool {
///         true
///     }
///
///     fn observe(&mut self, _: &Terms, event: Event) {
///         self.0 += usize::from(matches!(event, Event::Rewrite(..)));
///     }
/// }
///
/// let mut system = System::parse("(format TRS) (fun id 1) (rule (id x) x)")?;
/// let written = system.term("(id p)")?;
/// let mut cx = Context::with_host(Terms::new(), system.rules(), Count(0));
/// let term = written.to_term(&mut cx.terms);
/// Strategy::Innermost.normalise(&mut cx, term)?;
/// assert_eq!(cx.host.0, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Host {
    /// Whether [`observe`](Self::observe) should be called.
    #[inline]
    fn is_observing(&self) -> bool {
        false
    }

    /// Is told of each step. The terms may be collected afterwards, so do not keep them.
    #[inline]
    fn observe(&mut self, _terms: &Terms, _event: Event) {}

    /// Is called every few thousand steps.
    #[inline]
    fn progress(&mut self, _counters: &Counters) {}

    /// The value of a call of a [native](crate::Selection::Native) function, if it has one yet.
    /// The arguments are as far reduced as is known.
    fn native(&mut self, _terms: &mut Terms, _call: Term) -> Result<Option<Term>, Limit> {
        Ok(None)
    }

    /// A short cut for [`native`](Self::native), where the arguments and the result are constants.
    /// It must agree with that, and may give nothing.
    #[inline]
    fn native_on_constants(&mut self, _function: Op, _args: &[Op]) -> Option<Op> {
        None
    }

    /// How much memory the host's own results take, to be counted against the budget.
    fn bytes(&self) -> usize {
        0
    }
}

impl Host for () {}

/// The terms, rules, proofs and budget that an [`Evaluator`](crate::Evaluator) or a
/// [`Graph`](crate::Graph) works with. Use each of those with one context only.
///
/// ```
/// use tyfam_engine::{Context, Rules, Terms};
///
/// let rules = Rules::builder().build();
/// let mut cx = Context::new(Terms::new(), &rules);
/// assert!(cx.within(10, |cx| cx.charge(11, 0)).is_err());
/// assert!(cx.charge(1, 0).is_ok());
/// ```
#[non_exhaustive]
pub struct Context<'rules, H = ()> {
    /// The store of terms.
    pub terms: Terms,
    /// The rules.
    pub rules: &'rules Rules,
    /// The store of proofs. Set it to [`Proofs::recording`] to get proofs. A graph needs that
    /// before its first term, and otherwise fails with [`Limit::LateProofs`].
    pub proofs: Proofs,
    /// The limits on `counters` and on memory.
    pub budget: Budget,
    /// The work done so far.
    pub counters: Counters,
    /// The program around the engine.
    pub host: H,
    pub(crate) last_function: Option<Op>,
}

/// How many steps may pass between two looks at the memory and at the flag for cancelling.
const AUDIT_EVERY: u64 = 1024;

impl<'rules> Context<'rules> {
    /// A context with the default budget, no proofs and no host.
    pub fn new(terms: Terms, rules: &'rules Rules) -> Self {
        Self::with_host(terms, rules, ())
    }
}

impl Default for Context<'_> {
    /// A context with an empty store and no rules, for work with a [`RuleSet`](crate::RuleSet).
    fn default() -> Self {
        static NO_RULES: LazyLock<Rules> = LazyLock::new(|| Rules::builder().build());
        Self::new(Terms::new(), &NO_RULES)
    }
}

impl<'rules, H: Host> Context<'rules, H> {
    /// A context with the default budget and no proofs.
    pub fn with_host(terms: Terms, rules: &'rules Rules, host: H) -> Self {
        let (proofs, budget, counters) = Default::default();
        Self { terms, rules, proofs, budget, counters, host, last_function: None }
    }

    /// Counts some steps, and says whether it is time for an [`audit`](Self::audit).
    #[inline]
    pub(crate) fn spend(&mut self, steps: u64) -> bool {
        let before = self.counters.steps;
        self.counters.steps += steps;
        (before ^ self.counters.steps) >= AUDIT_EVERY || self.counters.steps > self.budget.steps
    }

    /// Fails if the budget is spent, with `bytes` in use outside the context.
    #[cold]
    pub(crate) fn audit(&mut self, bytes: usize) -> Result<(), Halt> {
        self.host.progress(&self.counters);
        let bytes = bytes + self.terms.bytes() + self.proofs.bytes() + self.host.bytes();
        self.budget
            .exceeded(self.counters.steps, bytes)
            .map_or(Ok(()), |limit| Err(self.halt(limit)))
    }

    /// Counts steps of the caller's own, which holds `bytes`, against the budget.
    #[inline]
    pub fn charge(&mut self, steps: u64, bytes: usize) -> Result<(), Halt> {
        if self.spend(steps) { self.audit(bytes) } else { Ok(()) }
    }

    /// Does some work with at most `steps` of the budget. If those run out, the work meets
    /// [`Limit::Steps`], and the rest of the budget is still there afterwards.
    pub fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        Self::within_owner(self, |cx| cx, steps, work)
    }

    /// As [`within`](Self::within), for work that needs all of something that has a context in it.
    #[doc(hidden)]
    pub fn within_owner<S, T>(
        owner: &mut S,
        context: impl Fn(&mut S) -> &mut Self,
        steps: u64,
        work: impl FnOnce(&mut S) -> T,
    ) -> T {
        let cx = context(owner);
        let whole = cx.budget.steps;
        cx.budget.steps = whole.min(cx.counters.steps.saturating_add(steps));
        let outcome = work(owner);
        context(owner).budget.steps = whole;
        outcome
    }

    /// Fails if memory is short, with `bytes` in use outside the context, or the work is cancelled.
    #[doc(hidden)]
    pub fn check_memory(&mut self, bytes: usize) -> Result<(), Halt> {
        let bytes = bytes + self.terms.bytes() + self.proofs.bytes() + self.host.bytes();
        self.budget.exceeded(0, bytes).map_or(Ok(()), |limit| Err(self.halt(limit)))
    }

    pub(crate) fn halt(&self, limit: Limit) -> Halt {
        Halt { function: self.last_function, ..Halt::new(limit) }
    }

    /// Fails if a term that comes in from outside is not from this store.
    #[inline]
    pub(crate) fn admit(&self, term: Term) -> Result<(), Halt> {
        if self.terms.owns(term) { Ok(()) } else { Err(Halt::new(Limit::ForeignTerm)) }
    }

    #[inline]
    pub(crate) fn tell(&mut self, event: Event) {
        if self.host.is_observing() {
            self.host.observe(&self.terms, event);
        }
    }

    #[inline]
    pub(crate) fn count_rewrite(&mut self, function: Op) {
        self.counters.rewrites += 1;
        self.last_function = Some(function);
    }

    /// Counts and reports one rewrite.
    #[inline]
    pub(crate) fn rewrote(&mut self, call: Term, result: Term, rule: Option<RuleId>) {
        self.count_rewrite(self.terms.op(call));
        self.tell(Event::Rewrite(call, result, rule));
    }

    pub(crate) fn native(&mut self, call: Term) -> Result<Option<Term>, Halt> {
        let function = self.terms.op(call);
        let before = self.host.bytes();
        let value = self
            .host
            .native(&mut self.terms, call)
            .map_err(|limit| Halt::in_function(limit, function))?;
        // A large result took long to compute, and that time must count too.
        self.charge((self.host.bytes().saturating_sub(before) / 2) as u64, 0)?;
        Ok(value)
    }
}
