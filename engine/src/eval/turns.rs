//! Taking turns with the machine, as [`Pace`](super::pace::Pace) decides.

use super::evaluator::{Depth, Evaluator};
use super::frame::{Frame, NO_TARGET};
use super::memo::{BUSY, UNKNOWN};
use super::pace::{End, FIRST_STEPS, Turn};
use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::machine::{Code, Machine, Outcome};
use crate::matching::View;
use crate::proof::Proof;
use crate::term::Term;

/// How many of the machine's rewrites count as one step, since they take about as long.
const REWRITES_FOR_STEP: u64 = 16;

/// How many it makes between two looks at the budget.
const STRETCH: u64 = 1 << 16;

impl Evaluator {
    /// Evaluates a goal. The memo's links that were remembered since `remembered` are its own.
    pub(super) fn take_turns<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        goal: Term,
        depth: Depth,
        remembered: usize,
    ) -> Result<(), Halt> {
        // The machine neither proves nor reports its steps.
        if cx.proofs.is_recording() || cx.host.is_observing() {
            return self.run(cx, goal, depth, remembered);
        }
        // Compiling for the machine takes time for each rule.
        self.pace.left = self.pace.left.max(FIRST_STEPS.max(64 * cx.rules.iter().len() as u64));
        let mut code = None;
        loop {
            let before = cx.counters;
            let outcome = cx.within(self.pace.left, |cx| self.run(cx, goal, depth, remembered));
            self.pace.left = self.pace.left.saturating_sub(cx.counters.steps - before.steps);
            self.pace.rewrites += cx.counters.rewrites - before.rewrites;
            if !outcome
                .is_err_and(|it| it.limit == Limit::Steps && cx.counters.steps <= cx.budget.steps)
            {
                return outcome;
            }
            if let Some(Turn { fuel, nodes }) = self.pace.end_turn() {
                self.unwind(cx);
                let code = code.get_or_insert_with(|| Code::new(cx.rules, self.is_innermost));
                if let Some(machine) =
                    Machine::new(code, &cx.terms, &self.memo, (goal, nodes), depth == Depth::Whole)
                {
                    self.run_machine(cx, machine, goal, remembered, fuel)?;
                }
            }
        }
    }

    /// Empties the stack. Each call on it is linked to its latest form, so no work is lost.
    pub(super) fn unwind<H: Host>(&mut self, cx: &mut Context<H>) {
        while let Some(frame) = self.frames.pop() {
            if let Some(busy) = frame.busy().filter(|&busy| self.memo.get(busy) == BUSY) {
                self.memo.mark(busy, UNKNOWN);
            }
            // With proofs, each form has been linked already.
            let (Frame::Reduce(this), false) = (frame, cx.proofs.is_recording()) else { continue };
            let arity = cx.rules.function(this.function).arity;
            let args = self.registers.get(this.base as usize..).and_then(|rest| rest.get(..arity));
            let Some(form) = (if this.is_made {
                Some(this.call)
            } else {
                args.map(|args| cx.terms.make(this.function, args))
            }) else {
                continue;
            };
            if this.target != NO_TARGET {
                self.registers[this.target as usize] = form;
            }
            if this.call != Term::NONE {
                self.advance(this.call, form);
            }
        }
        self.registers.clear();
        self.recent.clear();
    }

    /// Links a term to a later form, unless that would lead back to it.
    fn advance(&mut self, term: Term, form: Term) {
        let last = self.memo.resolve(term);
        if self.memo.resolve(form) != last && !self.memo.is_normal(last) {
            self.memo.link(last, form, Proof::REFLEXIVE);
        }
    }

    /// Gives the machine a turn of `fuel` rewrites. All that the memo has learnt is dropped, since
    /// the machine holds what is still needed.
    fn run_machine<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        mut machine: Machine,
        goal: Term,
        remembered: usize,
        fuel: u64,
    ) -> Result<(), Halt> {
        let floor = self.memo.floor;
        self.memo.truncate(floor, remembered);
        self.pace.forget(floor);
        cx.terms.truncate(floor);
        // Terms take more room than the machine's values, but may be far fewer.
        let (room, mut spent, mut outcome) = (cx.budget.planned_memory() / 2, 0, Ok(()));
        while spent < fuel && machine.bytes() < room && outcome.is_ok() {
            let left = cx.budget.steps.saturating_sub(cx.counters.steps).saturating_add(1);
            let (idle, (end, used)) = (
                machine.idle,
                machine.run(cx, STRETCH.min(left.saturating_mul(REWRITES_FOR_STEP))),
            );
            cx.counters.rewrites += used - (machine.idle - idle);
            spent += used;
            cx.counters.steps += used.div_ceil(REWRITES_FOR_STEP);
            outcome = cx.audit(machine.bytes() + self.outside_bytes);
            if end != Outcome::Paused {
                break;
            }
        }
        if outcome.is_err_and(|halt| halt.limit == Limit::Memory) {
            return outcome;
        }
        // A turn that went on walking over data, or on making copies of it, is better spent where
        // equal terms are one.
        let is_idle = machine.bytes() >= room || machine.idle > spent / 16 * 15;
        let (form, words) = machine.finish(&mut cx.terms);
        let size = cx.terms.len() - floor;
        self.advance(goal, form);
        let end = match outcome {
            _ if is_idle || words > (16 * size).max(spent as usize / 4) => End::Wasteful,
            Ok(()) => End::Own,
            Err(_) => End::Interrupted,
        };
        self.pace.machine_did(spent, (size, words), end);
        self.crowded = self.crowded.max(self.next_collection(cx));
        outcome.and_then(|()| cx.charge(size as u64 / 4, self.outside_bytes))
    }
}
