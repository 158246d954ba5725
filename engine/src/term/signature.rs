//! The names of operators.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use symbol_table::{Symbol, SymbolTable};

use crate::term::{Kind, Op};

/// A table of names. Nothing is global: the names are freed with the table.
///
/// Operators are numbered from 0 in the order in which they are made, whatever their kind.
#[derive(Default)]
pub struct Signature {
    symbols: Box<SymbolTable>,
    names: Vec<Symbol>,
    /// A `SymbolTable` can only be asked for a name by adding it, and a failed look-up must not
    /// grow a table that many threads share for a long time.
    by_name: HashTable<(u64, Op)>,
}

impl Signature {
    /// A table with no names.
    pub fn new() -> Self {
        Self::default()
    }

    /// The operator with this name, which is made, with this kind, if there is none.
    pub fn intern(&mut self, name: &str, kind: Kind) -> Op {
        self.get(name).unwrap_or_else(|| {
            let (op, hash) = (self.fresh(name, kind), FxBuildHasher.hash_one(name));
            self.by_name.insert_unique(hash, (hash, op), |entry| entry.0);
            op
        })
    }

    /// A new operator that prints as `name`, but that [`get`](Self::get) does not find.
    pub fn fresh(&mut self, name: &str, kind: Kind) -> Op {
        self.names.push(self.symbols.intern(name));
        Op::new(kind, self.names.len() as u32 - 1)
    }

    /// The operator that [`intern`](Self::intern) made for this name.
    pub fn get(&self, name: &str) -> Option<Op> {
        let hash = FxBuildHasher.hash_one(name);
        let found = self.by_name.find(hash, |&(h, op)| h == hash && self.name(op) == name);
        found.map(|entry| entry.1)
    }

    /// The name of an operator, or `_` if it is not from this table.
    pub fn name(&self, op: Op) -> &str {
        self.names.get(op.index()).map_or("_", |&symbol| self.symbols.resolve(symbol))
    }
}
