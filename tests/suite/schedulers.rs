//! The order of the steps: what it costs, and that it changes nothing else.

use itertools::Itertools;
use tyfam::compare::{Comparison, workloads};
use tyfam::engine::{Scheduler, Task};
use tyfam::{Algorithm, Budget, Options, Program, Query, Solver, Verdict};

use crate::support::answers;

#[test]
fn the_default_is_never_far_behind_and_each_other_scheduler_is_somewhere() {
    let program = Program::parse(&workloads(60)).unwrap();
    let comparison = Comparison::new().retain(|name| !name.starts_with("page") && name != "random");
    let mut losers = Vec::new();
    for query in program.queries() {
        let table = comparison.run(&query.unwrap());
        assert!(table.rows.iter().map(|row| row.verdict).all_equal(), "{table}");
        let (best, default) =
            (table.rows.iter().map(|row| row.steps).min().unwrap(), &table.rows[0]);
        assert!(default.steps <= 2 * best && default.steps < 10_000, "{table}");
        losers
            .extend(table.rows.into_iter().filter(|row| row.steps > 10 * best).map(|row| row.name));
    }
    assert_eq!(losers.iter().sorted().dedup().collect_vec(), ["backoff", "naive", "worklist"]);
}

#[test]
fn an_endless_given_is_still_unfolded_as_far_as_anything_waits_for_it() {
    let text = "\
type family From n where { From n = n ': From (n + 1) }
type family At n xs where { At 0 (x ': xs) = x; At n (x ': xs) = At (n - 1) xs }
check q: At 500 (From 0) ~ 7 |- Int ~ Int";
    assert!(answers(text).starts_with("q: inconsistent"));
}

#[test]
fn a_long_chain_through_the_givens_is_followed_to_its_end() {
    let links = (0..1000).map(|n| format!("Next c{n} ~ Link c{}", n + 1)).join(", ");
    let text = format!(
        "type family Next a\ntype family Walk a\ntype instance Walk (Link x) = Walk (Next x)
check q: {links} |- Walk (Link c0) ~ Walk (Link c1000)"
    );
    assert_eq!(answers(&text), "q: proved");
}

#[test]
fn a_scheduler_that_loses_a_task_is_told_so() {
    struct Leaky(Vec<Task>, usize);
    impl Scheduler for Leaky {
        fn push(&mut self, task: Task) {
            self.1 = self.1.wrapping_sub(1);
            self.0.extend((self.1 != 0).then_some(task));
        }
        fn pop(&mut self) -> Option<Task> {
            self.0.pop()
        }
    }
    let program = Program::parse("type family F a\ntype instance F [x] = x").unwrap();
    let query = Query::parse(&program, "check q: a ~ [b], b ~ Int |- F a ~ ?x, ?x ~ Int").unwrap();
    let lose = |nth| {
        let options = Options::new().evidence(true).scheduler(Box::new(Leaky(Vec::new(), nth)));
        Solver::with(&program, options).solve(&query)
    };
    assert!((1..6).all(|nth| lose(nth).message().unwrap().contains("lost a task")));
    assert!((6..40).all(|nth| matches!(lose(nth).verdict(), Verdict::Limit | Verdict::Proved)));
    assert_eq!(lose(40).verdict(), Verdict::Proved);
}

#[test]
fn both_forms_of_the_pages_algorithm_answer_and_show_their_steps() {
    let program = Program::parse(
        "type family F a\ntype family G a\ntype instance F [x] = [F x]\ntype instance G [x] = G [[x]]",
    )
    .unwrap();
    for (text, answer, rule) in [
        (
            "|- F ?d ~ [?d], F ?d ~ [Int]",
            "q: stuck\n  ?d := Int\n  unsolved: F Int ~ [Int]",
            "SubstFam",
        ),
        ("a ~ [b], a ~ c |- c ~ [b]", "q: proved", "SubstVarVar"),
        ("a ~ [b] |- F a ~ [F b]", "q: proved", "SubstVarFam"),
        ("|- F [a] ~ Int", "q: refuted", "Top"),
        ("|- G [a] ~ Int", "q: limit", "Top"),
    ] {
        let query = Query::parse(&program, &format!("check q: {text}")).unwrap();
        for algorithm in [Algorithm::Page, Algorithm::PageSpecification] {
            let mut is_seen = false;
            let options =
                Options::new().algorithm(algorithm).budget(Budget::default().with_steps(2000));
            let options = options.trace(|name, _| is_seen |= name == rule);
            let printed = Solver::with(&program, options).solve(&query).to_string();
            assert!(printed.starts_with(answer) && is_seen, "{text}: {printed}");
        }
    }
}
