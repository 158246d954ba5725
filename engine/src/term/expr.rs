//! Terms outside any store, for rules and for moving terms between threads.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::term::{Arguments, Op, Term, Terms};

/// A list of nodes in which each refers to earlier ones by their place.
///
/// It may share nodes, and it may have many roots. It is `Send + Sync`, and flat, so dropping it
/// takes no stack.
///
/// ```
/// use tyfam_engine::{Expr, Kind, Op, Terms};
///
/// let (zero, pair) = (Op::new(Kind::Constructor, 0), Op::new(Kind::Constructor, 1));
/// let mut expr = Expr::new();
/// let leaf = expr.push(zero, &[]);
/// expr.push(pair, &[leaf, leaf]);
///
/// let mut terms = Terms::new();
/// let term = expr.to_term(&mut terms);
/// assert_eq!((terms.op(term), terms.tree_size([term])), (pair, 3));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Expr {
    /// Each node's operator, and where its arguments end in `args`.
    nodes: Vec<(Op, u32)>,
    args: Vec<u32>,
}

impl Expr {
    /// A list with no nodes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node, and returns its place. Its arguments must be places of earlier nodes.
    #[inline(always)]
    pub fn push(&mut self, op: Op, args: &[u32]) -> u32 {
        match *args {
            [] => {}
            [a, b] => self.args.extend([a, b]),
            _ => args.iter().for_each(|&arg| self.args.push(arg)),
        }
        self.nodes.push((op, self.args.len() as u32));
        self.nodes.len() as u32 - 1
    }

    /// The operator of a node.
    #[inline]
    pub fn op(&self, node: u32) -> Op {
        self.nodes[node as usize].0
    }

    /// The arguments of a node.
    #[inline]
    pub fn args(&self, node: u32) -> &[u32] {
        let start = node.checked_sub(1).map_or(0, |before| self.nodes[before as usize].1);
        &self.args[start as usize..self.nodes[node as usize].1 as usize]
    }

    /// Each node's operator and arguments, in order.
    #[inline]
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (Op, &[u32])> {
        let mut start = 0;
        self.nodes.iter().map(move |&(op, end)| {
            (op, &self.args[std::mem::replace(&mut start, end as usize)..end as usize])
        })
    }

    /// How many nodes there are.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Drops every node but the first `len`.
    pub fn truncate(&mut self, len: usize) {
        self.nodes.truncate(len);
        self.args.truncate(self.nodes.last().map_or(0, |last| last.1 as usize));
    }

    /// A term by itself, with its operators renamed in the order of their nodes.
    pub(crate) fn of(terms: &Terms, term: Term, mut rename: impl FnMut(Op) -> Op) -> Self {
        /// Lists a term's parts, each after its arguments, unless they are too many for a scan.
        fn list(
            terms: &Terms,
            term: Term,
            depth: usize,
            parts: &mut SmallVec<[Term; SMALL]>,
        ) -> Option<()> {
            if !parts.contains(&term) {
                let depth = depth.checked_sub(1)?;
                terms.args(term).iter().try_for_each(|&arg| list(terms, arg, depth, parts))?;
                (parts.len() < SMALL).then(|| parts.push(term))?;
            }
            Some(())
        }
        const SMALL: usize = 32;
        let (mut parts, mut expr) = (SmallVec::new(), Self::new());
        if list(terms, term, SMALL, &mut parts).is_none() {
            expr.copy_with(terms, term, &mut FxHashMap::default(), rename);
            return expr;
        }
        expr.nodes.reserve_exact(parts.len());
        expr.args.reserve_exact(parts.iter().map(|&part| terms.args(part).len()).sum());
        for &part in &parts {
            for arg in terms.args(part) {
                expr.args.extend(parts.iter().position(|it| it == arg).map(|at| at as u32));
            }
            expr.push(rename(terms.op(part)), &[]);
        }
        expr
    }

    /// Drops every node, and keeps the memory.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.args.clear();
    }

    /// Adds the nodes of `term` that `placed` does not have yet, and returns the place of its root.
    pub fn copy(&mut self, terms: &Terms, term: Term, placed: &mut FxHashMap<Term, u32>) -> u32 {
        self.copy_with(terms, term, placed, |op| op)
    }

    /// As [`copy`](Self::copy), with each operator renamed, in order from left to right.
    #[doc(hidden)]
    pub fn copy_with(
        &mut self,
        terms: &Terms,
        term: Term,
        placed: &mut FxHashMap<Term, u32>,
        mut rename: impl FnMut(Op) -> Op,
    ) -> u32 {
        let mut stack: Arguments = smallvec::smallvec![term];
        while let Some(&top) = stack.last() {
            let waiting = stack.len();
            if !placed.contains_key(&top) {
                stack.extend(
                    terms.args(top).iter().rev().copied().filter(|arg| !placed.contains_key(arg)),
                );
                if stack.len() > waiting {
                    continue;
                }
                self.args.extend(terms.args(top).iter().map(|arg| placed[arg]));
                placed.insert(top, self.push(rename(terms.op(top)), &[]));
            }
            stack.pop();
        }
        placed[&term]
    }

    /// Makes every node in a store, and returns the last.
    ///
    /// # Panics
    /// If there are no nodes.
    pub fn to_term(&self, terms: &mut Terms) -> Term {
        self.build(terms, |_, _| None)
    }

    /// Makes every node in a store, and returns the last. A leaf for which `leaf` gives a term
    /// becomes that term.
    ///
    /// # Panics
    /// If there are no nodes.
    pub fn build(
        &self,
        terms: &mut Terms,
        mut leaf: impl FnMut(&mut Terms, Op) -> Option<Term>,
    ) -> Term {
        let mut built: SmallVec<[Term; 32]> = SmallVec::with_capacity(self.len());
        for (op, args) in self.nodes() {
            let term = match *args {
                [] => leaf(terms, op).unwrap_or_else(|| terms.make(op, &[])),
                _ => terms.make_from(op, args, &built),
            };
            built.push(term);
        }
        built[self.len() - 1]
    }
}

impl Terms {
    /// The term for a node of an [`Expr`], given the terms `built` for the nodes before it.
    #[inline(always)]
    #[doc(hidden)]
    pub fn make_from(&mut self, op: Op, args: &[u32], built: &[Term]) -> Term {
        match *args {
            [] => self.make(op, &[]),
            [a] => self.make(op, &[built[a as usize]]),
            [a, b] => self.make(op, &[built[a as usize], built[b as usize]]),
            _ => self.make(op, &args.iter().map(|&arg| built[arg as usize]).collect::<Arguments>()),
        }
    }
}
