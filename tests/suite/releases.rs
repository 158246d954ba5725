//! What each release wrote and offered still works. `releases` has files for each, with the
//! answers that it gave to them.

use tyfam::engine::{Expr, FxHashMap, Kind, Op, Rule, Rules, TermMap, Terms};
use tyfam::{Answer, Project, Solver, Source, verify};

use crate::support::files_under;

#[test]
fn saved_files_open_and_saved_evidence_verifies() {
    let mut count = 0;
    for file in files_under("releases").iter().filter(|it| it.extension().unwrap() == "fam") {
        let program = Project::new().load(Source::open(file).unwrap()).unwrap();
        let saved = std::fs::read_to_string(file.with_extension("jsonl")).unwrap();
        assert_eq!(saved.lines().count(), program.query_count());
        for (query, line) in program.queries().map(Result::unwrap).zip(saved.lines()) {
            let saved = Answer::from_json(&program, &serde_json::from_str(line).unwrap()).unwrap();
            verify(&query, &saved).unwrap_or_else(|invalid| panic!("{query}: {invalid}"));
            let answer = Solver::new(&program).solve(&query);
            let parts = |it: &Answer| (it.verdict(), it.unifier(), it.normal_form());
            assert_eq!(parts(&answer), parts(&saved), "{query}");
            count += 1;
        }
    }
    assert!(count >= 30);
}

/// The check of the API cannot see these, since they have left the reference.
#[test]
fn hidden_items_still_work() {
    let (mut terms, mut expr, mut map) = (Terms::new(), Expr::new(), TermMap::default());
    let (f, a) = (Op::new(Kind::Function, 0), terms.make(Op::new(Kind::Constructor, 1), &[]));
    let call = terms.make_from(f, &[0], &[a]);
    assert_eq!(expr.copy_with(&terms, call, &mut FxHashMap::default(), |op| op), 1);
    map.insert(call, 7);
    assert_eq!((map.get(call), map.get(a)), (Some(7), None));
    let rules: Rules = [Rule::new(&terms, call, a).unwrap()].into_iter().collect();
    assert!(rules.rivals(rules.of(f)[0]).is_empty() && Source::new("", "").check_size().is_ok());
}
