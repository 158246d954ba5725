//! What holds of random queries.

use std::sync::LazyLock;

use quickcheck::{Arbitrary, Gen, TestResult};
use tyfam::engine::{SCHEDULERS, scheduler};
use tyfam::generate::{DECLARATIONS, Problem};
use tyfam::{
    Algorithm, Answer, Budget, Constraint, Form, Options, Program, Query, Solver, Type, Verdict,
    explain, verify,
};

use crate::support::{apply, certified, check, parse_type};

pub static PROGRAM: LazyLock<Program> = LazyLock::new(|| Program::parse(DECLARATIONS).unwrap());

pub fn solve(givens: &[Constraint], wanteds: &[Constraint]) -> Answer<'static> {
    Solver::new(&PROGRAM).solve(&Query::check(&PROGRAM, givens, wanteds).unwrap())
}

/// Whether all the work ended. Where it does not, the order of the steps may matter.
pub fn is_finite(answer: &Answer) -> bool {
    answer.verdict() != Verdict::Limit
        && answer.warnings().iter().all(|it| it.code == "inaccessible")
}

fn problems(count: usize, make: fn(&mut Gen) -> Problem) -> impl Iterator<Item = Problem> {
    let mut random = Gen::from_size_and_seed(3, 7);
    std::iter::repeat_with(move || make(&mut random)).take(count)
}

#[test]
fn evidence_checks_and_does_not_change_the_answer() {
    fn property(problem: Problem) -> bool {
        let query = Query::check(&PROGRAM, &problem.givens, &problem.wanteds).unwrap();
        certified(&PROGRAM, &query, Options::new()).to_string()
            == solve(&problem.givens, &problem.wanteds).to_string()
    }
    check(4, 2000, property as fn(Problem) -> bool);
}

#[test]
fn spoiled_evidence_does_not_check() {
    let mut spoiled = 0;
    for problem in problems(1500, Problem::arbitrary) {
        let query = Query::check(&PROGRAM, &problem.givens, &problem.wanteds).unwrap();
        let (answer, mut text) = (certified(&PROGRAM, &query, Options::new()), String::new());
        answer.write_json(&mut text);
        let json: serde_json::Value = serde_json::from_str(&text).unwrap();
        let is_valid = |json: &serde_json::Value| {
            Answer::from_json(&PROGRAM, json).is_ok_and(|it| verify(&query, &it).is_ok())
        };
        assert!(is_valid(&json) || answer.verdict() == Verdict::Limit, "{query}");
        let mut changes: Vec<(String, serde_json::Value)> = Vec::new();
        let steps = json["evidence"]["steps"].as_array().map_or(0, Vec::len);
        for step in 0..steps {
            changes.push((format!("/evidence/steps/{step}/of/0"), step.into()));
            changes.push((format!("/evidence/steps/{step}/index"), 1000.into()));
        }
        let roots = json["evidence"]["goals"].as_array().into_iter().flatten();
        for root in roots.chain(json["evidence"].get("conflict")) {
            changes.push((
                format!("/evidence/steps/{root}"),
                serde_json::json!({"rule": "refl", "type": "Spoiled"}),
            ));
        }
        if answer.verdict() == Verdict::Stuck {
            changes.push(("/verdict".into(), "proved".into()));
        }
        for (pointer, value) in changes {
            let mut copy = json.clone();
            if let Some(place) = copy.pointer_mut(&pointer) {
                *place = value;
                spoiled += 1;
                assert!(!is_valid(&copy), "{query}\n{pointer}\n{copy}");
            }
        }
    }
    assert!(spoiled > 1000);
}

#[test]
fn a_planted_solution_is_an_instance_of_the_unifier() {
    for Problem { wanteds, solution, .. } in problems(2000, Problem::planted) {
        let answer = solve(&[], &wanteds);
        assert!(matches!(answer.verdict(), Verdict::Proved | Verdict::Stuck), "{wanteds:?}");
        // Only variables that the solver made up are left, and they may be anything.
        let bindings = answer.unifier().into_iter();
        let instances: Vec<Constraint> = bindings
            .map(|(x, value)| Constraint::equal(apply(&solution, &x), apply(&solution, &value)))
            .collect();
        assert_eq!(solve(&[], &instances).verdict(), Verdict::Proved, "{wanteds:?}\n{answer}");
    }
}

