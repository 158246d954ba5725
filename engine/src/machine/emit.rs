//! The instructions for one function: its match tree, its guards and its right sides.

use itertools::Itertools;
use smallvec::SmallVec;

use super::code::{APPLY, COMPARE, Code, Instruction, Operands, Trap, WIDEST, WINDOW};
use super::compile::{Function, UNKNOWN_HEAD};
use super::strictness::Strictness;
use super::value::{INERT, SAME, SUSPENDED, Shape, THUNK, Value};
use crate::rule::{FAIL, Relation, RuleId, Switch, Test};
use crate::term::{Expr, Kind, Op};

/// The most registers that a frame may use. The rest are for a call to overrun.
const REGISTERS: usize = WINDOW - WIDEST - 4;

/// Adds a function's code. It fails if that needs too many registers.
pub fn emit(code: &mut Code, function: &Function, strictness: &Strictness) -> Option<()> {
    let (places, known) = (vec![None; function.trees.tests.len()], Vec::new());
    Emitter { code, function, strictness, places, known, top: 0 }.run()
}

/// A value that the code has in hand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Operand {
    Register(u8),
    Constant(Value),
}

/// An operator with its operands, and the register that already has that.
type Known = (Op, SmallVec<[Operand; 4]>, u8);

/// In code that is being compiled, a place with this bit is still the number of a test.
const TEST: u32 = 1 << 31;

struct Emitter<'a> {
    code: &'a mut Code,
    function: &'a Function,
    strictness: &'a Strictness,
    /// For each test of the match tree that is on its way, its place in the code.
    places: Vec<Option<u32>>,
    /// What the registers are known to hold here, and the first that is free.
    known: Vec<Known>,
    top: usize,
}

