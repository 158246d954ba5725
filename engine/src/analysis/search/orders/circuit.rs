//! Gates, each made once, in a SAT solver.

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use crate::{Budget, Context, Halt};

/// About how much memory a gate takes, with its clauses.
const GATE_BYTES: usize = 400;

/// Stops the solver after some conflicts, or when the budget says so.
struct Watch {
    budget: Budget,
    conflicts: u64,
    most_conflicts: u64,
    is_over: bool,
}

impl Callbacks for Watch {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.conflicts += 1;
            self.is_over =
                self.conflicts > self.most_conflicts || self.budget.exceeded(0, 0).is_some();
        }
    }

    fn stop(&self) -> bool {
        self.is_over
    }
}

pub struct Circuit {
    solver: Solver<Watch>,
    truth: Lit,
    gates: FxHashMap<[Lit; 3], Lit>,
    /// Past this many gates it gives up, and has no solution.
    room: usize,
    /// The gates and the propagations that have been charged for.
    paid: u64,
}

impl Circuit {
    pub fn new(budget: &Budget, most_gates: usize) -> Self {
        let watch =
            Watch { budget: budget.clone(), conflicts: 0, most_conflicts: 0, is_over: false };
        let mut solver = Solver::new(SolverOpts::default(), watch);
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        let room = most_gates.min(budget.memory / 2 / GATE_BYTES);
        Self { solver, truth, gates: FxHashMap::default(), room, paid: 0 }
    }

    pub fn is_full(&self) -> bool {
        self.room == 0
    }

    pub fn give_up(&mut self) {
        self.room = 0;
    }

    /// Counts some work against its room.
    pub fn spend(&mut self, work: usize) {
        let before = self.room;
        self.room = before.saturating_sub(work);
        if (before ^ self.room) >= 4096 && self.solver.cb().budget.exceeded(0, 0).is_some() {
            self.give_up();
        }
    }

    pub fn constant(&self, value: bool) -> Lit {
        if value { self.truth } else { !self.truth }
    }

    pub fn unknown(&mut self) -> Lit {
        self.spend(1);
        if self.is_full() { !self.truth } else { Lit::new(self.solver.new_var_default(), true) }
    }

    /// Asks that one of some literals hold.
    pub fn require(&mut self, clause: impl IntoIterator<Item = Lit>) {
        if !self.is_full() {
            self.solver.add_clause_reuse(&mut Vec::from_iter(clause));
        }
    }

    fn gate(&mut self, key: [Lit; 3], define: impl FnOnce(&mut Self, Lit)) -> Lit {
        self.gates.get(&key).copied().unwrap_or_else(|| {
            let output = self.unknown();
            define(self, output);
            self.gates.extend((!self.is_full()).then_some((key, output)));
            output
        })
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        match () {
            () if a == self.truth || a == b => b,
            () if b == self.truth => a,
            () if a == !self.truth || b == !self.truth || a == !b => !self.truth,
            () => self.gate([a.min(b), a.max(b), !self.truth], |this, output| {
                this.require([!output, a]);
                this.require([!output, b]);
                this.require([output, !a, !b]);
            }),
        }
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        match () {
            () if a.var() == self.truth.var() => b ^ (a == self.truth),
            () if b.var() == self.truth.var() => a ^ (b == self.truth),
            () if a.var() == b.var() => self.constant(a != b),
            () => self.gate([a.min(b), a.max(b), self.truth], |this, output| {
                for (x, y) in [(false, false), (false, true), (true, false), (true, true)] {
                    this.require([a ^ x, b ^ y, output ^ (x == y)]);
                }
            }),
        }
    }

    /// What says that two of three hold.
    pub fn majority(&mut self, mut inputs: [Lit; 3]) -> Lit {
        inputs.sort_unstable();
        match inputs {
            [a, b, c] if a == self.truth => self.or(b, c),
            [a, b, c] if a == !self.truth => self.and(b, c),
            [a, b, c] if a == b || b == c => b,
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            [a, b, c] => self.gate(inputs, |this, output| {
                for (x, y) in [(a, b), (a, c), (b, c)] {
                    this.require([!x, !y, output]);
                    this.require([x, y, !output]);
                }
            }),
        }
    }

    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let (then, otherwise) = (self.and(condition, then), self.and(!condition, otherwise));
        self.or(then, otherwise)
    }

    pub fn all(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        inputs.into_iter().fold(self.truth, |all, input| self.and(all, input))
    }

    pub fn any(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(inputs.into_iter().map(|it| !it))
    }

    pub fn require_at_most_one(&mut self, inputs: &[Lit]) {
        inputs.iter().fold(!self.truth, |seen, &input| {
            self.require([!seen, !input]);
            self.or(seen, input)
        });
    }

    /// Whether there is a solution in which some literals hold, if that is found within so many
    /// conflicts.
    pub fn solve(
        &mut self,
        cx: &mut Context,
        assumed: &[Lit],
        conflicts: u64,
    ) -> Result<Option<bool>, Halt> {
        let watch = self.solver.cb_mut();
        (watch.most_conflicts, watch.is_over) = (watch.conflicts.saturating_add(conflicts), false);
        let outcome =
            if self.is_full() { lbool::UNDEF } else { self.solver.solve_limited(assumed) };
        let work = 2 * self.gates.len() as u64 + self.solver.num_propagations() / 4;
        cx.charge(work - std::mem::replace(&mut self.paid, work), 0)?;
        cx.check_memory(0)?;
        Ok((outcome != lbool::UNDEF).then_some(outcome == lbool::TRUE))
    }

    /// Whether a literal holds in the last solution.
    pub fn holds(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }
}
