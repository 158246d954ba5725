//! The classes of a graph: union-find, definitions, lists, and the trail that undoes them.

use super::variables::{Variables, VariablesMark};
use crate::matching::View;
use crate::proof::{Proof, Proofs};
use crate::term::{Kind, Term, Terms};

/// The end of a list of [`Cell`]s.
pub(super) const END: u32 = u32::MAX;

/// A term has been keyed anew as another, which now stands for it and does its work.
pub(super) const SHADOWED: u8 = 1;
/// A rule has been applied to the row.
pub(super) const REWRITTEN: u8 = 2;
/// A task to rewrite the row is pending.
pub(super) const QUEUED: u8 = 4;
/// A task to key the term anew is pending.
pub(super) const STALE: u8 = 8;
/// The row, or one that it came from, lies on a cycle, so its rewrites are rationed.
pub(super) const LOOPY: u8 = 16;
/// A rule applies to the row, but the ration has ended.
pub(super) const PARKED: u8 = 32;
/// The evaluator has found the term's normal form, so the rows that came from it are not needed.
pub(super) const EVALUATED: u8 = 64;
/// The evaluator has been through the term, to whatever effect.
pub(super) const TRIED: u8 = 128;

/// The term that a term was put under, or else a mark.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Link(Term);

impl Link {
    /// The term is not in the graph.
    const ABSENT: Self = Self(Term::mark(0));
    const ROOT: Self = Self(Term::mark(1));

    /// The term met another variable, and is this member of [`Variables`].
    fn variable(member: u32) -> Self {
        Self(Term::numbered(member))
    }
}

/// What the graph knows of one term. The fields down to `weight` count only at a class's root.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The class's one constructor term, if it has any.
    pub definition: Term,
    /// The unshadowed terms that have this root as an argument.
    pub uses: u32,
    /// The rows that failed to match for want of something about this class.
    ///
    /// Invariant: a row waits on the very class that stopped it, however deep under its arguments.
    /// Otherwise `F a ~ b, a ~ [c], c ~ Int` would never wake `F [Int] = Bool`.
    pub waiters: u32,
    /// The number of members, uses and waiters. The lighter class of a merge pays for it.
    pub weight: u32,
    link: Link,
    /// The next member of the class, in a ring.
    pub next: Term,
    /// For a row, the term from outside whose rewriting led to it, and in how many rewrites.
    pub origin: Term,
    pub generation: u16,
    /// The depth of the last scope that can already restore this node, unless that is [`DEEP`].
    saved_at: u8,
    pub flags: u8,
}

/// From this depth of scopes on, a node is saved before every change.
const DEEP: u8 = u8::MAX;

/// Where new rows come from.
#[derive(Clone, Copy)]
pub(super) struct Lineage {
    /// Their origin, unless each is its own.
    pub origin: Option<Term>,
    pub generation: u32,
    pub flags: u8,
}

impl Node {
    /// The lineage of the rows that come from rewriting this one.
    #[inline]
    pub fn offspring(&self) -> Lineage {
        let generation = u32::from(self.generation) + 1;
        Lineage { origin: Some(self.origin), generation, flags: self.flags & LOOPY }
    }
}

const ABSENT: Node = Node {
    definition: Term::NONE,
    uses: END,
    waiters: END,
    weight: 0,
    link: Link::ABSENT,
    next: Term::NONE,
    origin: Term::NONE,
    generation: 0,
    saved_at: 0,
    flags: 0,
};

#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub term: Term,
    pub rest: u32,
}

#[derive(Default)]
pub(super) struct Classes {
    nodes: Vec<Node>,
    pub cells: Vec<Cell>,
    variables: Variables,
    /// While proofs are recorded: for each term that is no root, the root that it was put under,
    /// and why they are equal.
    edges: Vec<(Term, Proof)>,
    /// How many scopes are open.
    depth: u32,
    /// The terms that open scopes added, and the older nodes that they changed.
    added: Vec<Term>,
    changed: Vec<(Term, Node)>,
    pub len: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ClassesMark {
    depth: u32,
    added: usize,
    changed: usize,
    cells: usize,
    variables: VariablesMark,
}

impl Classes {
    #[inline]
    pub fn contains(&self, term: Term) -> bool {
        self.nodes.get(term.index()).is_some_and(|node| node.link != Link::ABSENT)
    }

