//! A discrimination tree: which left sides could match a term.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::rule::RuleId;
use crate::term::{Op, Term, Terms};

/// How many symbols of a left side are indexed. It also bounds the recursion.
const LONGEST_KEY: usize = 48;

pub(super) type Candidates = SmallVec<[RuleId; 8]>;
type Pending = SmallVec<[Term; 16]>;

#[derive(Clone, Debug, Default)]
struct Node {
    /// Where a slot leads. The root stands for nowhere.
    on_slot: usize,
    has_symbols: bool,
    rules: Vec<RuleId>,
}

#[derive(Clone, Debug)]
pub(super) struct Index {
    nodes: Vec<Node>,
    /// From a node, by an operator with some number of arguments.
    edges: FxHashMap<(u32, Op, u32), u32>,
}

impl Default for Index {
    fn default() -> Self {
        Self { nodes: vec![Node::default()], edges: FxHashMap::default() }
    }
}

impl Index {
    /// Lists a rule, and says at which node.
    pub fn insert(&mut self, terms: &Terms, left: Term, id: RuleId) -> usize {
        let (mut node, mut pending) = (0, vec![left]);
        for _ in 0..LONGEST_KEY {
            let Some(term) = pending.pop() else { break };
            let (new, args, here) = (self.nodes.len(), terms.args(term), &mut self.nodes[node]);
            node = if terms.is_slot(term) {
                here.on_slot = if here.on_slot == 0 { new } else { here.on_slot };
                here.on_slot
            } else {
                here.has_symbols = true;
                let key = (node as u32, terms.op(term), args.len() as u32);
                *self.edges.entry(key).or_insert(new as u32) as usize
            };
            self.nodes.extend((node == new).then(Node::default));
            pending.extend(args.iter().rev());
        }
        self.nodes[node].rules.push(id);
        node
    }

    pub fn remove(&mut self, node: usize, id: RuleId) {
        self.nodes[node].rules.retain(|&other| other != id);
    }

    /// The rules that could match, the oldest first.
    pub fn candidates(&self, terms: &Terms, term: Term) -> Candidates {
        let mut found = Candidates::new();
        self.collect(terms, 0, &mut smallvec::smallvec![term], &mut found);
        found.sort_unstable();
        found
    }

    fn collect(&self, terms: &Terms, node: usize, pending: &mut Pending, found: &mut Candidates) {
        let here = &self.nodes[node];
        found.extend_from_slice(&here.rules);
        let Some(term) = pending.pop() else { return };
        if here.on_slot != 0 {
            self.collect(terms, here.on_slot, pending, found);
        }
        let args = terms.args(term);
        let key = (node as u32, terms.op(term), args.len() as u32);
        if let Some(&next) = here.has_symbols.then(|| self.edges.get(&key)).flatten() {
            pending.extend(args.iter().rev().copied());
            self.collect(terms, next as usize, pending, found);
            pending.truncate(pending.len() - args.len());
        }
        pending.push(term);
    }
}
