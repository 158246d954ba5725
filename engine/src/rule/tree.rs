//! Match trees: left sides compiled to tests on registers.
//!
//! A match starts with the call's arguments in the first registers. Each rule is at one leaf, and
//! each test knows where to go on if it fails, so the tree is no larger than the rules and a
//! match needs no stack.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::definition::{Rule, RuleId};
use crate::term::{Kind, Op, Term, Terms};

/// The place of [`Test::Fail`] in every tree.
pub(crate) const FAIL: u32 = 0;
/// A switch with more cases than this finds them by hashing.
const SCANNED_CASES: u32 = 8;
/// How many of a row's tests are weighed against each other.
const COLUMNS_WEIGHED: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Test {
    /// No rule is left.
    Fail,
    Switch(Switch),
    /// A rule whose operators have all been seen. Its [`Leaf`] has the rest.
    Try {
        rule: RuleId,
        otherwise: u32,
    },
}

/// Branches on the root of a register, and puts its arguments in the registers from `output` on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Switch {
    pub register: u32,
    pub output: u32,
    pub otherwise: u32,
    first_case: u32,
    cases: u32,
}

#[derive(Clone, Copy, Debug)]
struct Case {
    op: Op,
    arity: u32,
    then: u32,
}

/// Where a rule's slots are, once the tree has reached it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Leaf {
    /// The register for each slot.
    pub bindings: SmallVec<[u32; 4]>,
    /// Registers that a repeated slot needs to be equal.
    pub repeats: Vec<(u32, u32)>,
    /// How many registers are in use.
    pub registers: u32,
}

/// The match trees of all functions.
#[derive(Debug)]
pub(crate) struct Trees {
    pub tests: Vec<Test>,
    pub leaves: Vec<Leaf>,
    cases: Vec<Case>,
    hashed_cases: FxHashMap<(u32, Op, u32), u32>,
}

/// A rule on its way down the tree.
struct Row {
    rule: RuleId,
    /// Its tests to come, as a register and a node of the left side. The leftmost is last.
    pending: SmallVec<[(u32, u32); 4]>,
}

/// Rows to compile at a place that is already reserved.
struct Group {
    place: u32,
    rows: Vec<Row>,
    registers: u32,
    otherwise: u32,
}

impl Row {
    fn position(&self, register: u32) -> Option<usize> {
        self.pending.iter().rposition(|test| test.0 == register)
    }
}

impl Trees {
    pub fn new(rules: usize) -> Self {
        let leaves = vec![Leaf::default(); rules];
        Self {
            tests: vec![Test::Fail],
            leaves,
            cases: Vec::new(),
            hashed_cases: FxHashMap::default(),
        }
    }

    /// Where a switch leads for a term, if it has a case for it.
    #[inline(always)]
    pub fn branch(&self, switch: &Switch, op: Op, arity: usize) -> Option<u32> {
        if switch.cases > SCANNED_CASES {
            return self.hashed_cases.get(&(switch.first_case, op, arity as u32)).copied();
        }
        self.cases_of(switch)
            .iter()
            .find(|case| case.op == op && case.arity as usize == arity)
            .map(|case| case.then)
    }

    /// A switch's operators, each with its arity and where it leads.
    pub fn cases(&self, switch: &Switch) -> impl Iterator<Item = (Op, u32, u32)> {
        self.cases_of(switch).iter().map(|case| (case.op, case.arity, case.then))
    }

    #[inline(always)]
    fn cases_of(&self, switch: &Switch) -> &[Case] {
        &self.cases[switch.first_case as usize..][..switch.cases as usize]
    }