#[test]
fn the_verdict_does_not_depend_on_order_orientation_or_scheduler() {
    fn property(problem: Problem) -> TestResult {
        let turn = |items: &[Constraint]| -> Vec<Constraint> {
            let flip = |item: &Constraint| match item.form() {
                Form::Equal(left, right) => Constraint::equal(right.clone(), left.clone()),
                _ => item.clone(),
            };
            items.iter().rev().map(flip).collect()
        };
        let query = Query::check(&PROGRAM, &problem.givens, &problem.wanteds).unwrap();
        let under = |name: &&str| {
            Solver::with(&PROGRAM, Options::new().scheduler(scheduler(name).unwrap())).solve(&query)
        };
        let mut answers: Vec<Answer> = SCHEDULERS.iter().map(under).collect();
        answers.push(solve(&turn(&problem.givens), &turn(&problem.wanteds)));
        if !answers.iter().all(is_finite) {
            return TestResult::discard();
        }
        TestResult::from_bool(answers.iter().all(|it| it.verdict() == answers[0].verdict()))
    }
    check(4, 1500, property as fn(Problem) -> TestResult);
}

#[test]
fn printing_and_parsing_gives_the_same_type() {
    fn property(whole: Type, name: String) -> bool {
        let odd = Type::constructor(&format!("K{name}")).apply([
            Type::rigid(&name),
            Type::flexible(&name),
            Type::symbol(&name),
        ]);
        let whole = Type::function(Type::promoted_list([odd, Type::natural(7)]), whole);
        parse_type(&PROGRAM, &whole.to_string()) == whole
    }
    check(5, 1000, property as fn(Type, String) -> bool);
}

#[test]
fn a_reported_conflict_is_one_and_is_minimal() {
    fn property(problem: Problem) -> TestResult {
        let is_conflict =
            |answer: Answer| matches!(answer.verdict(), Verdict::Refuted | Verdict::Inconsistent);
        let query = Query::check(&PROGRAM, &problem.givens, &problem.wanteds).unwrap();
        let explanation = explain(&query, &Solver::new(&PROGRAM).solve(&query));
        let Some((givens, wanteds)) = explanation.conflict.map(|it| it.constraints()) else {
            return TestResult::discard();
        };
        let without = |items: &[Constraint], at: usize| [&items[..at], &items[at + 1..]].concat();
        let is_needed = (0..givens.len())
            .all(|at| !is_conflict(solve(&without(&givens, at), &wanteds)))
            && (0..wanteds.len()).all(|at| {
                let is_empty =
                    matches!(wanteds[at].form(), Form::Implication(it) if it.wanteds.is_empty());
                is_empty || !is_conflict(solve(&givens, &without(&wanteds, at)))
            });
        TestResult::from_bool(
            is_conflict(solve(&givens, &wanteds)) && is_needed && explanation.is_minimal,
        )
    }
    check(5, 500, property as fn(Problem) -> TestResult);
}

#[test]
fn the_solver_knows_all_that_the_wiki_page_does() {
    let mut decided = [0, 0];
    for Problem { givens, wanteds, .. } in problems(2000, Problem::open_equalities) {
        let (query, answer) =
            (Query::check(&PROGRAM, &givens, &wanteds).unwrap(), solve(&givens, &wanteds));
        for algorithm in [Algorithm::Page, Algorithm::PageSpecification] {
            let options =
                Options::new().algorithm(algorithm).budget(Budget::default().with_steps(20_000));
            let page = Solver::with(&PROGRAM, options).solve(&query);
            let is_allowed = match page.verdict() {
                Verdict::Proved => {
                    decided[0] += 1;
                    // Its unifier must leave nothing to do.
                    let solved: Vec<Constraint> = wanteds
                        .iter()
                        .map(|it| it.map_types(|side| apply(&page.unifier(), side)))
                        .collect();
                    let again = solve(&givens, &solved);
                    again.verdict() == Verdict::Proved
                        && again.unifier().is_empty()
                        && answer.verdict() == Verdict::Proved
                }
                Verdict::Refuted => {
                    decided[1] += 1;
                    answer.verdict() == Verdict::Refuted
                }
                verdict => verdict != Verdict::Inconsistent,
            };
            assert!(
                is_allowed || answer.verdict() == Verdict::Inconsistent,
                "{query}\n{algorithm:?}: {page}\n{answer}"
            );
        }
    }
    assert!(decided.iter().all(|&count| count > 200), "{decided:?}");
}
