//! The engine alone: readers, strategies, sequences and critical pairs.

use tyfam::engine::generate::Orthogonal;
use tyfam::engine::{
    Confluence, Context, Host, Joining, Kind, Limit, Op, Proofs, Rule, Rules, Selection, Sequence,
    Source, Strategy, System, Term, Terms, convert,
};

use crate::support::check;

const PEANO: &str = include_str!("../../docs/examples/peano.rec");

fn rewrite(system: &mut System, text: &str, strategy: Strategy) -> Result<String, Limit> {
    let written = system.term(text).unwrap();
    let mut cx = Context::new(Terms::new(), system.rules());
    cx.budget.steps = 3_000_000;
    let (term, mut out) = (written.to_term(&mut cx.terms), Vec::new());
    let result = strategy.normalise(&mut cx, term).map_err(|halt| halt.limit)?;
    system.write(&mut out, &cx.terms, result.term).unwrap();
    Ok(String::from_utf8(out).unwrap())
}

pub fn ari(rest: &str) -> System {
    System::parse(&format!(
        "(format TRS) (fun a 0) (fun b 0) (fun c 0) (fun f 1) (fun g 1) (fun h 2) {rest}"
    ))
    .unwrap()
}

#[test]
fn all_strategies_agree_on_terminating_orthogonal_systems() {
    fn property(case: Orthogonal) -> bool {
        let rules: Rules = case.rules.into_iter().collect();
        let mut cx = Context::new(Terms::new(), &rules);
        let term = case.term.to_term(&mut cx.terms);
        assert!(rules.iter().all(|(rule, _)| rules.critical_pairs(&mut cx.terms, rule).is_empty()));
        let results: Vec<_> =
            Strategy::ALL.iter().map(|it| it.normalise(&mut cx, term).unwrap().term).collect();
        results.iter().all(|&result| result == results[0])
    }
    check(14, 1500, property as fn(Orthogonal) -> bool);
}

#[test]
fn every_sequence_checks_and_no_spoiled_one_does() {
    fn property(case: Orthogonal) {
        let rules: Rules = case.rules.into_iter().collect();
        for strategy in &Strategy::ALL[..3] {
            let mut cx = Context::new(Terms::new(), &rules);
            cx.proofs = Proofs::recording();
            let term = case.term.to_term(&mut cx.terms);
            let result = strategy.normalise(&mut cx, term).unwrap();
            let mut sequence = Sequence::new(&mut cx, term, result.proof.unwrap()).unwrap();
            assert_eq!((sequence.end(), sequence.first_fault(&mut cx)), (result.term, Ok(None)));
            if let Some(step) = sequence.steps.first_mut() {
                step.result = term;
                assert_eq!(sequence.first_fault(&mut cx), Ok(Some(0)));
            }
        }
    }
    check(10, 500, property as fn(Orthogonal));
}

#[test]
fn terms_and_rules_come_back_from_egg() {
    fn property(case: Orthogonal) -> bool {
        let mut terms = Terms::new();
        let term = case.term.to_term(&mut terms);
        let there = convert::term_to_egg(&terms, term);
        let rules_return = case.rules.iter().all(|rule| {
            let there = convert::rule_to_egg::<()>("rule", rule).unwrap();
            let sides = (
                there.searcher.get_pattern_ast().unwrap(),
                there.applier.get_pattern_ast().unwrap(),
            );
            let back = convert::rule_from_egg(sides.0, sides.1, |node| node.op).unwrap();
            let slots = rule.fresh_slots(&mut terms, 0);
            let [a, b] =
                [rule, &back].map(|it| (it.left(&mut terms, &slots), it.right(&mut terms, &slots)));
            a == b
        });
        rules_return && convert::term_from_egg(&mut terms, &there, |node| node.op) == Some(term)
    }
    check(10, 200, property as fn(Orthogonal) -> bool);
}

#[test]
fn conditions_hold_under_every_strategy() {
    let mut system = System::parse(PEANO).unwrap();
    for &strategy in Strategy::ALL {
        let result = rewrite(&mut system, "max(plus(s(zero); s(zero)), s(zero))", strategy);
        assert_eq!(result.as_deref(), Ok("s(s(zero))"), "{strategy}");
    }
}

#[test]
fn strategies_differ_on_what_does_not_terminate() {
    let mut system = ari("(rule (h x b) c) (rule (g x) (g (f x))) (rule a b) (rule (f a) (f a))");
    assert_eq!(rewrite(&mut system, "(h (g c) a)", Strategy::Need).as_deref(), Ok("c"));
    assert_eq!(rewrite(&mut system, "(h (g c) a)", Strategy::Outermost).as_deref(), Ok("c"));
    assert_eq!(rewrite(&mut system, "(h (g c) a)", Strategy::Innermost), Err(Limit::Steps));
    let mut system = ari("(rule (h x y) (h y x)) (rule (h x a) x)");
    assert_eq!(
        rewrite(&mut system, "(h a (h b c))", Strategy::Saturation).map(|it| it.len()),
        Ok(7)
    );
    assert_eq!(rewrite(&mut system, "(h b c)", Strategy::Need), Err(Limit::Loop));
    assert_eq!(rewrite(&mut system, "(h b c)", Strategy::Outermost), Err(Limit::Loop));
}

