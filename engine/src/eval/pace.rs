//! When to hand the work to the machine.
//!
//! The memo makes a rewrite about twenty times dearer, and may save any number of them. So the
//! evaluator works for a while, and adds up what its hits would have cost. If that is little, and
//! is not on the rise, the machine gets a much longer turn. Both turns grow, so a change in the
//! work is seen in time.

use crate::term::Term;

/// How many steps each term gets before the machine may have it.
pub const FIRST_STEPS: u64 = 2048;

/// The evaluator's first turn, and its shortest after one of the machine's, in steps.
const FIRST_TURN: u64 = 1 << 14;
const SHORTEST_TURN: u64 = 1 << 12;

/// How many rewrites the machine gets for each step of the evaluator's turn before it.
const MACHINE_SHARE: u64 = 512;

/// For how many of the machine's rewrites that turn gets one step longer.
const PROBE_SHARE: u64 = 384;

/// The machine may always have a term of this size.
const FEWEST_NODES: usize = 1 << 18;

/// The memo is kept if it saves this many rewrites for each one that is made.
const WORTHWHILE: f64 = 20.0;

/// No call is taken to cost more. Sums of these still have room for one more rewrite.
const DEAREST: f64 = 1e9;

pub struct Pace {
    /// For each call from `floor` on, how many rewrites it took, with those that hits saved. While
    /// it is being reduced, the count at its start, negated.
    costs: Vec<f64>,
    floor: usize,
    saved: f64,
    /// How many steps of the evaluator's turn are left, and how many it had.
    pub left: u64,
    turn: u64,
    /// The rewrites that it has made in this turn, and what had been saved before.
    pub rewrites: u64,
    saved_before: f64,
    /// What it saved for each rewrite in its last turn.
    last_gain: f64,
    /// The length of its next turn after one of the machine's.
    probe: u64,
    /// How many words the machine held at the end of its last turn, if that was well spent.
    held: usize,
}

/// What the machine may have.
pub struct Turn {
    pub fuel: u64,
    /// The most nodes in the term. With more, moving them would take too much of the time.
    pub nodes: usize,
}

/// How a turn of the machine's ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// It finished, was stuck, or used up its turn.
    Own,
    /// The caller's share of the budget ran out, which says nothing of the machine.
    Interrupted,
    Wasteful,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            costs: Vec::new(),
            floor: 0,
            saved: 1.0,
            left: FIRST_TURN,
            turn: FIRST_TURN,
            rewrites: 0,
            saved_before: 1.0,
            last_gain: 0.0,
            probe: SHORTEST_TURN,
            held: 0,
        }
    }
}

impl Pace {
    #[inline(always)]
    fn cost(&mut self, call: Term) -> Option<&mut f64> {
        self.costs.get_mut(call.index().wrapping_sub(self.floor))
    }

    /// Notes that a call is reduced from now on, when `rewrites` have been made.
    #[inline(always)]
    pub fn start(&mut self, call: Term, rewrites: u64) {
        let Some(index) = call.index().checked_sub(self.floor) else { return };
        if index >= self.costs.len() {
            self.costs.resize(index + 16, 0.0);
        }
        self.costs[index] = -(self.saved + rewrites as f64);
    }

    #[inline(always)]
    pub fn finish(&mut self, call: Term, rewrites: u64) {
        let now = self.saved + rewrites as f64;
        if let Some(cost) = self.cost(call).filter(|cost| **cost < 0.0) {
            *cost = (*cost + now).clamp(0.0, DEAREST);
        }
    }

    /// Notes that a call has been made again, and need not be reduced again.
    #[inline(always)]
    pub fn hit(&mut self, call: Term) {
        self.saved += self.cost(call).map_or(0.0, |cost| cost.max(0.0));
    }

    /// Ends the evaluator's turn, and gives the machine's, unless the memo is worth keeping.
    pub fn end_turn(&mut self) -> Option<Turn> {
        let saved = self.saved - std::mem::replace(&mut self.saved_before, self.saved);
        let gain = saved / std::mem::take(&mut self.rewrites).max(1) as f64;
        let is_rising = gain > 1.3 * std::mem::replace(&mut self.last_gain, gain) + 0.25;
        self.turn = self.turn.saturating_mul(2);
        self.left = self.turn;
        let fuel = self.probe.max(self.turn / 16).saturating_mul(MACHINE_SHARE);
        let nodes = FEWEST_NODES.max(self.turn as usize / 4).max(4 * self.held);
        (gain < WORTHWHILE && !is_rising).then_some(Turn { fuel, nodes })
    }

    /// Notes that the machine has used `fuel`, and has given back `size` new terms for its `words`.
    pub fn machine_did(&mut self, fuel: u64, (size, words): (usize, usize), end: End) {
        // Moving a term there and back costs about as much as twenty of its rewrites.
        if end == End::Wasteful || (end == End::Own && fuel < 20 * size as u64 + self.probe) {
            (self.turn, self.held) = (self.turn.max(4 * size as u64).max(fuel / 2), 0);
        } else {
            self.probe = (self.probe + fuel / PROBE_SHARE).max(size as u64 / 8);
            (self.turn, self.held) = (self.probe, words);
        }
        self.left = self.turn;
    }

    /// Forgets all costs, and from now on keeps those of the terms from `floor` on.
    #[inline]
    pub fn forget(&mut self, floor: usize) {
        self.costs.clear();
        self.floor = floor;
    }

    /// Starts afresh, so that the steps of one query do not depend on those before it.
    pub fn clear(&mut self) {
        *self = Self { costs: std::mem::take(&mut self.costs), ..Self::default() };
    }

    pub fn bytes(&self) -> usize {
        self.costs.len() * size_of::<f64>()
    }
}