    /// Compiles one function's rules, and returns the tree's root. If they are `ordered`, the
    /// tree tries them in order.
    pub fn compile(&mut self, rules: &[Rule], ids: &[RuleId], arity: usize, ordered: bool) -> u32 {
        if ids.is_empty() {
            return FAIL;
        }
        let start = |&rule: &RuleId| {
            let (mut row, source) = (Row { rule, pending: SmallVec::new() }, &rules[rule.index()]);
            self.leaves[rule.index()].bindings =
                smallvec::smallvec![u32::MAX; source.slots().len()];
            self.expand(&mut row, source, source.root(), 0);
            row
        };
        let rows = ids.iter().map(start).collect();
        let root = self.reserve();
        let mut groups =
            vec![Group { place: root, rows, registers: arity as u32, otherwise: FAIL }];
        while let Some(group) = groups.pop() {
            self.compile_group(rules, group, ordered, &mut groups);
        }
        root
    }

    /// Whether each test from `root` on leads nowhere else if it fails, so that no two rules there
    /// can match one call.
    pub fn is_disjoint(&self, root: u32) -> bool {
        self.tests[root as usize..].iter().all(|test| match *test {
            Test::Fail => true,
            Test::Switch(Switch { otherwise, .. }) | Test::Try { otherwise, .. } => {
                otherwise == FAIL
            }
        })
    }

    fn reserve(&mut self) -> u32 {
        self.tests.push(Test::Fail);
        self.tests.len() as u32 - 1
    }

    /// Notes that the arguments of a pattern's `node` are in the registers from `output` on.
    fn expand(&mut self, row: &mut Row, rule: &Rule, node: u32, output: u32) {
        let leaf = &mut self.leaves[row.rule.index()];
        for (position, &arg) in rule.left.args(node).iter().enumerate().rev() {
            let (op, register) = (rule.left.op(arg), output + position as u32);
            if op.kind() != Kind::Slot {
                row.pending.push((register, arg));
            } else if leaf.bindings[op.index()] == u32::MAX {
                leaf.bindings[op.index()] = register;
            } else {
                leaf.repeats.push((leaf.bindings[op.index()], register));
            }
        }
    }

    fn compile_group(
        &mut self,
        rules: &[Rule],
        group: Group,
        ordered: bool,
        groups: &mut Vec<Group>,
    ) {
        let Group { mut place, rows, registers, otherwise: last } = group;
        let mut rows = std::collections::VecDeque::from(rows);
        while let Some(first) = rows.front() {
            let sharers = |register: u32| {
                let has = rows.iter().map(|row| row.position(register).is_some());
                if ordered {
                    has.take_while(|&has| has).count()
                } else {
                    has.filter(|&has| has).count()
                }
            };
            // The test that most rows share is the one that is most surely needed.
            let candidates = &first.pending[first.pending.len().saturating_sub(COLUMNS_WEIGHED)..];
            let column =
                candidates.iter().map(|test| (sharers(test.0), test.0)).max_by_key(|best| best.0);
            let rule = first.rule;
            let taken: Vec<Row> = match column {
                Some((count, register)) if count < rows.len() && !ordered => {
                    let (taken, rest): (Vec<Row>, Vec<Row>) =
                        rows.drain(..).partition(|row| row.position(register).is_some());
                    rows = rest.into();
                    taken
                }
                Some((count, _)) if count == rows.len() => std::mem::take(&mut rows).into(),
                _ => rows.drain(..column.map_or(1, |best| best.0)).collect(),
            };
            let otherwise = if rows.is_empty() { last } else { self.reserve() };
            self.tests[place as usize] = match column {
                None => {
                    self.leaves[rule.index()].registers = registers;
                    Test::Try { rule, otherwise }
                }
                Some((_, register)) => {
                    let group = Group { place, rows: taken, registers, otherwise };
                    Test::Switch(self.compile_switch(rules, group, register, groups))
                }
            };
            place = otherwise;
        }
    }

