//! Termination: rule removal, and then dependency pairs.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::graph::Graph;
use super::order::{Comparison, Valid};
use super::tree::{Patterns, Trees, is_proper};
use super::{Checked, Invalid, entry, require};
use crate::analysis::certificate::{Measure, Reduction, Removal, Sides, Termination, Tree};

impl Trees {
    /// For each rule, whether some removals leave it. No other is used infinitely often.
    pub fn left_after(&self, rules: &[Sides], removals: &[Removal]) -> Checked<Vec<bool>> {
        let mut is_left = vec![true; rules.len()];
        for removal in removals {
            let order = Valid::new(self, &removal.order)?;
            require(order.is_monotone(), "an order that removes rules is not monotone")?;
            for rule in is_left.iter().positions(|&it| it) {
                require(
                    order.compare(&rules[rule])? >= Comparison::AtLeast,
                    "a rule may increase",
                )?;
            }
            for &rule in &removal.rules {
                let decreases = order.compare(entry(rules, rule)?)? == Comparison::Greater;
                require(decreases, "a removed rule does not decrease")?;
                is_left[rule] = false;
            }
        }
        Ok(is_left)
    }

    pub fn terminates(&self, rules: &[Sides], proof: &Termination) -> Checked {
        require(rules.iter().all(is_proper), "a rule has a variable on the left, or a new one")?;
        let is_left = self.left_after(rules, &proof.removals)?;
        let rules =
            Vec::from_iter(rules.iter().zip(is_left).filter(|it| it.1).map(|it| it.0.clone()));
        require(self.pairs(&rules)? == proof.pairs, "those are not the dependency pairs")?;
        if proof.reductions.iter().any(|it| matches!(it.measure, Measure::Narrowing { .. })) {
            self.may_go_innermost(&rules)?;
        }
        let mut graph = Graph::new(self, &rules, &proof.pairs)?;
        for step in &proof.reductions {
            graph.is_within(&step.removed, &step.component)?;
            match (&step.measure, &step.removed[..]) {
                (Measure::Narrowing { argument, cases }, &[pair]) => {
                    let next = graph.next(pair).filter(|it| step.component.contains(it));
                    let next = next.map(|it| &graph.pairs[it][0]);
                    self.narrows(&rules, &graph.pairs[pair], *argument, next, cases)?;
                    graph.add_cases(pair, cases)?;
                }
                _ => self.reduces(&rules, &graph, step)?,
            }
            graph.remove(&step.removed)?;
        }
        require(graph.has_no_cycle(), "a cycle of dependency pairs is left")
    }

    /// Each left side with each call on its right that it does not contain itself, both marked.
    fn pairs(&self, rules: &[Sides]) -> Checked<Vec<Sides>> {
        let defined: FxHashSet<i32> = rules.iter().map(|it| it[0][0]).collect();
        let marked = |tree: &[i32]| [&[tree[0] + self.mark()], &tree[1..]].concat();
        let mut pairs = Vec::new();
        for [left, right] in rules {
            for at in right.iter().positions(|it| defined.contains(it)) {
                let call = self.part(right, at);
                self.spend(64 * (left.len() + call.len()))?;
                if !left[1..].windows(call.len()).any(|it| it == call) {
                    pairs.push([marked(left), marked(call)]);
                }
            }
        }
        Ok(pairs.into_iter().unique().collect())
    }

    fn reduces(&self, rules: &[Sides], graph: &Graph, step: &Reduction) -> Checked {
        let pairs = &graph.pairs;
        let order = match &step.measure {
            Measure::Order(order) => Some(Valid::new(self, order)?),
            _ => None,
        };
        let compare = |number: usize| match (&order, &step.measure) {
            (_, Measure::Subterm(projection)) => {
                self.by_subterms(entry(pairs, number)?, projection)
            }
            (order, _) => order
                .iter()
                .try_fold(Comparison::Unknown, |_, it| it.compare(entry(pairs, number)?)),
        };
        for &pair in &step.component {
            require(compare(pair)? >= Comparison::AtLeast, "a dependency pair may increase")?;
        }
        for &pair in &step.removed {
            require(compare(pair)? == Comparison::Greater, "a removed pair does not decrease")?;
        }
        let calls = step.component.iter().map(|&it| &pairs[it][1]);
        order.map_or(Ok(()), |order| {
            self.usable_rules_keep(rules, &graph.lefts, calls.collect(), &order)
        })
    }

    fn by_subterms(&self, pair: &Sides, projection: &[(i32, usize)]) -> Checked<Comparison> {
        let project = |tree| {
            let args = self.args(tree, 0);
            let arg = projection.iter().find(|it| it.0 == tree[0]).and_then(|it| args.get(it.1));
            Ok(self.part(tree, *arg.ok_or(Invalid("a symbol has no projection".into()))?))
        };
        let (whole, part): (&[i32], &[i32]) = (project(&pair[0])?, project(&pair[1])?);
        self.spend(projection.len() + whole.len())?;
        Ok(match whole.windows(part.len()).position(|it| it == part) {
            Some(0) => Comparison::AtLeast,
            Some(_) => Comparison::Greater,
            None => Comparison::Unknown,
        })
    }

    /// Fails if a rule may increase that could apply in some terms, where the order would notice.
    fn usable_rules_keep<'t>(
        &self,
        rules: &'t [Sides],
        lefts: &Patterns,
        mut waiting: Vec<&'t Tree>,
        order: &Valid,
    ) -> Checked {
        let mut usable = FxHashSet::default();
        while let Some(tree) = waiting.pop() {
            let mut places = vec![0];
            while let Some(at) = places.pop() {
                let mut capped = vec![tree[at]];
                for (number, arg) in self.args(tree, at).into_iter().enumerate() {
                    capped.extend(self.cap(self.part(tree, arg), lefts)?);
                    places.extend(order.regards(tree[at], number)?.then_some(arg));
                }
                for &(rule, left) in lefts.with_root(tree[at]) {
                    if self.could_match(left, &capped)? && usable.insert(rule) {
                        let keeps = order.compare(&rules[rule])? >= Comparison::AtLeast;
                        require(keeps, "a usable rule may increase")?;
                        waiting.push(&rules[rule][1]);
                    }
                }
            }
        }
        Ok(())
    }
}
