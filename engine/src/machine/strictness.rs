//! Which arguments a function is sure to evaluate. Those need no thunk.

use rustc_hash::FxHashMap;

use crate::rule::Rule;
use crate::term::{Expr, Kind, Op};

/// For each function, one bit for each argument.
pub struct Strictness(pub FxHashMap<Op, u32>);

/// A function that has rules.
pub struct Subject<'a> {
    pub op: Op,
    pub rules: &'a [Rule],
    /// The arguments that its match looks at before anything else.
    pub tested: u32,
}

impl Strictness {
    /// Starts from "all of them", and takes away what some rule can do without.
    pub fn new(known: FxHashMap<Op, u32>, subjects: &[Subject]) -> Self {
        let (mut this, mut callers) = (Self(known), FxHashMap::<Op, Vec<usize>>::default());
        for (number, subject) in subjects.iter().enumerate() {
            this.0.insert(subject.op, u32::MAX);
            for (op, _) in subject.rules.iter().flat_map(sides).flat_map(Expr::nodes) {
                let list = callers.entry(op).or_default();
                list.extend(
                    (op.kind() == Kind::Function && list.last() != Some(&number)).then_some(number),
                );
            }
        }
        let (mut work, mut is_listed): (std::collections::VecDeque<usize>, _) =
            ((0..subjects.len()).collect(), vec![true; subjects.len()]);
        while let Some(number) = work.pop_front() {
            let Subject { op, rules, tested } = subjects[number];
            let mask = tested | rules.iter().fold(u32::MAX, |mask, rule| mask & this.of_rule(rule));
            is_listed[number] = false;
            if this.0.insert(op, mask) != Some(mask) {
                let affected = callers.get(&op).into_iter().flatten();
                work.extend(affected.filter(|&&it| !std::mem::replace(&mut is_listed[it], true)));
            }
        }
        this
    }

    /// For each node of an expression whose root is evaluated, whether it is sure to be as well.
    pub fn demanded(&self, expr: &Expr) -> Vec<bool> {
        let mut demanded = vec![false; expr.len()];
        demanded[expr.len() - 1] = true;
        for node in (0..expr.len()).rev() {
            let mask =
                self.0.get(&expr.op(node as u32)).filter(|_| demanded[node]).map_or(0, |&it| it);
            for (position, &arg) in (0..).zip(expr.args(node as u32)) {
                demanded[arg as usize] |= mask.unbounded_shr(position) & 1 == 1;
            }
        }
        demanded
    }

    /// The arguments that are evaluated if this rule is used.
    fn of_rule(&self, rule: &Rule) -> u32 {
        let demanded = |side: &'_ Expr| -> Vec<Op> {
            side.nodes().zip(self.demanded(side)).filter(|it| it.1).map(|it| it.0.0).collect()
        };
        let (ops, args) =
            (sides(rule).flat_map(demanded).collect::<Vec<Op>>(), rule.left.args(rule.root()));
        let is_strict = |op: Op| op.kind() != Kind::Slot || ops.contains(&op);
        (0..)
            .zip(args)
            .fold(0, |mask, (at, &arg)| mask | u32::from(is_strict(rule.left.op(arg))) << at)
    }
}

/// The expressions that are evaluated when a rule is used.
pub fn sides(rule: &Rule) -> impl Iterator<Item = &Expr> {
    rule.conditions.iter().flat_map(|it| [&it.0, &it.2]).chain([&rule.right])
}
