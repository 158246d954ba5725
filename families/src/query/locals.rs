//! The names that belong to one query or session: its variables, and constants that the program
//! does not have. They go when it does, so a program does not grow as it is used.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use tyfam_engine::{Kind, Op};

use crate::types::encoding::FIRST_LOCAL;

/// Up to this many names are searched one by one, which is quicker than making a table.
const SCANNED: usize = 12;

#[derive(Clone, Copy, Debug)]
struct Entry {
    start: usize,
    len: u32,
    hash: u32,
    /// For a variable, how many implications lie around its binder.
    level: u32,
    is_flexible: bool,
    /// Whether a look-up by name finds it.
    is_listed: bool,
}

/// Names are kept as they are printed, so a flexible variable's starts with `?`.
#[derive(Debug, Default)]
pub struct Locals {
    text: String,
    entries: Vec<Entry>,
    /// Each listed entry, once there are more than [`SCANNED`].
    table: HashTable<u32>,
    /// How many flexible variables there are, and the last number that was tried for a new one.
    flexibles: usize,
    made_up: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct LocalsMark {
    text: usize,
    entries: usize,
    flexibles: usize,
    made_up: u32,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn variable(index: usize) -> Op {
    Op::new(Kind::Variable, index as u32)
}

impl Clone for Locals {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, other: &Self) {
        self.text.clone_from(&other.text);
        self.entries.clone_from(&other.entries);
        self.table.clone_from(&other.table);
        (self.flexibles, self.made_up) = (other.flexibles, other.made_up);
    }
}

impl Locals {
    #[inline]
    fn hash(name: &str) -> u32 {
        (FxBuildHasher.hash_one(name.as_bytes()).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }

    #[inline]
    fn spelling(&self, entry: &Entry) -> &str {
        &self.text[entry.start..entry.start + entry.len as usize]
    }

    #[inline]
    fn find(&self, name: &str, hash: u32) -> Option<usize> {
        let is_it =
            |entry: &Entry| entry.hash == hash && entry.is_listed && self.spelling(entry) == name;
        if self.entries.len() <= SCANNED {
            return self.entries.iter().position(is_it);
        }
        self.table
            .find(spread(hash), |&index| is_it(&self.entries[index as usize]))
            .map(|&index| index as usize)
    }

    #[inline]
    fn push(&mut self, name: &str, hash: u32, level: u32, is_listed: bool) -> usize {
        let (index, is_flexible) = (self.entries.len(), name.starts_with('?'));
        self.entries.push(Entry {
            start: self.text.len(),
            len: name.len() as u32,
            hash,
            level,
            is_flexible,
            is_listed,
        });
        self.text.push_str(name);
        self.flexibles += usize::from(is_flexible);
        if index >= SCANNED {
            (if index == SCANNED { 0 } else { index }..=index).for_each(|index| self.list(index));
        }
        index
    }

    fn list(&mut self, index: usize) {
        let entries = &self.entries;
        if entries[index].is_listed && entries.len() > SCANNED {
            self.table.insert_unique(spread(entries[index].hash), index as u32, |&other| {
                spread(entries[other as usize].hash)
            });
        }
    }

    #[inline]
    fn intern(&mut self, name: &str) -> usize {
        let hash = Self::hash(name);
        self.find(name, hash).unwrap_or_else(|| self.push(name, hash, 0, true))
    }

    /// The variable with this spelling, which is made, in the outermost scope, if there is none.
    #[inline]
    pub fn variable(&mut self, name: &str) -> Op {
        variable(self.intern(name))
    }

    /// The constant with this spelling, which the program must not have.
    #[inline]
    pub fn constant(&mut self, name: &str) -> Op {
        Op::new(Kind::Constructor, (FIRST_LOCAL + self.intern(name)) as u32)
    }

    /// A new variable that no look-up finds until it is [listed](Self::list_apart).
    pub fn unlisted(&mut self, name: &str, level: u32) -> Op {
        variable(self.push(name, Self::hash(name), level, false))
    }

    /// Lists a variable under its own name, or under that and a number if the name is taken.
    pub fn list_apart(&mut self, op: Op, numbers: &mut std::ops::RangeFrom<usize>) {
        let own = self.name(op).to_owned();
        let numbered = |number: usize| match own.strip_suffix('"') {
            Some(quoted) => format!("{quoted}'{number}\""),
            None => format!("{own}'{number}"),
        };
        let mut names = std::iter::once(own.clone()).chain(numbers.map(numbered));
        let name =
            names.find(|name| self.find(name, Self::hash(name)).is_none()).unwrap_or_default();
        let entry = &mut self.entries[op.index()];
        (entry.start, entry.len, entry.hash, entry.is_listed) =
            (self.text.len(), name.len() as u32, Self::hash(&name), true);
        self.text.push_str(&name);
        self.list(op.index());
    }

    /// A new flexible variable: `?1`, `?2` and so on.
    pub fn make_up(&mut self, level: u32) -> Op {
        loop {
            self.made_up += 1;
            let name = format!("?{}", self.made_up);
            if self.find(&name, Self::hash(&name)).is_none() {
                return variable(self.push(&name, Self::hash(&name), level, true));
            }
        }
    }

    /// Adds a name of another table, and gives its operator in this one.
    pub fn adopt(&mut self, other: &Self, op: Op) -> Op {
        let entry = other.entries[op.index() & (FIRST_LOCAL - 1)];
        let index = self.push(other.spelling(&entry), entry.hash, entry.level, entry.is_listed);
        Op::new(op.kind(), (op.index() & FIRST_LOCAL | index) as u32)
    }

    /// The last number that [`make_up`](Self::make_up) tried.
    pub fn made_up(&mut self) -> &mut u32 {
        &mut self.made_up
    }

    /// Whether an operator is a variable or a constant of this table.
    #[inline]
    pub fn owns(op: Op) -> bool {
        op.kind() == Kind::Variable
            || (op.kind() == Kind::Constructor
                && op.index() & FIRST_LOCAL != 0
                && op.index() < 2 * FIRST_LOCAL)
    }

    #[inline]
    pub fn name(&self, op: Op) -> &str {
        self.spelling(&self.entries[op.index() & (FIRST_LOCAL - 1)])
    }

    #[inline]
    pub fn level(&self, variable: Op) -> u32 {
        self.entries[variable.index()].level
    }

    #[inline]
    pub fn is_flexible(&self, op: Op) -> bool {
        op.kind() == Kind::Variable && self.entries[op.index()].is_flexible
    }

    pub fn has_flexibles(&self) -> bool {
        self.flexibles > 0
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + self.entries.len() * size_of::<Entry>()
    }

    pub fn mark(&self) -> LocalsMark {
        LocalsMark {
            text: self.text.len(),
            entries: self.entries.len(),
            flexibles: self.flexibles,
            made_up: self.made_up,
        }
    }

    pub fn truncate(&mut self, mark: LocalsMark) {
        if mark.entries <= SCANNED {
            self.table = HashTable::new();
        }
        for index in (mark.entries..self.entries.len()).filter(|_| mark.entries > SCANNED) {
            if let Ok(entry) = self
                .table
                .find_entry(spread(self.entries[index].hash), |&other| other as usize == index)
            {
                entry.remove();
            }
        }
        self.entries.truncate(mark.entries);
        self.text.truncate(mark.text);
        (self.flexibles, self.made_up) = (mark.flexibles, mark.made_up);
    }

    pub fn clear(&mut self) {
        self.truncate(LocalsMark { text: 0, entries: 0, flexibles: 0, made_up: 0 });
    }
}
