//! The lists of arguments that are too long to lie in a term's own node.

use bumpalo::Bump;

use super::store::Term;

type Lists<'arena> = Vec<&'arena [Term]>;

self_cell::self_cell!(
    struct Arena {
        owner: Bump,
        #[covariant]
        dependent: Lists,
    }
);

pub struct Wide {
    arena: Arena,
    /// How many arguments the arena holds for live lists, and how many for dropped ones.
    live: usize,
    garbage: usize,
}

impl Default for Wide {
    fn default() -> Self {
        Self { arena: Arena::new(Bump::new(), |_| Vec::new()), live: 0, garbage: 0 }
    }
}

impl Wide {
    #[inline]
    pub fn get(&self, number: u32) -> &[Term] {
        self.arena.borrow_dependent()[number as usize]
    }

    /// Adds a list, and gives its number.
    pub fn push(&mut self, args: &[Term]) -> u32 {
        self.live += args.len();
        self.arena.with_dependent_mut(|bump, lists| {
            lists.push(bump.alloc_slice_copy(args));
            lists.len() as u32 - 1
        })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.arena.borrow_dependent().len()
    }

    pub fn bytes(&self) -> usize {
        (self.live + self.garbage) * size_of::<Term>() + self.len() * size_of::<&[Term]>()
    }

    /// Drops every list but the first `len`.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        let freed: usize =
            self.arena.with_dependent_mut(|_, lists| lists.drain(len..).map(<[Term]>::len).sum());
        (self.live, self.garbage) = (self.live - freed, self.garbage + freed);
        if self.garbage > self.live + 4096 {
            self.repack();
        }
    }

    /// Moves the live lists to a new arena, since one can only be freed whole.
    #[cold]
    fn repack(&mut self) {
        let old = std::mem::take(self);
        old.arena.borrow_dependent().iter().for_each(|list| _ = self.push(list));
    }
}
