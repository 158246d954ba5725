//! The theories: their evidence when it is spoiled, and their place in the library.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use tyfam::{
    Answer, Budget, Constraint, Declarations, Options, Overlap, Program, Query, Session, Solver,
    Type, TypeRole, Verdict, explain, verify,
};

use crate::support::{case_program, certified, files_under};

const RULES: [&str; 19] = [
    "suppose",
    "generalise",
    "specialise",
    "literal",
    "typeable",
    "coerce-refl",
    "coerce-sym",
    "coerce-trans",
    "coerce-app",
    "unwrap",
    "lift",
    "project",
    "semiring",
    "linear",
    "antisymmetry",
    "contradiction",
    "order",
    "compare",
    "operation",
];

/// A step that claims something else, or rests on nothing.
fn spoiled(step: &Value) -> Vec<Value> {
    let (claim, mut all) = (step["args"][0].as_str().unwrap(), Vec::new());
    let mut with = |field: &str, change: &dyn Fn(&mut Vec<Value>)| {
        let mut step = step.clone();
        if let Some(list) = step.get_mut(field).and_then(Value::as_array_mut) {
            change(list);
            all.push(step);
        }
    };
    let falsehood = match claim.split(' ').next() {
        Some("Coercible") => "Coercible (Spoilt a) (Spoilt b)",
        Some("KnownNat") => "KnownNat spoilt",
        Some("Typeable") => "Typeable spoilt",
        _ => "(spoilt + 1 <=? 0) ~ True",
    };
    // From a contradiction, a sum gives anything.
    if !claim.starts_with("(1 <=? 0)") {
        with("args", &|args| args[0] = falsehood.into());
    }
    if step["rule"] != "suppose" {
        with("of", &Vec::clear);
    }
    all
}

#[test]
fn each_spoiled_step_is_refused() {
    let mut refused = BTreeSet::new();
    for path in ["cases/constraints", "cases/arithmetic"].into_iter().flat_map(files_under) {
        let program = case_program(&std::fs::read_to_string(&path).unwrap());
        for query in program.queries().map(Result::unwrap) {
            let honest = serde_json::to_value(certified(&program, &query, Options::new())).unwrap();
            for (at, step) in
                honest["evidence"]["steps"].as_array().into_iter().flatten().enumerate()
            {
                let Some(rule) = RULES.into_iter().find(|it| step["rule"] == *it) else { continue };
                for spoilt in spoiled(step) {
                    let mut forged = honest.clone();
                    forged["evidence"]["steps"][at] = spoilt.clone();
                    let objection = verify(&query, &Answer::from_json(&program, &forged).unwrap());
                    // Anything may be supposed. The fault shows where that is used.
                    let is_found =
                        objection.is_err_and(|it| rule == "suppose" || it.step == Some(at));
                    assert!(is_found, "{query}\n{step}\n{spoilt}");
                    refused.insert(rule);
                }
            }
        }
    }
    assert_eq!(refused, BTreeSet::from(RULES));
}

