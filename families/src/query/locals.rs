//! The names that belong to one query or session: its variables, and constants that the program
//! does not have. They go when it does, so a program does not grow as it is used.

use hashbrown::HashTable;
use tyfam_engine::{Kind, NameKey, Op};

use crate::types::encoding::FIRST_LOCAL;

/// Up to this many names are searched one by one, which is quicker than making a table.
const SCANNED: usize = 12;

#[derive(Clone, Copy, Debug)]
struct Entry {
    start: u32,
    len: u32,
    key: NameKey,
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
    /// Each listed entry among the first `indexed`. A copy is seldom asked for a name, so the
    /// table catches up only at a look-up.
    table: HashTable<(NameKey, u32)>,
    indexed: usize,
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
        (self.table, self.indexed) = Default::default();
        (self.flexibles, self.made_up) = (other.flexibles, other.made_up);
    }
}

impl Locals {
    #[inline]
    fn spelling(&self, entry: &Entry) -> &str {
        &self.text[entry.start as usize..][..entry.len as usize]
    }

    #[inline]
    fn find(&mut self, name: &str, key: NameKey) -> Option<usize> {
        while self.entries.len() > SCANNED.max(self.indexed) {
            self.indexed += 1;
            self.list(self.indexed - 1);
        }
        let is_it = |index: usize| key.is_exact() || self.spelling(&self.entries[index]) == name;
        if self.entries.len() <= SCANNED {
            return (0..)
                .zip(&self.entries)
                .position(|(index, it)| it.key == key && it.is_listed && is_it(index));
        }
        self.table
            .find(key.hash(), |it| it.0 == key && is_it(it.1 as usize))
            .map(|it| it.1 as usize)
    }

    #[inline]
    fn push(&mut self, name: &str, key: NameKey, level: u32, is_listed: bool) -> usize {
        let (index, is_flexible) = (self.entries.len(), name.starts_with('?'));
        self.entries.push(Entry {
            start: self.text.len() as u32,
            len: name.len() as u32,
            key,
            level,
            is_flexible,
            is_listed,
        });
        self.text.push_str(name);
        self.flexibles += usize::from(is_flexible);
        index
    }

    fn list(&mut self, index: usize) {
        let entries = &self.entries;
        if entries[index].is_listed && index < self.indexed {
            let key = entries[index].key;
            self.table.insert_unique(key.hash(), (key, index as u32), |it| it.0.hash());
        }
    }

    #[inline]
    fn intern(&mut self, name: &str) -> usize {
        let key = NameKey::new(name);
        self.find(name, key).unwrap_or_else(|| self.push(name, key, 0, true))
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
        variable(self.push(name, NameKey::new(name), level, false))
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
            names.find(|name| self.find(name, NameKey::new(name)).is_none()).unwrap_or_default();
        let entry = &mut self.entries[op.index()];
        (entry.start, entry.len, entry.key, entry.is_listed) =
            (self.text.len() as u32, name.len() as u32, NameKey::new(&name), true);
        self.text.push_str(&name);
        self.list(op.index());
    }

    /// A new flexible variable: `?1`, `?2` and so on.
    pub fn make_up(&mut self, level: u32) -> Op {
        loop {
            self.made_up += 1;
            let name = format!("?{}", self.made_up);
            if self.find(&name, NameKey::new(&name)).is_none() {
                return variable(self.push(&name, NameKey::new(&name), level, true));
            }
        }
    }

    /// A new rigid variable: `x`, or that and a number.
    pub fn skolem(&mut self, level: u32) -> Op {
        let op = self.unlisted("x", level);
        self.list_apart(op, &mut (self.len()..));
        op
    }

    /// Adds a name of another table, and gives its operator in this one.
    pub fn adopt(&mut self, other: &Self, op: Op) -> Op {
        let entry = other.entries[op.index() & (FIRST_LOCAL - 1)];
        let index = self.push(other.spelling(&entry), entry.key, entry.level, entry.is_listed);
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
            (self.table, self.indexed) = Default::default();
        }
        for index in mark.entries..self.indexed {
            if let Ok(entry) =
                self.table.find_entry(self.entries[index].key.hash(), |it| it.1 as usize == index)
            {
                entry.remove();
            }
        }
        self.indexed = self.indexed.min(mark.entries);
        self.entries.truncate(mark.entries);
        self.text.truncate(mark.text);
        (self.flexibles, self.made_up) = (mark.flexibles, mark.made_up);
    }

    pub fn clear(&mut self) {
        self.truncate(LocalsMark { text: 0, entries: 0, flexibles: 0, made_up: 0 });
    }
}
