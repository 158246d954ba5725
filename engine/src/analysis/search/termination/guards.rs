//! Loops that respect the order of rules.

use super::loops::Route;
use crate::analysis::certificate::{Loop, Step};
use crate::analysis::problem::Guard;
use crate::analysis::search::cap::{could_match, hole};
use crate::analysis::search::{Found, Pair, Search};
use crate::term::deeper;
use crate::{Kind, Op, Substitution, Term};

/// How many constants are tried for the variables of a loop.
const CONSTANTS: usize = 8;

impl Search<'_> {
    /// A loop along a route in which each rule's guard holds. It starts from a term, from one
    /// that that leads to, or from one of those with constants for its variables.
    pub(super) fn guarded_loop(
        &mut self,
        rules: &[Pair],
        mut start: Term,
        route: &Route,
    ) -> Found<Loop> {
        let symbols = (0..).zip(&self.problem.symbols);
        let constants = symbols.filter(|it| it.1.arity == 0 && it.1.op.kind() == Kind::Constructor);
        let constants = constants
            .take(CONSTANTS)
            .map(|it| self.cx.terms.make(Op::new(Kind::Function, it.0), &[]));
        let constants = Vec::from_iter(constants);
        for _ in 0..3 {
            let slots = self.cx.terms.slots([start]);
            let mut fillings = vec![Substitution::new()];
            for first in 0..constants.len() {
                let values = constants.iter().copied().cycle().skip(first);
                fillings.push(slots.iter().map(|&slot| (slot, constants[first])).collect());
                fillings.push(slots.iter().copied().zip(values).collect());
            }
            for (filling, turns) in itertools::iproduct!(&fillings, 1..=3) {
                let instance = filling.apply(&mut self.cx.terms, start);
                let Some((found, end)) = self.replay(rules, instance, route, turns) else {
                    continue;
                };
                self.cx
                    .charge(8 * found.path.steps.len() as u64 + found.path.from.len() as u64, 0)?;
                if Substitution::matching(&self.cx.terms, instance, end).is_some()
                    && self.obeys_guards(rules, &found)
                {
                    return Ok(Some(found));
                }
            }
            let Some((_, end)) = self.replay(rules, start, route, 1) else { break };
            start = end;
        }
        Ok(None)
    }

    fn obeys_guards(&mut self, rules: &[Pair], found: &Loop) -> bool {
        let mut tree = found.path.from.clone();
        found.path.steps.iter().all(|Step { rule, at, to, .. }| {
            let range = self.problem.extent(&tree, *at);
            let redex = self.term(&tree.splice(range, to.iter().copied()).collect());
            let Guard::ApartFrom(rivals) = &self.problem.guards[*rule] else { return true };
            let known = self.known_below(redex);
            rivals.iter().all(|&it| {
                rules.get(it).is_some_and(|it| !could_match(&self.cx.terms, it.0, known))
            })
        })
    }

    /// A term with a hole for each variable and each call under its root.
    fn known_below(&mut self, term: Term) -> Term {
        let mut args = self.cx.terms.args(term).to_vec();
        for arg in &mut args {
            let is_unknown = self.cx.terms.is_slot(*arg)
                || self.problem.symbols[self.cx.terms.op(*arg).index()].op.kind() == Kind::Function;
            *arg = if is_unknown {
                hole(&mut self.cx.terms)
            } else {
                deeper(|| self.known_below(*arg))
            };
        }
        self.cx.terms.make(self.cx.terms.op(term), &args)
    }
}