#[test]
fn a_forged_step_that_looks_right_is_refused() {
    let text = "import Data.Coerce\nimport GHC.TypeLits\nnewtype Tag a = Tag Int\nclass C a\n\
        type role Set nominal\ndata Set a = Set [a]";
    let program = Program::parse(text).unwrap().with_arithmetic();
    let step =
        |rule: &str, args: &[&str], of: &[u32]| json!({"rule": rule, "args": args, "of": of});
    let given = json!({"rule": "given", "index": 0});
    for (query, steps, words) in [
        ("|- C a", vec![step("suppose", &["C a"], &[])], "does not prove wanted"),
        (
            "C a |- (forall x. C x)",
            vec![
                given.clone(),
                step("suppose", &["()", "a"], &[]),
                step("generalise", &["(forall x. C x)"], &[1, 0]),
            ],
            "not new",
        ),
        (
            "Coercible (Tag a) (Tag b) |- Coercible a b",
            vec![given.clone(), step("project", &["Coercible a b", "0"], &[0])],
            "only a data type",
        ),
        (
            "Coercible a b |- Coercible (Set a) (Set b)",
            vec![given.clone(), step("lift", &["Coercible (Set a) (Set b)"], &[0])],
            "premises",
        ),
        ("|- (a - 1) + 1 ~ a", vec![step("semiring", &["((a - 1) + 1) ~ a"], &[])], "normal forms"),
        (
            "(2 <=? 2 * a) ~ True |- (2 <=? a) ~ True",
            vec![given.clone(), step("linear", &["(2 <=? a) ~ True", "2", "1"], &[0])],
            "do not add up",
        ),
        (
            "(a <=? b) ~ True |- (a + 1 <=? b) ~ True",
            vec![given.clone(), step("linear", &["((a + 1) <=? b) ~ True", "0", "0"], &[0])],
            "positive",
        ),
        (
            "(a <=? b) ~ True |- CmpNat a b ~ LT",
            vec![given.clone(), step("compare", &["CmpNat a b ~ LT"], &[0])],
            "another result",
        ),
        (
            "|- (a - b <=? a) ~ True",
            vec![step("operation", &["((a - b) <=? a) ~ True", "a - b"], &[])],
            "no law",
        ),
    ] {
        let query = Query::parse(&program, &format!("check q: {query}")).unwrap();
        let forged = json!({"name": "q", "verdict": "proved", "evidence": {"goals": [steps.len() - 1], "steps": steps}});
        let objection = verify(&query, &Answer::from_json(&program, &forged).unwrap()).unwrap_err();
        assert!(objection.message.contains(words), "{query}: {objection}");
    }
}

#[test]
fn arithmetic_is_no_evidence_without_its_flag() {
    let [plain, with] =
        [Program::parse("").unwrap(), Program::parse("").unwrap().with_arithmetic()];
    let [query, same] =
        [&with, &plain].map(|it| Query::parse(it, "check q: |- a + b ~ b + a").unwrap());
    let json = serde_json::to_value(certified(&with, &query, Options::new())).unwrap();
    let objection = verify(&same, &Answer::from_json(&plain, &json).unwrap()).unwrap_err();
    assert!(objection.message.contains("--arithmetic"), "{objection}");
}

#[test]
fn a_residual_that_is_a_variable_reads_back() {
    let program = Program::parse("class Holds c\ninstance c => Holds c").unwrap();
    let query = Query::parse(&program, "check q: |- Holds a").unwrap();
    let json = serde_json::to_value(certified(&program, &query, Options::new())).unwrap();
    assert_eq!(json["residual"], json!(["a"]));
    assert_eq!(verify(&query, &Answer::from_json(&program, &json).unwrap()), Ok(()));
}

#[test]
fn a_binding_is_reduced_after_later_ones() {
    let program = Program::parse("").unwrap();
    let query = Query::parse(&program, "check q: |- ?x ~ ?y + 4, ?y + 1 ~ 4").unwrap();
    for answer in [Solver::new(&program).solve(&query), certified(&program, &query, Options::new())]
    {
        assert_eq!(answer.unifier()[0].1, Type::natural(7));
    }
}

