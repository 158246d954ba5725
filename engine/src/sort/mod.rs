//! Many-sorted signatures.

mod infer;

use rustc_hash::FxHashMap;

use crate::term::{Op, Term, Terms};

/// A sort of a [`Sorts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sort(u32);

impl Sort {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The sorts of an operator's arguments and of its result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rank {
    /// The operator.
    pub op: Op,
    /// The sort of each argument.
    pub args: Vec<Sort>,
    /// The sort of the result.
    pub result: Sort,
    /// Whether values are made of it.
    pub is_constructor: bool,
}

/// Some sorts, and the ranks of operators. An operator may have several.
///
/// ```
/// use tyfam_engine::System;
///
/// let system = System::parse("(format MSTRS) (sort Nat) (fun z Nat) (fun s (-> Nat Nat))")?;
/// let (sorts, s) = (system.sorts(), system.op("s").unwrap());
/// assert_eq!(sorts.name(sorts.rank(s).unwrap().result), "Nat");
/// # Ok::<(), tyfam_engine::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sorts {
    names: Vec<String>,
    by_name: FxHashMap<String, Sort>,
    ranks: Vec<Rank>,
    /// The place of each operator's rank, or nothing if it has several.
    by_op: FxHashMap<Op, Option<usize>>,
}

impl Sorts {
    /// No sorts.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sort with this name, which is made if there is none.
    pub fn intern(&mut self, name: &str) -> Sort {
        self.get(name).unwrap_or_else(|| {
            let sort = self.fresh(name);
            self.by_name.insert(name.to_owned(), sort);
            sort
        })
    }

    /// A new sort that prints as `name`, but that [`get`](Self::get) does not find.
    pub fn fresh(&mut self, name: &str) -> Sort {
        self.names.push(name.to_owned());
        Sort(self.names.len() as u32 - 1)
    }

    /// The sort with this name.
    pub fn get(&self, name: &str) -> Option<Sort> {
        self.by_name.get(name).copied()
    }

    /// The name of a sort, or `_` if it is not one of these.
    pub fn name(&self, sort: Sort) -> &str {
        self.names.get(sort.index()).map_or("_", String::as_str)
    }

    /// Every sort, in the order of their making.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Sort> + use<> {
        (0..self.names.len() as u32).map(Sort)
    }

    /// Gives an operator a rank.
    pub fn declare(&mut self, op: Op, args: Vec<Sort>, result: Sort, is_constructor: bool) {
        let rank = Rank { op, args, result, is_constructor };
        if self.rank(op) != Some(&rank) {
            self.by_op.entry(op).and_modify(|it| *it = None).or_insert(Some(self.ranks.len()));
            self.ranks.push(rank);
        }
    }

    /// Every rank, in order.
    pub fn ranks(&self) -> &[Rank] {
        &self.ranks
    }

    /// The rank of an operator, if it has just one.
    pub fn rank(&self, op: Op) -> Option<&Rank> {
        Some(&self.ranks[(*self.by_op.get(&op)?)?])
    }

    /// The sort of each slot in some terms that are to have one sort, given those in `known`.
    /// It fails with a subterm, the sort that it has, and another that its place asks for.
    pub fn check(
        &self,
        terms: &Terms,
        roots: &[Term],
        mut known: FxHashMap<Term, Sort>,
    ) -> Result<FxHashMap<Term, Sort>, (Term, Sort, Sort)> {
        let own = |term: Term| Some(self.rank(terms.op(term))?.result);
        let whole = roots.iter().find_map(|&root| own(root).or(known.get(&root).copied()));
        let inner = terms.subterms(roots.iter().copied()).flat_map(|parent| {
            let sorts = self.rank(terms.op(parent)).map_or(&[][..], |rank| &rank.args);
            terms.args(parent).iter().copied().zip(sorts.iter().copied())
        });
        for (term, expected) in inner.chain(roots.iter().filter_map(|&root| Some((root, whole?)))) {
            let found = match own(term) {
                None if terms.is_slot(term) => *known.entry(term).or_insert(expected),
                found => found.unwrap_or(expected),
            };
            if found != expected {
                return Err((term, found, expected));
            }
        }
        Ok(known)
    }
}
