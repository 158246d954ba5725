//! The machine's instructions.
//!
//! A frame has a return word in register 0 and its call's arguments after that. An instruction's
//! `output` is the first free register, so all those under it hold values, and it is where a
//! result or a new frame goes.

use rustc_hash::FxHashMap;

use super::value::{Shape, Shapes, Value};
use crate::term::Op;

/// How many registers a frame can name.
pub const WINDOW: usize = 256;

/// The most arguments of a function, and the most fields of a constructor in a rule.
pub const WIDEST: usize = 12;

/// Some registers.
#[derive(Clone, Copy, Debug)]
pub struct Operands {
    pub len: u8,
    pub registers: [u8; WIDEST],
}

/// While a register has a tag, it is replaced by one of its fields.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub register: u8,
    pub field: u8,
    pub tag: u32,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8, align(32))]
pub enum Instruction {
    /// Evaluates a register, and branches on up to two tags. The fields go to the output, and
    /// there are at most two.
    Test {
        register: u8,
        output: u8,
        tags: [u32; 2],
        then: [u32; 2],
        otherwise: u32,
    },
    /// The same for any tags, which are in a hash table among the [cases](Code::cases).
    Switch {
        register: u8,
        output: u8,
        first: u32,
        mask: u32,
        otherwise: u32,
    },
    Constant {
        output: u8,
        value: Value,
    },
    Make {
        output: u8,
        fields: Operands,
        tag: u32,
    },
    /// Makes a thunk.
    Delay {
        output: u8,
        args: Operands,
        header: Value,
    },
    Call {
        output: u8,
        args: Operands,
        entry: u32,
    },
    /// Each of these four ends a rewrite. A jump is a call in place of the current one.
    Jump {
        args: Operands,
        entry: u32,
    },
    Return {
        register: u8,
    },
    ReturnConstant {
        value: Value,
    },
    ReturnMade {
        output: u8,
        fields: Operands,
        tag: u32,
    },
    /// Takes both steps for as long as both can be, each time a rewrite, and starts the call again.
    Walk {
        steps: [Step; 2],
        entry: u32,
    },
    /// Evaluates register 1 and returns it.
    Forward,
    /// What the machine leaves to its driver.
    Trap {
        output: u8,
        trap: Trap,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// Compares registers 1 and 2, whose roots have been evaluated.
    Compare,
    /// Applies the constructor in register 1 to register 2.
    Apply,
    /// Has the host compute the function, whose arguments have been evaluated.
    Native,
    /// Looks a call up at the [site](super::sites) with this number.
    Site(u32),
    /// No rule matches.
    Stuck,
}

/// The places of the code that every program starts with.
pub const FORWARD: u32 = 0;
/// Whether two arguments have one normal form.
pub const COMPARE: u32 = 1;
/// Whether two comparisons both hold.
pub const BOTH: u32 = 4;
/// An application whose head is not known to be a constructor.
pub const APPLY: u32 = 7;

/// Compiled rules.
#[derive(Debug, Default)]
pub struct Code {
    pub(super) instructions: Vec<Instruction>,
    /// For each instruction, the function that it is part of.
    pub(super) owners: Vec<Shape>,
    /// A tag, and where it leads. An empty entry has the tag of a thunk.
    pub(super) cases: Vec<(u32, u32)>,
    pub(super) entries: FxHashMap<Shape, u32>,
    /// The places of the calls that may be looked up.
    pub(super) sites: Vec<usize>,
    pub(super) shapes: Shapes,
    /// The start of every heap: the values that right sides mention.
    pub(super) statics: Vec<Value>,
    pub(super) application: Option<Op>,
    /// Whether a call's arguments are normalised before it is.
    pub(super) is_strict: bool,
}

impl Code {
    /// Where the function starts that a place is in.
    pub(super) fn entry_at(&self, place: usize) -> u32 {
        match place as u32 {
            ..BOTH => COMPARE,
            BOTH..APPLY => BOTH,
            place if place < APPLY + 2 => APPLY,
            _ => self.entries[&self.owners[place]],
        }
    }
}

impl Operands {
    pub fn new(registers: &[u8]) -> Option<Self> {
        let mut operands = Self { len: registers.len() as u8, registers: [0; WIDEST] };
        operands.registers.get_mut(..registers.len())?.copy_from_slice(registers);
        Some(operands)
    }

    pub fn highest(&self) -> Option<u8> {
        self.registers[..self.len.into()].iter().copied().max()
    }

    pub fn values<'a>(&'a self, frame: &'a [Value]) -> impl Iterator<Item = Value> + 'a {
        self.registers[..self.len.into()].iter().map(|&register| frame[usize::from(register)])
    }
}
