//! Running the machine towards a normal form, and stopping it.

use smallvec::SmallVec;

use super::code::{BOTH, COMPARE, Code, FORWARD, Instruction, Trap, WIDEST, WINDOW};
use super::hasten::PILE;
use super::heap::Heap;
use super::run::{Pause, Position, run};
use super::sites::{Sites, call_of};
use super::transfer::Transfer;
use super::value::{ATOM, DIFFERENT, RETURN, SAME, STOP, SUSPENDED, Shapes, THUNK, Value};
use crate::budget::Counters;
use crate::context::{Context, Host};
use crate::matching::View;
use crate::term::{Op, Term, Terms};

/// What a trap to the host costs, and one that makes terms, in rewrites.
const NATIVE_FUEL: u64 = 4;
const TERM_FUEL: u64 = 24;

/// The most nodes in a result of the host's. A larger one is left to the evaluator.
const NATIVE_NODES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    Finished,
    /// The fuel ran out, or it has taken more memory. It can go on.
    Paused,
    /// It has met something that it does not know.
    Stuck,
}

pub struct Machine<'c> {
    pub(super) code: &'c Code,
    pub(super) instructions: Vec<Instruction>,
    sites: Sites,
    /// The fuel that it has had so far.
    pub(super) given: u64,
    pub(super) shapes: Shapes,
    pub(super) heap: Heap,
    /// The whole term, then the parts that are still to be normalised, then the frames.
    pub(super) stack: Vec<Value>,
    /// Its `base` is how many parts there are while no frame is running.
    pub(super) position: Position,
    is_running: bool,
    /// How many words must survive a collection for its thunks to be hastened.
    pub(super) pile: usize,
    /// Whether the parts of the result are wanted too.
    is_deep: bool,
    /// The fuel that has gone on anything but rewrites.
    pub idle: u64,
}

impl<'c> Machine<'c> {
    /// A machine for a term as a view knows it, unless that has a cycle or too many nodes.
    pub fn new(
        code: &'c Code,
        terms: &Terms,
        view: &impl View,
        (term, nodes): (Term, usize),
        is_deep: bool,
    ) -> Option<Self> {
        let (mut shapes, mut heap) = (code.shapes.clone(), Heap::default());
        heap.reset(&code.statics);
        let root = Transfer { code, shapes: &mut shapes, heap: &mut heap }
            .load(terms, view, term, nodes)?;
        let position = Position { base: 2, ..Position::default() };
        Some(Self {
            code,
            instructions: code.instructions.clone(),
            sites: Sites::new(code),
            given: 0,
            shapes,
            heap,
            stack: vec![root; 4 * WINDOW],
            position,
            is_running: false,
            pile: if code.is_strict { usize::MAX } else { PILE },
            is_deep,
            idle: 0,
        })
    }

    pub fn bytes(&self) -> usize {
        self.heap.bytes() + self.stack.len() * size_of::<Value>()
    }

    /// Works for about `fuel` rewrites, and says how much of that it took.
    pub fn run<H: Host>(&mut self, cx: &mut Context<H>, fuel: u64) -> (Outcome, u64) {
        let now = self.now();
        self.sites.watch(&mut self.instructions, now);
        (self.given, self.position.fuel) = (now + fuel, fuel);
        let bytes = self.bytes();
        let outcome = loop {
            if !self.is_running && !self.next_part() {
                break if self.position.base == 1 { Outcome::Finished } else { Outcome::Paused };
            }
            match run(
                self.code,
                &self.instructions,
                &mut self.heap,
                &mut self.stack,
                &mut self.position,
            ) {
                Pause::Done => {
                    self.is_running = false;
                    // In a strict program, a result is a normal form.
                    self.position.base -= usize::from(self.code.is_strict);
                }
                Pause::Fuel => break Outcome::Paused,
                Pause::Stack => self.stack.resize(self.stack.len() / 2 * 3, Value::default()),
                Pause::Heap(registers) => self.make_room(cx, registers),
                Pause::Trap(_, Trap::Stuck) => break Outcome::Stuck,
                // The instruction is read again, since making room may have sent its site to rest.
                Pause::Trap(registers, _) if self.heap.is_full() => self.make_room(cx, registers),
                Pause::Trap(_, trap) => {
                    if self.trap(cx, trap).is_none() {
                        break Outcome::Stuck;
                    }
                }
            }
            if self.bytes() > bytes || self.position.fuel == 0 {
                break Outcome::Paused;
            }
        };
        (outcome, self.now() - now)
    }

