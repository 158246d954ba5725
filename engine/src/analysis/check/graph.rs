//! The dependency graph: which pair can follow which.

use std::rc::Rc;

use itertools::Itertools;
use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::tree::{Patterns, Trees};
use super::{Checked, require};
use crate::analysis::certificate::Sides;

pub struct Graph<'a> {
    trees: &'a Trees,
    pub lefts: Patterns<'a>,
    rights: Patterns<'a>,
    pub pairs: Vec<Sides>,
    /// For each pair, what could have led to its left side, and what its call could lead to.
    caps: Vec<Sides>,
    /// Its nodes are the pairs that have not been removed.
    edges: Edges,
    /// The strongly connected component of each pair that is on a cycle.
    components: FxHashMap<usize, Rc<[usize]>>,
}

type Edges = DiGraphMap<usize, (), FxBuildHasher>;

impl<'a> Graph<'a> {
    pub fn new(trees: &'a Trees, rules: &'a [Sides], pairs: &[Sides]) -> Checked<Self> {
        let [lefts, rights] = [0, 1].map(|side| Patterns::new(rules, side));
        let (caps, edges, components) = Default::default();
        let mut graph = Self { trees, lefts, rights, pairs: Vec::new(), caps, edges, components };
        pairs.iter().try_for_each(|pair| graph.add(pair))?;
        let starting = (0..pairs.len()).into_group_map_by(|&it| pairs[it][0][0]);
        for (from, [_, call]) in pairs.iter().enumerate() {
            starting
                .get(&call[0])
                .into_iter()
                .flatten()
                .try_for_each(|&to| graph.connect(from, to))?;
        }
        graph.split(&Vec::from_iter(0..pairs.len()))?;
        Ok(graph)
    }

    /// Finds the components among some pairs, which no cycle leaves.
    fn split(&mut self, pairs: &[usize]) -> Checked {
        let mut among = Edges::default();
        pairs.iter().for_each(|it| _ = self.components.remove(it));
        pairs
            .iter()
            .filter(|&&it| self.edges.contains_node(it))
            .for_each(|&it| _ = among.add_node(it));
        for (from, to, _) in pairs.iter().flat_map(|&it| self.edges.edges(it)) {
            self.trees.spend(64)?;
            if among.contains_node(to) {
                among.add_edge(from, to, ());
            }
        }
        for component in petgraph::algo::kosaraju_scc(&among).into_iter().map(Rc::<[usize]>::from) {
            if component.len() > 1 || among.contains_edge(component[0], component[0]) {
                self.components.extend(component.iter().map(|&it| (it, Rc::clone(&component))));
            }
        }
        self.trees.spend(64 * pairs.len())
    }

    /// The components that some pairs are in.
    fn around(&self, pairs: &[usize]) -> Vec<usize> {
        let components =
            pairs.iter().filter_map(|it| self.components.get(it)).unique_by(|it| it[0]);
        components.flat_map(|it| it.iter().copied()).collect()
    }

    fn add(&mut self, pair: &Sides) -> Checked {
        self.caps.push([
            self.trees.cap(&pair[0], &self.rights)?,
            self.trees.cap(&pair[1], &self.lefts)?,
        ]);
        self.edges.add_node(self.pairs.len());
        self.pairs.push(pair.clone());
        Ok(())
    }

    /// Adds an edge, unless one pair's call could not rewrite to the other's left side.
    fn connect(&mut self, from: usize, to: usize) -> Checked {
        if self.trees.could_match(&self.pairs[to][0], &self.caps[from][1])?
            && self.trees.could_match(&self.pairs[from][1], &self.caps[to][0])?
        {
            self.edges.add_edge(from, to, ());
            self.trees.spend(256)?;
        }
        Ok(())
    }

    pub fn next(&self, pair: usize) -> impl Iterator<Item = usize> {
        self.edges.neighbors(pair)
    }

    /// Adds pairs that can stand only where another could.
    pub fn add_cases(&mut self, pair: usize, cases: &[Sides]) -> Checked {
        for (case, side) in cases.iter().cartesian_product(0..2) {
            let root = self.pairs[pair][side][0];
            require(case[side].first() == Some(&root), "a case has another root than its pair")?;
            self.trees.admit(&[&[root - self.trees.mark()], &case[side][1..]].concat())?;
        }
        let new = self.pairs.len()..self.pairs.len() + cases.len();
        cases.iter().try_for_each(|case| self.add(case))?;
        let [before, after] =
            [Incoming, Outgoing].map(|it| self.edges.neighbors_directed(pair, it).collect_vec());
        for case in new.clone() {
            let siblings = new.clone().filter(|_| after.contains(&pair));
            before.iter().try_for_each(|&from| self.connect(from, case))?;
            after.iter().copied().chain(siblings).try_for_each(|to| self.connect(case, to))?;
        }
        self.split(&self.around(&[pair]).into_iter().chain(new).collect_vec())
    }

    /// Fails unless some pairs are still there, and each cycle through one stays among some others.
    pub fn is_within(&self, pairs: &[usize], component: &[usize]) -> Checked {
        let inside = FxHashSet::from_iter(component.iter().copied());
        let is_there = |pair: &usize| self.edges.contains_node(*pair) && inside.contains(pair);
        require(pairs.iter().all(is_there), "a removed pair is not in its component")?;
        require(
            self.around(pairs).iter().all(is_there),
            "a step leaves out a pair of its component",
        )
    }

    pub fn remove(&mut self, pairs: &[usize]) -> Checked {
        pairs.iter().for_each(|&pair| _ = self.edges.remove_node(pair));
        self.split(&self.around(pairs))
    }

    pub fn has_no_cycle(&self) -> bool {
        self.components.is_empty()
    }
}
