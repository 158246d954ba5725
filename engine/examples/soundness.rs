//! Checks one's own rules against a meaning: rewriting must keep the value of any term.

use quickcheck::Gen;
use tyfam_engine::{Context, Strategy, System, Term, Terms, generate};

const SOUND: &str = "(format TRS) (fun 0 0) (fun 1 0) (fun + 2) (fun * 2) (fun neg 1)
    (rule (+ x 0) x)
    (rule (* x 1) x)
    (rule (* x 0) 0)
    (rule (+ x (neg x)) 0)
    (rule (neg (neg x)) x)";
const MISTAKE: &str = "(rule (neg (* x y)) (* (neg x) (neg y)))";

fn value(system: &System, terms: &Terms, term: Term) -> i64 {
    let arg = |at: usize| value(system, terms, terms.args(term)[at]);
    match system.name(terms.op(term)) {
        "+" => arg(0).wrapping_add(arg(1)),
        "*" => arg(0).wrapping_mul(arg(1)),
        "neg" => arg(0).wrapping_neg(),
        digit => i64::from(digit == "1"),
    }
}

/// A term whose value the rules change, among random ones of growing size.
fn counterexample(system: &System) -> Option<String> {
    let (mut random, alphabet) =
        (Gen::from_size_and_seed(10, 1), Vec::from_iter(system.alphabet()));
    let mut cx = Context::new(Terms::new(), system.rules());
    (0..2000).find_map(|round| {
        let term = generate::term(&mut random, &mut cx.terms, &alphabet, 2 + round / 100)?;
        let result = Strategy::Need.normalise(&mut cx, term).ok()?.term;
        let differs = value(system, &cx.terms, term) != value(system, &cx.terms, result);
        differs.then(|| system.show(&cx.terms, term))
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    assert_eq!(counterexample(&System::parse(SOUND)?), None);
    let spoiled = System::parse(&format!("{SOUND} {MISTAKE}"))?;
    let term = counterexample(&spoiled).ok_or("the mistake was not found")?;
    println!("{MISTAKE} changes the value of {term}");
    Ok(())
}
