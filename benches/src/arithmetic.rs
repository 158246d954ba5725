//! Small queries on naturals, as a type checker raises them for sized vectors.

use itertools::Itertools;
use tyfam::Type;

use crate::peers::{Peer, sides};
use crate::problem::{Equality, Problem, heads};
use crate::workloads::Workload;

/// It needs `--arithmetic`.
pub const WORKLOAD: Workload = Workload { name: "arithmetic", text, races: &[("z3", 2_000)] };

/// Z3, with integers that are at least 0.
pub const PEER: Peer =
    Peer { command: &["z3"], file: "race.smt2", translate: smt, success: "unsat" };

/// `J` and `K` stand for positive literals, and `S` for their sum.
const SHAPES: [&str; 10] = [
    "|- (a + J) + (b + K) ~ b + a + S",
    "|- J * (a + K) + b ~ b + K * J + a * J",
    "|- (a + J) * (b + K) ~ a * b + K * a + J * b + J * K",
    "a + J <= b, b + K <= c |- a + S <= c",
    "a ~ b + J, c ~ a + K |- c ~ b + S",
    "a + b ~ c + J, c ~ 2 * b + K |- a ~ b + S",
    "a + J <= b, b <= J + a |- b + K ~ a + S",
    "J * K + 1 <= J * a |- K + 1 <= a",
    "b + J <= a |- (a - b) + b + K ~ K + a",
    "a ~ b + J |- Size (a + K) ~ Size (S + b)",
];

fn text(size: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let query = |n: usize| {
        let (j, k, shape) = (rng.u32(2..100), rng.u32(1..100), SHAPES[n % SHAPES.len()]);
        let part = |it: &str| match it.trim_matches(['(', ')', ',']) {
            "J" => it.replace('J', &j.to_string()),
            "K" => it.replace('K', &k.to_string()),
            "S" => it.replace('S', &(j + k).to_string()),
            _ => it.to_owned(),
        };
        format!("check q{n}: {}\n", shape.split(' ').map(part).join(" "))
    };
    format!("type family Size a\n{}", (0..size).map(query).collect::<String>())
}

fn name(head: String) -> String {
    head.strip_prefix(['C', 'F']).unwrap_or(&head).to_owned()
}

/// The variables are declared once. Z3 is spared the cases of `-`, since each use is guarded.
fn smt(problem: &Problem) -> String {
    let same = |equality: &Equality| match sides(equality, true, name) {
        [comparison, _] if equality.1 == Type::constructor("True") => comparison,
        both => format!("(= {})", both.join(" ")),
    };
    let mut out = "(declare-fun Size (Int) Int)\n".to_owned();
    for (variable, _) in heads(problem.everything(), "v") {
        out += &format!("(declare-const {variable} Int)\n(assert (>= {variable} 0))\n");
    }
    for question in &problem.questions {
        let facts = question.givens.iter().map(|it| format!("(assert {})", same(it))).join("");
        let goals = question.wanteds.iter().map(same).join(" ");
        out += &format!("(push){facts}(assert (not (and {goals})))(check-sat)(pop)\n");
    }
    out
}
