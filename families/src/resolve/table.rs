//! Sets of names, as modules export and import them.
//!
//! A table is persistent, so importing or re-exporting a whole module copies nothing.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxBuildHasher;
use tyfam_engine::Op;

use super::entity::Meaning;
use super::unknown::Gap;
use crate::syntax::Namespace;

/// A namespace and a word.
pub type Key = (Namespace, Op);

/// Which of two entities with one name is meant. GHC has accepted the module, so only two of the
/// highest rank are ambiguous.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// The built-in modules export a few more families than some versions of `base` do.
    BaseFunction,
    /// A missing module may well export another module's entity.
    Unknown,
    BaseConstructor,
    Declared,
    Ambiguous,
}

#[derive(Clone, Copy, Debug)]
pub struct Binding {
    pub meaning: Meaning,
    pub rank: Rank,
}

impl Binding {
    fn merge(self, other: Self) -> Self {
        if self.rank == other.rank && self.meaning.op != other.meaning.op {
            // Two unknown names that GHC has accepted together are one entity.
            return if self.rank == Rank::Unknown {
                self
            } else {
                Self { rank: Rank::Ambiguous, ..self }
            };
        }
        if other.rank > self.rank { other } else { self }
    }

    /// Whether it is, or may be, this entity.
    pub fn is(self, op: Op) -> bool {
        self.meaning.op == op || self.rank == Rank::Ambiguous
    }
}

#[derive(Clone)]
pub struct Table(rpds::HashTrieMap<Key, Binding, archery::ArcK, FxBuildHasher>);

impl Default for Table {
    fn default() -> Self {
        Self(rpds::HashTrieMap::new_with_hasher_and_ptr_kind(FxBuildHasher))
    }
}

impl Table {
    pub fn get(&self, key: Key) -> Option<Binding> {
        self.0.get(&key).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Key, Binding)> {
        self.0.iter().map(|(&key, &binding)| (key, binding))
    }

    pub fn remove(&mut self, key: Key) {
        self.0.remove_mut(&key);
    }

    /// The union of some tables. It takes time for all but the largest.
    pub fn union(tables: &[Self]) -> Self {
        let largest = tables.iter().max_by_key(|table| table.0.size()).cloned().unwrap_or_default();
        let mut union = largest.clone();
        union.extend(tables.iter().filter(|it| !it.0.ptr_eq(&largest.0)).flat_map(Self::iter));
        union
    }
}

impl Extend<(Key, Binding)> for Table {
    fn extend<I: IntoIterator<Item = (Key, Binding)>>(&mut self, entries: I) {
        for (key, binding) in entries {
            match self.get(key) {
                Some(old) if old.merge(binding).rank == old.rank => {}
                old => self.0.insert_mut(key, old.map_or(binding, |old| old.merge(binding))),
            }
        }
    }
}

/// What a module exports, or what one import brings.
#[derive(Clone, Default)]
pub struct Exports {
    pub table: Table,
    /// What else might be there.
    pub gap: Option<Gap>,
}

/// What several imports bring under one qualifier.
///
/// A look-up asks each table, until that has cost as much as their union would. So many imports
/// with few uses are cheap, and so are many uses.
#[derive(Default)]
pub struct Imported {
    tables: Vec<Table>,
    pub gap: Option<Gap>,
    /// The sizes of all the tables together, and of the largest.
    sizes: (usize, usize),
    asked: AtomicUsize,
    union: OnceLock<Table>,
}

impl Imported {
    /// Adds a table, before any look-up.
    pub fn push(&mut self, table: &Table) {
        let size = table.0.size();
        self.sizes = (self.sizes.0 + size, self.sizes.1.max(size));
        self.tables.extend((size > 0).then(|| table.clone()));
    }

    pub fn get(&self, key: Key) -> Option<Binding> {
        if let Some(union) = self.union.get() {
            return union.get(key);
        }
        // Adding to a table costs about as much as eight look-ups.
        if self.asked.fetch_add(self.tables.len(), Ordering::Relaxed)
            >= 8 * (self.sizes.0 - self.sizes.1)
        {
            return self.union.get_or_init(|| Table::union(&self.tables)).get(key);
        }
        self.tables.iter().filter_map(|table| table.get(key)).reduce(Binding::merge)
    }
}
