//! The weighted path order of Yamada, Kusakari and Sakabe, with a partial status.
//!
//! Where an interpretation ties, it goes on as the lexicographic path order does. With no
//! interpretation it is that order, and with a sum it takes in the Knuth-Bendix order.

use batsat::Lit;
use itertools::Itertools;

use super::circuit::Circuit;
use super::interpretation::Function;
use super::number::Number;
use super::{Compared, Encoder};
use crate::analysis::certificate::Meaning;
use crate::analysis::search::Pair;
use crate::{Term, Terms};

/// Only so many arguments of a symbol are compared, unless all must be.
const MOST_PLACES: usize = 4;

#[derive(Clone)]
pub struct Status {
    precedence: Number,
    /// For each place in the comparison, which argument has it.
    places: Vec<Vec<Lit>>,
    /// For each argument, whether it has a place.
    pub has: Vec<Lit>,
    collapses: Lit,
}

impl Status {
    pub fn new(
        circuit: &mut Circuit,
        function: &Function,
        (arity, symbols): (usize, usize),
        is_total: bool,
    ) -> Self {
        let precedence = circuit.unknown_number(symbols.ilog2().min(4) as usize + 1);
        let count = if is_total { arity } else { arity.min(MOST_PLACES) };
        circuit.spend(count * arity);
        let count = if circuit.is_full() { 0 } else { count };
        let mut entry =
            |_| if is_total && arity == 1 { circuit.constant(true) } else { circuit.unknown() };
        let places = (0..count).map(|_| (0..arity).map(&mut entry).collect_vec()).collect_vec();
        let collapses =
            if is_total || arity == 0 { circuit.constant(false) } else { circuit.unknown() };
        let mut earlier = circuit.constant(true);
        for (number, place) in places.iter().enumerate() {
            circuit.require_at_most_one(place);
            let is_taken = circuit.any(place.iter().copied());
            circuit.require([!is_taken, std::mem::replace(&mut earlier, is_taken)]);
            circuit.require([!collapses, if number == 0 { is_taken } else { !is_taken }]);
        }
        let has = Vec::from_iter((0..arity).map(|arg| {
            let column = places.iter().map(|place| place[arg]).collect_vec();
            circuit.require_at_most_one(&column);
            let has = circuit.any(column);
            circuit.require([has, circuit.constant(!is_total)]);
            function.require_above(circuit, arg, has, collapses);
            has
        }));
        Self { precedence, places, has, collapses }
    }

    pub fn solved(&self, circuit: &Circuit, meaning: Meaning) -> Meaning {
        let status = self
            .places
            .iter()
            .filter_map(|it| it.iter().position(|&it| circuit.holds(it)))
            .collect();
        let precedence = circuit.value(&self.precedence) as u64;
        Meaning { precedence, status, collapses: circuit.holds(self.collapses), ..meaning }
    }
}

impl Encoder {
    /// Refines what the interpretation says of two different terms.
    pub(super) fn by_paths(&mut self, terms: &Terms, (s, t): Pair, weights: Compared) -> Compared {
        let (f, g, no) =
            (self.status(terms, s), self.status(terms, t), self.circuit.constant(false));
        let (ss, ts) = (terms.args(s), terms.args(t));
        let (has_f, has_g) = [&f, &g].map(|it| it.as_ref().map_or(&[][..], |it| &it.has)).into();
        let from_args = self.among(terms, has_f.iter().zip(ss).map(|(&has, &arg)| (has, (arg, t))));
        let to_args = self.among(terms, has_g.iter().zip(ts).map(|(&has, &arg)| (has, (s, arg))));
        let mut by_roots = Compared { at_least: no, greater: no };
        if let Some((f, g)) = f.as_ref().zip(g.as_ref()) {
            let lexical = self.lexically(terms, (f, ss), (g, ts));
            let mut is_above_all = self.circuit.constant(true);
            for (&has, &arg) in g.has.iter().zip(ts) {
                let is_above = self.compare(terms, (s, arg)).greater;
                let is_fine = self.circuit.or(!has, is_above);
                is_above_all = self.circuit.and(is_above_all, is_fine);
            }
            let circuit = &mut self.circuit;
            let [higher, as_high] =
                [true, false].map(|it| circuit.exceeds(&f.precedence, &g.precedence, it));
            by_roots = lexical.map(|lexical| {
                let by_arguments = circuit.and(as_high, lexical);
                let wins = circuit.or(higher, by_arguments);
                circuit.and(is_above_all, wins)
            });
        }
        let circuit = &mut self.circuit;
        let [f, g] = [f, g].map(|it| it.map_or(no, |it| it.collapses));
        let mut relation = |pick: fn(Compared) -> Lit| {
            let breaks_tie = circuit.or(from_args.at_least, pick(by_roots));
            let by_tie = circuit.and(weights.at_least, breaks_tie);
            let plain = circuit.or(weights.greater, by_tie);
            let unless_left = circuit.choose(g, pick(to_args), plain);
            circuit.choose(f, pick(from_args), unless_left)
        };
        Compared { at_least: relation(|it| it.at_least), greater: relation(|it| it.greater) }
    }

    /// What says that one of some pairs is chosen, and in order.
    fn among(&mut self, terms: &Terms, pairs: impl Iterator<Item = (Lit, Pair)>) -> Compared {
        let no = self.circuit.constant(false);
        pairs.fold(Compared { at_least: no, greater: no }, |any, (is_chosen, pair)| {
            let here = self.compare(terms, pair).map(|it| self.circuit.and(is_chosen, it));
            let at_least = self.circuit.or(any.at_least, here.at_least);
            Compared { at_least, greater: self.circuit.or(any.greater, here.greater) }
        })
    }

    fn lexically(
        &mut self,
        terms: &Terms,
        (f, ss): (&Status, &[Term]),
        (g, ts): (&Status, &[Term]),
    ) -> Compared {
        let mut rest = Compared {
            at_least: self.circuit.constant(true),
            greater: self.circuit.constant(false),
        };
        for place in (0..f.places.len().max(g.places.len())).rev() {
            let [ours, theirs] =
                [f, g].map(|it| it.places.get(place).map_or(&[][..], Vec::as_slice));
            let mut pairs = Vec::new();
            for ((i, &a), (j, &b)) in
                ours.iter().enumerate().cartesian_product(theirs.iter().enumerate())
            {
                if i == j || ours != theirs {
                    pairs.push((self.circuit.and(a, b), (ss[i], ts[j])));
                }
            }
            let (here, circuit) = (self.among(terms, pairs.into_iter()), &mut self.circuit);
            let [has_ours, has_theirs] = [ours, theirs].map(|it| circuit.any(it.iter().copied()));
            let goes_on = rest.map(|rest| {
                let later = circuit.and(here.at_least, rest);
                circuit.or(here.greater, later)
            });
            let is_longer = circuit.and(has_ours, !has_theirs);
            let at_least = circuit.or(!has_theirs, goes_on.at_least);
            rest = Compared { at_least, greater: circuit.or(is_longer, goes_on.greater) };
        }
        rest
    }
}

impl Compared {
    fn map(self, mut change: impl FnMut(Lit) -> Lit) -> Self {
        Self { at_least: change(self.at_least), greater: change(self.greater) }
    }
}
