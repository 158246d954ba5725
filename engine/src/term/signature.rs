//! The names of operators.

use hashbrown::HashTable;
use symbol_table::SymbolTable;

use crate::term::{Kind, NameKey, Op};

type Names<'table> = Vec<&'table str>;

self_cell::self_cell!(
    /// Each operator's name, borrowed from the table that holds the text. Asking the table itself
    /// takes a lock, which the threads that share a signature would queue for.
    struct Spellings {
        owner: SymbolTable,
        #[covariant]
        dependent: Names,
    }
);

/// A table of names. Nothing is global: the names are freed with the table.
///
/// Operators are numbered from 0 in the order in which they are made, whatever their kind.
///
/// ```
/// use tyfam_engine::{Kind, Signature};
///
/// let mut signature = Signature::new();
/// let plus = signature.intern("plus", Kind::Function);
/// assert_eq!((signature.get("plus"), signature.name(plus)), (Some(plus), "plus"));
/// assert_ne!(signature.fresh("plus", Kind::Function), plus);
/// ```
pub struct Signature {
    spellings: Spellings,
    /// A `SymbolTable` can only be asked for a name by adding it, and a failed look-up must not
    /// grow a table that many threads share for a long time.
    by_name: HashTable<(NameKey, Op)>,
}

impl Default for Signature {
    fn default() -> Self {
        let spellings = Spellings::new(SymbolTable::new(), |_| Vec::new());
        Self { spellings, by_name: HashTable::new() }
    }
}

impl Signature {
    /// A table with no names.
    pub fn new() -> Self {
        Self::default()
    }

    /// The operator with this name, which is made, with this kind, if there is none.
    pub fn intern(&mut self, name: &str, kind: Kind) -> Op {
        self.get(name).unwrap_or_else(|| {
            let (key, op) = (NameKey::new(name), self.fresh(name, kind));
            self.by_name.insert_unique(key.hash(), (key, op), |it| it.0.hash());
            op
        })
    }

    /// A new operator that prints as `name`, but that [`get`](Self::get) does not find.
    pub fn fresh(&mut self, name: &str, kind: Kind) -> Op {
        self.spellings.with_dependent_mut(|table, names| {
            names.push(table.resolve(table.intern(name)));
            Op::new(kind, names.len() as u32 - 1)
        })
    }

    /// The operator that [`intern`](Self::intern) made for this name.
    #[inline]
    pub fn get(&self, name: &str) -> Option<Op> {
        let key = NameKey::new(name);
        self.by_name
            .find(key.hash(), |it| it.0 == key && (key.is_exact() || self.name(it.1) == name))
            .map(|it| it.1)
    }

    /// The name of an operator, or `_` if it is not from this table.
    #[inline]
    pub fn name(&self, op: Op) -> &str {
        self.spellings.borrow_dependent().get(op.index()).copied().unwrap_or("_")
    }
}
