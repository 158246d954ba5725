//! Reduction pairs: an order in which no pair and no usable rule increases, and some pairs decrease.

use batsat::Lit;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Effort;
use super::graph::Pairs;
use crate::analysis::certificate::{Measure, Reduction};
use crate::analysis::search::cap::{Cap, could_match};
use crate::analysis::search::orders::{Circuit, Encoder, Template};
use crate::analysis::search::{Found, Search};
use crate::{Halt, Term};

impl Search<'_> {
    /// Each subterm that rewriting the right sides of some pairs could reach, with the rules that
    /// could apply at its root.
    pub(super) fn usable(
        &mut self,
        pairs: &Pairs,
        component: &[usize],
    ) -> Result<Vec<(Term, Vec<usize>)>, Halt> {
        let (cx, left) = (&mut self.cx, |rule: &usize| pairs.rules[*rule].0);
        let by_root = pairs.numbers.iter().copied().into_group_map_by(|it| cx.terms.op(left(it)));
        let mut cap = Cap::new(&cx.terms, pairs.numbers.iter().map(left));
        let mut waiting = component.iter().map(|&it| pairs.list[it].marked.1).collect_vec();
        let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        while let Some(term) = waiting.pop() {
            if !cx.terms.is_slot(term) && seen.insert(term) {
                let capped = cap.below(&mut cx.terms, term);
                let mut rules = by_root.get(&cx.terms.op(term)).cloned().unwrap_or_default();
                cx.charge(1 + rules.len() as u64, 0)?;
                rules.retain(|it| could_match(&cx.terms, left(it), capped));
                waiting.extend(
                    rules
                        .iter()
                        .map(|&it| pairs.rules[it].1)
                        .chain(cx.terms.args(term).iter().copied()),
                );
                found.push((term, rules));
            }
        }
        Ok(found)
    }

    /// `is_useless` is set if the template has no such order.
    pub(super) fn by_order(
        &mut self,
        pairs: &Pairs,
        component: &[usize],
        template: Template,
        effort: Effort,
        is_useless: &mut bool,
    ) -> Found<Reduction> {
        let usable = self.usable(pairs, component)?;
        let rules = usable.iter().flat_map(|it| &it.1).copied().unique().collect_vec();
        let marked = component.iter().map(|&it| pairs.list[it].marked).collect_vec();
        let all =
            rules.iter().map(|&it| pairs.rules[it]).chain(marked.iter().copied()).collect_vec();
        let (terms, circuit) = (&self.cx.terms, Circuit::new(&self.cx.budget, effort.gates()));
        let mut order = Encoder::new(terms, circuit, template, &all, false);

        // A term counts if it stands where the order would notice a change.
        let counts: FxHashMap<Term, Lit> =
            usable.iter().map(|it| (it.0, order.circuit.unknown())).collect();
        for (term, rules) in &usable {
            for (number, arg) in terms.args(*term).iter().enumerate().filter(|it| it.1.has_call()) {
                let is_regarded = order.regards(terms.op(*term), number);
                order.circuit.require([!counts[term], !is_regarded, counts[arg]]);
            }
            for rule in rules.iter().map(|&it| pairs.rules[it]) {
                let at_least = order.compare(terms, rule).at_least;
                for &holds in [&at_least].into_iter().chain(counts.get(&rule.1)) {
                    order.circuit.require([!counts[term], holds]);
                }
            }
        }
        let decreases = Vec::from_iter(marked.iter().map(|&pair| {
            let compared = order.compare(terms, pair);
            order.circuit.require([compared.at_least]);
            order.circuit.require([counts[&pair.1]]);
            compared.greater
        }));
        order.circuit.require(decreases.iter().copied());
        let outcome = order.circuit.solve(&mut self.cx, &[], effort.conflicts())?;
        *is_useless = outcome == Some(false);
        Ok(outcome.filter(|&it| it).map(|_| {
            let removed = component.iter().zip(decreases).filter(|it| order.circuit.holds(it.1));
            let removed = removed.map(|it| *it.0).collect();
            Reduction {
                component: component.to_vec(),
                removed,
                measure: Measure::Order(order.order()),
            }
        }))
    }
}
