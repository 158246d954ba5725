//! A small cache of the terms that right sides made last.
//!
//! A long evaluation makes the same few thousand small terms again and again. In the store they
//! lie among millions of others, and finding one there takes several misses of the processor's
//! caches; here it takes one load.

use crate::term::{ODD, Op, Term, Terms};

const BITS: u32 = 12;

#[derive(Clone, Copy)]
struct Entry {
    op: Op,
    args: [Term; 2],
    term: Term,
}

#[derive(Default)]
pub(super) struct Recent {
    /// It is empty until `asked` shows that setting it up will pay.
    entries: Vec<Entry>,
    asked: usize,
}

impl Recent {
    /// The term `op(args)`, for at most two arguments.
    #[inline(always)]
    pub fn make<const N: usize>(&mut self, terms: &mut Terms, op: Op, args: [Term; N]) -> Term {
        let arg = |at: usize| if at < N { args[at] } else { Term::NONE };
        let key = [arg(0), arg(1)];
        let word = u64::from(key[0].0) << 32 | u64::from(key[1].0);
        let hash = (word ^ u64::from(op.bits()) << 20).wrapping_mul(ODD);
        let Some(entry) = self.entries.get_mut((hash >> (64 - BITS)) as usize) else {
            return self.make_uncached(terms, op, &args);
        };
        if entry.op != op || entry.args != key {
            *entry = Entry { op, args: key, term: terms.make(op, &args) };
        }
        entry.term
    }

    #[inline(never)]
    fn make_uncached(&mut self, terms: &mut Terms, op: Op, args: &[Term]) -> Term {
        self.asked += 1;
        if self.asked > 1 << BITS {
            // No term has a missing first argument and a second one, so this matches no key.
            self.entries.resize(
                1 << BITS,
                Entry { op, args: [Term::NONE, Term::mark(1)], term: Term::NONE },
            );
        }
        terms.make(op, args)
    }

    /// Forgets every term. It must be called before the store drops any.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.asked = 0;
    }
}
