//! The interpreter's loop.
//!
//! A frame is a window of 256 registers, and a byte names each, so no access to one is checked.
//! Short lists of operands are copied four at a time whatever their length, which saves a branch.

use super::code::{Code, FORWARD, Instruction, Operands, Trap, WIDEST, WINDOW};
use super::heap::{Heap, skip};
use super::value::{BUSY, RETURN, SUSPENDED, THUNK, UPDATE, VARIABLE, Value};

type Frame = [Value; WINDOW];

/// Where the machine is.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub place: usize,
    /// Where the current frame starts on the stack.
    pub base: usize,
    /// How many more rewrites it may make.
    pub fuel: u64,
}

/// Why the loop has stopped. It can go on from the same instruction.
pub enum Pause {
    /// The lowest frame has returned.
    Done,
    Fuel,
    Stack,
    /// The heap is full, and the frame has this many registers in use.
    Heap(u8),
    Trap(u8, Trap),
}

#[inline(always)]
fn after(register: u8, offset: usize) -> usize {
    register.wrapping_add(offset as u8).into()
}

/// Copies operands to the registers from `first` on, which may be among them.
#[inline(always)]
fn pass(frame: &mut Frame, operands: &Operands, first: u8) {
    #[inline(always)]
    fn copy<const N: usize>(frame: &mut Frame, operands: &Operands, first: u8) {
        let values: [Value; N] =
            std::array::from_fn(|at| frame[usize::from(operands.registers[at])]);
        (0..N).for_each(|at| frame[after(first, at)] = values[at]);
    }
    match operands.len {
        0..=2 => copy::<2>(frame, operands, first),
        3..=4 => copy::<4>(frame, operands, first),
        _ => copy::<WIDEST>(frame, operands, first),
    }
}

#[inline(always)]
fn store(room: &mut [Value], frame: &Frame, operands: &Operands) {
    (0..3).for_each(|at| room[at] = frame[usize::from(operands.registers[at])]);
    if operands.len > 3 {
        (3..usize::from(operands.len).min(WIDEST))
            .for_each(|at| room[at] = frame[usize::from(operands.registers[at])]);
    }
}

/// Loads a thunk's registers into the frame that starts at `start`, and gives its place.
#[inline(always)]
fn enter(words: &mut [Value], thunk: Value, header: Value, frame: &mut [Value]) -> usize {
    let words = &mut words[thunk.number()..];
    words[0] = Value::new(BUSY, 0);
    match usize::from(header.size()) {
        0..=5 => frame[1..5].copy_from_slice(&words[1..5]),
        size => frame[1..size].copy_from_slice(&words[1..size]),
    }
    header.place()
}

