//! Type inference for a language with let-polymorphism, GADTs, classes and associated types.

mod checker;
mod language;

use checker::Checker;
use language::Expr::{Apply, Case, Lambda, Let, Var};
use language::{Branch, DECLARATIONS, Expr, Name, Scheme, arrows, forall, term_of};
use tyfam::{Program, Type};

fn call<const N: usize>(function: Name, args: [Expr; N]) -> Expr {
    args.into_iter().fold(Var(function), |function, arg| Apply(function.into(), arg.into()))
}

fn lambda(name: Name, body: Expr) -> Expr {
    Lambda(name, body.into())
}

fn define(name: Name, signature: Option<Scheme>, bound: Expr, body: Expr) -> Expr {
    Let(name, signature, bound.into(), body.into())
}

/// `eval :: Term a -> a`, with this result for `Number n`, applied to `Same (Number one) ..`.
fn evaluator(for_number: Expr) -> Expr {
    let (a, eval) = (Type::rigid("a"), |name: Name| call("eval", [Var(name)]));
    let signature = Some(forall(&[&a], &[], arrows([&term_of(&a)], &a)));
    let same = Branch("Same", vec!["x", "y"], call("equal", [eval("x"), eval("y")]));
    let branches = vec![Branch("Number", vec!["n"], for_number), same];
    let number = || call("Number", [Var("one")]);
    let body = call("eval", [call("Same", [number(), number()])]);
    define("eval", signature, lambda("t", Case(Var("t").into(), branches)), body)
}

/// Programs, each with its type or with words from its error.
fn programs() -> Vec<(&'static str, Expr, Result<&'static str, &'static str>)> {
    let both = |f: Name| call("pair", [call(f, [Var("one")]), call(f, [Var("true")])]);
    let identity = || lambda("x", Var("x"));
    let starts_with =
        || lambda("c", lambda("x", call("equal", [call("first", [Var("c")]), Var("x")])));
    let ask = |x: Name| {
        define("f", None, starts_with(), call("f", [call("single", [Var("one")]), Var(x)]))
    };
    let (a, leak) = (Type::rigid("a"), Branch("Same", vec!["x", "y"], Var("x")));
    let too_general = forall(&[&a], &[], arrows([&a], &Type::constructor("Bool")));
    let matching = |branch: Branch| lambda("t", Case(Var("t").into(), vec![branch]));
    let reflexive = || lambda("x", call("equal", [Var("x"), Var("x")]));
    vec![
        ("a let is polymorphic", define("f", None, identity(), both("f")), Ok("(Int, Bool)")),
        ("a lambda is not", lambda("f", both("f")), Err("an application")),
        ("nor is a let of one", lambda("g", define("f", None, Var("g"), both("f"))), Err("`Int`")),
        ("no infinite type", lambda("f", call("f", [Var("f")])), Err("an application")),
        ("a context is inferred", define("f", None, reflexive(), both("f")), Ok("(Bool, Bool)")),
        ("a missing instance", call("equal", [identity(), identity()]), Err("cannot show Eq")),
        (
            "a missing context",
            define("f", Some(too_general), reflexive(), Var("one")),
            Err("Eq t1"),
        ),
        ("an associated type", ask("one"), Ok("Bool")),
        ("the wrong element", ask("true"), Err("`Bool`")),
        ("a GADT", evaluator(Var("n")), Ok("Bool")),
        ("the wrong branch", evaluator(Var("true")), Err("the match on `Number`")),
        (
            "a GADT needs a signature",
            matching(Branch("Number", vec!["n"], Var("n"))),
            Err("cannot show"),
        ),
        ("no escape", matching(leak), Err("cannot show")),
    ]
}

fn main() -> Result<(), tyfam::Diagnostic> {
    let declarations = Program::parse(DECLARATIONS)?;
    for (title, program, expected) in programs() {
        let found = Checker::run(&declarations, &program).map(|found| found.to_string());
        println!("{title}: {}", found.clone().unwrap_or_else(|error| format!("error: {error}")));
        match (found, expected) {
            (Ok(found), Ok(expected)) => assert_eq!(found, expected),
            (Err(error), Err(words)) => assert!(error.contains(words)),
            _ => panic!("expected {expected:?}"),
        }
    }
    Ok(())
}
