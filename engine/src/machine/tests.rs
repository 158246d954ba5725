//! The machine beside the evaluator, on random rules, stopped at random places.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{Code, Machine, Outcome};
use crate::matching::Plain;
use crate::{Context, Evaluator, Kind, Op, Relation, Rule, Rules, Selection, Term, Terms};

const APPLY: Op = Op::new(Kind::Constructor, 0);
const FUNCTIONS: u32 = 5;

/// Makes terms over two constants, three other constructors, application and some functions.
struct Maker {
    random: Rng,
    terms: Terms,
    slots: Vec<Term>,
}

impl Maker {
    fn node(&mut self, op: Op, arity: u32, mut arg: impl FnMut(&mut Self) -> Term) -> Term {
        let args: Vec<Term> = (0..arity).map(|_| arg(self)).collect();
        self.terms.make(op, &args)
    }

    fn constructor(&mut self, depth: u32, arg: impl FnMut(&mut Self) -> Term) -> Term {
        let all = [(1, 0), (2, 0), (3, 1), (3, 1), (3, 1), (0, 2), (4, 2), (5, 4)];
        let (number, arity) = all[self.random.usize(..if depth == 0 { 2 } else { all.len() })];
        self.node(Op::new(Kind::Constructor, number), arity, arg)
    }

    fn call(&mut self, number: u32, arg: impl FnMut(&mut Self) -> Term) -> Term {
        self.node(Op::new(Kind::Function, 6 + number), 1 + number % 3, arg)
    }

    fn pattern(&mut self, depth: u32) -> Term {
        match self.random.u32(..24) {
            0 if !self.slots.is_empty() => self.slots[0],
            ..14 if depth > 0 => self.constructor(depth, |it| it.pattern(depth - 1)),
            _ => {
                self.slots.push(self.terms.make(Op::new(Kind::Slot, self.slots.len() as u32), &[]));
                self.slots[self.slots.len() - 1]
            }
        }
    }

    fn term(&mut self, depth: u32) -> Term {
        match self.random.u32(..10) {
            ..4 if depth > 0 => {
                let number = self.random.u32(..FUNCTIONS);
                self.call(number, |it| it.term(depth - 1))
            }
            ..8 if !self.slots.is_empty() => self.slots[self.random.usize(..self.slots.len())],
            _ => self.constructor(depth, |it| it.term(depth - 1)),
        }
    }

    fn rule(&mut self, number: u32, depth: u32) -> Rule {
        self.slots.clear();
        let left = self.call(number, |it| it.pattern(depth));
        // Half of the rules with patterns recur on a part of each argument.
        let mut args = self.terms.args(left).to_vec().into_iter();
        let mut part = |it: &mut Self| {
            let arg = args.next().unwrap();
            it.random.choice(it.terms.args(arg)).copied().unwrap_or(arg)
        };
        let right = if depth > 0 && self.random.bool() {
            self.call(number, &mut part)
        } else {
            self.term(2)
        };
        let (rule, a, b) =
            (Rule::new(&self.terms, left, right).unwrap(), self.term(1), self.term(1));
        match self.random.u32(..12) {
            0 => rule.when(&self.terms, a, Relation::Equal, b).unwrap(),
            1 => rule.when(&self.terms, a, Relation::Different, b).unwrap(),
            _ => rule,
        }
    }

    fn rules(&mut self) -> Rules {
        let mut builder = Rules::builder();
        builder.curry(APPLY);
        for number in 0..FUNCTIONS {
            let selection = if self.random.bool() { Selection::First } else { Selection::Apart };
            builder.select(Op::new(Kind::Function, 6 + number), selection);
            for depth in [2, 1, 1, 0].into_iter().take(3 + usize::from(self.random.u32(..8) > 0)) {
                builder.add(self.rule(number, depth));
            }
        }
        builder.build()
    }
}

/// The normal form, if the evaluator finds it before it would turn to the machine.
fn evaluated(cx: &mut Context, is_strict: bool, term: Term, steps: u64) -> Option<Term> {
    let mut evaluator = if is_strict { Evaluator::innermost() } else { Evaluator::new() };
    cx.within(steps, |cx| evaluator.normalise(cx, term)).ok()
}

#[test]
fn wherever_the_machine_stops_its_term_has_the_same_normal_form() {
    let mut outcomes = FxHashMap::<Outcome, u32>::default();
    for seed in 0..3000 {
        let mut maker =
            Maker { random: Rng::with_seed(seed), terms: Terms::new(), slots: Vec::new() };
        let (rules, is_strict) = (maker.rules(), seed % 3 == 0);
        maker.slots = Vec::from_iter(
            (seed % 5 == 0).then(|| maker.terms.make(Op::new(Kind::Variable, 20), &[])),
        );
        let goals = [3, 4, 5, 6].map(|depth| maker.term(depth));
        let (code, mut cx) = (Code::new(&rules, is_strict), Context::new(maker.terms, &rules));
        for goal in goals {
            let Some(expected) = evaluated(&mut cx, is_strict, goal, 500) else { continue };
            let mut machine =
                Machine::new(&code, &cx.terms, &Plain, (goal, usize::MAX), true).unwrap();
            let mut outcome = Outcome::Paused;
            for _ in 0..1 << maker.random.u32(..5) {
                // A condition that never ends takes no fuel, only stack.
                if outcome == Outcome::Paused && machine.bytes() < 1 << 19 {
                    machine.fill_heap(maker.random.usize(..40));
                    outcome = machine.run(&mut cx, maker.random.u64(1..4)).0;
                }
            }
            let form = machine.finish(&mut cx.terms).0;
            assert_eq!(evaluated(&mut cx, is_strict, form, 10_000), Some(expected), "seed {seed}");
            assert!(outcome != Outcome::Finished || form == expected, "seed {seed}");
            *outcomes.entry(outcome).or_default() += u32::from(form != goal);
        }
    }
    assert!(outcomes.len() == 3 && outcomes.values().all(|&count| count > 100), "{outcomes:?}");
}
