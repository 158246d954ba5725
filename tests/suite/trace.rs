//! The trace names each step as the wiki page does.

use tyfam::{Options, Program, Query, Solver, list_evidence};

const DECLARATIONS: &str = "\
type family F a
type instance F Int = [Int]
type instance F [x] = x
type family Length xs where
  Length '[] = 0
  Length (_ ': xs) = 1 + Length xs";

/// The lines of the trace, and the evidence in words.
fn trace(query: &str) -> (Vec<String>, String) {
    let (program, mut lines) = (Program::parse(DECLARATIONS).unwrap(), Vec::new());
    let query = Query::parse(&program, &format!("check q: {query}")).unwrap();
    let options =
        Options::new().evidence(true).trace(|rule, text| lines.push(format!("{rule}: {text}")));
    let evidence = list_evidence(&query, &Solver::with(&program, options).solve(&query)).unwrap();
    (lines, evidence)
}

fn substitutions(query: &str) -> Vec<String> {
    trace(query).0.into_iter().filter(|line| line.starts_with("Subst")).collect()
}

#[test]
fn each_substitution_has_the_pages_name() {
    assert_eq!(substitutions("|- F ?d ~ [?d], F ?d ~ [Int]")[0], "SubstFam: [?d] ~ [Int]");
    assert_eq!(substitutions("a ~ [b], a ~ c |- c ~ [b]"), ["SubstVarVar: [b] ~ c"]);
    assert_eq!(substitutions("F a ~ c, a ~ [b] |-")[0], "SubstVarFam: F a ~ F [b]");
}

#[test]
fn no_substitution_applies_to_one_equality_or_to_a_right_side() {
    assert_eq!(substitutions("|- [a] ~ [?x]"), [""; 0]);
    assert_eq!(substitutions("F x ~ a, a ~ Int |-"), [""; 0]);
}

#[test]
fn a_literal_is_not_spelled_as_a_call_that_equals_it() {
    let (lines, evidence) = trace("|- Length '[a, b] + ?n ~ 5");
    assert!(!(lines.concat() + &evidence).contains("Length '[b] + Length"), "{lines:?}{evidence}");
}
