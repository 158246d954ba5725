//! Checks rules against a meaning that is written in Rust. quickcheck finds the one that is wrong,
//! and shrinks the term that shows it.

use std::sync::{LazyLock, Mutex};

use quickcheck::{Gen, QuickCheck, TestResult};
use tyfam_engine::System;
use tyfam_engine::generate::{Language, Sample, property};

const RULES: &str = "(format TRS) (fun 0 0) (fun 1 0) (fun + 2) (fun * 2) (fun neg 1)
    (rule (+ x 0) x)
    (rule (* x 1) x)
    (rule (* x 0) 0)
    (rule (neg (neg x)) x)
    (rule (neg (+ x y)) (+ (neg x) y))";

struct Arithmetic;

impl Language for Arithmetic {
    fn system() -> &'static System {
        static SYSTEM: LazyLock<System> = LazyLock::new(|| System::parse(RULES).unwrap());
        &SYSTEM
    }
}

fn meaning(name: &str, args: &[i64]) -> i64 {
    match (name, args) {
        ("+", &[a, b]) => a.wrapping_add(b),
        ("*", &[a, b]) => a.wrapping_mul(b),
        ("neg", &[a]) => a.wrapping_neg(),
        (digit, _) => i64::from(digit == "1"),
    }
}

/// The nodes of the last term that failed, which is the smallest.
static NODES: Mutex<u64> = Mutex::new(0);

fn is_sound(sample: Sample<Arithmetic>) -> TestResult {
    let mut terms = tyfam_engine::Terms::new();
    let term = sample.term.to_term(&mut terms);
    let result = property::rules_agree_with(sample, meaning);
    if result.is_failure() {
        *NODES.lock().unwrap() = terms.tree_size([term]);
    }
    result
}

fn main() {
    let mut runner = QuickCheck::new().rng(Gen::from_size_and_seed(40, 1));
    let failure = runner.quicktest(is_sound as fn(_) -> _).expect_err("the last rule is wrong");
    println!("{failure:#?}");
    assert!(*NODES.lock().unwrap() <= 5);
}