    fn make_room<H: Host>(&mut self, cx: &mut Context<H>, registers: u8) {
        self.collect(registers, &mut cx.counters);
        if self.heap.free > self.pile {
            self.pile = self.hasten(cx, registers);
        }
    }

    /// Leaves little room in the heap, so that it is collected and its thunks are hastened soon.
    #[cfg(test)]
    pub fn fill_heap(&mut self, room: usize) {
        self.heap.words.truncate(self.heap.free + WIDEST + room);
        self.pile = if self.code.is_strict || room % 2 == 1 { usize::MAX } else { 0 };
    }

    pub(super) fn now(&self) -> u64 {
        self.given - self.position.fuel
    }

    pub(super) fn collect(&mut self, registers: u8, counters: &mut Counters) {
        counters.collections += 1;
        let allowance = (self.now() as usize / 64).clamp(1 << 14, 1 << 20);
        let roots = &mut self.stack[..self.position.base + usize::from(registers)];
        self.heap.collect(&self.shapes, roots, self.sites.calls(), allowance);
    }

    /// Makes the call at a site, with a thunk that it may have made before.
    fn visit(&mut self, site: u32) -> Option<()> {
        let (Position { place, base, .. }, now) = (self.position, self.now());
        let (instruction, frame) = (self.code.instructions[place], &mut self.stack[base..]);
        let (entry, args) = call_of(&instruction)?;
        let (header, args) =
            (Value::placed(SUSPENDED, entry as u32, args.len + 1), args.values(frame).collect());
        match (
            self.sites.visit(site, now, (&self.shapes, &mut self.heap), header, args),
            instruction,
        ) {
            (None, _) => self.instructions[place] = instruction,
            (Some(thunk), Instruction::Delay { output, .. }) => {
                (frame[usize::from(output)], self.position.place) = (thunk, place + 1);
            }
            (Some(thunk), Instruction::Call { output, .. }) => {
                let link = Value::placed(RETURN, place as u32 + 1, output);
                frame[usize::from(output)..][..2].copy_from_slice(&[link, thunk]);
                (self.position.place, self.position.base) =
                    (FORWARD as usize, base + usize::from(output));
            }
            (Some(thunk), _) => {
                (frame[1], self.position.place) = (thunk, FORWARD as usize);
                self.position.fuel = self.position.fuel.saturating_sub(1);
            }
        }
        Some(())
    }

    fn spend(&mut self, fuel: u64) {
        let fuel = fuel.min(self.position.fuel);
        (self.position.fuel, self.idle) = (self.position.fuel - fuel, self.idle + fuel);
    }

    /// Starts on the next thunk that the result needs, unless there is none or no fuel is left.
    fn next_part(&mut self) -> bool {
        while self.position.base > 1 && self.position.fuel > 0 {
            let base = self.position.base;
            let part = self.heap.resolve(self.stack[base - 1]);
            let inside = if part.tag() != THUNK {
                self.position.base -= 1;
                0..self.shapes.fields(part) * usize::from(self.is_deep)
            } else if self.code.is_strict {
                1..self.shapes.thunk_size(self.heap.words[part.number()])
            } else {
                0..0
            };
            let top = self.position.base + inside.len() + WINDOW;
            self.stack.resize(self.stack.len().max(top), Value::default());
            if !inside.is_empty() && self.heap.mark(part.number()) {
                self.spend(1);
                for offset in inside.rev() {
                    self.stack[self.position.base] = self.heap.words[part.number() + offset];
                    self.position.base += 1;
                }
            } else if part.tag() == THUNK {
                (self.stack[base], self.stack[base + 1]) = (Value::new(STOP, 0), part);
                (self.position.place, self.is_running) = (FORWARD as usize, true);
                return true;
            }
        }
        false
    }

