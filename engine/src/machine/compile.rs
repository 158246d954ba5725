//! Compiling rules for the machine.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{APPLY, BOTH, Code, Instruction, Trap, WIDEST};
use super::emit::emit;
use super::sites::non_recursive_calls;
use super::strictness::{Strictness, Subject, sides};
use super::value::{DIFFERENT, SAME, STOP, Shape, Value};
use super::walks::fuse_walks;
use crate::rule::{Rule, RuleId, Rules, Selection, Test, Trees};
use crate::term::{Expr, Kind, Op, Term, Terms};

/// In an uncurried rule, the function that applies something other than a constructor.
pub const UNKNOWN_HEAD: Op = Op::new(Kind::Function, Op::MAX_INDEX);

/// The most instructions, so that a place fits in a word beside a size.
const PLACES: usize = 1 << 24;

/// A function whose rules are uncurried: each constructor's number is its tag.
pub struct Function {
    pub shape: Shape,
    pub rules: Vec<Rule>,
    pub trees: Trees,
    pub root: u32,
    is_parallel: bool,
}

impl Code {
    pub fn new(rules: &Rules, is_strict: bool) -> Self {
        let mut code = Self { application: rules.application, is_strict, ..Self::default() };
        code.statics.resize(WIDEST, Value::default());
        code.add_prelude();
        let (mut terms, mut known) = (Terms::new(), FxHashMap::from_iter([(UNKNOWN_HEAD, 1)]));
        let ops = rules.iter().map(|it| it.1.function()).unique();
        let functions =
            ops.filter_map(|op| code.uncurry_function(&mut terms, rules, op)).collect_vec();
        for (op, args) in rules.iter().flat_map(|it| sides(it.1)).flat_map(Expr::nodes) {
            if rules.function(op).selection == Selection::Native
                && rules.of(op).is_empty()
                && args.len() <= WIDEST
            {
                known.insert(op, u32::MAX);
                code.add_native(Shape::new(op, args.len()));
            }
        }
        // A rule may apply before a parallel function's first argument is evaluated.
        let subjects = functions.iter().filter(|it| !it.is_parallel).map(|it| Subject {
            op: it.shape.op,
            rules: &it.rules,
            tested: if let Test::Switch(switch) = it.trees.tests[it.root as usize] {
                1 << switch.register
            } else {
                0
            },
        });
        let strictness = Strictness::new(known, &subjects.collect_vec());
        // The first pass finds where each function starts, and the second fills that in.
        let lengths = (code.instructions.len(), code.cases.len(), code.statics.len());
        for _ in 0..2 {
            code.instructions.truncate(lengths.0);
            code.owners.truncate(lengths.0);
            code.cases.truncate(lengths.1);
            code.statics.truncate(lengths.2);
            functions.iter().for_each(|function| code.add_function(function, &strictness));
        }
        code.sites = non_recursive_calls(&code, lengths.0);
        code
    }

    pub(super) fn push(&mut self, owner: Shape, instruction: Instruction) {
        self.instructions.push(instruction);
        self.owners.push(owner);
    }

    /// Adds a function that evaluates some arguments, and then traps.
    pub(super) fn add_trap(&mut self, owner: Shape, evaluated: u8, trap: Trap) {
        let output = owner.fields as u8 + 1;
        for register in 1..=evaluated {
            let otherwise = self.instructions.len() as u32 + 1;
            self.push(
                owner,
                Instruction::Test { register, output, tags: [STOP; 2], then: [0; 2], otherwise },
            );
        }
        self.push(owner, Instruction::Trap { output, trap });
    }

    fn add_native(&mut self, owner: Shape) {
        if !self.entries.contains_key(&owner) {
            self.entries.insert(owner, self.instructions.len() as u32);
            self.add_trap(owner, owner.fields as u8, Trap::Native);
        }
    }

    fn add_prelude(&mut self) {
        let owner = Shape::new(self.application.unwrap_or(UNKNOWN_HEAD), 2);
        self.push(owner, Instruction::Forward);
        self.add_trap(owner, 2, Trap::Compare);
        let (tags, then) = ([SAME; 2], [BOTH + 1; 2]);
        self.push(
            owner,
            Instruction::Test { register: 1, output: 3, tags, then, otherwise: BOTH + 2 },
        );
        self.push(owner, Instruction::Return { register: 2 });
        self.push(owner, Instruction::ReturnConstant { value: Value::new(DIFFERENT, 0) });
        debug_assert_eq!(self.instructions.len(), APPLY as usize);
        self.add_trap(owner, 1, Trap::Apply);
    }

    /// An expression with each constructor and all that it is applied to as one node.
    fn uncurry(&mut self, terms: &mut Terms, expr: &Expr) -> Option<Term> {
        let mut built: Vec<Term> = Vec::with_capacity(expr.len());
        for (op, args) in expr.nodes() {
            let mut args: SmallVec<[Term; WIDEST]> =
                args.iter().map(|&arg| built[arg as usize]).collect();
            let op = match (op.kind(), &args[..]) {
                (Kind::Variable, _) => return None,
                (Kind::Constructor, &[head, arg]) if Some(op) == self.application => {
                    if terms.op(head).kind() == Kind::Constructor {
                        args = terms.args(head).iter().copied().chain([arg]).collect();
                        let shape = self.shapes.get(terms.op(head).index() as u32).applied(1);
                        Op::new(Kind::Constructor, self.shapes.tag(shape))
                    } else {
                        UNKNOWN_HEAD
                    }
                }
                (Kind::Constructor, _) => {
                    Op::new(Kind::Constructor, self.shapes.tag(Shape::new(op, args.len())))
                }
                _ => op,
            };
            built.push((args.len() <= WIDEST).then(|| terms.make(op, &args))?);
        }
        built.pop()
    }

    fn uncurry_function(&mut self, terms: &mut Terms, rules: &Rules, op: Op) -> Option<Function> {
        let (function, mut uncurried) = (rules.function(op), Vec::new());
        for rule in function.rules.iter().map(|&id| rules.get(id)) {
            let (left, right) =
                (self.uncurry(terms, &rule.left)?, self.uncurry(terms, &rule.right)?);
            let mut new = Rule::new(terms, left, right).ok().filter(|it| !it.has_inner_call())?;
            for (a, relation, b) in &rule.conditions {
                let (a, b) = (self.uncurry(terms, a)?, self.uncurry(terms, b)?);
                new = new.when(terms, a, *relation, b).ok()?;
            }
            uncurried.push(new);
        }
        let (mut trees, ids) =
            (Trees::new(uncurried.len()), (0..uncurried.len() as u32).map(RuleId).collect_vec());
        let root =
            trees.compile(&uncurried, &ids, function.arity, function.selection != Selection::Any);
        let (shape, is_parallel) = (Shape::new(op, function.arity), function.is_parallel);
        // Until it is compiled, its callers need only know that it will have code.
        self.entries.insert(shape, 0);
        Some(Function { shape, rules: uncurried, trees, root, is_parallel })
    }

    /// Adds a function's code. One that is too large is stuck at once.
    fn add_function(&mut self, function: &Function, strictness: &Strictness) {
        let (entry, cases) = (self.instructions.len(), self.cases.len());
        self.entries.insert(function.shape, entry as u32);
        if emit(self, function, strictness).is_none() || self.instructions.len() >= PLACES / 2 {
            self.instructions.truncate(entry);
            self.owners.truncate(entry);
            self.cases.truncate(cases);
            self.add_trap(function.shape, 0, Trap::Stuck);
        }
        fuse_walks(self, entry as u32);
    }
}
