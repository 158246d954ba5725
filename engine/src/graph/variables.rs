//! Equalities between two variables, in egg's union-find.
//!
//! egg keeps its union-find private, so it is used through an e-graph whose only nodes are
//! variables. That graph cannot undo, so each scope has its own, over the roots of the scopes
//! under it. Nothing has arguments, so it never needs to be rebuilt.

use egg::{EGraph, Id, Language};

use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Variable(Term);

impl Language for Variable {
    type Discriminant = Term;

    fn discriminant(&self) -> Term {
        self.0
    }

    fn matches(&self, other: &Self) -> bool {
        self == other
    }

    fn children(&self) -> &[Id] {
        &[]
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut []
    }
}

/// The variable classes of every open scope in which two variables have met.
#[derive(Default)]
pub(super) struct Variables {
    /// Each graph, with the scope that it belongs to.
    graphs: Vec<(u32, EGraph<Variable, ()>)>,
    /// Each variable that stopped being a root: its graph, and its node there.
    members: Vec<(u32, Id)>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct VariablesMark(usize, usize);

impl Variables {
    /// Puts `loser` in the class of `winner`, and returns its number as a member. A node of egg's
    /// is dear, so a loser that has been alone so far shares the winner's.
    pub fn union(&mut self, scope: u32, winner: Term, loser: Term, is_alone: bool) -> u32 {
        if self.graphs.last().is_none_or(|last| last.0 != scope) {
            self.graphs.push((scope, EGraph::default()));
        }
        let number = self.graphs.len() - 1;
        let graph = &mut self.graphs[number].1;
        let winner = graph.add(Variable(winner));
        // egg makes the first argument the root and never shortens a path, so the caller's choice
        // of the larger class is what keeps `find` logarithmic.
        if let Some(loser) = (!is_alone).then(|| graph.lookup(Variable(loser))).flatten() {
            graph.union(winner, loser);
            debug_assert_eq!(graph.find(loser), winner);
        }
        self.members.push((number as u32, winner));
        self.members.len() as u32 - 1
    }

    /// The root of a member's class, in the scope where it joined it.
    pub fn find(&self, member: u32) -> Term {
        let (number, id) = self.members[member as usize];
        let graph = &self.graphs[number as usize].1;
        graph.id_to_node(graph.find(id)).0
    }

    pub fn mark(&self) -> VariablesMark {
        VariablesMark(self.graphs.len(), self.members.len())
    }

    pub fn truncate(&mut self, VariablesMark(graphs, members): VariablesMark) {
        self.graphs.truncate(graphs);
        self.members.truncate(members);
    }

    pub fn bytes(&self) -> usize {
        self.members.len() * 200
    }
}