    #[inline]
    pub fn node(&self, term: Term) -> &Node {
        self.nodes.get(term.index()).unwrap_or(&ABSENT)
    }

    #[inline]
    pub fn has(&self, term: Term, flags: u8) -> bool {
        self.node(term).flags & flags != 0
    }

    #[inline]
    pub fn node_mut(&mut self, term: Term) -> &mut Node {
        let node = &mut self.nodes[term.index()];
        if u32::from(node.saved_at) != self.depth || node.saved_at == DEEP {
            self.changed.push((term, *node));
            node.saved_at = self.depth.min(DEEP.into()) as u8;
        }
        node
    }

    /// The root of a term's class. A term that is not in the graph is its own.
    #[inline]
    pub fn find(&self, mut term: Term) -> Term {
        loop {
            term = match self.node(term).link {
                Link::ROOT | Link::ABSENT => return term,
                Link(parent) => {
                    parent.as_number().map_or(parent, |member| self.variables.find(member))
                }
            };
        }
    }

    #[inline]
    pub fn is_root(&self, term: Term) -> bool {
        self.node(term).link == Link::ROOT
    }

    #[inline]
    pub fn definition(&self, root: Term) -> Option<Term> {
        Some(self.node(root).definition).filter(|&definition| definition != Term::NONE)
    }

    pub fn members(&self, root: Term) -> impl Iterator<Item = Term> {
        let next = move |&member: &Term| {
            Some(self.node(member).next).filter(|&next| next != root && next != Term::NONE)
        };
        std::iter::successors(Some(root), next)
    }

    /// Gives a term a class of its own.
    #[inline(always)]
    pub fn insert(&mut self, terms: &Terms, term: Term, origin: Term, generation: u32, flags: u8) {
        if term.index() >= self.nodes.len() {
            self.grow(terms, term);
        }
        if self.depth > 0 {
            self.added.push(term);
        }
        self.len += 1;
        let definition = if terms.op(term).kind() == Kind::Constructor { term } else { Term::NONE };
        let (link, saved_at) = (Link::ROOT, self.depth.min(DEEP.into()) as u8);
        let generation = generation.min(u16::MAX.into()) as u16;
        self.nodes[term.index()] = Node {
            definition,
            weight: 1,
            link,
            next: term,
            origin,
            generation,
            saved_at,
            flags,
            ..ABSENT
        };
    }

    #[inline(never)]
    fn grow(&mut self, terms: &Terms, term: Term) {
        self.nodes.reserve(terms.capacity() - self.nodes.len());
        self.nodes.resize(terms.len().min(term.index() + 256), ABSENT);
    }

    /// Lists a term under each of its arguments, which are roots.
    #[inline(always)]
    pub fn list_uses(&mut self, terms: &Terms, term: Term) {
        for &arg in terms.args(term) {
            let cell = self.cells.len() as u32;
            let node = self.node_mut(arg);
            node.weight += 1;
            let rest = std::mem::replace(&mut node.uses, cell);
            self.cells.push(Cell { term, rest });
        }
    }

    pub fn has_waiters(&self, root: Term) -> bool {
        self.node(root).waiters != END
    }

    pub fn list_waiter(&mut self, root: Term, row: Term) {
        let cell = self.cells.len() as u32;
        let node = self.node_mut(root);
        node.weight += 1;
        let rest = std::mem::replace(&mut node.waiters, cell);
        self.cells.push(Cell { term: row, rest });
    }

