//! The dependency graph: which pair can follow which.

use itertools::Itertools;
use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::tree::Trees;
use super::{Checked, require};
use crate::analysis::certificate::{Sides, Tree};

pub struct Graph<'a> {
    trees: &'a Trees,
    /// The left sides of the rules, and their right sides.
    sides: [Vec<&'a Tree>; 2],
    pub pairs: Vec<Sides>,
    /// For each pair, what could have led to its left side, and what its call could lead to.
    caps: Vec<Sides>,
    /// Its nodes are the pairs that have not been removed.
    edges: DiGraphMap<usize, (), FxBuildHasher>,
}

impl<'a> Graph<'a> {
    pub fn new(trees: &'a Trees, rules: &'a [Sides], pairs: &[Sides]) -> Checked<Self> {
        let sides = [0, 1].map(|side| rules.iter().map(|it| &it[side]).collect());
        let mut graph = Self {
            trees,
            sides,
            pairs: Vec::new(),
            caps: Vec::new(),
            edges: DiGraphMap::default(),
        };
        pairs.iter().try_for_each(|pair| graph.add(pair))?;
        let starting = (0..pairs.len()).into_group_map_by(|&it| pairs[it][0][0]);
        for (from, [_, call]) in pairs.iter().enumerate() {
            starting
                .get(&call[0])
                .into_iter()
                .flatten()
                .try_for_each(|&to| graph.connect(from, to))?;
        }
        Ok(graph)
    }

    fn add(&mut self, pair: &Sides) -> Checked {
        self.caps.push([
            self.trees.cap(&pair[0], &self.sides[1])?,
            self.trees.cap(&pair[1], &self.sides[0])?,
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
        Ok(())
    }

    /// Fails unless some pairs are still there, and each cycle through one stays among some others.
    pub fn is_within(&self, pairs: &[usize], component: &[usize]) -> Checked {
        let inside = FxHashSet::from_iter(component.iter().copied());
        let is_there = |pair: &usize| self.edges.contains_node(*pair) && inside.contains(pair);
        require(pairs.iter().all(is_there), "a removed pair is not in its component")?;
        let pairs = FxHashSet::from_iter(pairs);
        self.trees.spend(16 * (self.edges.node_count() + self.edges.edge_count()))?;
        let mut touched = petgraph::algo::kosaraju_scc(&self.edges)
            .into_iter()
            .filter(|it| it.iter().any(|it| pairs.contains(it)));
        require(
            touched.all(|it| it.iter().all(is_there)),
            "a step leaves out a pair of its component",
        )
    }

    pub fn remove(&mut self, pairs: &[usize]) {
        pairs.iter().for_each(|&pair| _ = self.edges.remove_node(pair));
    }

    pub fn has_no_cycle(&self) -> bool {
        petgraph::algo::toposort(&self.edges, None).is_ok()
    }
}
