//! Slips of the pen: none may change a meaning without a word, and an error names its cause.

use itertools::Itertools;
use tyfam::{Constraint, Declarations, Family, Program, Query, Solver, Type, Verdict, explain};

const FILE: &str =
    "type family Elem c\ntype instance Elem [x] = x\nclass Render a\ntype family Add a b\n";

/// The error, or else every warning and explanation.
fn remarks(text: &str) -> String {
    let all = Program::parse(&format!("{FILE}{text}")).and_then(|program| {
        let mut lines = program.warnings().iter().map(|it| it.to_string()).collect_vec();
        for query in program.queries() {
            let (query, mut solver) = (query?, Solver::new(&program));
            let answer = solver.solve(&query);
            lines.extend(answer.warnings().iter().map(|it| format!("{}: {}", it.code, it.message)));
            lines.extend(
                (answer.verdict() == Verdict::Stuck).then(|| explain(&query, &answer).to_string()),
            );
        }
        Ok(lines.join("\n"))
    });
    all.unwrap_or_else(|error| format!("error: {error}"))
}

#[test]
fn a_slip_gets_a_word() {
    for (text, words) in [
        (
            "reduce q: Elme [Int]",
            "name: `Elme` is not declared, so it is a new constructor; did you mean `Elem`?",
        ),
        ("check q: |- Rendr Int", "did you mean `Render`?"),
        ("type instance Elem (Maybe a) = Ad a a", "<text>:5:32: `Ad`"),
        ("reduce q: CmpNta 1 2", "did you mean `CmpNat`?"),
        ("reduce q: 3 − 1", "did you mean `-`?"),
        ("reduce q: 1.5", "no fractions"),
        ("reduce q: a ++ b", "`++` is not declared"),
        ("reduce q: Elem String", "`[Char]`"),
        ("check q: |- Int == Int", "written with `~`"),
        ("check q: |-\ncheck q: |-", "two queries have the name `q`"),
        ("data T = A\n  check q: |- A ~ B", "start it in column 1"),
    ] {
        assert!(remarks(text).contains(words), "{text}: {}", remarks(text));
    }
}

#[test]
fn a_new_constructor_gets_none() {
    for text in [
        "reduce q: '(Elm, Ad, Odd a b c, 'Elme a, Elem2 a, a :+ b, Left a)",
        "data Elme a\nreduce q: Elme a",
    ] {
        assert_eq!(remarks(text), "", "{text}");
    }
}

#[test]
fn an_error_names_its_cause() {
    for (text, words) in [
        ("check: |-", "the query's name"),
        ("type T = Int\n  reduce q: T", "start it in column 1"),
        ("type family F a where\nF a = a", "must be indented"),
        ("type family F a\n  F a = a", "`where`"),
        ("type instance Elem a b = a", "takes 1 argument"),
        ("type instance Elem ’[] = Int", "curly quote"),
        ("reduce q: Elem ’[]", "curly quote"),
    ] {
        let found = remarks(text);
        assert!(found.starts_with("error: ") && found.contains(words), "{text}: {found}");
    }
}

#[test]
fn a_stuck_constraint_shows_how_it_arose() {
    let found = remarks("instance Render a => Render [a]\ncheck q: |- Render [[Int]]");
    assert!(
        found.contains("`Render [Int]` (<text>:5:") && found.contains("`Render [[Int]]`"),
        "{found}"
    );
    let found = remarks("class Has c e | c -> e\ninstance Has [x] x\ncheck q: |- Has [Int] Bool");
    assert!(found.contains("dependency, the instance for `[Int]` determines `Int`"), "{found}");
}

#[test]
fn a_long_conflict_is_still_minimal() {
    let links = (0..3000).map(|n| format!("?x{n} ~ ?x{}, ?y{n} ~ ?x{n}", n + 1)).join(", ");
    let program =
        Program::parse(&format!("check q: |- ?x0 ~ Int, {links}, ?x3000 ~ Bool")).unwrap();
    let query = program.queries().next().unwrap().unwrap();
    let explanation = explain(&query, &Solver::new(&program).solve(&query));
    assert_eq!((explanation.culprits.len(), explanation.is_minimal), (3002, true));
}

#[test]
fn a_constructor_value_stays_one_beside_a_family() {
    let (f, namesake) = (Family::new("F", 0), Type::constructor("F"));
    let mut declarations = Declarations::new();
    declarations.closed(&f, &[], [(f.apply([]), namesake.clone())]);
    for program in [declarations.build(), Program::parse(&declarations.to_string())] {
        let program = program.unwrap();
        let answer = Solver::new(&program).solve(&Query::reduce(&program, &f.apply([])).unwrap());
        assert_eq!(answer.normal_form(), Some(namesake.clone()));
    }
}

#[test]
fn an_error_in_declarations_points_to_what_the_caller_wrote() {
    let (f, a) = (Family::new("F", 1), Type::rigid("a"));
    let mut declarations = Declarations::new();
    declarations.open(&f, &[]).text("type instance F Int = Int");
    let error =
        declarations.clone().equation(f.apply([a.clone()]), Type::rigid("b")).build().unwrap_err();
    assert_eq!(
        error.to_string(),
        "the variable `b` is on the right, but not on the left, in `type instance F a = b`"
    );
    let error =
        declarations.clone().instance(&[], &Constraint::class("C", [a])).build().unwrap_err();
    assert!(error.places.is_empty(), "{error}");
    let error = declarations.text("\ntype instance G = Int").build().unwrap_err();
    assert_eq!(error.to_string(), "<declarations>:2:15: `G` is not a declared family");
}

#[test]
fn a_surrogate_is_a_character() {
    let program = Program::parse(r#"reduce q: ConsSymbol (NatToChar 55296) "1""#).unwrap();
    let answer = Solver::new(&program).solve(&program.queries().next().unwrap().unwrap());
    let again = Query::reduce(&program, &answer.normal_form().unwrap()).unwrap();
    assert_eq!(again.to_string(), r#"reduce query: "\55296\&1""#);
}
