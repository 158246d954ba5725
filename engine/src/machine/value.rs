//! What the machine computes with.

use rustc_hash::FxHashMap;

use crate::term::Op;

/// A tag and a number in one word. For a constructor the tag is its [`Shape`], so a match needs no
/// load, and the number is the address of its fields, which need no header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Value(u64);

/// A call that may not have been evaluated. The word at its address is a header that its
/// registers follow, or else what it came to.
pub const THUNK: u32 = 0;
/// A variable, by its operator.
pub const VARIABLE: u32 = 1;
/// The header of a thunk, with the [place](Value::placed) to run it from and its size.
pub const SUSPENDED: u32 = 2;
/// The header of a call that has no code, with its shape.
pub const INERT: u32 = 3;
/// The header of a thunk that is being evaluated.
pub const BUSY: u32 = 4;
/// What the collector leaves of an object, with the address of the copy.
pub const MOVED: u32 = 5;
/// The first register of a frame, with the place to return to and the size of the frame under it.
pub const RETURN: u32 = 6;
/// The same, but the result is for the thunk just under the frame.
pub const UPDATE: u32 = 7;
/// The first register of the lowest frame.
pub const STOP: u32 = 8;
/// A constant that no rule mentions, by its operator.
pub const ATOM: u32 = 9;
/// The results of a comparison.
pub const SAME: u32 = 10;
pub const DIFFERENT: u32 = 11;
/// The tags from here on are shapes.
const FIRST_SHAPE: usize = 12;

impl Value {
    #[inline(always)]
    pub const fn new(tag: u32, number: u32) -> Self {
        Self((number as u64) << 32 | tag as u64)
    }

    /// A word with a place in the code and a small size.
    #[inline(always)]
    pub const fn placed(tag: u32, place: u32, size: u8) -> Self {
        Self::new(tag, place << 8 | size as u32)
    }

    #[inline(always)]
    pub const fn tag(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub const fn number(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub const fn place(self) -> usize {
        self.number() >> 8
    }

    #[inline(always)]
    pub const fn size(self) -> u8 {
        self.number() as u8
    }

    /// Whether it is the first word of a thunk that has no result yet.
    #[inline(always)]
    pub const fn is_header(self) -> bool {
        matches!(self.tag(), SUSPENDED | INERT | BUSY)
    }
}

/// An operator with its own arguments, and then with those that it is applied to, as one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub op: Op,
    pub own: u32,
    pub fields: u32,
}

impl Shape {
    pub fn new(op: Op, arity: usize) -> Self {
        Self { op, own: arity as u32, fields: arity as u32 }
    }

    /// The same, applied to some more arguments.
    pub fn applied(self, more: usize) -> Self {
        Self { fields: self.fields + more as u32, ..self }
    }
}

#[derive(Clone, Debug)]
pub struct Shapes {
    list: Vec<Shape>,
    tags: FxHashMap<Shape, u32>,
}

impl Default for Shapes {
    fn default() -> Self {
        Self {
            list: vec![Shape::new(Op::from_bits(0), 0); FIRST_SHAPE],
            tags: FxHashMap::default(),
        }
    }
}

impl Shapes {
    pub fn tag(&mut self, shape: Shape) -> u32 {
        *self.tags.entry(shape).or_insert_with(|| {
            self.list.push(shape);
            self.list.len() as u32 - 1
        })
    }

    #[inline]
    pub fn get(&self, tag: u32) -> Shape {
        self.list[tag as usize]
    }

    /// How many fields a value has. A tag that is no shape has none.
    #[inline(always)]
    pub fn fields(&self, value: Value) -> usize {
        self.list[value.tag() as usize].fields as usize
    }

    /// The shape of a constructor.
    #[inline]
    pub fn of(&self, value: Value) -> Shape {
        match value.tag() {
            ATOM | VARIABLE => Shape::new(Op::from_bits(value.number() as u32), 0),
            tag => self.get(tag),
        }
    }

    /// The value for a constant. There may be millions of those, so no shape is made for it.
    #[inline]
    pub fn constant(&self, op: Op) -> Value {
        self.tags
            .get(&Shape::new(op, 0))
            .map_or(Value::new(ATOM, op.bits()), |&tag| Value::new(tag, 0))
    }

    /// How many words a thunk with this header takes.
    #[inline]
    pub fn thunk_size(&self, header: Value) -> usize {
        match header.tag() {
            SUSPENDED => header.size().into(),
            INERT => 1 + self.list[header.number()].fields as usize,
            _ => 1,
        }
    }
}