    /// Puts the root `loser` under the root `winner`. `proof` shows `loser = winner`, while
    /// proofs are recorded.
    #[inline]
    pub fn link(&mut self, terms: &Terms, loser: Term, winner: Term, proof: Option<Proof>) {
        let (lost, after_winner) = (*self.node(loser), self.node(winner).next);
        // A class with a definition is its constructor's, whichever member is its root.
        let is_variable = |term: Term| {
            !term.has_call()
                && self.node(term).definition == Term::NONE
                && terms.op(term).kind() == Kind::Variable
        };
        let link = if is_variable(loser) && is_variable(winner) {
            Link::variable(self.variables.union(self.depth, winner, loser, lost.next == loser))
        } else {
            Link(winner)
        };
        let node = self.node_mut(loser);
        (node.link, node.next) = (link, after_winner);
        let node = self.node_mut(winner);
        (node.next, node.weight) = (lost.next, node.weight.saturating_add(lost.weight));
        // A value needs no look under its root, so it is the better definition.
        if node.definition == Term::NONE
            || (lost.definition.is_value() && !node.definition.is_value())
        {
            node.definition = lost.definition;
        }
        if let Some(proof) = proof {
            self.edges
                .resize(self.edges.len().max(self.nodes.len()), (Term::NONE, Proof::REFLEXIVE));
            self.edges[loser.index()] = (winner, proof);
        }
    }

    /// The proof that two terms of one class are equal.
    #[inline(always)]
    pub fn between(&self, proofs: &mut Proofs, a: Term, b: Term) -> Proof {
        if proofs.is_recording() { self.path(proofs, a, b) } else { Proof::REFLEXIVE }
    }

    fn path(&self, proofs: &mut Proofs, mut a: Term, mut b: Term) -> Proof {
        let step = |term: Term| {
            (!self.is_root(term) && self.contains(term)).then(|| self.edges[term.index()])
        };
        let depth = |term: Term| std::iter::successors(step(term), |edge| step(edge.0)).count();
        let mut lead = depth(a) as isize - depth(b) as isize;
        let (mut up, mut down) = (Proof::REFLEXIVE, Proof::REFLEXIVE);
        while a != b {
            let (term, proof, change) =
                if lead >= 0 { (&mut a, &mut up, -1) } else { (&mut b, &mut down, 1) };
            let Some((parent, edge)) = step(*term) else { break };
            (*term, *proof, lead) = (parent, proofs.then(*proof, edge), lead + change);
        }
        proofs.then(up, down.reversed())
    }

    pub fn open(&mut self) -> ClassesMark {
        self.depth += 1;
        let (added, changed, cells) = (self.added.len(), self.changed.len(), self.cells.len());
        ClassesMark {
            depth: self.depth - 1,
            added,
            changed,
            cells,
            variables: self.variables.mark(),
        }
    }

    pub fn rollback(&mut self, mark: ClassesMark) {
        for (term, node) in self.changed.drain(mark.changed..).rev() {
            self.nodes[term.index()] = node;
        }
        self.len -= self.added.len() - mark.added;
        for term in self.added.drain(mark.added..) {
            self.nodes[term.index()] = ABSENT;
        }
        self.cells.truncate(mark.cells);
        self.variables.truncate(mark.variables);
        self.depth = mark.depth;
    }

    /// Drops the room for terms from `len` on, none of which is in the graph.
    pub fn truncate(&mut self, len: usize) {
        self.nodes.truncate(len);
        self.edges.truncate(len);
    }

    pub fn clear(&mut self) {
        self.truncate(0);
        self.cells.clear();
        self.added.clear();
        self.changed.clear();
        self.variables.truncate(VariablesMark::default());
        (self.depth, self.len) = (0, 0);
    }

    pub fn bytes(&self) -> usize {
        (self.nodes.len() + self.changed.len()) * size_of::<(Term, Node)>()
            + (self.cells.len() + self.edges.len()) * 8
            + self.variables.bytes()
    }
}

impl View for Classes {
    #[inline]
    fn resolve(&self, term: Term) -> Term {
        let root = self.find(term);
        self.definition(root).unwrap_or(root)
    }

    fn explain(&self, proofs: &mut Proofs, term: Term) -> Proof {
        self.between(proofs, term, self.resolve(term))
    }
}
