//! Choosing the rule for a call.

use super::evaluator::{Evaluator, Next};
use super::frame::{Reduction, UNSTARTED};
use super::memo::{Memo, NORMAL, UNKNOWN};
use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::matching::View;
use crate::proof::Proof;
use crate::rule::{FAIL, Relation, RuleId, Selection, Test};
use crate::term::{Kind, Term};

impl Evaluator {
    /// Runs the match tree from where the reduction stopped.
    #[inline(always)]
    pub(super) fn step<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        this: &mut Reduction,
    ) -> Result<Next, Halt> {
        if this.place == UNSTARTED {
            if !self.policy.skips(this.function) {
                return Ok(self.memoise(cx, this));
            }
            let function = cx.rules.function(this.function);
            (this.place, this.may_peek) = (function.root, function.is_parallel);
        } else if self.is_innermost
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
                    let is_guarded = cx.rules.plans.get(rule).is_guarded;
                    match if is_guarded { self.guards_hold(cx, this, rule) } else { Ok(true) } {
                        Ok(true)
                            if this.in_doubt
                                && cx.rules.has_rivals(rule, self.matcher.is_cautious) =>
                        {
                            FAIL
                        }
                        Ok(true) => return self.fire(cx, this, rule),
                        Ok(false) => otherwise,
                        // A condition may lead to another for ever, with no rule firing.
                        Err(term) => break self.pay(cx, 1).map(|()| Next::Need(term))?,
                    }
                }
                Test::Fail if this.is_made => return self.no_rule_yet(cx, this),
                Test::Fail => return Ok(self.memoise(cx, this)),
            };
        };
        if std::mem::take(&mut this.may_peek) {
            if !this.is_made {
                return Ok(self.memoise(cx, this));
            }
            return Ok(self.match_as_is(cx, this.call)?.unwrap_or(waiting));
        }
        Ok(waiting)
    }

    /// Makes the term for a call that is only in registers.
    #[inline(always)]
    fn memoise<H: Host>(&mut self, cx: &mut Context<H>, this: &Reduction) -> Next {
        let arity = cx.rules.function(this.function).arity;
        let call = cx.terms.make(this.function, &self.registers[this.base as usize..][..arity]);
        if self.memo.get(call) == UNKNOWN {
            self.policy.miss(this.function)
        } else {
            self.pace.hit(call);
            self.policy.hit(this.function)
        }
        Next::Form(call, Proof::REFLEXIVE)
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
        this.in_doubt |= cx.rules.function(this.function).has_unknown_patterns();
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
        self.pay(cx, cx.rules.plans.get(rule).steps)?;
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
        cx.rules.check_arity(&cx.terms, this.call)?;
        let selection = cx.rules.function(cx.terms.op(this.call)).selection;
        let waits = selection.waits(self.matcher.is_cautious);
        if std::mem::take(&mut this.in_doubt)
            && waits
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
                    self.pay(cx, 1)?;
                    cx.rewrote(call, value, None);
                    Next::Form(value, cx.proofs.native(call))
                }
                None => Next::Stuck,
            }),
            _ if waits => Ok(self.match_as_is(cx, call)?.unwrap_or(Next::Stuck)),
            _ => Ok(Next::Stuck),
        }
    }
}
