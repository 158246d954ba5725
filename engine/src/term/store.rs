//! Hash-consed terms.

use std::fmt;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::wide::Wide;
use crate::term::{Identity, Kind, Op};

/// The arguments of one term, while it is being built.
pub(crate) type Arguments = SmallVec<[Term; 8]>;

/// A term in a [`Terms`] store. Two terms of one store are equal just when their handles are.
///
/// The handle also carries the three facts that hot loops ask for, which saves them a load.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(pub(crate) u32, Brand);

/// In a debug build, the store that a term is from. A release build has no room for it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Brand(#[cfg(debug_assertions)] u32);

impl Brand {
    const fn of(_store: Identity) -> Self {
        Self(
            #[cfg(debug_assertions)]
            _store.short(),
        )
    }
}

const IS_CALL: u32 = 1;
const HAS_CALL: u32 = 2;
const HAS_VARIABLE: u32 = 4;
const FLAG_BITS: u32 = 3;

impl Term {
    /// No term. Real terms never reach the last index, so its handles are free for marks.
    pub(crate) const NONE: Self = Self::mark(0);
    pub(crate) const CAPACITY: usize = (u32::MAX >> FLAG_BITS) as usize;

    /// One of the eight handles of the last index, the greatest first.
    pub(crate) const fn mark(number: u32) -> Self {
        Self(u32::MAX - number, Brand::of(Identity::NONE))
    }

    /// A number in the room of a handle. No real term is a call that has no call in it.
    pub(crate) const fn numbered(number: u32) -> Self {
        Self(number << FLAG_BITS | IS_CALL, Brand::of(Identity::NONE))
    }

    #[inline]
    pub(crate) fn as_number(self) -> Option<u32> {
        (self.0 & (IS_CALL | HAS_CALL) == IS_CALL).then_some(self.0 >> FLAG_BITS)
    }

    /// Its place in the store. A term's arguments come before it.
    #[inline]
    pub const fn index(self) -> usize {
        (self.0 >> FLAG_BITS) as usize
    }

    /// Whether its root is a function.
    #[inline]
    pub const fn is_call(self) -> bool {
        self.0 & IS_CALL != 0
    }

    /// Whether a function occurs in it.
    #[inline]
    pub const fn has_call(self) -> bool {
        self.0 & HAS_CALL != 0
    }

    /// Whether it is free of variables and slots.
    #[inline]
    pub const fn is_closed(self) -> bool {
        self.0 & HAS_VARIABLE == 0
    }

    /// Whether it is made of constructors alone.
    #[inline]
    pub const fn is_value(self) -> bool {
        self.0 & (HAS_CALL | HAS_VARIABLE) == 0
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "t{}", self.index())
    }
}

struct Node {
    op: Op,
    /// The flags of its handle, and its arity above them.
    shape: u32,
    /// The first two terms that have this one as their youngest argument.
    ///
    /// Invariant: a term with arguments is in the hash table only if these places were full when
    /// it was made. A new term is nearly always built on one that was just made, so most are
    /// found, or known to be new, without leaving the cache.
    parents: [Term; 2],
    /// Its arguments, or with more than two, their place in the [`Wide`] list.
    args: [Term; 2],
}

/// A store that holds each distinct term once.
///
/// A [`Term`] means something only in the store that made it. Strategies, evaluators and graphs
/// [check](Self::owns) each term that they are given. The methods here are the hot path, so they
/// check only in a debug build, and panic.
///
/// ```
/// use tyfam_engine::{Kind, Signature, Terms};
///
/// let (mut names, mut terms) = (Signature::new(), Terms::new());
/// let zero = terms.make(names.intern("zero", Kind::Constructor), &[]);
/// let succ = names.intern("succ", Kind::Constructor);
/// assert_eq!(terms.make(succ, &[zero]), terms.make(succ, &[zero]));
/// assert_eq!(terms.len(), 2);
/// ```
pub struct Terms {
    pub(crate) identity: Identity,
    nodes: Vec<Node>,
    wide: Wide,
    /// For each kind of operator, its terms with no arguments, by the operator's number. One whose
    /// number is far beyond the size of the store is in the table instead.
    leaves: [Vec<Term>; 4],
    has_far_leaves: [bool; 4],
    table: HashTable<(u32, Term)>,
}

