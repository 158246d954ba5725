//! Applying the rule that was chosen.

use super::evaluator::{Evaluator, Next};
use super::frame::{Frame, Reduction};
use super::memo::UNKNOWN;
use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::matching::{Premises, View};
use crate::proof::Proof;
use crate::rule::{Instruction, RuleId};
use crate::term::{Expr, Kind, Term};

impl Evaluator {
    #[inline(always)]
    pub(super) fn fire<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        this: &mut Reduction,
        rule: RuleId,
    ) -> Result<Next, Halt> {
        let (plans, base) = (&cx.rules.plans, this.base as usize);
        let plan = plans.get(rule);
        self.pay(cx, plan.steps)?;
        // In these three cases no spine is ever run, so each call has been made.
        if cx.proofs.is_recording() {
            return Ok(self.fire_with_proof(cx, this.call, rule));
        }
        if self.is_innermost || cx.host.is_observing() {
            let result = self.build(cx, &cx.rules.get(rule).right, this.base, rule);
            cx.rewrote(this.call, result, Some(rule));
            return Ok(Next::Form(result, Proof::REFLEXIVE));
        }
        cx.count_rewrite(this.function);
        self.registers.truncate(base + plan.registers as usize);
        for instruction in plans.makes(plan) {
            let made = self.make(cx, instruction, base);
            if made.is_call() && self.memo.get(made) != UNKNOWN {
                self.policy.hit(instruction.op);
                self.pace.hit(made);
            }
            self.registers.push(made);
        }
        let Some((outermost, inner)) = plans.spine(plan).split_first() else {
            return Ok(Next::Form(self.registers[base + plan.result as usize], Proof::REFLEXIVE));
        };

        // The spine's arguments are gathered above the registers, and then moved down over them.
        let (top, operands) = (self.registers.len(), plans.spine_operands(plan));
        let count = operands.len();
        self.registers.resize(top + count, Term::NONE);
        let (registers, gathered) = self.registers[base..].split_at_mut(top - base);
        for (place, &operand) in gathered.iter_mut().zip(operands) {
            *place = self.memo.resolve(registers[operand as usize]);
        }
        let registers = &mut self.registers[base..];
        for offset in 0..count {
            registers[offset] = registers[top - base + offset];
        }
        self.registers.truncate(base + count);
        let fresh = Reduction::new(outermost.op, this.base, this.target);
        *this = Reduction { first: this.first, call: this.call, ..fresh };
        let mut outer = outermost;
        for call in inner {
            self.frames.push(Frame::Reduce(*this));
            let above = this.base + plans.operands(outer).len() as u32;
            (*this, outer) = (Reduction::new(call.op, above, this.base + outer.hole), call);
        }
        Ok(Next::Again)
    }

    #[inline(always)]
    fn operand(&self, base: usize, register: u32) -> Term {
        self.memo.resolve(self.registers[base + register as usize])
    }

    #[inline(always)]
    fn make<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        instruction: &Instruction,
        base: usize,
    ) -> Term {
        match *cx.rules.plans.operands(instruction) {
            [] => self.recent.make(&mut cx.terms, instruction.op, []),
            [a] => self.recent.make(&mut cx.terms, instruction.op, [self.operand(base, a)]),
            [a, b] => {
                let args = [self.operand(base, a), self.operand(base, b)];
                self.recent.make(&mut cx.terms, instruction.op, args)
            }
            ref operands => {
                self.built.clear();
                for &operand in operands {
                    self.built.push(self.operand(base, operand));
                }
                cx.terms.make(instruction.op, &self.built)
            }
        }
    }

    #[inline(always)]
    pub(super) fn pay<H: Host>(&self, cx: &mut Context<H>, steps: u32) -> Result<(), Halt> {
        if cx.spend(steps.into()) { cx.audit(self.bytes() + self.outside_bytes) } else { Ok(()) }
    }

    /// Makes one side of a rule. Each call inside it that has a known result is replaced by that.
    pub(super) fn build<H: Host>(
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
            if op.kind() == Kind::Function {
                self.pace.hit(made);
            }
            self.built.push(self.memo.resolve(made));
        }
        made
    }

    /// As [`fire`](Self::fire), but the matcher goes over the match again to prove it.
    #[cold]
    fn fire_with_proof<H: Host>(&mut self, cx: &mut Context<H>, call: Term, rule: RuleId) -> Next {
        let rules = cx.rules;
        let found =
            self.matcher.find_where(&mut cx.terms, rules, &self.memo, call, |other| other == rule);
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
}