/// Runs `instructions`, which are those of the code but for its sites.
pub fn run(
    code: &Code,
    instructions: &[Instruction],
    heap: &mut Heap,
    stack: &mut [Value],
    position: &mut Position,
) -> Pause {
    let Position { mut place, mut base, mut fuel } = *position;
    let (words, mut free) = (&mut heap.words[..], heap.free);
    let pause = 'frames: loop {
        // A thunk that is entered may fill a whole frame above this one.
        let Some(two) =
            stack.get_mut(base..).and_then(<[Value]>::first_chunk_mut::<{ 2 * WINDOW + 2 }>)
        else {
            break Pause::Stack;
        };
        macro_rules! frame {
            () => {
                two.first_chunk_mut::<WINDOW>().unwrap_or_else(|| unreachable!())
            };
        }
        macro_rules! spend {
            () => {
                match fuel.checked_sub(1) {
                    Some(left) => fuel = left,
                    None => break 'frames Pause::Fuel,
                }
            };
        }
        macro_rules! room {
            ($output:expr) => {
                match words.get_mut(free..).and_then(<[Value]>::first_chunk_mut::<{ 2 * WIDEST }>) {
                    Some(room) => room,
                    None => break 'frames Pause::Heap($output),
                }
            };
        }
        // Has a register evaluated, and then runs the same instruction again.
        macro_rules! evaluate {
            ($register:expr, $output:expr, $value:expr) => {{
                let header = if $value.tag() == THUNK {
                    words[$value.number()]
                } else {
                    Value::new(BUSY, 0)
                };
                if header.tag() == SUSPENDED {
                    let start = usize::from($output) + 1;
                    two[start - 1] = $value;
                    two[start] = Value::placed(UPDATE, place as u32, start as u8);
                    (place, base) = (enter(words, $value, header, &mut two[start..]), base + start);
                    continue 'frames;
                } else if header.is_header() {
                    break 'frames Pause::Trap($output, Trap::Stuck);
                }
                two[usize::from($register)] = skip(words, $value, header);
            }};
        }
        let result = loop {
            match instructions[place] {
                Instruction::Test { register, output, tags, then, otherwise } => {
                    let value = two[usize::from(register)];
                    let load = |two: &mut [Value; 2 * WINDOW + 2]| {
                        let fields = &words[value.number()..][..2];
                        (two[usize::from(output)], two[usize::from(output) + 1]) =
                            (fields[0], fields[1]);
                    };
                    if value.tag() == tags[0] {
                        load(two);
                        place = then[0] as usize;
                    } else if value.tag() == tags[1] {
                        load(two);
                        place = then[1] as usize;
                    } else if value.tag() > VARIABLE {
                        place = otherwise as usize;
                    } else {
                        evaluate!(register, output, value);
                    }
                }
                Instruction::Switch { register, output, first, mask, otherwise } => {
                    let value = two[usize::from(register)];
                    if value.tag() <= VARIABLE {
                        evaluate!(register, output, value);
                        continue;
                    }
                    let mut at = value.tag();
                    place = loop {
                        match code.cases[(first + (at & mask)) as usize] {
                            (tag, then) if tag == value.tag() => {
                                two[usize::from(output)..][..WIDEST]
                                    .copy_from_slice(&words[value.number()..][..WIDEST]);
                                break then;
                            }
                            (THUNK, _) => break otherwise,
                            _ => at += 1,
                        }
                    } as usize;
                }
                Instruction::Constant { output, value } => {
                    two[usize::from(output)] = value;
                    place += 1;
                }
                Instruction::Make { output, ref fields, tag } => {
                    store(room!(output), frame!(), fields);
                    two[usize::from(output)] = Value::new(tag, free as u32);
                    (free, place) = (free + usize::from(fields.len), place + 1);
                }
                Instruction::Delay { output, ref args, header } => {
                    let room = room!(output);
                    room[0] = header;
                    store(&mut room[1..], frame!(), args);
                    two[usize::from(output)] = Value::new(THUNK, free as u32);
                    (free, place) = (free + 1 + usize::from(args.len), place + 1);
                }
                Instruction::Call { output, ref args, entry } => {
                    pass(frame!(), args, output.wrapping_add(1));
                    two[usize::from(output)] = Value::placed(RETURN, place as u32 + 1, output);
                    (place, base) = (entry as usize, base + usize::from(output));
                    continue 'frames;
                }
                Instruction::Jump { ref args, entry } => {
                    spend!();
                    pass(frame!(), args, 1);
                    place = entry as usize;
                }
                Instruction::Walk { steps, entry } => {
                    spend!();
                    let [mut a, mut b] = steps.map(|step| two[usize::from(step.register)]);
                    loop {
                        a = words[a.number() + usize::from(steps[0].field)];
                        b = words[b.number() + usize::from(steps[1].field)];
                        if a.tag() != steps[0].tag || b.tag() != steps[1].tag || fuel == 0 {
                            break;
                        }
                        fuel -= 1;
                    }
                    (two[usize::from(steps[0].register)], two[usize::from(steps[1].register)]) =
                        (a, b);
                    place = entry as usize;
                }
                Instruction::Return { register } => {
                    spend!();
                    match two[usize::from(register)] {
                        value if value.tag() != THUNK => break value,
                        thunk => (two[1], place) = (thunk, FORWARD as usize),
                    }
                }
                Instruction::ReturnConstant { value } => {
                    spend!();
                    break value;
                }
                Instruction::ReturnMade { output, ref fields, tag } => {
                    let room = room!(output);
                    spend!();
                    store(room, frame!(), fields);
                    free += usize::from(fields.len);
                    break Value::new(tag, (free - usize::from(fields.len)) as u32);
                }
                Instruction::Forward => {
                    let value = two[1];
                    if value.tag() != THUNK {
                        break value;
                    }
                    // The frame's own thunk will have the result, so a loop through thunks needs no stack.
                    if two[0].tag() == UPDATE && words[value.number()].tag() == SUSPENDED {
                        place = enter(words, value, words[value.number()], two);
                        words[value.number()] = stack[base - 1];
                        continue 'frames;
                    }
                    evaluate!(1_u8, 1_u8, value);
                }
                Instruction::Trap { output, trap } => break 'frames Pause::Trap(output, trap),
            }
        };
        let link = std::mem::replace(&mut two[0], result);
        match link.tag() {
            RETURN => {}
            UPDATE => words[stack[base - 1].number()] = result,
            _ => break Pause::Done,
        }
        (place, base) = (link.place(), base - usize::from(link.size()));
    };
    (*position, heap.free) = (Position { place, base, fuel }, free);
    pause
}
