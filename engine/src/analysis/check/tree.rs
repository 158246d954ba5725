//! Terms in prefix notation: matching, substitution and unification, with no recursion.

use std::cell::Cell;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Checked, require};
use crate::analysis::certificate::{Sides, Tree};

/// Stands for any term, as each variable does in [`Trees::clash`].
pub const HOLE: i32 = -1;
/// No term may grow past this many symbols, nor a variable's number.
const LARGEST: usize = 1 << 22;
/// How much fuel is burnt between two looks at the time.
const LOOK_EVERY: u64 = 1 << 20;

pub type Bindings<'t> = FxHashMap<i32, &'t [i32]>;

pub struct Trees {
    /// Of each symbol, and then of each marked one. Any later number is a constant.
    arities: Vec<usize>,
    fuel: Cell<u64>,
    /// Is asked now and then whether to stop, and the fuel at which it is asked next.
    is_over: Box<dyn Fn() -> bool>,
    next_look: Cell<u64>,
}

/// One side of each of some rules, by its root.
pub struct Patterns<'t> {
    by_root: FxHashMap<i32, Vec<(usize, &'t Tree)>>,
}

impl<'t> Patterns<'t> {
    pub fn new(rules: &'t [Sides], side: usize) -> Self {
        let all = rules.iter().map(|it| &it[side]).enumerate();
        Self { by_root: all.into_group_map_by(|it| it.1[0].max(HOLE)).into_iter().collect() }
    }

    /// Those with this root, each with its rule's number. [`HOLE`] gives the variables.
    pub fn with_root(&self, root: i32) -> &[(usize, &'t Tree)] {
        self.by_root.get(&root).map_or(&[], Vec::as_slice)
    }
}

pub fn variables(tree: &[i32]) -> impl Iterator<Item = i32> {
    tree.iter().copied().filter(|&it| it < 0)
}

pub fn is_linear(tree: &[i32]) -> bool {
    variables(tree).all_unique()
}

/// Whether the left side is no variable, and has each variable of the right.
pub fn is_proper([left, right]: &Sides) -> bool {
    let bound: rustc_hash::FxHashSet<i32> = variables(left).collect();
    left[0] >= 0 && variables(right).all(|it| bound.contains(&it))
}

/// A term with variables that another does not have.
pub fn apart(tree: &[i32], other: &[i32]) -> Tree {
    let shift = variables(other).min().unwrap_or(0);
    tree.iter().map(|&it| if it < 0 { it + shift } else { it }).collect()
}

/// Two terms as one list that is the same for all of their renamings.
pub fn canonical(sides: [&[i32]; 2]) -> Tree {
    let mut numbers = FxHashMap::default();
    let rename = |&it: &i32| {
        let next = -1 - numbers.len() as i32;
        if it < 0 { *numbers.entry(it).or_insert(next) } else { it }
    };
    sides.into_iter().flatten().map(rename).collect()
}

impl Trees {
    pub fn new(
        arities: impl Iterator<Item = usize> + Clone,
        fuel: u64,
        is_over: Box<dyn Fn() -> bool>,
    ) -> Self {
        let arities = arities.clone().chain(arities).collect();
        Self {
            arities,
            fuel: fuel.into(),
            is_over,
            next_look: fuel.saturating_sub(LOOK_EVERY).into(),
        }
    }

    /// What is added to a symbol to mark it.
    pub fn mark(&self) -> i32 {
        self.arities.len() as i32 / 2
    }

    fn burn(&self, work: usize) {
        self.fuel.set(self.fuel.get().saturating_sub(work as u64));
    }

    pub fn spend(&self, work: usize) -> Checked {
        self.burn(work.saturating_add(8));
        if self.fuel.get() < self.next_look.get() {
            self.next_look.set(self.fuel.get().saturating_sub(LOOK_EVERY));
            self.fuel.set(if (self.is_over)() { 0 } else { self.fuel.get() });
        }
        require(self.fuel.get() > 0, "the certificate takes too long to check")
    }

    pub fn arity(&self, symbol: i32) -> usize {
        self.arities.get(symbol as usize).copied().unwrap_or(0)
    }

    /// Fails unless a list is one term, with no marks. Every other method relies on that.
    pub fn admit(&self, tree: &[i32]) -> Checked {
        let open = tree.iter().try_fold(1_usize, |open, &symbol| {
            let is_known = (-(LARGEST as i32)..self.mark()).contains(&symbol);
            open.checked_sub(1).filter(|_| is_known)?.checked_add(self.arity(symbol))
        });
        require(open == Some(0), "a term is ill-formed")?;
        self.spend(tree.len())
    }

