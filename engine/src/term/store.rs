//! Hash-consed terms.

use std::fmt;

use bumpalo::Bump;
use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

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

struct Node<'arena> {
    op: Op,
    this: Term,
    /// The first two terms that have this one as their youngest argument.
    ///
    /// Invariant: a term is in the hash table only if it has no arguments, or these places were
    /// full when it was made. A new term is nearly always built on one that was just made, so
    /// most are found, or known to be new, without leaving the cache.
    parents: [Term; 2],
    args: &'arena [Term],
}

type Nodes<'arena> = Vec<Node<'arena>>;

self_cell::self_cell!(
    struct Arena {
        owner: Bump,
        #[covariant]
        dependent: Nodes,
    }
);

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
    arena: Arena,
    table: HashTable<(u32, Term)>,
    /// How many arguments the arena holds, for live terms and for dropped ones.
    arguments: usize,
    /// How many of them belong to dropped terms.
    garbage: usize,
}

impl Default for Terms {
    fn default() -> Self {
        let arena = Arena::new(Bump::new(), |_| Vec::new());
        Self { identity: Identity::new(), arena, table: HashTable::new(), arguments: 0, garbage: 0 }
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

impl Node<'_> {
    #[inline(always)]
    fn is(&self, op: Op, args: &[Term]) -> bool {
        self.op == op
            && self.args.len() == args.len()
            && (0..args.len()).all(|at| self.args[at] == args[at])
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
        let Self { identity, arena, table, arguments, .. } = self;
        arena.with_dependent_mut(
            #[inline(always)]
            |bump, nodes| {
                let (youngest, inherited) =
                    args.iter().fold((0, 0), |(y, f), a| (a.0.max(y), f | a.0));
                let youngest = (youngest >> FLAG_BITS) as usize;
                let own = match op.kind() {
                    Kind::Constructor => 0,
                    Kind::Function => IS_CALL | HAS_CALL,
                    Kind::Variable | Kind::Slot => HAS_VARIABLE,
                };
                let this = Term(
                    (nodes.len() as u32) << FLAG_BITS | own | inherited & (HAS_CALL | HAS_VARIABLE),
                    Brand::of(*identity),
                );
                'placed: {
                    if !args.is_empty() {
                        for place in 0..2 {
                            let parent = nodes[youngest].parents[place];
                            if parent == Term::NONE {
                                nodes[youngest].parents[place] = this;
                                break 'placed;
                            }
                            if nodes[parent.index()].is(op, args) {
                                return parent;
                            }
                        }
                    }
                    let hash = hash(op, args);
                    let same = |&(h, t): &(u32, Term)| h == hash && nodes[t.index()].is(op, args);
                    if let Some(&(_, found)) = table.find(spread(hash), same) {
                        return found;
                    }
                    table.insert_unique(spread(hash), (hash, this), |entry| spread(entry.0));
                }
                assert!(nodes.len() < Term::CAPACITY, "the store of terms is full");
                *arguments += args.len();
                let args: &[Term] = match *args {
                    [] => &[],
                    [a] => bump.alloc([a]),
                    [a, b] => bump.alloc([a, b]),
                    _ => bump.alloc_slice_copy(args),
                };
                nodes.push(Node { op, this, parents: [Term::NONE; 2], args });
                this
            },
        )
    }

    /// Whether a term is from this store.
    ///
    /// In a debug build a handle names its store, and the answer is exact. In a release build a
    /// handle is four bytes, so one from elsewhere passes if this store has the very same.
    #[inline]
    pub fn owns(&self, term: Term) -> bool {
        self.arena.borrow_dependent().get(term.index()).is_some_and(|node| node.this == term)
    }

