//! Right sides compiled to instructions on the registers of a match.
//!
//! A right side has a *spine*: its root, if that is a call, then the argument that this call's
//! match tree looks at first, if that is a call too, and so on. Each of these is sure to be reduced
//! next, so the evaluator runs them from the inside out and need not make a term for any.

use std::ops::Range;

use super::definition::{Rule, RuleId};
use super::tree::{FAIL, Leaf, Test, Trees};
use crate::term::{Kind, Op};

/// An operator, and the registers that hold its arguments.
#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub op: Op,
    operands: Range<u32>,
    /// In a spine, the argument that the next call's result becomes. Until then it holds any term.
    pub hole: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// How many registers the match left in use. Each term that is made takes the next one.
    pub registers: u32,
    makes: Range<u32>,
    spine: Range<u32>,
    spine_operands: Range<u32>,
    /// The register that has the result, if there is no spine.
    pub result: u32,
    /// What a use of the rule costs of the budget.
    pub steps: u32,
    /// Whether reaching the rule in the match tree is not enough, as with a repeated slot.
    pub is_guarded: bool,
}

/// What a plan needs to know of a function.
pub(super) struct Callee {
    pub root: u32,
    pub is_parallel: bool,
}

/// The plans of all rules.
#[derive(Debug, Default)]
pub(crate) struct Plans {
    plans: Vec<Plan>,
    instructions: Vec<Instruction>,
    operands: Vec<u32>,
}

impl Plans {
    #[inline(always)]
    pub fn get(&self, rule: RuleId) -> &Plan {
        &self.plans[rule.index()]
    }

    /// The terms to make, in order.
    #[inline(always)]
    pub fn makes(&self, plan: &Plan) -> &[Instruction] {
        &self.instructions[plan.makes.start as usize..plan.makes.end as usize]
    }

    /// The calls to run, the outermost first.
    #[inline(always)]
    pub fn spine(&self, plan: &Plan) -> &[Instruction] {
        &self.instructions[plan.spine.start as usize..plan.spine.end as usize]
    }

    #[inline(always)]
    pub fn operands(&self, instruction: &Instruction) -> &[u32] {
        &self.operands[instruction.operands.start as usize..instruction.operands.end as usize]
    }

    /// The operands of all the calls of a spine, in order.
    #[inline(always)]
    pub fn spine_operands(&self, plan: &Plan) -> &[u32] {
        &self.operands[plan.spine_operands.start as usize..plan.spine_operands.end as usize]
    }

    /// Compiles the next rule. `callee` is asked about an operator with a number of arguments.
    pub(super) fn add(
        &mut self,
        rule: &Rule,
        leaf: &Leaf,
        trees: &Trees,
        is_doubtful: bool,
        callee: impl Fn(Op, usize) -> Callee,
    ) {
        let (right, spine) = (&rule.right, spine(rule, trees, callee));
        let (mut places, mut free) = (smallvec::SmallVec::<[u32; 32]>::new(), leaf.registers);
        let (first, mut unmade) = (self.instructions.len() as u32, spine.iter().rev().peekable());
        for (node, (op, args)) in (0..).zip(right.nodes()) {
            places.push(if op.kind() == Kind::Slot {
                leaf.bindings.get(op.index()).copied().unwrap_or_default()
            } else if unmade.next_if(|call| call.0 == node).is_some() {
                0
            } else {
                self.push(op, args, &places, 0);
                free += 1;
                free - 1
            });
        }
        let (middle, first_operand) = (self.instructions.len() as u32, self.operands.len() as u32);
        for &(node, hole) in &spine {
            self.push(right.op(node), right.args(node), &places, hole);
        }
        self.plans.push(Plan {
            registers: leaf.registers,
            makes: first..middle,
            spine: middle..self.instructions.len() as u32,
            spine_operands: first_operand..self.operands.len() as u32,
            result: places[right.len() - 1],
            steps: 1 + right.len() as u32 / 8,
            is_guarded: is_doubtful || !(leaf.repeats.is_empty() && rule.conditions.is_empty()),
        });
    }

    fn push(&mut self, op: Op, args: &[u32], places: &[u32], hole: u32) {
        let first = self.operands.len() as u32;
        self.operands.extend(args.iter().map(|&arg| places[arg as usize]));
        let operands = first..self.operands.len() as u32;
        self.instructions.push(Instruction { op, operands, hole });
    }
}

/// The nodes of a right side's spine, the outermost first, each with its hole.
fn spine(rule: &Rule, trees: &Trees, callee: impl Fn(Op, usize) -> Callee) -> Vec<(u32, u32)> {
    let (right, mut spine) = (&rule.right, Vec::new());
    let callee = |node: u32| callee(right.op(node), right.args(node).len());
    let mut node = right.len() as u32 - 1;
    // A hole is filled from register 0 at first, and a constant's match leaves no such register.
    if callee(node).root == FAIL || rule.left.args(rule.root()).is_empty() {
        return spine;
    }
    let mut uses = vec![0_u32; right.len()];
    right.nodes().flat_map(|(_, args)| args).for_each(|&arg| uses[arg as usize] += 1);
    // A node that is used twice must be made, so that it is reduced only once.
    while callee(node).root != FAIL && uses[node as usize] <= 1 {
        match trees.tests[callee(node).root as usize] {
            Test::Switch(switch) if !callee(node).is_parallel => {
                spine.push((node, switch.register));
                node = right.args(node)[switch.register as usize];
            }
            _ => {
                spine.push((node, 0));
                break;
            }
        }
    }
    spine
}