impl Emitter<'_> {
    fn run(&mut self) -> Option<()> {
        let (function, entry, cases) =
            (self.function, self.code.instructions.len(), self.code.cases.len());
        // Each test that waits, with what is known there and how many registers are taken.
        let mut stack = vec![(function.root, Vec::new(), 0)];
        while let Some((test, known, top)) = stack.pop() {
            self.places[test as usize] = Some(self.code.instructions.len() as u32);
            (self.known, self.top) = (known, top);
            // A switch loads its fields over what an earlier rule's guard computed.
            if let Test::Switch(switch) = function.trees.tests[test as usize] {
                let output = register(switch.output)?;
                let is_kept =
                    |it: &Operand| !matches!(*it, Operand::Register(own) if own >= output);
                self.known.retain(|it| it.2 < output && it.1.iter().all(is_kept));
                self.top = 0;
            }
            let (Test::Switch(Switch { otherwise, .. }) | Test::Try { otherwise, .. }) =
                function.trees.tests[test as usize]
            else {
                self.code.add_trap(function.shape, 0, Trap::Stuck);
                continue;
            };
            // The outermost test that can fail to a place comes first, and knows the least.
            let is_first = self.places[otherwise as usize].is_none();
            self.places[otherwise as usize].get_or_insert(0);
            let mut on_failure = (otherwise, self.known.clone(), self.top);
            match function.trees.tests[test as usize] {
                Test::Try { rule, .. } => {
                    let shared = self.rule(rule, TEST | otherwise)?;
                    // A rule with the same left side may ask about the same terms.
                    if let (Some(shared), Test::Try { .. }) =
                        (shared, function.trees.tests[otherwise as usize])
                    {
                        (on_failure.1, on_failure.2) = shared;
                    }
                    stack.extend(is_first.then_some(on_failure));
                }
                Test::Switch(switch) => {
                    stack.extend(is_first.then_some(on_failure));
                    let (register, output) = (register(switch.register)?, register(switch.output)?);
                    let cases = function.trees.cases(&switch).collect_vec();
                    for &(op, arity, then) in cases.iter().rev() {
                        let fields =
                            (output..).take(arity as usize).map(Operand::Register).collect();
                        stack.push((
                            then,
                            self.known.iter().cloned().chain([(op, fields, register)]).collect(),
                            0,
                        ));
                    }
                    self.switch(register, output, &cases, TEST | otherwise);
                }
                Test::Fail => {}
            }
        }
        let settle = |place: &mut u32| {
            if *place & TEST != 0 {
                *place = self.places[(*place ^ TEST) as usize].unwrap_or(FAIL);
            }
        };
        for instruction in &mut self.code.instructions[entry..] {
            match instruction {
                Instruction::Test { then, otherwise, .. } => {
                    then.iter_mut().chain([otherwise]).for_each(settle)
                }
                Instruction::Switch { otherwise, .. } => settle(otherwise),
                _ => {}
            }
        }
        self.code.cases[cases..].iter_mut().for_each(|case| settle(&mut case.1));
        Some(())
    }

    fn push(&mut self, instruction: Instruction) {
        self.code.push(self.function.shape, instruction);
    }

    fn switch(&mut self, register: u8, output: u8, cases: &[(Op, u32, u32)], otherwise: u32) {
        if cases.len() <= 2 && cases.iter().all(|case| case.1 <= 2) {
            let both = [cases[0], cases[cases.len() - 1]];
            let (tags, then) = (both.map(|it| it.0.index() as u32), both.map(|it| TEST | it.2));
            return self.push(Instruction::Test { register, output, tags, then, otherwise });
        }
        let (first, mask) = (self.code.cases.len(), (4 * cases.len()).next_power_of_two() - 1);
        self.code.cases.resize(first + mask + 1, (THUNK, 0));
        for &(op, _, then) in cases {
            let table = &mut self.code.cases[first..];
            let free = (op.index()..).map(|at| at & mask).find(|&at| table[at].0 == THUNK);
            table[free.unwrap_or_default()] = (op.index() as u32, TEST | then);
        }
        self.push(Instruction::Switch {
            register,
            output,
            first: first as u32,
            mask: mask as u32,
            otherwise,
        });
    }

    /// Compiles a rule's guards and its right side. It gives what is known where the first guard
    /// fails, and the first free register there.
    fn rule(&mut self, id: RuleId, on_failure: u32) -> Option<Option<(Vec<Known>, usize)>> {
        let (rule, leaf) =
            (&self.function.rules[id.index()], &self.function.trees.leaves[id.index()]);
        self.top = self.top.max(register(leaf.registers)?.into());
        let (slots, mut shared) =
            (leaf.bindings.iter().map(|&it| register(it)).collect::<Option<Vec<u8>>>()?, None);
        for &(a, b) in &leaf.repeats {
            shared.get_or_insert_with(|| (self.known.clone(), self.top));
            self.guard(
                [register(a)?, register(b)?].map(Operand::Register),
                Relation::Equal,
                on_failure,
            )?;
        }
        for (a, relation, b) in &rule.conditions {
            let sides = [self.expression(a, &slots, false)?, self.expression(b, &slots, false)?];
            shared.get_or_insert_with(|| (self.known.clone(), self.top));
            self.guard(sides, *relation, on_failure)?;
        }
        self.expression(&rule.right, &slots, true)?;
        Some(shared)
    }

    fn guard(&mut self, sides: [Operand; 2], relation: Relation, on_failure: u32) -> Option<()> {
        let (register, tag) = match sides {
            [Operand::Register(register), Operand::Constant(value)]
            | [Operand::Constant(value), Operand::Register(register)]
                if self.code.shapes.fields(value) == 0 =>
            {
                (register, value.tag())
            }
            _ => {
                let (args, output) = (self.operands(&sides)?, self.fresh()?);
                self.push(Instruction::Call { output, args, entry: COMPARE });
                (output, SAME)
            }
        };
        let next = self.code.instructions.len() as u32 + 1;
        let (then, otherwise) =
            if relation == Relation::Equal { (next, on_failure) } else { (on_failure, next) };
        self.push(Instruction::Test {
            register,
            output: self.top as u8,
            tags: [tag; 2],
            then: [then; 2],
            otherwise,
        });
        Some(())
    }

    fn fresh(&mut self) -> Option<u8> {
        self.top += 1;
        (self.top < REGISTERS).then_some(self.top as u8 - 1)
    }

    fn operands(&mut self, operands: &[Operand]) -> Option<Operands> {
        let mut in_register = |&operand: &Operand| match operand {
            Operand::Register(register) => Some(register),
            Operand::Constant(value) => {
                self.fresh().inspect(|&output| self.push(Instruction::Constant { output, value }))
            }
        };
        Operands::new(&operands.iter().map(&mut in_register).collect::<Option<Vec<u8>>>()?)
    }

    /// Compiles an expression whose root is evaluated, and returns that if it `is_last`.
    fn expression(&mut self, expr: &Expr, slots: &[u8], is_last: bool) -> Option<Operand> {
        let (demanded, mut values) = (self.strictness.demanded(expr), Vec::<Operand>::new());
        for (node, (op, args)) in expr.nodes().enumerate() {
            let args: SmallVec<[Operand; 4]> =
                args.iter().map(|&arg| values[arg as usize]).collect();
            let is_returned = is_last && node + 1 == expr.len();
            let constant =
                |it: &Operand| if let Operand::Constant(value) = *it { Some(value) } else { None };
            let constants: Option<Vec<Value>> = args.iter().map(constant).collect();
            let value = match (op.kind(), constants) {
                (Kind::Slot, _) => Operand::Register(slots[op.index()]),
                (Kind::Constructor, Some(fields)) => {
                    let address = if fields.is_empty() { 0 } else { self.code.statics.len() };
                    self.code.statics.extend(fields);
                    Operand::Constant(Value::new(op.index() as u32, address as u32))
                }
                _ if let Some(known) = self.known.iter().find(|it| it.0 == op && it.1 == args) => {
                    Operand::Register(known.2)
                }
                _ => match self.node(
                    op,
                    &args,
                    demanded[node] || self.code.is_strict,
                    is_returned,
                )? {
                    None => return Some(Operand::Register(0)),
                    Some(output) => {
                        self.known.push((op, args, output));
                        Operand::Register(output)
                    }
                },
            };
            values.push(value);
        }
        match *values.last()? {
            Operand::Register(register) if is_last => self.push(Instruction::Return { register }),
            Operand::Constant(value) if is_last => self.push(Instruction::ReturnConstant { value }),
            _ => {}
        }
        values.pop()
    }

    /// Compiles one constructor or call, and gives its register unless it has returned it.
    fn node(
        &mut self,
        op: Op,
        args: &[Operand],
        is_demanded: bool,
        is_returned: bool,
    ) -> Option<Option<u8>> {
        let (shape, args, output) =
            (Shape::new(op, args.len()), self.operands(args)?, self.fresh()?);
        let entry =
            if op == UNKNOWN_HEAD { Some(APPLY) } else { self.code.entries.get(&shape).copied() };
        let (tag, fields) = (op.index() as u32, args);
        let instruction = match entry {
            _ if op.kind() == Kind::Constructor && is_returned => {
                Instruction::ReturnMade { output, fields, tag }
            }
            _ if op.kind() == Kind::Constructor => Instruction::Make { output, fields, tag },
            Some(entry) if is_returned => Instruction::Jump { args, entry },
            Some(entry) if is_demanded => Instruction::Call { output, args, entry },
            Some(entry) => Instruction::Delay {
                output,
                args,
                header: Value::placed(SUSPENDED, entry, args.len + 1),
            },
            // A strict program may leave no call unevaluated.
            None if self.code.is_strict => return None,
            None => Instruction::Delay {
                output,
                args,
                header: Value::new(INERT, self.code.shapes.tag(shape)),
            },
        };
        self.push(instruction);
        Some(
            (!matches!(instruction, Instruction::Jump { .. } | Instruction::ReturnMade { .. }))
                .then_some(output),
        )
    }
}

/// The machine's register for one of a match tree.
fn register(number: u32) -> Option<u8> {
    ((number as usize) < REGISTERS - 1).then_some(number as u8 + 1)
}