    #[inline]
    fn node(&self, term: Term) -> &Node<'_> {
        debug_assert!(self.owns(term), "a term is from another store");
        &self.arena.borrow_dependent()[term.index()]
    }

    /// The root of a term.
    #[inline]
    pub fn op(&self, term: Term) -> Op {
        self.node(term).op
    }

    /// The arguments of a term.
    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        self.node(term).args
    }

    /// Whether two terms have the same root and the same number of arguments.
    #[inline]
    pub fn same_root(&self, a: Term, b: Term) -> bool {
        self.op(a) == self.op(b) && self.args(a).len() == self.args(b).len()
    }

    /// How many terms there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.arena.borrow_dependent().len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every term, each after its arguments.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Term> + DoubleEndedIterator {
        self.arena.borrow_dependent().iter().map(|node| node.this)
    }

    /// The term with the same root, and each argument replaced.
    #[inline]
    pub fn map_args(&mut self, term: Term, replace: impl FnMut(Term) -> Term) -> Term {
        let args: Arguments = self.args(term).iter().copied().map(replace).collect();
        if *args == *self.args(term) { term } else { self.make(self.op(term), &args) }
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

    /// The subterm at a position: a path of argument numbers, counted from 0.
    pub fn at(&self, term: Term, position: &[usize]) -> Option<Term> {
        position.iter().try_fold(term, |term, &argument| self.args(term).get(argument).copied())
    }

    /// The term with `part` put at a position.
    pub fn replace_at(&mut self, term: Term, position: &[usize], part: Term) -> Option<Term> {
        let mut path = vec![term];
        for &argument in position {
            path.push(*self.args(*path.last()?).get(argument)?);
        }
        let above = path.iter().zip(position).rev();
        Some(above.fold(part, |inner, (&outer, &argument)| self.with_arg(outer, argument, inner)))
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
        self.len() * size_of::<Node>() + self.arguments * size_of::<Term>() + self.table.len() * 20
    }

    /// Drops every term but the first `len`, in time that the dropped ones pay for.
    pub(crate) fn truncate(&mut self, len: usize) {
        let Self { arena, table, garbage, arguments, .. } = self;
        arena.with_dependent_mut(|_, nodes| {
            let dropped = nodes.len().saturating_sub(len);
            if dropped >= len && table.capacity() <= 8 * dropped + 256 {
                nodes.truncate(len);
                if len == 0 {
                    table.clear();
                } else {
                    table.retain(|entry| entry.1.index() < len);
                }
                for parent in nodes.iter_mut().flat_map(|node| &mut node.parents) {
                    *parent = if parent.index() < len { *parent } else { Term::NONE };
                }
                *garbage = *arguments - nodes.iter().map(|node| node.args.len()).sum::<usize>();
            }
            while nodes.len() > len {
                let Some(Node { op, this, args, .. }) = nodes.pop() else { break };
                *garbage += args.len();
                let places = args.iter().max().map(|youngest| &mut nodes[youngest.index()].parents);
                if let Some(place) = places.into_iter().flatten().find(|place| **place == this) {
                    *place = Term::NONE;
                } else if let Ok(entry) = table.find_entry(spread(hash(op, args)), |e| e.1 == this)
                {
                    entry.remove();
                }
            }
        });
        if self.garbage > (self.arguments - self.garbage) + self.len() + 4096 {
            self.repack();
        }
    }

    /// Reuses the arena, which can only be freed whole, by moving the live arguments out and back.
    fn repack(&mut self) {
        let mut saved: Vec<Term> = Vec::with_capacity(self.arguments - self.garbage);
        let mut lengths: Vec<u32> = Vec::with_capacity(self.len());
        let nodes: Nodes<'static> = self.arena.with_dependent_mut(|_, nodes| {
            let detach = |Node { op, this, parents, args }: Node<'_>| {
                saved.extend_from_slice(args);
                lengths.push(args.len() as u32);
                Node { op, this, parents, args: &[] }
            };
            std::mem::take(nodes).into_iter().map(detach).collect()
        });
        let mut bump = std::mem::replace(&mut self.arena, Arena::new(Bump::new(), |_| Vec::new()))
            .into_owner();
        bump.reset();
        (self.arguments, self.garbage) = (saved.len(), 0);
        self.arena = Arena::new(bump, |bump| {
            let (mut nodes, mut rest): (Nodes<'_>, &[Term]) =
                (nodes, bump.alloc_slice_copy(&saved));
            for (node, &length) in nodes.iter_mut().zip(&lengths) {
                (node.args, rest) = rest.split_at(length as usize);
            }
            nodes
        });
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
            made.push(terms.make(Op::new(Kind::Constructor, rng.u32(0..20)), &args));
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
