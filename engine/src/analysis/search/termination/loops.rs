//! Loops, by unfolding: a chain of dependency pairs is narrowed until its end is an instance of its start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::graph::Pairs;
use crate::analysis::certificate::{Loop, Sides};
use crate::analysis::problem::Guard;
use crate::analysis::search::cap::{Cap, could_match};
use crate::analysis::search::moves::{Move, Position};
use crate::analysis::search::{APART, Found, Pair, Search};
use crate::{Halt, Substitution, Term};

/// No chain is followed whose two ends have more nodes than this beyond the pair that it began as.
const GROWTH: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Forwards,
    /// Forwards, and a variable is narrowed too.
    Deeply,
    Backwards,
}

/// A rule, with variables of its own, and where in its right side the chain goes on.
struct Unfolding {
    sides: Pair,
    rule: usize,
    /// It is there for a dependency pair, which applies only at the root.
    call: Option<Position>,
}

/// A term, a call that it leads to, and how the chain before it was unfolded to give it.
struct Chain {
    ends: Pair,
    parent: Option<usize>,
    unfolding: usize,
    position: Position,
}

/// The rules to apply with their positions, and where the last call ends up.
pub struct Route {
    steps: Vec<(usize, Position)>,
    hole: Position,
}

struct Unfolder {
    direction: Direction,
    unfoldings: Vec<Unfolding>,
    chains: Vec<Chain>,
    /// By cost, each chain that is yet to be unfolded, and its length.
    queue: BinaryHeap<Reverse<(usize, usize, usize)>>,
    seen: FxHashSet<Pair>,
    cap: Cap,
    largest: usize,
}

