//! Each line `-- >>> TYPE` of a module in `modules` is followed by `-- ` and the normal form, and
//! each line `-- >>> :kind TYPE` by the kind.

use std::path::Path;

use itertools::Itertools;
use tyfam::{Answer, Options, Program, Project, Query, Source, verify};

use crate::support::{answers, certified, files_under};

fn load(name: &str, text: &str) -> Program {
    let find = |module: &str| {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("modules");
        let path = root.join(module.replace('.', "/") + ".hs");
        Some(Source::new(path.to_string_lossy(), std::fs::read_to_string(&path).ok()?))
    };
    Program::load(Source::new(name, text), find).unwrap()
}

#[test]
fn modules_reduce_as_in_ghci() {
    let (mut failures, mut count) = (Vec::new(), 0);
    for path in files_under("modules") {
        let text = std::fs::read_to_string(&path).unwrap();
        let program = load(&path.to_string_lossy(), &text);
        for (question, expected) in text.lines().tuple_windows() {
            let Some(target) = question.strip_prefix("-- >>> ") else { continue };
            let found = match target.strip_prefix(":kind ") {
                Some(target) => program.kind_of(target).unwrap().kind,
                None => {
                    let query = Query::parse_reduce(&program, target).unwrap();
                    let answer = certified(&program, &query, Options::new());
                    assert!(answer.warnings().iter().all(|it| it.code != "kind"), "{answer}");
                    answer.normal_form_text().unwrap()
                }
            };
            failures.extend(
                (found != expected[3..]).then(|| format!("{path:?}: {target} gave {found}")),
            );
            count += 1;
        }
    }
    assert!(count > 20 && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_fam_file_asks_about_a_module() {
    let program = load("ask.fam", "import Shapes.List\ncheck q: |- Length '[a, b] + ?n ~ 5");
    let answer = certified(&program, &program.queries().next().unwrap().unwrap(), Options::new());
    assert_eq!(answer.to_string(), "q: proved\n  ?n := 3");
}

#[test]
fn a_missing_module_is_opaque_with_one_warning() {
    let program = load(
        "M.hs",
        "import Gone\nimport Gone (X)\ntype family F a where { F Int = Int; F a = Bool }\ntype T = F X",
    );
    assert_eq!(program.warnings().len(), 1);
    let answer = certified(&program, &Query::parse_reduce(&program, "T").unwrap(), Options::new());
    assert_eq!(answer.normal_form_text().unwrap(), "F X");
}

#[test]
fn a_stuck_family_names_the_equation_that_blocks_it() {
    let program = load("M.hs", "type family F a b where\n  F a Int = Int\n  F a b = Bool");
    let query = Query::parse_reduce(&program, "F Int x").unwrap();
    let text = tyfam::explain(&query, &certified(&program, &query, Options::new())).to_string();
    assert!(text.contains("argument 2") && text.contains("M.hs:2:3"), "{text}");
}

#[test]
fn a_stuck_family_shows_the_kind_that_blocks_it() {
    let program = load("ask.fam", "import Kinds\nimport Data.Proxy");
    for (target, expected) in [
        ("Listed (Proxy 1)", "it needs `Type`, where `1` has `Nat`"),
        ("Measure Maybe", "it needs `Symbol`, where `Measure Maybe` has `Type -> Type`"),
        ("Name (Show Int)", "`Constraint` is neither `Type` nor apart from it"),
    ] {
        let query = Query::parse_reduce(&program, target).unwrap();
        let text = tyfam::explain(&query, &certified(&program, &query, Options::new())).to_string();
        assert!(text.contains(expected), "{text}");
    }
}

#[test]
fn evidence_with_kinds_reads_back_and_cannot_change_them() {
    let program = load("ask.fam", "import Kinds\nimport Data.Proxy\nimport GHC.Exts");
    for target in [
        "'[Name 1, Name (Show Int)]",
        "Listed (Proxy (Listed [Int]))",
        "Start 'True",
        "Layout Int",
        "KindOf 'Nothing",
    ] {
        let query = Query::parse_reduce(&program, target).unwrap();
        let json = serde_json::to_string(&certified(&program, &query, Options::new())).unwrap();
        let check = |json: &str| {
            let answer = Answer::from_json(&program, &serde_json::from_str(json).unwrap());
            answer
                .map_err(|it| it.to_string())
                .and_then(|it| verify(&query, &it).map_err(|it| it.to_string()))
        };
        assert_eq!(check(&json), Ok(()), "{json}");
        assert!(
            check(&json.replace(":: ", ":: Maybe ").replace("\"args\":[\"", "\"args\":[\"Maybe "))
                .is_err(),
            "{json}"
        );
        assert!(check(&json.replacen("\"type\":\"", "\"type\":\"Maybe ", 1)).is_err(), "{json}");
    }
}

#[test]
fn a_type_error_is_rendered() {
    let text = r#"reduce q: TypeError (Text "no " :<>: ShowType [Int] :$$: Text "here")"#;
    let program = Program::parse(text).unwrap();
    let answer = certified(&program, &program.queries().next().unwrap().unwrap(), Options::new());
    assert_eq!(answer.warnings()[0].message, "no [Int]\nhere");
    assert!(answers(text).contains("TypeError"));
}

#[test]
fn constraints_about_imported_names_have_kinds() {
    let queries = "\
check chosen: |- Name Maybe ~ ?x, Listed (Proxy a) ~ [a], Inside ('Boxed 1) ~ ?y
check stuck: |- Listed (Proxy 1) ~ ?x, ?x ~ [Int]
check given: t ~ Proxy (n :: Nat) |- Sized t ~ True
check clash: |- Name 1 ~ \"type\"
check by-kind: |- f (a :: Nat) ~ [Listed [Int]]
check flexible: |- Name ?x ~ \"number\"
check class: |- Measured \"a\", Each Measured '[True, False], Counted \"a\" 0
check no-instance: |- Measured 1
check superclass: Optional (a :: Nat), Counted b 1 |- Measure a ~ Maybe Nat, Measured b
check in-a-tuple: |- (Name 1 ~ ?x, Each Measured '[\"a\"])
check inner: |- { forall b. t ~ Maybe b |- Sized t ~ False }";
    let text = format!("import Kinds\nimport Data.Proxy\nimport GHC.TypeLits\n{queries}");
    let program = load("ask.fam", &text);
    let answer = |query: Result<Query, _>| {
        let query = query.unwrap();
        let answer = certified(&program, &query, Options::new());
        let json = serde_json::to_value(&answer).unwrap();
        assert_eq!(verify(&query, &Answer::from_json(&program, &json).unwrap()), Ok(()), "{json}");
        assert!(answer.warnings().is_empty() && json["evidence"]["kinded"].is_object(), "{json}");
        assert!(!tyfam::explain(&query, &answer).to_string().contains('@'));
        answer.to_string().replace("\n  ", "; ")
    };
    let expected = [
        "chosen: proved; ?x := \"other\"; ?y := Nat",
        "stuck: stuck; ?x := [Int]; unsolved: Listed (Proxy 1) ~ [Int]",
        "given: proved",
        "clash: refuted",
        "by-kind: refuted",
        "flexible: stuck",
        "class: proved",
        "no-instance: stuck; unsolved: Measured 1",
        "superclass: proved",
        "in-a-tuple: proved; ?x := \"number\"",
        "inner: proved",
    ];
    for (found, expected) in program.queries().map(answer).zip_eq(expected) {
        assert!(found.starts_with(expected), "{found}");
    }
}

#[test]
fn a_query_that_cannot_have_kinds_declines_or_warns() {
    let text = "import Kinds\nimport Data.Proxy\ntype family Own a where Own a = a";
    let program = load("ask.fam", text);
    for (target, expected, warns) in [
        ("Own (Name 1)", "NeedsKind.Name 1", true),
        ("Own (Listed (Maybe Int))", "[Int]", false),
        ("Own (Listed (Proxy 1))", "[1]", true),
        ("Listed Maybe", "Listed Maybe", true),
    ] {
        let answer =
            certified(&program, &Query::parse_reduce(&program, target).unwrap(), Options::new());
        let found = (
            answer.normal_form_text().unwrap(),
            answer.warnings().iter().any(|it| it.code == "kind"),
        );
        assert_eq!(found, (expected.to_owned(), warns), "{target}");
    }
}

#[test]
fn a_fam_file_may_ask_for_kinds() {
    let text = "type family Sort (a :: k) :: Symbol\ntype instance Sort (a :: Nat) = \"number\"\n\
                type instance Sort (a :: Bool) = \"truth\"\ncheck q: |- Sort True ~ ?x";
    assert!(Program::parse(text).is_err());
    let program = Project::new().kinds(true).load(Source::new("own.fam", text)).unwrap();
    let answer = certified(&program, &program.queries().next().unwrap().unwrap(), Options::new());
    assert_eq!(answer.to_string(), "q: proved\n  ?x := \"truth\"");
    assert_eq!(program.kind_of("Sort").unwrap().kind, "k -> Symbol");
}

#[test]
fn a_declaration_with_no_kind_costs_only_itself() {
    let text = "data Knot a = Knot (a a)\ntype family F a where { F Int = Maybe Maybe; F a = a }\ntype G a = [a]";
    let program = load("M.hs", text);
    let warnings = program.warnings().iter().join("\n");
    assert!(
        warnings.contains("M.hs:1:6")
            && warnings.contains("contain itself")
            && warnings.contains("M.hs:2:"),
        "{warnings}"
    );
    let codes = |target| {
        let answer =
            certified(&program, &Query::parse_reduce(&program, target).unwrap(), Options::new());
        answer.warnings().iter().map(|it| it.code).collect_vec()
    };
    assert_eq!((codes("G Int"), codes("F Int")), (vec![], vec!["kind"]));
    assert_eq!(program.kind_of("Knot").map(|it| it.warnings.len()).unwrap_or(1), 1);
}

#[test]
fn a_session_says_when_kinds_could_matter() {
    let program = load("ask.fam", "import Kinds\nimport Data.Proxy");
    let (_, wanteds) =
        Query::parse_wanteds(&program, &[], "Listed (Proxy 1) ~ ?x").unwrap().constraints();
    let mut session = tyfam::Session::new(&program);
    let checkpoint = session.open();
    session.want(wanteds[0].clone()).unwrap();
    assert_eq!(session.simplify().warnings()[0].code, "kind");
    assert_eq!(
        tyfam::Solver::new(&program).solve(&session.query()).to_string(),
        "query: proved\n  ?x := Listed (Proxy 1)"
    );
    session.rollback(checkpoint);
    assert!(session.solve().warnings().is_empty());
}

#[test]
fn an_instance_keeps_its_number_when_an_earlier_one_needs_an_inferred_kind() {
    let program = load("ask.fam", "import Kinds\ntype family Own a where Own a = a");
    let answer = certified(
        &program,
        &Query::parse_reduce(&program, "Last [Own a]").unwrap(),
        Options::new(),
    );
    assert!(serde_json::to_string(&answer).unwrap().contains(r#""family":"Last","index":1"#));
}