    /// The subterm that starts at a place.
    pub fn part<'t>(&self, tree: &'t [i32], at: usize) -> &'t [i32] {
        let (mut end, mut open) = (at, 1);
        while open > 0 {
            (open, end) = (open - 1 + self.arity(tree[end]), end + 1);
        }
        self.burn(end - at);
        &tree[at..end]
    }

    /// Where each argument of the subterm at a place starts.
    pub fn args(&self, tree: &[i32], at: usize) -> Vec<usize> {
        let starts = std::iter::successors(Some(at + 1), |&start| {
            (start < tree.len()).then(|| start + self.part(tree, start).len())
        });
        starts.take(self.arity(tree[at])).collect()
    }

    pub fn replace(&self, tree: &[i32], at: usize, part: &[i32]) -> Checked<Tree> {
        require(tree.len() + part.len() <= LARGEST, "a term is too large")?;
        self.spend(tree.len() + part.len())?;
        Ok([&tree[..at], part, &tree[at + self.part(tree, at).len()..]].concat())
    }

    /// Extends some bindings so that a pattern becomes the term at the start of a list.
    pub fn matches<'t>(&self, pattern: &[i32], tree: &'t [i32], bound: &mut Bindings<'t>) -> bool {
        let mut at = 0;
        pattern.iter().all(|&symbol| {
            self.burn(1);
            let part = if symbol < 0 { self.part(tree, at) } else { &tree[at..=at] };
            at += part.len();
            if symbol < 0 {
                *bound.entry(symbol).or_insert(part) == part
            } else {
                part[0] == symbol
            }
        })
    }

    pub fn apply(&self, tree: &[i32], bound: &Bindings) -> Checked<Tree> {
        let mut result = Tree::new();
        for symbol in tree {
            result.extend(bound.get(symbol).copied().unwrap_or(std::slice::from_ref(symbol)));
            require(result.len() <= LARGEST, "a term is too large")?;
        }
        self.spend(result.len()).map(|()| result)
    }

    /// Applies to each of some terms the most general unifier of the first two, if there is one.
    pub fn unify(&self, all: &mut [Tree]) -> Checked<bool> {
        while let Some(at) = all[0].iter().zip(&all[1]).position(|(a, b)| a != b) {
            let Some(side) = (0..2).find(|&side| all[side][at] < 0) else { return Ok(false) };
            let (variable, value) = (all[side][at], self.part(&all[1 - side], at).to_vec());
            if value.contains(&variable) {
                return Ok(false);
            }
            let bound = Bindings::from_iter([(variable, &value[..])]);
            all.iter_mut().try_for_each(|tree| self.apply(tree, &bound).map(|it| *tree = it))?;
        }
        Ok(true)
    }

    /// Walks two terms together. It stops at two different symbols, and tells `visit` of each
    /// variable of the first, with what stands there in the second.
    fn agree<'t>(&self, a: &[i32], b: &'t [i32], mut visit: impl FnMut(i32, &'t [i32])) -> bool {
        let (mut i, mut j) = (0, 0);
        while i < a.len() {
            if a[i] < 0 || b[j] < 0 {
                let (ours, theirs) = (self.part(a, i), self.part(b, j));
                ours.iter().take(1).filter(|&&it| it < 0).for_each(|&it| visit(it, theirs));
                (i, j) = (i + ours.len(), j + theirs.len());
            } else if a[i] == b[j] {
                (i, j) = (i + 1, j + 1);
            } else {
                return false;
            }
            self.burn(1);
        }
        true
    }

    /// Whether two terms have different symbols at some place.
    pub fn clash(&self, a: &[i32], b: &[i32]) -> bool {
        !self.agree(a, b, |_, _| {})
    }

    /// Whether a pattern matches a term for some filling of that term's holes.
    pub fn could_match(&self, pattern: &[i32], holed: &[i32]) -> Checked<bool> {
        let mut met = Vec::new();
        let agrees = self.agree(pattern, holed, |variable, part| met.push((variable, part)));
        met.retain(|it| it.1[0] >= 0);
        met.sort_unstable();
        met.dedup();
        let mut is_possible = agrees;
        for parts in met.chunk_by(|a, b| a.0 == b.0) {
            for (at, a) in parts.iter().enumerate() {
                self.spend(at)?;
                is_possible = is_possible && parts[..at].iter().all(|b| !self.clash(a.1, b.1));
            }
        }
        self.spend(1).map(|()| is_possible)
    }

    /// A term with a hole for each subterm, from the leaves up, that `is_open` picks.
    pub fn with_holes(
        &self,
        tree: &[i32],
        is_open: impl Fn(&[i32]) -> Checked<bool>,
    ) -> Checked<Tree> {
        let mut stack: Vec<Tree> = Vec::new();
        for &symbol in tree.iter().rev() {
            let args = stack.drain(stack.len() - self.arity(symbol)..).rev().flatten();
            let part = Tree::from_iter([symbol].into_iter().chain(args));
            self.spend(part.len())?;
            stack.push(if symbol < 0 || is_open(&part)? { vec![HOLE] } else { part });
        }
        Ok(stack.swap_remove(0))
    }

    /// What is left of a term if a hole stands for each part that could be an instance of one of
    /// some patterns, now or after rewrites further down. This is known as tcap.
    pub fn cap(&self, tree: &[i32], patterns: &Patterns) -> Checked<Tree> {
        self.with_holes(tree, |part| {
            let (mut alike, has_variable) =
                (patterns.with_root(part[0]).iter(), !patterns.with_root(HOLE).is_empty());
            alike.try_fold(has_variable, |found, it| Ok(found || self.could_match(it.1, part)?))
        })
    }
}
