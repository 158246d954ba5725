//! The terms that one can reach, the small and near ones first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::moves::{Move, reversed};
use super::{Found, Pair, Search};
use crate::{Halt, RuleSet, Term};

/// No term is followed that has grown by more nodes than this.
const GROWTH: usize = 200;

/// Rules to move by. Each has the number that it has in a certificate, and may be the reverse of that.
pub struct Mover {
    set: RuleSet,
    numbers: Vec<(usize, bool)>,
}

pub struct Reach {
    /// In the order of their finding, the start first.
    pub terms: Vec<Term>,
    /// How each but the start was first reached.
    parents: FxHashMap<Term, Option<(Term, Move)>>,
    /// By cost, the number and the distance of each term that has not been left yet.
    frontier: BinaryHeap<Reverse<(usize, usize, usize)>>,
}

impl Mover {
    /// The rules that `forwards` picks by their numbers, and the reverses of those that `backwards` does.
    pub fn of(
        search: &Search,
        rules: &[Pair],
        forwards: impl Fn(usize) -> bool,
        backwards: impl Fn(usize) -> bool,
    ) -> Self {
        let (mut set, mut numbers) = (RuleSet::new(), Vec::new());
        for (number, &(left, right)) in rules.iter().enumerate() {
            for (is_reversed, sides) in [(false, (left, right)), (true, (right, left))] {
                if if is_reversed { backwards(number) } else { forwards(number) } {
                    set.insert(&search.cx.terms, sides.0, sides.1);
                    numbers.push((number, is_reversed));
                }
            }
        }
        Self { set, numbers }
    }

    pub fn forwards(search: &Search, rules: &[Pair]) -> Self {
        Self::of(search, rules, |_| true, |_| false)
    }

    /// Also backwards, wherever that makes up no variable.
    pub fn both_ways(search: &Search, rules: &[Pair]) -> Self {
        Self::of(search, rules, |_| true, |it| search.is_proper((rules[it].1, rules[it].0)))
    }

    /// Each move from a term, with its result.
    pub fn moves(&self, search: &mut Search, term: Term) -> Result<Vec<(Move, Term)>, Halt> {
        let rewrites = self.set.rewrites(&mut search.cx, term)?;
        let numbered = |rewrite| {
            let step = search.move_of(term, rewrite);
            let (rule, backwards) = self.numbers[step.rule];
            Move { rule, backwards, ..step }
        };
        Ok(rewrites.iter().map(|it| (numbered(it), it.result)).collect())
    }
}

impl Reach {
    pub fn new(start: Term) -> Self {
        let parents = FxHashMap::from_iter([(start, None)]);
        Self { terms: vec![start], parents, frontier: [Reverse((0, 0, 0))].into() }
    }

    /// All that is found until there are about this many terms.
    pub fn of(search: &mut Search, mover: &Mover, start: Term, most: usize) -> Result<Self, Halt> {
        let mut reach = Self::new(start);
        while reach.terms.len() < most && reach.grow(search, mover)? {}
        Ok(reach)
    }

    pub fn contains(&self, term: Term) -> bool {
        self.parents.contains_key(&term)
    }

    /// Takes each move from one more term, and says whether there was one.
    pub fn grow(&mut self, search: &mut Search, mover: &Mover) -> Result<bool, Halt> {
        let Some(Reverse((_, number, distance))) = self.frontier.pop() else { return Ok(false) };
        let (term, largest) = (self.terms[number], search.size(self.terms[0]) + GROWTH);
        for (step, result) in mover.moves(search, term)? {
            if !self.contains(result) && search.size(result) <= largest {
                self.parents.insert(result, Some((term, step)));
                let cost = search.size(result) + distance;
                self.frontier.push(Reverse((cost, self.terms.len(), distance + 1)));
                self.terms.push(result);
            }
        }
        search.cx.charge(1, 600 * self.terms.len()).map(|()| true)
    }

    /// The moves to a term that it contains.
    pub fn moves_to(&self, mut term: Term) -> Vec<Move> {
        let mut moves = Vec::new();
        while let Some(Some((parent, step))) = self.parents.get(&term) {
            moves.push(step.clone());
            term = *parent;
        }
        moves.reverse();
        moves
    }
}

impl Search<'_> {
    /// Moves from two terms to one, found among about this many terms. Each side has its mover.
    pub(super) fn meet(
        &mut self,
        movers: [&Mover; 2],
        (a, b): Pair,
        most: usize,
    ) -> Found<[Vec<Move>; 2]> {
        let (mut sides, mut compared) = ([Reach::new(a), Reach::new(b)], [0, 0]);
        loop {
            for side in 0..2 {
                let new = &sides[side].terms
                    [std::mem::replace(&mut compared[side], sides[side].terms.len())..];
                if let Some(&common) = new.iter().find(|&&it| sides[1 - side].contains(it)) {
                    return Ok(Some(sides.map(|it| it.moves_to(common))));
                }
            }
            let has_grown = sides[0].grow(self, movers[0])? | sides[1].grow(self, movers[1])?;
            if !has_grown || compared[0] + compared[1] > most {
                return Ok(None);
            }
        }
    }

    /// Moves from one term to another, of which the later ones go against the mover's direction.
    pub(super) fn connect(&mut self, mover: &Mover, pair: Pair, most: usize) -> Found<Vec<Move>> {
        let met = self.meet([mover, mover], pair, most)?;
        Ok(met.map(|[left, right]| left.into_iter().chain(reversed(right)).collect()))
    }

    /// Moves from one term to another, all in the mover's direction.
    pub(super) fn derive(&mut self, mover: &Mover, pair: Pair, most: usize) -> Found<Vec<Move>> {
        let met = self.meet([mover, &Mover::forwards(self, &[])], pair, most)?;
        Ok(met.map(|[moves, _]| moves))
    }
}
