use std::path::{Path, PathBuf};

use quickcheck::{Gen, QuickCheck, Testable};
use tyfam::{Answer, Options, Program, Query, Solver, Type, verify};

pub fn files_under(directory: &str) -> Vec<PathBuf> {
    let (mut stack, mut files) =
        (vec![Path::new(env!("CARGO_MANIFEST_DIR")).join(directory)], vec![]);
    while let Some(path) = stack.pop() {
        match path.read_dir() {
            Ok(entries) => stack.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => files.push(path),
        }
    }
    files.sort();
    files
}

/// The program of a file under `cases`.
pub fn case_program(text: &str) -> Program {
    let program = Program::parse(text).unwrap();
    if text.contains("-- flags: --arithmetic") { program.with_arithmetic() } else { program }
}

/// Runs a property on seeded inputs of about this size.
pub fn check(size: usize, tests: u64, property: impl Testable) {
    let runner = QuickCheck::new().rng(Gen::from_size_and_seed(size, 2026));
    runner.tests(tests).max_tests(20 * tests).min_tests_passed(tests).quickcheck(property);
}

/// Answers a query, and fails unless the evidence checks.
pub fn certified<'p>(program: &'p Program, query: &Query<'p>, options: Options<'p>) -> Answer<'p> {
    let answer = Solver::with(program, options.evidence(true)).solve(query);
    let mut json = String::new();
    answer.write_json(&mut json);
    let parsed: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(serde_json::to_string(&answer).unwrap(), parsed.to_string());
    if let Err(invalid) = verify(query, &answer) {
        assert_eq!(answer.verdict(), tyfam::Verdict::Limit, "{query}\n{answer}\n{invalid}");
    }
    answer
}

/// What the command would print for a file.
pub fn answers(text: &str) -> String {
    let program = Program::parse(text).unwrap();
    let answer = |query: Result<Query, _>| Solver::new(&program).solve(&query.unwrap()).to_string();
    program.queries().map(answer).collect::<Vec<_>>().join("\n")
}

pub fn parse_type(program: &Program, text: &str) -> Type {
    Query::parse_reduce(program, text).unwrap().target().unwrap()
}

pub fn apply(bindings: &[(Type, Type)], whole: &Type) -> Type {
    whole.substitute(|it| {
        bindings.iter().find(|binding| binding.0 == *it).map(|binding| binding.1.clone())
    })
}
