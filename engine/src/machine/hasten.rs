//! Stopping work that has begun, and starting work early.
//!
//! A lazy program can pile up thunks that each hold the one before, where a strict one would keep
//! a single value. So when much survives a collection, each thunk gets a few rewrites, the
//! innermost first. One that needs more stays a thunk, so this changes no result.

use std::ops::Range;

use super::code::{FORWARD, Instruction, Operands, Trap, WINDOW};
use super::drive::Machine;
use super::heap::Heap;
use super::run::{Pause, Position, run};
use super::value::{RETURN, SAME, STOP, SUSPENDED, THUNK, UPDATE, Value};
use crate::context::{Context, Host};

/// How many words must survive a collection before any thunk is hastened.
pub const PILE: usize = 1 << 13;

/// The most rewrites for one thunk, and for all of them together for each word in the heap.
const FUEL_FOR_THUNK: u64 = 128;
const FUEL_FOR_WORD: u64 = 2;

impl Machine<'_> {
    /// Gives each thunk of a heap that was just collected its rewrites, and says how many words
    /// must survive before it is worth doing again. The current frame has `registers` in use.
    pub(super) fn hasten<H: Host>(&mut self, cx: &mut Context<H>, registers: u8) -> usize {
        let (resume, before, start) = (self.position, self.heap.free, self.now());
        let bottom = resume.base + usize::from(registers);
        self.stack.truncate(bottom);
        let headers = (0..).zip(&self.heap.words[..before]).filter(|it| it.1.tag() == SUSPENDED);
        self.stack.extend(headers.map(|it| Value::new(THUNK, it.0)));
        let mut top = self.stack.len();
        self.stack.resize(top + 4 * WINDOW, Value::default());
        let deadline = start + FUEL_FOR_WORD * before as u64;
        while top > bottom && self.now() < deadline {
            top -= 1;
            if self.is_waiting(self.stack[top]) {
                self.attempt(cx, bottom, top, deadline);
            }
        }
        let (now, fuel) = (self.now(), resume.fuel.saturating_sub(self.now() - start));
        (self.position, self.given) = (Position { fuel, ..resume }, now + fuel);
        self.collect(registers, &mut cx.counters);
        PILE.max(self.heap.free * if self.heap.free < before / 4 * 3 { 2 } else { 8 })
    }

    fn is_waiting(&self, value: Value) -> bool {
        value.tag() == THUNK && self.heap.words[value.number()].tag() == SUSPENDED
    }

    /// Evaluates the last of the thunks that lie on the stack from `bottom` to `top`, unless that
    /// takes long or is stuck.
    fn attempt<H: Host>(&mut self, cx: &mut Context<H>, bottom: usize, top: usize, deadline: u64) {
        (self.stack[top], self.stack[top + 1]) = (Value::new(STOP, 0), self.stack[top]);
        // Even one that fails at once is paid for.
        self.given = self.now() + FUEL_FOR_THUNK + 1;
        self.idle += 1;
        self.position = Position { place: FORWARD as usize, base: top, fuel: FUEL_FOR_THUNK };
        if self.heap.is_full() {
            self.collect_beside(cx, bottom..top, 2);
        }
        let mut paid = top;
        loop {
            self.stack.resize(self.stack.len().max(paid + 4 * WINDOW), Value::default());
            let stack = &mut self.stack[..paid + 4 * WINDOW];
            match run(self.code, &self.instructions, &mut self.heap, stack, &mut self.position) {
                Pause::Done => return,
                Pause::Heap(registers) => self.collect_beside(cx, bottom..top, registers),
                // It has gone down a chain of thunks, and each brings some rewrites of its own.
                Pause::Stack if self.now() < deadline => {
                    let frames = &self.stack[paid..self.position.base];
                    let thunks = frames.iter().filter(|it| it.tag() == UPDATE).count() as u64;
                    if thunks < 16 {
                        return self.unwind();
                    }
                    self.position.fuel += thunks * FUEL_FOR_THUNK / 4;
                    self.given += thunks * (FUEL_FOR_THUNK / 4 + 1);
                    (self.idle, paid) = (self.idle + thunks, self.position.base);
                }
                Pause::Trap(_, trap)
                    if trap != Trap::Stuck
                        && self.position.fuel > 0
                        && self.trap(cx, trap).is_some() => {}
                _ => return self.unwind(),
            }
        }
    }

    /// Collects while some thunks wait on the stack. One that has been evaluated on the way must not
    /// keep its result alive.
    fn collect_beside<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        thunks: Range<usize>,
        registers: u8,
    ) {
        for at in thunks {
            if !self.is_waiting(self.stack[at]) {
                self.stack[at] = Value::new(SAME, 0);
            }
        }
        self.collect(registers, &mut cx.counters);
    }

    /// Leaves each frame down to the lowest, with the rest of its work as thunks.
    pub(super) fn unwind(&mut self) {
        loop {
            let (result, base) = (self.suspend(), self.position.base);
            let link = std::mem::replace(&mut self.stack[base], result);
            match link.tag() {
                RETURN => {}
                UPDATE => self.heap.words[self.stack[base - 1].number()] = result,
                _ => return,
            }
            (self.position.place, self.position.base) =
                (link.place(), base - usize::from(link.size()));
        }
    }

    /// Runs the rest of the current frame with each call left as a thunk, and gives its result.
    fn suspend(&mut self) -> Value {
        let Position { place, base, .. } = self.position;
        self.stack.resize(self.stack.len().max(base + WINDOW), Value::default());
        let (frame, heap) = (&mut self.stack[base..], &mut self.heap);
        let thunk = |heap: &mut Heap, frame: &[Value], header: Value, args: &Operands| {
            Value::new(THUNK, heap.add([header].into_iter().chain(args.values(frame))))
        };
        let call = |entry: u32, args: &Operands| Value::placed(SUSPENDED, entry, args.len + 1);
        for place in place.. {
            let (output, value) = match &self.code.instructions[place] {
                &Instruction::Constant { output, value } => (output, value),
                Instruction::Make { output, fields, tag } => {
                    (*output, Value::new(*tag, heap.add(fields.values(frame))))
                }
                Instruction::Delay { output, args, header } => {
                    (*output, thunk(heap, frame, *header, args))
                }
                Instruction::Call { output, args, entry } => {
                    (*output, thunk(heap, frame, call(*entry, args), args))
                }
                Instruction::Jump { args, entry } => {
                    return thunk(heap, frame, call(*entry, args), args);
                }
                Instruction::Forward => break,
                &Instruction::Return { register } => return frame[usize::from(register)],
                &Instruction::ReturnConstant { value } => return value,
                Instruction::ReturnMade { fields, tag, .. } => {
                    return Value::new(*tag, heap.add(fields.values(frame)));
                }
                // No rule has been chosen yet, so the call is as it was.
                Instruction::Test { .. }
                | Instruction::Walk { .. }
                | Instruction::Switch { .. }
                | Instruction::Trap { .. } => {
                    let size = self.code.owners[place].fields as usize + 1;
                    let header = Value::placed(SUSPENDED, self.code.entry_at(place), size as u8);
                    return Value::new(
                        THUNK,
                        heap.add([header].into_iter().chain(frame[1..size].iter().copied())),
                    );
                }
            };
            frame[usize::from(output)] = value;
        }
        frame[1]
    }
}
