//! Termination: rule removal, and then dependency pairs.

use itertools::Itertools;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use super::order::{Comparison, Valid};
use super::tree::{Trees, is_proper};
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
        let rules = Vec::from_iter(rules.iter().zip(is_left).filter_map(|it| it.1.then_some(it.0)));
        let pairs = self.pairs(&rules)?;
        require(pairs == proof.pairs, "those are not the dependency pairs")?;
        let mut graph = self.graph(&rules, &pairs)?;
        for reduction in &proof.reductions {
            self.reduces(&rules, &pairs, reduction)?;
            let [inside, removed] = [&reduction.component, &reduction.removed]
                .map(|it| FxHashSet::from_iter(it.iter().copied()));
            self.spend(8 * (graph.node_count() + graph.edge_count()))?;
            for component in petgraph::algo::kosaraju_scc(&graph) {
                let is_touched = component.iter().any(|it| removed.contains(&it.index()));
                let is_covered = component.iter().all(|it| inside.contains(&it.index()));
                require(!is_touched || is_covered, "a step leaves out a pair of its component")?;
            }
            graph.retain_edges(|graph, edge| {
                graph.edge_endpoints(edge).is_some_and(|it| !removed.contains(&it.0.index()))
            });
        }
        require(
            petgraph::algo::toposort(&graph, None).is_ok(),
            "a cycle of dependency pairs is left",
        )
    }

    /// Each left side with each call on its right that it does not contain itself, both marked.
    fn pairs(&self, rules: &[&Sides]) -> Checked<Vec<Sides>> {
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

    /// An edge is left out if one pair's right side could not rewrite to the next one's left.
    fn graph(&self, rules: &[&Sides], pairs: &[Sides]) -> Checked<DiGraph<(), ()>> {
        let [lefts, rights] = [0, 1].map(|side| Vec::from_iter(rules.iter().map(|it| &it[side])));
        let befores: Vec<Tree> = pairs.iter().map(|it| self.cap(&it[0], &rights)).try_collect()?;
        let starting = (0..pairs.len()).into_group_map_by(|&it| pairs[it][0][0]);
        let mut graph = DiGraph::new();
        let nodes = Vec::from_iter(pairs.iter().map(|_| graph.add_node(())));
        for ([_, call], &node) in pairs.iter().zip(&nodes) {
            let after = self.cap(call, &lefts)?;
            for &next in starting.get(&call[0]).into_iter().flatten() {
                if self.could_match(&pairs[next][0], &after)?
                    && self.could_match(call, &befores[next])?
                {
                    graph.add_edge(node, nodes[next], ());
                }
            }
        }
        Ok(graph)
    }

    fn reduces(&self, rules: &[&Sides], pairs: &[Sides], step: &Reduction) -> Checked {
        let order = match &step.measure {
            Measure::Order(order) => Some(Valid::new(self, order)?),
            Measure::Subterm(_) => None,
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
        order.map_or(Ok(()), |order| self.usable_rules_keep(rules, calls.collect(), &order))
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
        rules: &[&'t Sides],
        mut waiting: Vec<&'t Tree>,
        order: &Valid,
    ) -> Checked {
        let (lefts, mut is_usable) =
            (Vec::from_iter(rules.iter().map(|it| &it[0])), vec![false; rules.len()]);
        while let Some(tree) = waiting.pop() {
            let mut places = vec![0];
            while let Some(at) = places.pop() {
                let mut capped = vec![tree[at]];
                for (number, arg) in self.args(tree, at).into_iter().enumerate() {
                    capped.extend(self.cap(self.part(tree, arg), &lefts)?);
                    places.extend(order.regards(tree[at], number)?.then_some(arg));
                }
                self.spend(rules.len())?;
                for (rule, is_usable) in rules.iter().zip(&mut is_usable) {
                    if !*is_usable
                        && rule[0][0] == tree[at]
                        && self.could_match(&rule[0], &capped)?
                    {
                        require(
                            order.compare(rule)? >= Comparison::AtLeast,
                            "a usable rule may increase",
                        )?;
                        *is_usable = true;
                        waiting.push(&rule[1]);
                    }
                }
            }
        }
        Ok(())
    }
}
