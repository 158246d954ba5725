//! Narrowing: a pair that passes on the result of a test is split into a pair for each outcome.
//!
//! With `f(x) → g(zero(x), x)` and `g(false, x) → f(pred(x))`, it shows that `x` is no 0 in the loop.

use itertools::Itertools;

use super::graph::Pairs;
use super::{Component, Effort};
use crate::analysis::certificate::{Measure, Reduction};
use crate::analysis::search::{APART, Found, Pair, Search};
use crate::{Halt, RuleSet, Substitution, Term};

/// How often the pairs that are left are narrowed in turn.
const WAVES: usize = 3;
/// No more pairs than this are narrowed at once.
const MOST_PAIRS: usize = 40;

impl Search<'_> {
    /// Steps that remove a whole component, which add their pairs to the others.
    pub(super) fn by_narrowing(
        &mut self,
        pairs: &mut Pairs,
        component: &[usize],
        effort: Effort,
    ) -> Found<Vec<Reduction>> {
        self.begin("narrowing")?;
        let rules = pairs.numbers.iter().map(|&it| pairs.rules[it]).collect_vec();
        if component.len() > MOST_PAIRS || !self.may_go_innermost(pairs, &rules)? {
            return Ok(None);
        }
        let (mut copy, mut steps, mut left) = (pairs.clone(), Vec::new(), component.to_vec());
        for _ in 0..WAVES {
            let count = steps.len();
            for pair in left.clone().into_iter().take(MOST_PAIRS) {
                let Some((argument, cases)) = self.cases(&copy, &rules, &left, pair)? else {
                    continue;
                };
                let measure = Measure::Narrowing {
                    argument,
                    cases: cases.iter().map(|&it| self.sides(it)).collect(),
                };
                steps.push(Reduction { component: left.clone(), removed: vec![pair], measure });
                left.retain(|&it| it != pair);
                left.extend(copy.replace(self, pair, &cases)?);
            }
            if steps.len() == count {
                break;
            }
            let mut open = copy.components(std::mem::take(&mut left));
            while let Some(mut component) = open.pop() {
                let Some(step) = self.reduce(&copy, &mut component, effort.0)? else {
                    left.extend(component.pairs);
                    continue;
                };
                open.extend(copy.without(&component, &step));
                steps.push(step);
            }
            if left.is_empty() {
                *pairs = copy;
                return Ok(Some(steps));
            }
        }
        Ok(None)
    }

    /// Whether the rules overlap only at the root, and agree there.
    fn may_go_innermost(&mut self, pairs: &mut Pairs, rules: &[Pair]) -> Result<bool, Halt> {
        if pairs.is_innermost.is_none() {
            let peaks = self.peaks(rules)?;
            pairs.is_innermost =
                Some(peaks.iter().all(|it| it.is_at_root() && it.results.0 == it.results.1));
        }
        Ok(pairs.is_innermost == Some(true))
    }

    fn is_reducible(&self, set: &RuleSet, term: Term) -> bool {
        self.cx
            .terms
            .subterms([term])
            .any(|part| set.matches(&self.cx.terms, part).next().is_some())
    }

    /// An argument of a pair's call that must be rewritten before the chain goes on, and the pair
    /// after each first rewrite in it.
    fn cases(
        &mut self,
        pairs: &Pairs,
        rules: &[Pair],
        among: &[usize],
        pair: usize,
    ) -> Found<(usize, Vec<Pair>)> {
        let ((left, call), set) = (pairs.list[pair].marked, self.set(rules));
        let next = pairs.list[pair].next.iter().filter(|it| among.contains(it));
        let next = next.map(|&it| self.renamed(pairs.list[it].marked, APART).0).collect_vec();
        let args = self.cx.terms.args(call).to_vec();
        let must_move = |&(argument, part): &(usize, Term)| {
            next.iter().all(|&other| {
                let theirs = self.cx.terms.args(other)[argument];
                let unifier = Substitution::unifying(&mut self.cx.terms, part, theirs);
                unifier
                    .map(|it| it.apply(&mut self.cx.terms, part))
                    .is_none_or(|it| self.is_reducible(&set, it))
            })
        };
        let Some((argument, part)) = args.into_iter().enumerate().find(must_move) else {
            return Ok(None);
        };
        let mut cases = Vec::new();
        for ((position, redex), &rule) in
            self.positions(part, Term::has_call)?.into_iter().cartesian_product(rules)
        {
            self.cx.charge(1, 0)?;
            if self.cx.terms.same_root(redex, rule.0)
                && let (from, to) = self.renamed(rule, APART)
                && let Some(unifier) = Substitution::unifying(&mut self.cx.terms, redex, from)
                && let Some(after) =
                    self.cx.terms.replace_at(call, &[&[argument], &position[..]].concat(), to)
            {
                let case = self.apply(&unifier, (left, after));
                if self.size(case.0) + self.size(case.1) > 2000 {
                    return Ok(None);
                }
                cases.extend((!self.is_reducible(&set, case.0)).then(|| self.renamed(case, 0)));
            }
        }
        Ok(Some((argument, cases.into_iter().unique().collect())))
    }
}

impl Pairs<'_> {
    /// What is left of a component after a step.
    pub(super) fn without(&self, component: &Component, step: &Reduction) -> Vec<Component> {
        self.components(
            component.pairs.iter().copied().filter(|it| step.removed.binary_search(it).is_err()),
        )
    }
}