impl Default for Terms {
    fn default() -> Self {
        let (nodes, wide, leaves, has_far_leaves, table) = Default::default();
        Self { identity: Identity::new(), nodes, wide, leaves, has_far_leaves, table }
    }
}

#[inline]
fn hash(op: Op, args: &[Term]) -> u32 {
    let mix = |state: u64, word: u32| (state.rotate_left(26) ^ u64::from(word)).wrapping_mul(ODD);
    (args.iter().fold(mix(0, op.bits()), |state, arg| mix(state, arg.0)) >> 32) as u32
}

#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(ODD)
}

/// The multiplier of the hashes of terms: 2⁶⁴ over the golden ratio.
pub(crate) const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

impl Node {
    #[inline(always)]
    fn args<'a>(&'a self, wide: &'a Wide) -> &'a [Term] {
        match self.args.get(..(self.shape >> FLAG_BITS) as usize) {
            Some(args) => args,
            None => wide.get(self.args[0].0),
        }
    }

    #[inline(always)]
    fn is(&self, wide: &Wide, op: Op, args: &[Term]) -> bool {
        self.op == op
            && (self.shape >> FLAG_BITS) as usize == args.len()
            && self.args(wide).iter().zip(args).all(|(a, b)| a == b)
    }
}

impl Terms {
    /// An empty store.
    pub fn new() -> Self {
        Self::default()
    }

    /// The term `op(args)`.
    ///
    /// # Panics
    /// If the store already has 2²⁹ − 1 terms. A [`Budget`](crate::Budget) stops well before.
    #[inline(always)]
    pub fn make(&mut self, op: Op, args: &[Term]) -> Term {
        debug_assert!(args.iter().all(|&arg| self.owns(arg)), "a term is from another store");
        let (youngest, inherited) = args.iter().fold((0, 0), |(y, f), a| (a.0.max(y), f | a.0));
        let own = match op.kind() {
            Kind::Constructor => 0,
            Kind::Function => IS_CALL | HAS_CALL,
            Kind::Variable | Kind::Slot => HAS_VARIABLE,
        };
        let flags = own | inherited & (HAS_CALL | HAS_VARIABLE);
        let this = self.handle(self.nodes.len(), flags);
        let found = if args.is_empty() {
            match self.leaves[op.kind() as usize].get(op.index()) {
                Some(&leaf) if leaf != Term::NONE => return leaf,
                _ => self.find_or_list_leaf(op, this),
            }
        } else {
            self.find_or_list((youngest >> FLAG_BITS) as usize, op, args, this)
        };
        if found == this {
            assert!(self.nodes.len() < Term::CAPACITY, "the store of terms is full");
            let shape = (args.len() as u32) << FLAG_BITS | flags;
            let args = match *args {
                [] => [Term::NONE; 2],
                [a] => [a, a],
                [a, b] => [a, b],
                _ => [Term(self.wide.push(args), this.1); 2],
            };
            self.nodes.push(Node { op, shape, parents: [Term::NONE; 2], args });
        }
        found
    }

    #[inline(always)]
    fn handle(&self, index: usize, shape: u32) -> Term {
        Term((index as u32) << FLAG_BITS | shape & ((1 << FLAG_BITS) - 1), Brand::of(self.identity))
    }

    /// The term `op(args)` if there is one, or else `new`, which is listed as that.
    #[inline(always)]
    fn find_or_list(&mut self, youngest: usize, op: Op, args: &[Term], new: Term) -> Term {
        for place in 0..2 {
            let parent = self.nodes[youngest].parents[place];
            if parent == Term::NONE {
                self.nodes[youngest].parents[place] = new;
                return new;
            }
            if self.nodes[parent.index()].is(&self.wide, op, args) {
                return parent;
            }
        }
        self.find_in_table(op, args).unwrap_or_else(|| self.list_in_table(op, args, new))
    }

    fn find_or_list_leaf(&mut self, op: Op, new: Term) -> Term {
        let kind = op.kind() as usize;
        if let Some(found) =
            self.has_far_leaves[kind].then(|| self.find_in_table(op, &[])).flatten()
        {
            return found;
        }
        let leaves = &mut self.leaves[kind];
        if op.index() >= leaves.len() {
            if op.index() > 4 * self.nodes.len() + 64 {
                self.has_far_leaves[kind] = true;
                return self.list_in_table(op, &[], new);
            }
            leaves.resize(op.index() + 8, Term::NONE);
        }
        leaves[op.index()] = new;
        new
    }

