//! Very deep, very large and endless queries.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use itertools::Itertools;
use tyfam::{Budget, Options, Program, Query, Solver, Verdict};

use crate::support::{answers, certified};

#[test]
fn a_very_deep_type_is_read_solved_printed_and_dropped() {
    let nest = |inner: &str| format!("{}{inner}{}", "[".repeat(500_000), "]".repeat(500_000));
    let text = format!("check q: a ~ Int |- {} ~ {}, ?y ~ {0}", nest("?x"), nest("Int"));
    let program = Program::parse(&text).unwrap();
    let answer = certified(&program, &program.queries().next().unwrap().unwrap(), Options::new());
    assert!(answer.to_string() == format!("q: proved\n  ?x := Int\n  ?y := {}", nest("Int")));
    assert_eq!(answer.unifier()[1].1.variables(), []);
}

#[test]
fn an_exponential_unifier_prints_in_linear_space() {
    let wanteds = (0..200).map(|n| format!("?x{} ~ (?x{n}, ?x{n})", n + 1)).join(", ");
    let answer = answers(&format!("check q: |- {wanteds}"));
    assert!(answer.starts_with("q: proved") && answer.len() < 30_000, "{}", answer.len());
}

const ENDLESS: &str = "type family Up a\ntype instance Up x = Up [x]";

#[test]
fn each_budget_ends_in_a_limit_and_leaves_the_solver_usable() {
    let (program, flag) = (Program::parse(ENDLESS).unwrap(), Arc::new(AtomicBool::new(false)));
    let [endless, easy] = ["Up Int ~ Int", "?x ~ Int"]
        .map(|it| Query::parse(&program, &format!("check q: |- {it}")).unwrap());
    for (budget, word) in [
        (Budget::default().with_steps(50_000), "step"),
        (Budget::default().with_memory(1 << 20), "memory"),
        (Budget::default().with_cancel(Arc::clone(&flag)), "cancel"),
    ] {
        let mut solver = Solver::with(&program, Options::new().budget(budget));
        flag.store(true, Ordering::Relaxed);
        let answer = solver.solve(&endless);
        assert!(
            answer.verdict() == Verdict::Limit && answer.message().unwrap().contains(word),
            "{answer}"
        );
        flag.store(false, Ordering::Relaxed);
        assert_eq!(solver.solve(&easy).verdict(), Verdict::Proved);
    }
}

#[test]
fn a_literal_that_is_too_large_is_a_limit() {
    assert!(answers("reduce q: 2 ^ (2 ^ 64)").starts_with("q: limit"));
}

#[test]
fn collecting_dead_terms_keeps_the_result() {
    let text = "\
type family Tree n where { Tree Z = Leaf; Tree (S n) = Node (Tree n) (Tree n) }
type family Count t acc where { Count Leaf acc = Next acc; Count (Node l r) acc = Then (Count l acc) r }
type family Then acc r where { Then (O x) r = Count r (O x); Then (I x) r = Count r (I x) }
type family Next n where { Next End = I End; Next (O n) = I n; Next (I n) = Carry (Next n) }
type family Carry n where { Carry (O n) = O (O n); Carry (I n) = O (I n) }";
    let program = Program::parse(text).unwrap();
    let query = Query::parse_reduce(
        &program,
        &format!("Count (Tree {}Z{}) End", "(S ".repeat(16), ")".repeat(16)),
    )
    .unwrap();
    let answer =
        Solver::with(&program, Options::new().budget(Budget::default().with_memory(2 << 20)))
            .solve(&query);
    assert!(answer.counters().collections > 2, "{:?}", answer.counters());
    assert_eq!(
        answer.normal_form_text().unwrap(),
        format!("{}I End{}", "O (".repeat(16), ")".repeat(16))
    );
}
