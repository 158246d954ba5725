//! Evidence that the solver never wrote: none of it may get a false answer past the checker.

use quickcheck::Gen;
use serde_json::{Value, json};
use tyfam::engine::generate::below;
use tyfam::{Answer, Options, Program, Query, Verdict, verify};
use tyfam_tests::forge::{self, DECLARATIONS, Forger};

use crate::support::certified;

/// The checker's objection to an answer, if it has one.
fn objection(query: &str, verdict: &str, mut answer: Value) -> Option<String> {
    static PROGRAM: std::sync::LazyLock<Program> =
        std::sync::LazyLock::new(|| Program::parse(DECLARATIONS).unwrap());
    let query = Query::parse(&PROGRAM, &format!("check q: {query}")).unwrap();
    (answer["name"], answer["verdict"]) = ("q".into(), verdict.into());
    verify(&query, &Answer::from_json(&PROGRAM, &answer).unwrap()).err().map(|it| it.to_string())
}

#[track_caller]
fn refuses(query: &str, verdict: &str, answer: Value, words: &str) {
    let objection = objection(query, verdict, answer);
    assert!(objection.as_ref().is_some_and(|it| it.contains(words)), "{query}: {objection:?}");
}

fn conflict(steps: Value) -> Value {
    json!({"evidence": {"conflict": steps.as_array().unwrap().len() - 1, "steps": steps}})
}

fn wanted(scope: u32) -> Value {
    json!({"rule": "wanted", "scope": scope, "index": 0})
}

#[test]
fn an_endless_equation_is_no_contradiction() {
    let up = json!({"rule": "axiom", "family": "Up", "index": 0, "args": []});
    let given = json!({"rule": "given", "index": 0});
    refuses("|- Int ~ Int", "inconsistent", conflict(json!([up])), "no constraint");
    let idle = json!([given, up, {"rule": "trans", "of": [0, 1]}]);
    refuses("Up ~ Up |-", "inconsistent", conflict(idle), "no normal form");
    refuses("|- Up ~ Next Up", "refuted", conflict(json!([wanted(0)])), "no normal form");
    // `UpAt a` has a normal form, until the given is used.
    let through_a_given = json!([
        given,
        {"rule": "family", "family": "UpAt", "of": [0]},
        {"rule": "axiom", "family": "UpAt", "index": 0, "args": []},
        {"rule": "refl", "type": "Next"},
        {"rule": "sym", "of": [1]},
        {"rule": "app", "of": [3, 4]},
        {"rule": "trans", "of": [1, 2, 5]},
    ]);
    refuses("a ~ Int |-", "inconsistent", conflict(through_a_given), "no normal form");
    assert_eq!(objection("|- a ~ (a, Up)", "refuted", conflict(json!([wanted(0)]))), None);
}

#[test]
fn a_wanted_stays_under_a_hidden_equality() {
    let steps =
        json!([wanted(1), wanted(2), {"rule": "sym", "of": [0]}, {"rule": "trans", "of": [2, 1]}]);
    let query = |given: &str| {
        format!(
            "|- {{ {} |- a ~ Int }}, {{ {} |- a ~ Bool }}",
            given.replace('T', "Int"),
            given.replace('T', "Bool")
        )
    };
    for given in ["Alike a T", "(a ~ T, Eq a)", "Both a T", "Is a T", "c a T"] {
        refuses(&query(given), "refuted", conflict(steps.clone()), "two scopes");
    }
    assert_eq!(objection(&query("Eq T"), "refuted", conflict(steps)), None);
}

