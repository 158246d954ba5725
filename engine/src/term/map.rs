//! A map from terms, for walks that are repeated.

use super::store::Term;

/// A map from terms that is an array inside, and is cleared in constant time.
///
/// Its size follows the store's, so keep one and reuse it.
#[derive(Debug)]
#[doc(hidden)]
pub struct TermMap<V> {
    /// An entry counts only if it has the current epoch, which is never 0.
    entries: Vec<(u32, V)>,
    epoch: u32,
}

impl<V> Default for TermMap<V> {
    fn default() -> Self {
        Self { entries: Vec::new(), epoch: 1 }
    }
}

impl<V: Copy> TermMap<V> {
    /// The value for a term.
    #[inline]
    pub fn get(&self, term: Term) -> Option<V> {
        self.entries.get(term.index()).filter(|entry| entry.0 == self.epoch).map(|entry| entry.1)
    }

    /// Sets the value for a term.
    #[inline]
    pub fn insert(&mut self, term: Term, value: V) {
        if term.index() >= self.entries.len() {
            self.entries.resize(term.index() + 64, (0, value));
        }
        self.entries[term.index()] = (self.epoch, value);
    }

    /// Forgets every entry.
    pub fn clear(&mut self) {
        self.epoch = self.epoch.checked_add(1).unwrap_or_else(|| {
            self.entries.clear();
            1
        });
    }
}
