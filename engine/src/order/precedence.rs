//! An order on operators.

use rustc_hash::FxHashMap;

use crate::term::Op;

/// A total order on operators, which a [`TermOrder`](crate::TermOrder) lifts to terms.
#[derive(Clone, Debug, Default)]
pub struct Precedence {
    places: FxHashMap<Op, usize>,
}

impl Precedence {
    /// These operators, the greatest first. All others come below them, by their numbers.
    pub fn descending(ops: impl IntoIterator<Item = Op>) -> Self {
        Self { places: ops.into_iter().zip(0..).collect() }
    }

    /// Whether `f` is above `g`.
    pub fn greater(&self, f: Op, g: Op) -> bool {
        let key = |op: Op| (self.places.get(&op).copied().unwrap_or(usize::MAX), op);
        key(f) < key(g)
    }

    pub(super) fn greatest(&self) -> Option<Op> {
        self.places.iter().min_by_key(|entry| entry.1).map(|entry| *entry.0)
    }
}
