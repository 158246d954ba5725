//! Rule removal: a monotone order in which no rule increases, and some decrease.

use itertools::Itertools;

use super::Effort;
use crate::Halt;
use crate::analysis::certificate::{Removal, Termination};
use crate::analysis::search::orders::{Circuit, Encoder, Template};
use crate::analysis::search::{Found, Pair, Search};

const RELATIVE: [Template; 4] = [
    Template::linear(2, 2),
    Template::LPO,
    Template::linear(1, 2).with_paths(),
    Template::matrices(2, 1, 2),
];

impl Search<'_> {
    /// Takes rules out of `left` for as long as an order is found and one that is `wanted` is there.
    pub(super) fn remove_rules(
        &mut self,
        rules: &[Pair],
        left: &mut Vec<usize>,
        templates: &[Template],
        effort: Effort,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Result<Vec<Removal>, Halt> {
        let (mut removals, mut untried) = (Vec::new(), templates.iter());
        while left.iter().any(|&it| is_wanted(it))
            && let Some(&template) = untried.next()
        {
            self.begin(template.name())?;
            let all = left.iter().map(|&it| rules[it]).collect_vec();
            let (terms, circuit) = (&self.cx.terms, Circuit::new(&self.cx.budget, effort.gates()));
            let mut order = Encoder::new(terms, circuit, template, &all, true);
            let compared = all.iter().map(|&rule| order.compare(terms, rule)).collect_vec();
            compared.iter().for_each(|it| order.circuit.require([it.at_least]));
            let decreases = compared.iter().map(|it| it.greater).collect_vec();
            order.circuit.require(decreases.iter().copied());
            // One order for all of the rules is the shortest proof.
            if order.circuit.solve(&mut self.cx, &decreases, effort.conflicts())? == Some(true)
                || order.circuit.solve(&mut self.cx, &[], effort.conflicts())? == Some(true)
            {
                let mut is_removed = decreases.iter().map(|&it| order.circuit.holds(it));
                let rules = left.extract_if(.., |_| is_removed.next() == Some(true)).collect();
                removals.push(Removal { order: order.order(), rules });
                untried = templates.iter();
            }
        }
        Ok(removals)
    }

    /// A proof of termination, by orders of these templates alone if they are enough.
    pub(in crate::analysis::search) fn terminates_directly(
        &mut self,
        rules: &[Pair],
        templates: &[Template],
    ) -> Found<Termination> {
        let mut left = Vec::from_iter(0..rules.len());
        let removals = self.remove_rules(rules, &mut left, templates, Effort(3), |_| true)?;
        if left.is_empty() {
            Ok(Some(Termination { removals, ..Termination::default() }))
        } else {
            self.terminates(rules, 1)
        }
    }

    /// A proof that the `strict` rules are used only finitely often, even among the others.
    pub(in crate::analysis::search) fn terminate_relatively(
        &mut self,
        rules: &[Pair],
        is_strict: impl Fn(usize) -> bool,
    ) -> Found<Vec<Removal>> {
        let mut left = Vec::from_iter(0..rules.len());
        let removals = self.remove_rules(rules, &mut left, &RELATIVE, Effort(0), &is_strict)?;
        Ok((!left.into_iter().any(is_strict)).then_some(removals))
    }
}
