//! Sorts, random terms that shrink, the ready-made properties, and laws.

use std::sync::LazyLock;

use quickcheck::{Arbitrary, Gen, QuickCheck, TestResult};
use tyfam::engine::generate::{Language, Orthogonal, Sample, property};
use tyfam::engine::testing::{Sampler, Trial};
use tyfam::engine::{System, Terms};
use tyfam::generate::{self, Equations, Problem};
use tyfam::{Project, Source, Type};

use crate::support::check;

const LISTS: &str = "(format MSTRS) (sort Nat) (sort List)
    (fun z Nat) (fun s (-> Nat Nat)) (fun nil List) (fun cons (-> Nat List List))
    (fun length (-> List Nat)) (fun append (-> List List List)) (fun head (-> List Nat))
    (rule (length nil) z) (rule (length (cons x xs)) (s (length xs))) (rule (head (cons x xs)) x)
    (rule (append nil ys) ys) (rule (append (cons x xs) ys) (cons x (append xs ys)))";

struct Lists;

impl Language for Lists {
    fn system() -> &'static System {
        static SYSTEM: LazyLock<System> = LazyLock::new(|| System::parse(LISTS).unwrap());
        &SYSTEM
    }
}

#[test]
fn only_an_ill_sorted_rule_has_a_warning() {
    assert!(Lists::system().warnings().is_empty());
    for rule in ["(rule (head nil) nil)", "(rule (head (s x)) x)", "(rule (head (cons x x)) z)"] {
        let system = System::parse(&format!("{LISTS}\n{rule}")).unwrap();
        let warnings = Vec::from_iter(system.warnings().iter().map(ToString::to_string));
        assert!(
            matches!(&warnings[..], [it] if it.contains(":6:") && it.contains("sort")),
            "{warnings:?}"
        );
    }
}

#[test]
fn a_random_term_has_its_sort_and_its_size() {
    let (sorts, terms) = (Lists::system().sorts(), &mut Terms::new());
    let (sampler, nat) = (Sampler::of_terms(sorts), sorts.get("Nat").unwrap());
    for size in 1..200 {
        let term = sampler.term(terms, nat, size, size as u64).unwrap();
        // A list cannot grow by one node.
        assert!([size, size - 1].contains(&(terms.tree_size([term]) as usize)));
        for it in sampler.shrink(terms, nat, term).into_iter().chain([term]) {
            assert_eq!(sorts.rank(terms.op(it)).unwrap().result, nat);
            assert!(sorts.check(terms, &[it], Default::default()).is_ok());
        }
    }
}

#[test]
fn the_ready_made_properties_hold_of_good_rules() {
    check(25, 150, property::strategies_agree as fn(Sample<Lists>) -> _);
    check(25, 150, property::schedulers_agree as fn(Sample<Lists>) -> _);
    check(25, 150, property::sequences_verify as fn(Sample<Lists>) -> _);
    fn of_the_solver(equations: Equations, problem: Problem) -> TestResult {
        let program = equations.program().unwrap();
        match generate::property::evidence_verifies(&program, &problem) {
            result if result.is_failure() => result,
            _ => generate::property::schedulers_agree(&program, &problem, Vec::new()),
        }
    }
    check(3, 200, of_the_solver as fn(_, _) -> _);
}

#[test]
fn strategies_that_disagree_are_shown_on_a_smallest_term() {
    struct Racy;
    impl Language for Racy {
        fn system() -> &'static System {
            const TEXT: &str =
                "(format TRS) (fun a 0) (fun b 0) (fun f 1) (fun g 2) (rule (f a) a) (rule a b)";
            static SYSTEM: LazyLock<System> = LazyLock::new(|| System::parse(TEXT).unwrap());
            &SYSTEM
        }
    }
    let mut runner = QuickCheck::new().rng(Gen::from_size_and_seed(30, 1));
    let failure =
        runner.quicktest(property::strategies_agree as fn(Sample<Racy>) -> _).unwrap_err();
    assert!(format!("{failure:?}").contains(r#"["(f a)"]"#), "{failure:?}");
}

#[test]
fn shrinking_ends_whichever_way_is_taken() {
    fn ends<T: Arbitrary>(random: &mut Gen) -> usize {
        let (mut value, mut steps) = (T::arbitrary(random), 0);
        while let Some(smaller) = random.choose(&Vec::from_iter(value.shrink())) {
            (value, steps) = (smaller.clone(), steps + 1);
            assert!(steps < 2000, "{}", std::any::type_name::<T>());
        }
        steps
    }
    let random = &mut Gen::from_size_and_seed(6, 1);
    let all: [fn(&mut Gen) -> usize; 5] = [
        ends::<Type>,
        ends::<Problem>,
        ends::<Equations>,
        ends::<Orthogonal>,
        ends::<Sample<Lists>>,
    ];
    assert!(all.iter().all(|walk| (0..60).map(|_| walk(random)).sum::<usize>() > 20));
}

#[test]
fn a_law_passes_or_has_a_small_counterexample_and_a_stuck_case_is_no_pass() {
    let mut system = System::parse(LISTS).unwrap();
    let mut test = |left, right| system.test(left, right, &Trial::new());
    assert_eq!(test("(length (append a b))", "(length (append b a))").unwrap().passed, 100);
    let forms = test("(append a b)", "(append b a)").unwrap().counterexample.unwrap().normal_forms;
    assert!(forms.contains(&"(cons z (cons (s z) nil))".to_owned()), "{forms:?}");
    let partial = test("(head a)", "(head a)").unwrap();
    assert!(partial.stuck > 0 && partial.passed + partial.stuck == 100);
    assert!(!test("(head nil)", "(head nil)").unwrap().has_passed());
    assert!(test("(length a)", "a").is_err());
}

#[test]
fn kinds_say_what_the_values_of_a_family_are() {
    let text = "\
data N = Z | S N
type family Add (a :: N) (b :: N) :: N where { Add Z b = b; Add (S a) b = S (Add a b) }
type family Up (a :: N) :: N where { Up a = Up (S a) }";
    let program = Project::new().kinds(true).load(Source::new("n.fam", text)).unwrap();
    let mut trial = Trial::new();
    trial.budget.steps = 5_000;
    let test = |left, right| program.test(left, right, &trial).unwrap();
    assert_eq!(test("Add a b", "Add b a").passed, 100);
    let values = test("Add a a", "a").counterexample.unwrap().values;
    assert_eq!(values[0].1.replace('\'', ""), "S Z");
    assert_eq!((test("Up a", "a").halted, test("Up a", "a").has_passed()), (100, false));
    assert!(test("a * b", "b * a").has_passed() && !test("a ^ b", "b ^ a").has_passed());
}

#[test]
fn a_huge_arity_costs_nothing() {
    let mut system = System::parse("(format TRS) (fun wide 4000000000) (fun a 0)").unwrap();
    assert!(system.test("x", "a", &Trial::new()).unwrap().has_passed());
}