#[test]
fn patterns_may_repeat_a_variable_and_hold_functions() {
    let mut system = ari("(rule (h x x) a) (rule (f (g x)) x) (rule (g a) b)");
    for &strategy in Strategy::ALL {
        assert_eq!(
            rewrite(&mut system, "(h (f (g y)) y)", strategy).as_deref(),
            Ok("a"),
            "{strategy}"
        );
    }
}

#[test]
fn a_very_deep_term_is_read_rewritten_and_written() {
    let nest = |inner: &str| format!("{}{inner}{}", "s(".repeat(400_000), ")".repeat(400_000));
    let mut system = System::parse(PEANO).unwrap();
    for &strategy in &Strategy::ALL[..3] {
        assert!(
            rewrite(&mut system, &format!("plus({}, N)", nest("zero")), strategy) == Ok(nest("N")),
            "{strategy}"
        );
    }
}

#[test]
fn rec_imports_come_once_and_first() {
    let root = "REC-SPEC Top : Peano Both\nOPNS it's : -> Nat\nRULES it's -> plus (zero; zero)\nEVAL it's\nMETA ( END-META\nEND-SPEC";
    let find = |name: &str| {
        Some(Source::new(
            name,
            if name == "peano.rec" { PEANO } else { "REC-SPEC Both : Peano Top END-SPEC" },
        ))
    };
    let mut system = System::load(&Source::new("top.rec", root), find).unwrap();
    assert_eq!((system.terms().len(), system.warnings().len()), (1, 1));
    assert_eq!(system.rules().iter().len(), System::parse(PEANO).unwrap().rules().iter().len() + 1);
    assert_eq!(rewrite(&mut system, "it's", Strategy::Need).as_deref(), Ok("zero"));
}

#[test]
fn ari_has_quotes_attributes_and_rules_that_cannot_be_used() {
    let mut system = ari("; note\r\n(fun |0| 0) (rule (f |0|) (g |0|) :cost 0)\r\n(rule (g x) y)");
    assert_eq!(rewrite(&mut system, "(f 0)", Strategy::Need).as_deref(), Ok("(g |0|)"));
    assert!(system.warnings()[0].message.contains("`y`"));
}

#[test]
fn a_mistake_has_its_place() {
    for (text, expected) in [
        ("(format CTRS oriented)", "1:1: the format CTRS is not supported"),
        ("(format TRS) (fun f 1)\n(rule (f x x) x)", "2:8: `f` takes 1 argument, but has 2"),
        ("(format TRS)\n(rule (f x) x)", "2:8: `f` is not declared"),
        ("(format TRS) (fun f 1) (rule (f x) x", "1:37: expected `)`, but the text ends"),
        ("REC-SPEC A : B END-SPEC", "1:14: cannot find `b.rec`"),
        ("REC-SPEC A CONS a : -> S EVAL a(b END-SPEC", "1:35: expected `,` or `)`"),
        ("", "1:1: expected `REC-SPEC`"),
    ] {
        let message = System::parse(text).unwrap_err().to_string();
        assert!(message.starts_with(&format!("<system>:{expected}")), "{message}");
    }
}

fn joinings(system: &System) -> String {
    let (mut cx, mut marks) = (Context::new(Terms::new(), system.rules()), String::new());
    for (rule, _) in system.rules().iter() {
        for mut pair in system.rules().critical_pairs(&mut cx.terms, rule) {
            let joining =
                Confluence::new(system.first_free()).with_steps(5000).join(&mut cx, &mut pair);
            marks.push(match joining.unwrap() {
                Joining::Joins(_) => 'J',
                Joining::Infeasible => 'I',
                Joining::Splits(..) => 'S',
                _ => '?',
            });
        }
    }
    marks
}

#[test]
fn critical_pairs_join_split_or_stay_unknown() {
    assert_eq!(joinings(&ari("(rule (h x a) x) (rule (h a x) x)")), "J");
    assert_eq!(joinings(&ari("(rule (f (g x)) a) (rule (g b) c)")), "S");
    assert_eq!(joinings(&ari("(rule a b) (rule a (f c)) (rule (f x) (f (g x)))")), "?");
    assert_eq!(joinings(&System::parse(PEANO).unwrap()), "I");
}