    /// Does what a trap asks, if it can. Each but a site is a whole function, and returns or jumps.
    pub(super) fn trap<H: Host>(&mut self, cx: &mut Context<H>, trap: Trap) -> Option<()> {
        let (base, mut fuel) = (self.position.base, 1);
        let (a, b) = (self.stack[base + 1], self.stack[base + 2]);
        let result = match trap {
            Trap::Stuck => return None,
            Trap::Site(site) => return self.visit(site),
            Trap::Compare => self.compare(a, b, &mut fuel),
            Trap::Apply => {
                let fields: SmallVec<[Value; WIDEST]> =
                    self.fields(a).iter().copied().chain([b]).collect();
                fuel += fields.len() as u64;
                Value::new(self.shapes.tag(self.shapes.of(a).applied(1)), self.heap.add(fields))
            }
            Trap::Native => self.native(cx, &mut fuel)?,
        };
        self.spend(fuel);
        (self.stack[base + 1], self.position.place) = (result, FORWARD as usize);
        Some(())
    }

    fn fields(&self, value: Value) -> &[Value] {
        match self.shapes.fields(value) {
            0 => &[],
            count => &self.heap.words[value.number()..][..count],
        }
    }

    /// Whether two values have one normal form, or a thunk that will say.
    fn compare(&mut self, mut a: Value, mut b: Value, fuel: &mut u64) -> Value {
        let mut rest = Value::new(SAME, 0);
        let delay = |heap: &mut Heap, entry: u32, a: Value, b: Value| {
            Value::new(THUNK, heap.add([Value::placed(SUSPENDED, entry, 3), a, b]))
        };
        // A chain with one field at each link, such as a numeral, is followed here.
        while a != b && a.tag() == b.tag() && self.shapes.fields(a) == 1 {
            [a, b] = [a, b].map(|it| self.heap.resolve(self.heap.words[it.number()]));
            *fuel += 1;
        }
        if a == b {
            return rest;
        } else if a.tag().min(b.tag()) < ATOM {
            return delay(&mut self.heap, COMPARE, a, b);
        } else if a.tag() != b.tag() || a.tag() == ATOM {
            return Value::new(DIFFERENT, 0);
        }
        for offset in (0..self.shapes.fields(a)).rev() {
            let [a, b] = [a, b].map(|it| self.heap.resolve(self.heap.words[it.number() + offset]));
            if a != b {
                let first = delay(&mut self.heap, COMPARE, a, b);
                rest = if rest.tag() == SAME {
                    first
                } else {
                    delay(&mut self.heap, BOTH, first, rest)
                };
            }
            *fuel += 4;
        }
        rest
    }

    fn native<H: Host>(&mut self, cx: &mut Context<H>, fuel: &mut u64) -> Option<Value> {
        let function = self.code.owners[self.position.place];
        let args = &self.stack[self.position.base + 1..][..function.fields as usize];
        let constant =
            |&arg: &Value| (self.shapes.fields(arg) == 0).then(|| self.shapes.of(arg).op);
        let args: SmallVec<[Op; 4]> = args.iter().map(constant).collect::<Option<_>>()?;
        cx.count_rewrite(function.op);
        *fuel = NATIVE_FUEL;
        if let Some(result) = cx.host.native_on_constants(function.op, &args) {
            return Some(self.shapes.constant(result));
        }
        let (len, args) =
            (cx.terms.len(), args.iter().map(|&arg| cx.terms.make(arg, &[])).collect::<Vec<_>>());
        let call = cx.terms.make(function.op, &args);
        // If the host fails, it will again for the evaluator.
        let result = cx.native(call).ok().flatten();
        let mut transfer =
            Transfer { code: self.code, shapes: &mut self.shapes, heap: &mut self.heap };
        let result = result
            .and_then(|term| transfer.load(&cx.terms, &crate::matching::Plain, term, NATIVE_NODES));
        cx.terms.truncate(len);
        *fuel = TERM_FUEL;
        result
    }

    /// The term that it has reached, and how many words that took here. Each frame on the stack
    /// becomes the rest of its right side.
    pub fn finish(mut self, terms: &mut Terms) -> (Term, usize) {
        if self.is_running {
            self.unwind();
        }
        self.stack.truncate(1);
        self.stack.shrink_to_fit();
        let mut transfer =
            Transfer { code: self.code, shapes: &mut self.shapes, heap: &mut self.heap };
        (transfer.read_back(terms, self.stack[0]), self.heap.free)
    }
}