    #[inline(always)]
    fn find_in_table(&self, op: Op, args: &[Term]) -> Option<Term> {
        let hash = hash(op, args);
        let same =
            |&(h, t): &(u32, Term)| h == hash && self.nodes[t.index()].is(&self.wide, op, args);
        self.table.find(spread(hash), same).map(|entry| entry.1)
    }

    #[inline]
    fn list_in_table(&mut self, op: Op, args: &[Term], new: Term) -> Term {
        let hash = hash(op, args);
        self.table.insert_unique(spread(hash), (hash, new), |entry| spread(entry.0));
        new
    }

    /// Makes room for some more terms.
    pub fn reserve(&mut self, more: usize) {
        self.nodes.reserve(more);
    }

    /// Whether a term is from this store.
    ///
    /// In a debug build a handle names its store, and the answer is exact. In a release build a
    /// handle is four bytes, so one from elsewhere passes if this store has the very same.
    #[inline]
    pub fn owns(&self, term: Term) -> bool {
        self.nodes
            .get(term.index())
            .is_some_and(|node| self.handle(term.index(), node.shape) == term)
    }

    #[inline]
    fn node(&self, term: Term) -> &Node {
        debug_assert!(self.owns(term), "a term is from another store");
        &self.nodes[term.index()]
    }

    /// The root of a term.
    #[inline]
    pub fn op(&self, term: Term) -> Op {
        self.node(term).op
    }