impl Search<'_> {
    /// The loop that a variable on the left of a rule gives, or a new one on the right.
    pub(super) fn improper_loop(&mut self, rules: &[Pair]) -> Option<Loop> {
        let (rule, &(left, right)) = rules.iter().find_position(|&&it| !self.is_proper(it))?;
        let terms = &mut self.cx.terms;
        let new = terms.slots([left, right]).get(terms.slots([left]).len()).copied();
        let result = Substitution::from_iter(new.map(|it| (it, left))).apply(terms, right);
        let place = new.map(|new| self.tree(new)[0]);
        let at = self.tree(right).iter().position(|&it| Some(it) == place).unwrap_or(0);
        Some(Loop { path: self.path(left, &[Move::at_root(rule, (left, result))]), at })
    }

    pub(super) fn find_loop(
        &mut self,
        pairs: &Pairs,
        component: &[usize],
        round: u32,
        is_guarded: bool,
    ) -> Found<Loop> {
        let is_exact = |rule: usize| !is_guarded || self.problem.guards[rule] != Guard::Approximate;
        let rules = pairs.rules.iter().map(|&it| self.sides(it)).collect_vec();
        let calls = component.iter().map(|&it| &pairs.list[it]).filter(|it| is_exact(it.rule));
        let calls = calls.map(|it| (self.sides(it.call), it.rule, Some(it.position.clone())));
        let inner = pairs
            .numbers
            .iter()
            .filter(|&&it| is_exact(it))
            .map(|&it| (rules[it].clone(), it, None));
        let all: Vec<(Sides, usize, Option<Position>)> = calls.chain(inner).collect();
        for direction in [Direction::Forwards, Direction::Backwards, Direction::Deeply] {
            self.begin("loops")?;
            let found = self.aside(4000 * 6_u64.pow(round), |search| {
                let (rules, mut unfolder) =
                    (search.rules(&rules), Unfolder::new(search, direction, &all));
                unfolder.run(search, |search, start, route| {
                    search.close_loop(&rules, start, route, is_guarded)
                })
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// An instance of a chain's start whose end is an instance of it in turn. This is a rough
    /// form of semi-unification.
    fn recurring(&mut self, mut ends: Pair) -> Option<Term> {
        if !self.cx.terms.same_root(ends.0, ends.1) {
            return None;
        }
        for _ in 0..3 {
            if Substitution::matching(&self.cx.terms, ends.0, ends.1).is_some() {
                return Some(ends.0);
            } else if let Some(unifier) = Substitution::unifying(&mut self.cx.terms, ends.0, ends.1)
            {
                return Some(unifier.apply(&mut self.cx.terms, ends.0));
            }
            let next = self.renamed(ends, APART).0;
            let unifier = Substitution::unifying(&mut self.cx.terms, next, ends.1)?;
            ends = self.apply(&unifier, ends);
            ends = self.renamed(ends, 0);
            (self.size(ends.1) < 4 * GROWTH).then_some(())?;
        }
        None
    }

    /// Follows a route from a term some times over, and gives the loop if that is one.
    pub(super) fn replay(
        &mut self,
        rules: &[Pair],
        start: Term,
        route: &Route,
        turns: usize,
    ) -> Option<(Loop, Term)> {
        let (mut term, mut moves, mut hole) = (start, Vec::new(), Position::new());
        for _ in 0..turns {
            for (rule, position) in &route.steps {
                let (terms, position) = (&mut self.cx.terms, [&hole[..], position].concat());
                let redex = terms.at(term, &position)?;
                let result = Substitution::matching(terms, rules[*rule].0, redex)?
                    .apply(terms, rules[*rule].1);
                term = terms.replace_at(term, &position, result)?;
                moves.push(Move::at_root(*rule, (redex, result)).under(&position));
                (self.size(term) < 1 << 20).then_some(())?;
            }
            hole.extend_from_slice(&route.hole);
        }
        let end = self.cx.terms.at(term, &hole)?;
        Some((Loop { path: self.path(start, &moves), at: self.offset(term, &hole) }, end))
    }

    fn close_loop(
        &mut self,
        rules: &[Pair],
        start: Term,
        route: &Route,
        is_guarded: bool,
    ) -> Found<Loop> {
        let start = self.renamed((start, start), 0).0;
        let has_guard = |step: &(usize, Position)| self.problem.guards[step.0] != Guard::None;
        let found = match is_guarded && route.steps.iter().any(has_guard) {
            true => self.guarded_loop(rules, start, route)?,
            false => self.replay(rules, start, route, 1).map(|it| it.0),
        };
        Ok(found.filter(|it| !is_guarded || self.problem.is_well_sorted(&it.path)))
    }
}

impl Unfolder {
    fn new(
        search: &mut Search,
        direction: Direction,
        all: &[(Sides, usize, Option<Position>)],
    ) -> Self {
        let unfoldings = Vec::from_iter(all.iter().map(|([left, right], rule, call)| {
            let sides = (search.term(left), search.term(right));
            Unfolding { sides: search.renamed(sides, APART), rule: *rule, call: call.clone() }
        }));
        let rules = unfoldings.iter().filter(|it| it.call.is_none());
        let is_backwards = direction == Direction::Backwards;
        let cap = Cap::new(
            &search.cx.terms,
            rules.map(|it| if is_backwards { it.sides.1 } else { it.sides.0 }),
        );
        let sizes = unfoldings.iter().map(|it| search.size(it.sides.0) + search.size(it.sides.1));
        let largest = GROWTH + sizes.max().unwrap_or(0);
        let (chains, queue, seen) = Default::default();
        Self { direction, unfoldings, chains, queue, seen, cap, largest }
    }

    /// Unfolds the smallest chain, again and again, until `close` makes a loop of one.
    fn run(
        &mut self,
        search: &mut Search,
        close: impl Fn(&mut Search, Term, &Route) -> Found<Loop>,
    ) -> Found<Loop> {
        for unfolding in self.unfoldings.iter().positions(|it| it.call.is_some()).collect_vec() {
            let ends = self.unfoldings[unfolding].sides;
            self.add(search, Chain { ends, parent: None, unfolding, position: Position::new() }, 0);
        }
        let mut tested = 0;
        loop {
            for number in std::mem::replace(&mut tested, self.chains.len())..self.chains.len() {
                if let Some(start) = search.recurring(self.chains[number].ends)
                    && let Some(found) = close(search, start, &self.route(number))?
                {
                    return Ok(Some(found));
                }
            }
            let Some(Reverse((_, number, length))) = self.queue.pop() else { return Ok(None) };
            self.unfold(search, number, length + 1)?;
        }
    }

    /// Keeps a chain, unless it is known, too large, or could never be continued by a pair.
    fn add(&mut self, search: &mut Search, chain: Chain, length: usize) {
        let size = search.size(chain.ends.0) + search.size(chain.ends.1);
        if size > self.largest {
            return;
        }
        let (ends, terms) = (search.renamed(chain.ends, 0), &mut search.cx.terms);
        let side = |(left, right): Pair, is_end: bool| {
            if is_end == (self.direction == Direction::Backwards) { left } else { right }
        };
        if self.seen.insert(ends) {
            let capped = self.cap.below(terms, side(ends, true));
            let mut pairs = self.unfoldings.iter().take_while(|it| it.call.is_some());
            if pairs.any(|it| could_match(terms, side(it.sides, false), capped)) {
                self.queue.push(Reverse((size + length, self.chains.len(), length)));
                self.chains.push(Chain { ends, ..chain });
            }
        }
    }

    fn unfold(&mut self, search: &mut Search, number: usize, length: usize) -> Result<(), Halt> {
        let turned = |(left, right): Pair, direction| {
            if direction == Direction::Backwards { (right, left) } else { (left, right) }
        };
        let (fixed, moving) = turned(self.chains[number].ends, self.direction);
        let is_wanted = |part: Term| self.direction == Direction::Deeply || part.has_call();
        for (position, part) in search.positions(moving, is_wanted)? {
            search.cx.charge(1 + self.unfoldings.len() as u64 / 16, 300 * self.seen.len())?;
            for unfolding in 0..self.unfoldings.len() {
                let (terms, Unfolding { sides, call, .. }) =
                    (&mut search.cx.terms, &self.unfoldings[unfolding]);
                let (from, to) = turned(*sides, self.direction);
                let is_alike =
                    terms.same_root(from, part) || terms.is_slot(from) || terms.is_slot(part);
                if call.is_some() == position.is_empty()
                    && is_alike
                    && let Some(unifier) = Substitution::unifying(terms, part, from)
                    && let Some(moved) = terms.replace_at(moving, &position, to)
                {
                    let ends = turned(search.apply(&unifier, (fixed, moved)), self.direction);
                    let work = search.size(ends.0) + search.size(ends.1);
                    search
                        .cx
                        .charge(4 + work.min(self.largest) as u64 / 2, 300 * self.seen.len())?;
                    self.add(
                        search,
                        Chain { ends, parent: Some(number), unfolding, position: position.clone() },
                        length,
                    );
                }
            }
        }
        Ok(())
    }

    fn route(&self, number: usize) -> Route {
        let parent = |chain: &&Chain| chain.parent.map(|it| &self.chains[it]);
        let mut chains = std::iter::successors(Some(&self.chains[number]), parent).collect_vec();
        if self.direction != Direction::Backwards {
            chains.reverse();
        }
        let mut route = Route { steps: Vec::new(), hole: Position::new() };
        for chain in chains {
            let Unfolding { rule, call, .. } = &self.unfoldings[chain.unfolding];
            route.steps.push((*rule, route.hole.iter().chain(&chain.position).copied().collect()));
            route.hole.extend(call.iter().flatten().copied());
        }
        route
    }
}