#[test]
fn a_session_has_every_theory() {
    let ([a, b, f, x], named) = (["a", "b", "f", "x"].map(Type::rigid), Type::constructor);
    let (show, int) = (|it: &Type| Constraint::class("Show", [it.clone()]), named("Int"));
    let coercible = |from: Type, to: Type| Constraint::class("Coercible", [from, to]);
    let program = Declarations::new()
        .import("Data.Coerce")
        .import("GHC.TypeLits")
        .class(&[], &show(&x), &[])
        .instance(&[show(&x)], &show(&Type::list(x.clone())))
        .overlapping(Overlap::Overlapping, &[], &show(&Type::list(int.clone())))
        .newtype(&named("Wrap").apply([x.clone()]), &Type::list(x.clone()))
        .data_with_roles("Map", &[TypeRole::Nominal, TypeRole::Representational])
        .build()
        .unwrap()
        .with_arithmetic();
    let (wrapped, list) = (named("Wrap").apply([a.clone()]), Type::list(a.clone()));
    let map = |key: &Type, value: &Type| named("Map").apply([key.clone(), value.clone()]);
    let identity = |it: &Type| Type::forall([it.clone()], Type::function(it.clone(), it.clone()));
    let (sum, unknown) =
        (|a: &Type, b: &Type| Type::family("+", [a.clone(), b.clone()]), Type::fresh());

    let mut session = Session::new(&program);
    session
        .assume(
            Constraint::quantified([x.clone()], &[], &show(&f.clone().apply([x.clone()]))).unwrap(),
        )
        .unwrap();
    for wanted in [
        show(&Type::list(int.clone())),
        show(&f.apply([int.clone()])),
        coercible(map(&int, &wrapped), map(&int, &list)),
        Constraint::equal(identity(&a), identity(&b)),
        Constraint::class("KnownNat", [Type::natural(3)]),
        Constraint::equal(sum(&unknown, &a), sum(&a, &b)),
    ] {
        session.want(wanted.clone()).unwrap();
        assert_eq!(session.simplify().verdict(), Verdict::Proved, "{wanted}");
    }
    assert_eq!(session.resolve(&unknown), b);

    let checkpoint = session.open();
    session.want(coercible(map(&wrapped, &int), map(&list, &int))).unwrap();
    assert_eq!(session.simplify().verdict(), Verdict::Stuck);
    session.rollback(checkpoint);
    let answer = session.simplify();
    assert!(answer.verdict() == Verdict::Proved && answer.warnings()[0].code == "arithmetic");
    let replayed = Program::parse(&session.query().dump()).unwrap().with_arithmetic();
    let query = replayed.queries().next().unwrap().unwrap();
    assert_eq!(certified(&replayed, &query, Options::new()).verdict(), Verdict::Proved);
}

#[test]
fn each_theory_says_what_it_waits_for() {
    let text = "import Data.Coerce\nimport Data.Typeable\nimport GHC.TypeLits\nclass C a\n\
        instance C [a]\ninstance {-# OVERLAPPING #-} C [Int]\nclass D a b\ninstance D Int b\ninstance D a Int";
    let (plain, with) =
        (Program::parse(text).unwrap(), Program::parse(text).unwrap().with_arithmetic());
    for (program, query, words) in [
        (&plain, "|- C [a]", "`C [Int]` could match too, depending on `a`"),
        (&plain, "|- D Int Int", "`D a Int` matches, but so does another"),
        (&plain, "|- (forall x. C x)", "for every type that it binds"),
        (&plain, "(forall x. C (f x)) |- C (?g a)", "a quantified given"),
        (&plain, "|- (forall x. x) ~ (forall x. Int)", "the bodies must be equal"),
        (&plain, "|- ?r ~ (forall x. x)", "with a `forall` in it"),
        (&plain, "|- Coercible Int Bool", "different representations"),
        (&plain, "|- KnownNat n", "`n` is not such a literal"),
        (&plain, "|- Typeable a", "`a` is not a constructor"),
        (&plain, "|- a + b ~ b + a", "only with `--arithmetic`"),
        (&with, "|- (a - 1) + 1 ~ a", "unless `1` is at most `a`"),
        (&with, "a + 1 <= b, b <= a |- a ~ c", "by adding inequalities"),
    ] {
        let query = Query::parse(program, &format!("check q: {query}")).unwrap();
        let explanation = explain(&query, &Solver::new(program).solve(&query)).to_string();
        assert!(explanation.contains(words), "{query}\n{explanation}");
    }
}

#[test]
fn each_theory_stops_at_the_budget() {
    let text = "import Data.Coerce\nnewtype Grow a = Grow (Grow [a])\nclass C a";
    let program = Program::parse(text).unwrap().with_arithmetic();
    let chain: String = (0..300).map(|n| format!("v{n} + 1 <= v{}, ", n + 1)).collect();
    for query in [
        "|- Coercible (Grow Int) Int",
        "(forall x. C [x] => C x) |- C Int",
        &format!("{chain} 1 <= v0 |- 301 <= v300"),
    ] {
        let query = Query::parse(&program, &format!("check q: {query}")).unwrap();
        let options = Options::new().budget(Budget::default().with_steps(10_000));
        assert_eq!(
            Solver::with(&program, options).solve(&query).verdict(),
            Verdict::Limit,
            "{query}"
        );
    }
}