    /// The arguments of a term.
    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        self.node(term).args(&self.wide)
    }

    /// Whether two terms have the same root and the same number of arguments.
    #[inline]
    pub fn same_root(&self, a: Term, b: Term) -> bool {
        let (a, b) = (self.node(a), self.node(b));
        a.op == b.op && a.shape >> FLAG_BITS == b.shape >> FLAG_BITS
    }

    /// How many terms there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.nodes.capacity()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every term, each after its arguments.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Term> + DoubleEndedIterator {
        self.nodes.iter().enumerate().map(|(index, node)| self.handle(index, node.shape))
    }

    /// The term with the same root, and each argument replaced.
    #[inline]
    pub fn map_args(&mut self, term: Term, mut replace: impl FnMut(Term) -> Term) -> Term {
        let op = self.op(term);
        match *self.args(term) {
            [] => term,
            [a] => match replace(a) {
                new if new == a => term,
                new => self.make(op, &[new]),
            },
            [a, b] => match [replace(a), replace(b)] {
                new if new == [a, b] => term,
                new => self.make(op, &new),
            },
            ref args => {
                let new: Arguments = args.iter().copied().map(replace).collect();
                if *new == *args { term } else { self.make(op, &new) }
            }
        }
    }

    /// Replaces each subterm that is a key of `done` by its value, all at once.
    ///
    /// The keys must not be closed. Every open subterm on the way is added to `done`, so a second
    /// call with the same map does no work twice.
    pub fn substitute(&mut self, term: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        let known = |done: &FxHashMap<Term, Term>, t: Term| {
            if t.is_closed() { Some(t) } else { done.get(&t).copied() }
        };
        let mut stack: Arguments = smallvec::smallvec![term];
        while let Some(&top) = stack.last() {
            let waiting = stack.len();
            if known(done, top).is_none() {
                stack.extend(
                    self.args(top).iter().copied().filter(|&arg| known(done, arg).is_none()),
                );
                if stack.len() > waiting {
                    continue;
                }
                let result = self.map_args(top, |arg| known(done, arg).unwrap_or(arg));
                done.insert(top, result);
            }
            stack.pop();
        }
        known(done, term).unwrap_or(term)
    }

    pub(crate) fn with_arg(&mut self, term: Term, argument: usize, arg: Term) -> Term {
        let mut args = Arguments::from_slice(self.args(term));
        args[argument] = arg;
        self.make(self.op(term), &args)
    }

    /// Each distinct subterm of the roots once: parents first, from left to right.
    pub fn subterms(&self, roots: impl IntoIterator<Item = Term>) -> impl Iterator<Item = Term> {
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut roots, mut stack) = (roots.into_iter(), Vec::new());
        std::iter::from_fn(move || {
            loop {
                let term = stack.pop().or_else(|| roots.next())?;
                if seen.insert(term) {
                    stack.extend(self.args(term).iter().rev());
                    return Some(term);
                }
            }
        })
    }

    /// How many nodes the roots have together when they are written out, up to `u64::MAX`.
    pub fn tree_size(&self, roots: impl IntoIterator<Item = Term>) -> u64 {
        let mut sizes: Vec<u64> = Vec::with_capacity(self.len());
        for term in self.iter() {
            sizes.push(
                self.args(term).iter().fold(1, |sum, arg| sizes[arg.index()].saturating_add(sum)),
            );
        }
        roots.into_iter().fold(0, |sum, root| sizes[root.index()].saturating_add(sum))
    }

    /// Roughly how much memory the terms take.
    pub fn bytes(&self) -> usize {
        self.len() * size_of::<Node>() + self.wide.bytes() + self.table.len() * 20
    }

    /// Drops every term but the first `len`, in time that the dropped ones pay for.
    pub(crate) fn truncate(&mut self, len: usize) {
        let dropped = self.nodes.len().saturating_sub(len);
        if len == 0 && self.table.capacity() <= 8 * dropped + 256 {
            self.nodes.clear();
            self.table.clear();
            self.leaves.iter_mut().for_each(Vec::clear);
            self.has_far_leaves = [false; 4];
            return self.wide.truncate(0);
        }
        let mut wide = self.wide.len();
        // With most of the terms gone, it is quicker to look at those that stay.
        if dropped >= len
            && self.table.capacity() + self.leaves.iter().map(Vec::len).sum::<usize>()
                <= 8 * dropped + 256
        {
            self.nodes.truncate(len);
            self.table.retain(|entry| entry.1.index() < len);
            let parents = self.nodes.iter_mut().flat_map(|node| &mut node.parents);
            for place in parents.chain(self.leaves.iter_mut().flatten()) {
                *place = if place.index() < len { *place } else { Term::NONE };
            }
            wide = self.nodes.iter().filter(|node| node.shape >> FLAG_BITS > 2).count();
        }
        while self.nodes.len() > len {
            let Some(node) = self.nodes.pop() else { break };
            let (this, args) = (self.handle(self.nodes.len(), node.shape), node.args(&self.wide));
            wide -= usize::from(args.len() > 2);
            let places = match args.iter().max() {
                Some(youngest) => &mut self.nodes[youngest.index()].parents[..],
                None => self.leaves[node.op.kind() as usize]
                    .get_mut(node.op.index()..=node.op.index())
                    .unwrap_or_default(),
            };
            if let Some(place) = places.iter_mut().find(|place| **place == this) {
                *place = Term::NONE;
            } else if let Ok(entry) =
                self.table.find_entry(spread(hash(node.op, args)), |e| e.1 == this)
            {
                entry.remove();
            }
        }
        self.wide.truncate(wide);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_terms(
        terms: &mut Terms,
        made: &mut Vec<Term>,
        rng: &mut fastrand::Rng,
        count: usize,
    ) {
        for _ in 0..count {
            let arity = if made.is_empty() { 0 } else { rng.usize(0..4) };
            let args: Vec<Term> =
                (0..arity).map(|_| made[rng.usize(0..made.len().min(40))]).collect();
            made.push(
                terms
                    .make(Op::new(Kind::Constructor, rng.u32(0..20) * rng.u32(0..3).pow(9)), &args),
            );
        }
    }

    #[test]
    fn terms_stay_unique_through_truncation() {
        let (mut terms, mut made, mut rng) =
            (Terms::new(), Vec::new(), fastrand::Rng::with_seed(1));
        for round in 0..60 {
            random_terms(&mut terms, &mut made, &mut rng, 100);
            let (len, kept) = (terms.len(), made.len());
            random_terms(&mut terms, &mut made, &mut rng, if round % 2 == 0 { 50 } else { 9000 });
            terms.truncate(len);
            made.truncate(kept);
            for &term in &made {
                let args = terms.args(term).to_vec();
                assert_eq!(terms.make(terms.op(term), &args), term);
            }
            assert_eq!(terms.len(), len);
        }
    }
}
