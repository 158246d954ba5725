//! The subterm criterion: one argument of each function only ever shrinks.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Pairs;
use crate::analysis::certificate::{Measure, Reduction};
use crate::analysis::search::orders::Circuit;
use crate::analysis::search::{Found, Search, number};

impl Search<'_> {
    pub(super) fn by_subterms(&mut self, pairs: &Pairs, component: &[usize]) -> Found<Reduction> {
        let (terms, mut circuit) = (&self.cx.terms, Circuit::new(&self.cx.budget, 1 << 20));
        let (mut choices, mut shrinks) = (FxHashMap::default(), Vec::new());
        for &pair in component {
            let (left, right) = pairs.list[pair].marked;
            let [ours, theirs] = [left, right].map(|side| {
                let choice = choices.entry(terms.op(side)).or_insert_with(|| {
                    let choice = terms.args(side).iter().map(|_| circuit.unknown()).collect_vec();
                    circuit.require_at_most_one(&choice);
                    choice
                });
                choice.iter().copied().zip(terms.args(side)).collect_vec()
            });
            let (mut weak, mut strict) = (Vec::new(), Vec::new());
            for (ours, &whole) in ours {
                let parts = FxHashSet::from_iter(terms.subterms([whole]));
                circuit.spend(parts.len() + theirs.len());
                if circuit.is_full() {
                    return Ok(None);
                }
                for &(theirs, &part) in theirs.iter().filter(|it| parts.contains(it.1)) {
                    weak.push(circuit.and(ours, theirs));
                    strict.extend(weak.last().filter(|_| part != whole));
                }
            }
            circuit.require(weak);
            shrinks.push(circuit.any(strict));
        }
        circuit.require(shrinks.iter().copied());
        if circuit.solve(&mut self.cx, &[], 1000)? != Some(true) {
            return Ok(None);
        }
        let chosen = |choice: Vec<_>| choice.into_iter().position(|it| circuit.holds(it));
        let projection =
            choices.into_iter().filter_map(|(op, choice)| Some((number(op), chosen(choice)?)));
        let measure = Measure::Subterm(projection.sorted().collect());
        let removed = component
            .iter()
            .zip(shrinks)
            .filter(|it| circuit.holds(it.1))
            .map(|it| *it.0)
            .collect();
        Ok(Some(Reduction { component: component.to_vec(), removed, measure }))
    }
}