pub fn rec(rules: &str) -> System {
    let symbols = "a : -> S b : -> S c : -> S k : -> S s : S -> S f : S -> S g : S -> S h : S S -> S p : S S -> S";
    System::parse(&format!("REC-SPEC T OPNS {symbols} VARS X Y Z : S RULES {rules} END-SPEC"))
        .unwrap()
}

#[test]
fn a_rule_does_not_pass_an_earlier_one_whose_condition_holds() {
    let mut system = rec("f(X) -> a if g(X) = b  f(s(X)) -> c  f(X) -> c  g(X) -> b");
    let (call, expected) = (system.term("f(s(a))").unwrap(), system.term("a").unwrap());
    let mut builder = Rules::builder();
    builder.select(system.op("f").unwrap(), tyfam::engine::Selection::Apart);
    for (_, rule) in system.rules().iter() {
        builder.add(rule.clone());
    }
    let rules = builder.build();
    let mut cx = Context::new(Terms::new(), &rules);
    let [call, expected] = [call, expected].map(|it| it.to_term(&mut cx.terms));
    assert_eq!(Strategy::Need.normalise(&mut cx, call).unwrap().term, expected);
}

#[test]
fn endless_conditions_end_at_the_budget() {
    let mut system = rec("f(X) -> a if f(s(X)) = a");
    assert!(matches!(
        rewrite(&mut system, "f(a)", Strategy::Need),
        Err(Limit::Steps | Limit::Memory)
    ));
}

#[test]
fn a_join_may_not_rest_on_variables_that_differ() {
    let system = rec("f(X) -> a if X <> b  g(X) -> c if f(X) = a  h(X, Y) -> g(X)  h(X, Y) -> c");
    assert_eq!(joinings(&system), "?");
}

#[test]
fn a_stream_that_refers_to_itself_stays_shared_through_collections() {
    let mut system = rec(
        "k -> p(a, f(k))  f(p(X, Y)) -> p(s(X), f(Y))  h(a, p(X, Y)) -> X  h(s(Z), p(X, Y)) -> h(Z, Y)",
    );
    let number = format!("{}a{}", "s(".repeat(20_000), ")".repeat(20_000));
    let [call, number] = [format!("h({number}, k)"), number].map(|it| system.term(&it).unwrap());
    let mut cx = Context::new(Terms::new(), system.rules());
    (cx.budget.steps, cx.budget.memory) = (200_000, 6 << 20);
    let call = call.to_term(&mut cx.terms);
    let result = Strategy::Need.normalise(&mut cx, call).unwrap().term;
    assert!(cx.counters.collections > 0 && result == number.to_term(&mut cx.terms));
}

#[test]
fn every_strategy_computes_native_functions() {
    struct Sums;
    impl Host for Sums {
        fn native(&mut self, terms: &mut Terms, call: Term) -> Result<Option<Term>, Limit> {
            let value = |arg: &Term| arg.is_value().then(|| terms.op(*arg).index() as u32);
            let sum: Option<u32> = terms.args(call).iter().map(value).sum();
            Ok(sum.map(|sum| terms.make(Op::new(Kind::Constructor, sum), &[])))
        }
    }
    let ([plus, double], mut terms) = ([0, 1].map(|it| Op::new(Kind::Function, it)), Terms::new());
    let [one, two, six] = [1, 2, 6].map(|it| terms.make(Op::new(Kind::Constructor, it), &[]));
    let x = terms.make(Op::new(Kind::Slot, 0), &[]);
    let [left, right, sum] =
        [(double, &[x][..]), (plus, &[x, x]), (plus, &[one, two])].map(|it| terms.make(it.0, it.1));
    let (mut rules, start) = (Rules::builder(), terms.make(double, &[sum]));
    rules.select(plus, Selection::Native);
    rules.add(Rule::new(&terms, left, right).unwrap());
    let rules = rules.build();
    let mut cx = Context::with_host(terms, &rules, Sums);
    for strategy in Strategy::ALL {
        assert_eq!(strategy.normalise(&mut cx, start).unwrap().term, six, "{strategy}");
    }
}

#[test]
fn a_saturation_that_is_stopped_has_a_best_term() {
    let mut system = ari(
        "(rule (h x y) (h y x)) (rule (h x (h y z)) (h (h x y) z)) (rule (h x (f x)) a) (rule (h x a) x)",
    );
    let written = system.term("(h p (h b (h b (f p))))").unwrap();
    for (steps, memory, limit) in
        [(1_000_000, usize::MAX, Limit::Steps), (u64::MAX, 2 << 20, Limit::Memory)]
    {
        let mut cx = Context::new(Terms::new(), system.rules());
        (cx.budget.steps, cx.budget.memory) = (steps, memory);
        let start = written.to_term(&mut cx.terms);
        let halt = Strategy::Saturation.normalise(&mut cx, start).unwrap_err();
        assert_eq!((halt.limit, &*system.show(&cx.terms, halt.best.unwrap())), (limit, "(h b b)"));
    }
}