#[test]
fn a_conflict_in_a_branch_that_may_be_dead_refutes_nothing() {
    for givens in [
        "Int ~ Bool",
        "a ~ [a]",
        "F [a] ~ Int, Alike a Bool",
        "?x ~ Int",
        "b ~ Bool",
        "c Bool, c ~ (~) Int",
    ] {
        let query = format!("b ~ Int |- {{ {givens} |- Int ~ Bool }}");
        refuses(&query, "refuted", conflict(json!([wanted(1)])), "inconsistent");
    }
    assert_eq!(
        objection("|- { a ~ Int |- Int ~ Bool }", "refuted", conflict(json!([wanted(1)]))),
        None
    );
    let idle = json!([wanted(0), {"rule": "given", "scope": 1, "index": 0}, {"rule": "trans", "of": [0, 1]}]);
    refuses("|- Int ~ Int, { Int ~ Bool |- }", "refuted", conflict(idle), "inaccessible");
}

#[test]
fn the_superclass_of_a_wanted_refutes_nothing() {
    let steps = json!([wanted(0), {"rule": "superclass", "index": 0, "of": [0]}]);
    refuses("|- Alike Char Int", "refuted", conflict(steps), "need not hold");
}

#[test]
fn a_residual_keeps_its_variables_in_their_scopes() {
    let stuck = |residual: &str, scope: u32| {
        let outward = (1..=scope)
            .rev()
            .zip(0..)
            .map(|(scope, of)| json!({"rule": "implication", "scope": scope, "of": [of]}));
        let steps: Vec<Value> = [json!({"rule": "residual", "index": 0, "scope": scope})]
            .into_iter()
            .chain(outward)
            .collect();
        json!({"residual": [residual], "evidence": {"steps": steps, "goals": [scope]}})
    };
    let query = "|- { forall b. |- b ~ Int }";
    refuses(query, "stuck", stuck("b ~ Int", 1), "outside the implication");
    refuses(query, "stuck", stuck("{ forall b. b ~ Int |- b ~ Int }", 1), "do not hold here");
    assert_eq!(objection(query, "stuck", stuck("{ forall b. |- b ~ Int }", 1)), None);
    refuses("|- { |- ?x ~ a }", "stuck", stuck("{ |- exists ?x. ?x ~ a }", 1), "from outside");
    let query = "|- { |- exists ?x. { forall b. |- ?x ~ b } }";
    refuses(query, "stuck", stuck("{ forall b. |- exists ?x. ?x ~ b }", 2), "further in");
    let mut unapplied = stuck("a ~ ?x", 0);
    unapplied["unifier"] = json!({"?x": "Int"});
    refuses("|- a ~ ?x", "stuck", unapplied, "not applied");
}

#[test]
fn nothing_that_the_checker_accepts_contradicts_the_solver() {
    let (program, mut random) =
        (Program::parse(DECLARATIONS).unwrap(), Gen::from_size_and_seed(4, 2026));
    let (mut accepted, mut refused) = (std::collections::HashMap::new(), 0);
    for _ in 0..4000 {
        let query = Query::parse(&program, &forge::query(&mut random)).unwrap();
        let honest = certified(&program, &query, Options::new());
        let mut forger = Forger::new(&query);
        (0..60 + below(&mut random, 200)).for_each(|_| forger.step(&mut random));
        for json in forger.answers() {
            let forged = Answer::from_json(&program, &json).unwrap();
            if verify(&query, &forged).is_err() {
                refused += 1;
                continue;
            }
            *accepted.entry(forged.verdict()).or_insert(0) += 1;
            // The solver may lack a refutation that only an endless equation stood in the way of.
            let is_unsure = honest.warnings().iter().any(|it| it.code == "loopy");
            let agrees = match (forged.verdict(), honest.verdict()) {
                (_, Verdict::Inconsistent | Verdict::Limit) => true,
                (Verdict::Refuted, Verdict::Stuck) => is_unsure,
                (claimed, found) => claimed == found,
            };
            assert!(agrees, "{query}\n{honest}\n{json}");
        }
    }
    assert!(
        refused > 2000 && accepted.len() == 3 && accepted.values().all(|&it| it > 100),
        "{refused} {accepted:?}"
    );
}