    fn compile_switch(
        &mut self,
        rules: &[Rule],
        group: Group,
        register: u32,
        groups: &mut Vec<Group>,
    ) -> Switch {
        let Group { mut rows, registers, otherwise, .. } = group;
        let (first_case, first_group) = (self.cases.len(), groups.len());
        let mut numbers: FxHashMap<(Op, u32), usize> = FxHashMap::default();
        // Where all rows have one case, as most do under a curried constructor, they stay in place.
        let case = |row: &Row| {
            let (left, node) =
                (&rules[row.rule.index()].left, row.pending[row.position(register)?].1);
            Some((left.op(node), left.args(node).len() as u32))
        };
        if let Ok(Some((op, arity))) = rows.iter().map(case).all_equal_value() {
            for row in &mut rows {
                let node = row.pending.remove(row.position(register).unwrap_or_default()).1;
                self.expand(row, &rules[row.rule.index()], node, registers);
            }
            let place = self.reserve();
            self.cases.push(Case { op, arity, then: place });
            groups.push(Group { place, rows, registers: registers + arity, otherwise });
            return Switch {
                register,
                output: registers,
                otherwise,
                first_case: first_case as u32,
                cases: 1,
            };
        }
        for mut row in rows {
            let Some(position) = row.position(register) else { continue };
            let (rule, node) = (&rules[row.rule.index()], row.pending.remove(position).1);
            let (op, arity) = (rule.left.op(node), rule.left.args(node).len() as u32);
            let known = self.cases.len() - first_case;
            let number = *numbers.entry((op, arity)).or_insert(known);
            if number == known {
                let place = self.reserve();
                self.cases.push(Case { op, arity, then: place });
                groups.push(Group {
                    place,
                    rows: Vec::with_capacity(1),
                    registers: registers + arity,
                    otherwise,
                });
            }
            self.expand(&mut row, rule, node, registers);
            groups[first_group + number].rows.push(row);
        }
        let cases = &self.cases[first_case..];
        let first_case = first_case as u32;
        if cases.len() > SCANNED_CASES as usize {
            self.hashed_cases
                .extend(cases.iter().map(|case| ((first_case, case.op, case.arity), case.then)));
        }
        Switch { register, output: registers, otherwise, first_case, cases: cases.len() as u32 }
    }

    /// The rules that do not plainly clash with `args`. `shape` gives the term that a subterm is
    /// known to be, or nothing if it could be anything.
    pub fn candidates(
        &self,
        terms: &Terms,
        root: u32,
        args: &[Term],
        shape: impl Fn(Term) -> Option<Term>,
    ) -> Vec<RuleId> {
        let mut registers: SmallVec<[Option<Term>; 16]> = args.iter().copied().map(Some).collect();
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        // Each entry is a place, and the registers to fill before going there.
        let mut stack: SmallVec<[_; 8]> =
            smallvec::smallvec![(root, args.len(), 0_u32, None::<Term>)];
        while let Some((place, output, arity, source)) = stack.pop() {
            registers.truncate(output);
            registers.extend(
                (0..arity as usize).map(|position| source.map(|term| terms.args(term)[position])),
            );
            let mut later = |otherwise: u32, stack: &mut SmallVec<_>| {
                if otherwise != FAIL && seen.insert(otherwise) {
                    stack.push((otherwise, registers.len(), 0, None));
                }
            };
            match self.tests[place as usize] {
                Test::Fail => {}
                Test::Try { rule, otherwise } => {
                    found.push(rule);
                    later(otherwise, &mut stack);
                }
                Test::Switch(switch) => {
                    later(switch.otherwise, &mut stack);
                    let output = switch.output as usize;
                    if let Some(term) = registers[switch.register as usize].and_then(&shape) {
                        let arity = terms.args(term).len();
                        stack.extend(
                            self.branch(&switch, terms.op(term), arity)
                                .map(|then| (then, output, arity as u32, Some(term))),
                        );
                    } else {
                        stack.extend(
                            self.cases_of(&switch)
                                .iter()
                                .map(|case| (case.then, output, case.arity, None)),
                        );
                    }
                }
            }
        }
        found.sort_unstable();
        found
    }
}
