//! The machine's memory: one array that is filled from the start, and collected by copying.

use super::code::WINDOW;
use super::value::{MOVED, Shapes, THUNK, Value};

/// The fewest words in a heap. Two of these fit in a processor's second cache.
const SMALLEST: usize = 1 << 14;

/// A heap has two words for each that was live, and two more for each of the first so many.
const ROOMY: usize = 1 << 17;

#[derive(Default)]
pub struct Heap {
    /// Invariant: the words under `free` are values, or the headers of thunks.
    pub words: Vec<Value>,
    pub free: usize,
    /// How many words at the start are never moved.
    fixed: usize,
    spare: Vec<Value>,
    /// One bit for each address, which a collection clears.
    marks: Vec<u64>,
}

impl Heap {
    /// Empties it, but for some words that stay where they are.
    pub fn reset(&mut self, fixed: &[Value]) {
        (self.free, self.fixed) = (0, fixed.len());
        self.words.resize(SMALLEST, Value::default());
        self.marks.clear();
        self.add(fixed.iter().copied());
    }

    /// Adds some words, without a collection, and gives their address.
    pub fn add(&mut self, words: impl IntoIterator<Item = Value>) -> u32 {
        let address = self.free;
        for word in words {
            if self.free + WINDOW >= self.words.len() {
                self.words.resize(self.free + 2 * WINDOW, Value::default());
            }
            self.words[self.free] = word;
            self.free += 1;
        }
        address as u32
    }

    /// Whether so little room is left that it had better be collected.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.free + 2 * WINDOW >= self.words.len()
    }

    /// A value, or what it has come to if it is a thunk that was evaluated.
    #[inline]
    pub fn resolve(&self, mut value: Value) -> Value {
        while value.tag() == THUNK && !self.words[value.number()].is_header() {
            value = self.words[value.number()];
        }
        value
    }

    /// Marks an address, and says whether that is new.
    pub fn mark(&mut self, address: usize) -> bool {
        if address / 64 >= self.marks.len() {
            self.marks.resize(self.words.len() / 64 + 1, 0);
        }
        let (word, bit) = (&mut self.marks[address / 64], 1 << (address % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    /// Keeps what the roots lead to, and drops the thunks that have been evaluated. Each list of
    /// `weak` roots is emptied if it keeps more than `allowance` words besides.
    pub fn collect<'a>(
        &mut self,
        shapes: &Shapes,
        roots: &mut [Value],
        weak: impl IntoIterator<Item = &'a mut Vec<Value>>,
        allowance: usize,
    ) {
        let (from, to, fixed) = (&mut self.words[..], &mut self.spare, self.fixed);
        to.resize(to.len().max(self.free + WINDOW), Value::default());
        to[..fixed].copy_from_slice(&from[..fixed]);
        let (mut copier, mut count) =
            (Copier { shapes, from, to, fixed, free: fixed }, roots.len());
        copier.keep(roots);
        for list in weak {
            count += 1 + list.len();
            if copier.keep(list) > allowance {
                list.clear();
            }
        }
        self.free = copier.free;
        std::mem::swap(&mut self.words, &mut self.spare);
        let wanted = SMALLEST + 2 * (self.free + count) + 2 * ROOMY.min(self.free + count);
        if !(wanted..2 * wanted).contains(&self.words.len()) {
            self.words.resize(wanted / 4 * 5, Value::default());
        }
        self.marks.clear();
    }

    /// Frees all but the words in use.
    pub fn shrink(&mut self) {
        self.spare = Vec::new();
        self.words.truncate(self.free);
        self.words.shrink_to_fit();
    }

    pub fn bytes(&self) -> usize {
        (self.words.len() + self.spare.len()) * size_of::<Value>()
    }
}

/// Gives what an evaluated thunk holds. If that is another one, the first now holds the second's
/// result, or its new address, so that a chain of them is shorter each time that it is followed.
#[inline(always)]
pub fn skip(words: &mut [Value], thunk: Value, held: Value) -> Value {
    if held.tag() == THUNK && !words[held.number()].is_header() {
        words[thunk.number()] = words[held.number()];
    }
    held
}

struct Copier<'a> {
    shapes: &'a Shapes,
    from: &'a mut [Value],
    to: &'a mut [Value],
    fixed: usize,
    free: usize,
}

impl Copier<'_> {
    /// Copies all that some roots lead to, and says how many words that took.
    fn keep(&mut self, roots: &mut [Value]) -> usize {
        let (first, mut scanned) = (self.free, self.free);
        roots.iter_mut().for_each(|root| *root = self.copy(*root));
        while scanned < self.free {
            self.to[scanned] = self.copy(self.to[scanned]);
            scanned += 1;
        }
        scanned - first
    }

    /// The same value in the new array, where its own fields are still to be copied.
    #[inline(always)]
    fn copy(&mut self, mut value: Value) -> Value {
        let (size, first) = loop {
            let fields = self.shapes.fields(value);
            if value.number() < self.fixed || (fields == 0 && value.tag() != THUNK) {
                return value;
            }
            match self.from[value.number()] {
                first if first.tag() == MOVED => {
                    return Value::new(value.tag(), first.number() as u32);
                }
                first if fields > 0 => break (fields, first),
                first if first.is_header() => break (self.shapes.thunk_size(first), first),
                result => value = skip(self.from, value, result),
            }
        };
        let (old, new) = (value.number(), self.free);
        self.to[new] = first;
        for offset in 1..size {
            self.to[new + offset] = self.from[old + offset];
        }
        self.from[old] = Value::new(MOVED, new as u32);
        self.free += size;
        Value::new(value.tag(), new as u32)
    }
}
