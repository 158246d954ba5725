//! Each query in `cases` is followed by `-- => ` and its right answer: the verdict (`a|b` where
//! either will do) or a normal form, then any of `?x := T`, `free ?x`, `residual N` and
//! `warning CODE` or `no-warning CODE`, with `;` between them. A file may have the line
//! `-- flags: --arithmetic`.

use tyfam::engine::{SCHEDULERS, scheduler};
use tyfam::{Answer, Options, Program, Query, Solver, Type, Verdict, explain};

use crate::support::{apply, case_program, certified, files_under, parse_type};

fn normal_form(program: &Program, whole: &Type) -> Option<Type> {
    Solver::new(program).solve(&Query::reduce(program, whole).unwrap()).normal_form()
}

fn holds(program: &Program, query: &Query, answer: &Answer, claim: &str) -> bool {
    let unifier = answer.unifier();
    if let Some((variable, value)) = claim.split_once(":=") {
        let [variable, value] =
            [variable, value].map(|it| apply(&unifier, &parse_type(program, it)));
        let same = tyfam::Constraint::equal(variable, value);
        let check = Query::check(program, &query.constraints().0, &[same]).unwrap();
        let check = Solver::new(program).solve(&check);
        let binds_only_made_up =
            check.unifier().iter().all(|it| it.0.to_string()[1..].parse::<u32>().is_ok());
        return check.verdict() == Verdict::Proved && binds_only_made_up;
    }
    match claim.split_once(' ') {
        Some(("free", variable)) => unifier.iter().all(|it| it.0.to_string() != variable),
        Some(("residual", count)) => answer.residual().len().to_string() == count,
        Some(("warning", code)) => answer.warnings().iter().any(|it| it.code == code),
        Some(("no-warning", code)) => answer.warnings().iter().all(|it| it.code != code),
        _ if answer.verdict() == Verdict::Reduced => {
            answer.normal_form() == normal_form(program, &parse_type(program, claim))
        }
        _ => claim.split('|').any(|verdict| verdict == answer.verdict().name()),
    }
}

fn run(directory: &str) {
    let (mut failures, mut count) = (Vec::new(), 0);
    for path in files_under(directory) {
        let text = std::fs::read_to_string(&path).unwrap();
        let program = case_program(&text);
        let expectations: Vec<&str> =
            text.lines().filter_map(|line| Some(line.split_once("-- => ")?.1)).collect();
        assert_eq!(expectations.len(), program.query_count(), "{path:?}");
        for (query, expected) in program.queries().map(Result::unwrap).zip(expectations) {
            // A query that runs out of budget does so under any scheduler, and takes long.
            for name in &SCHEDULERS[..if expected.contains("limit") { 1 } else { SCHEDULERS.len() }]
            {
                let answer =
                    certified(&program, &query, Options::new().scheduler(scheduler(name).unwrap()));
                if !expected.split(';').all(|claim| holds(&program, &query, &answer, claim.trim()))
                {
                    failures.push(format!("{path:?}, {name}: expected {expected}, got {answer}"));
                }
                if *name == SCHEDULERS[0]
                    && matches!(answer.verdict(), Verdict::Stuck | Verdict::Refuted)
                {
                    assert_ne!(explain(&query, &answer).to_string(), "", "{query}");
                }
            }
            count += 1;
        }
    }
    assert!(count > 0 && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn core() {
    run("cases/core");
}

#[test]
fn closed_families_and_literals() {
    run("cases/haskell");
}

#[test]
fn classes_and_implications() {
    run("cases/classes");
}

#[test]
fn the_other_constraints() {
    run("cases/constraints");
}

#[test]
fn arithmetic() {
    run("cases/arithmetic");
}

#[test]
fn what_counts_as_a_conflict() {
    run("cases/conflicts");
}
