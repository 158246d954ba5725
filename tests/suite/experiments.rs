//! Substitutions, orders, sets of rules that change, tactics and saturation.

use quickcheck::{Arbitrary, Gen};
use tyfam::engine::generate::{self, Orthogonal};
use tyfam::engine::saturate::egg::{
    AstSize, RecExpr, Rewrite, SimpleScheduler, SymbolLang, multi_rewrite, rewrite,
};
use tyfam::engine::saturate::{Saturation, Unexplained};
use tyfam::engine::{
    Budget, Context, Kbo, Kind, Limit, Lpo, Op, Precedence, Proofs, RuleSet, Rules, Sequence,
    Strategy, Substitution, Tactic, Term, TermOrder, Terms,
};

use crate::rewriting::ari;
use crate::support::check;

fn function(arity: u32) -> Op {
    Op::new(Kind::Function, arity)
}

fn random_terms<const N: usize>(random: &mut Gen, terms: &mut Terms) -> [Term; N] {
    let slots = (0..2).map(|number| (Op::new(Kind::Slot, number), 0));
    let alphabet = Vec::from_iter((0..3).map(|it| (function(it), it as usize)).chain(slots));
    [(); N].map(|()| {
        let size = 1 + usize::arbitrary(random) % 7;
        generate::term(random, terms, &alphabet, size).unwrap()
    })
}

#[test]
fn a_unifier_unifies_and_a_common_instance_is_an_instance_of_its_result() {
    let (random, terms, mut unified) = (&mut Gen::from_size_and_seed(9, 1), &mut Terms::new(), 0);
    for _ in 0..20_000 {
        let [s, t, x, y] = random_terms(random, terms);
        let other = Substitution::from_iter(terms.slots([s, t]).into_iter().zip([x, y]));
        let [a, b] = [s, t].map(|it| other.apply(terms, it));
        assert_eq!(Substitution::matching(terms, s, a).unwrap().apply(terms, s), a);
        let Some(unifier) = Substitution::unifying(terms, s, t) else {
            assert_ne!(a, b);
            continue;
        };
        let both = unifier.apply(terms, s);
        assert!(both == unifier.apply(terms, t) && both == unifier.apply(terms, both));
        assert!(a != b || Substitution::matching(terms, both, a).is_some());
        unified += 1;
    }
    assert!(unified > 1000);
}

#[test]
fn each_order_is_a_simplification_order() {
    let precedence = Precedence::descending([1, 2, 0].map(function));
    let kbo = Kbo::new(precedence.clone());
    let orders: [&dyn TermOrder; 3] =
        [&Lpo::new(precedence), &kbo.clone(), &kbo.with_weightless_top()];
    let (random, terms) = (&mut Gen::from_size_and_seed(9, 2), &mut Terms::new());
    for order in orders.into_iter().cycle().take(30_000) {
        let [s, t, u] = random_terms(random, terms);
        assert!(terms.subterms([s]).all(|part| order.greater(terms, s, part) == (part != s)));
        assert!(!s.is_closed() || !t.is_closed() || order.compare(terms, s, t).is_some());
        if order.greater(terms, s, t) {
            assert!(!order.greater(terms, t, s));
            assert!(!order.greater(terms, t, u) || order.greater(terms, s, u));
            let instance = Substitution::from_iter(terms.slots([s]).first().map(|&it| (it, u)));
            let [a, b] = [s, t].map(|it| instance.apply(terms, it));
            let [c, d] = [s, t].map(|it| terms.make(function(2), &[u, it]));
            assert!(order.greater(terms, a, b) && order.greater(terms, c, d));
        }
    }
}

#[test]
fn a_rule_set_and_the_tactics_agree_with_the_strategies() {
    fn property(case: Orthogonal) {
        let rules: Rules = case.rules.iter().cloned().collect();
        let (mut cx, mut set) = (Context::new(Terms::new(), &rules), RuleSet::new());
        let term = case.term.to_term(&mut cx.terms);
        let normal = Strategy::Need.normalise(&mut cx, term).unwrap().term;
        let intruder = set.insert(&cx.terms, term, term);
        for rule in &case.rules {
            let slots = rule.own_slots(&mut cx.terms);
            let (left, right) = rule.instance(&mut cx.terms, &slots).unwrap();
            set.insert(&cx.terms, left, right);
        }
        assert_eq!(set.remove(intruder), Some((term, term)));
        assert_eq!(set.normalise(&mut cx, term), Ok(normal));
        cx.proofs = Proofs::recording();
        for tactic in [Tactic::rules().innermost(), Tactic::rules().once_top_down().repeat()] {
            let result = tactic.apply(&mut cx, term).unwrap().unwrap();
            let sequence = Sequence::new(&mut cx, term, result.proof.unwrap()).unwrap();
            assert_eq!((sequence.end(), sequence.first_fault(&mut cx)), (normal, Ok(None)));
        }
    }
    check(10, 400, property as fn(Orthogonal));
}

#[test]
fn tactics_and_orders_take_a_very_deep_term() {
    let mut system = ari("(rule (f x) (g x))");
    let [start, end] = ["(f ", "(g "]
        .map(|it| system.term(&(it.repeat(200_000) + "a" + &")".repeat(200_000))).unwrap());
    let mut cx = Context::new(Terms::new(), system.rules());
    let [start, end] = [start, end].map(|it| it.to_term(&mut cx.terms));
    for tactic in [Tactic::top_down, Tactic::bottom_up].map(|it| it(Tactic::rules().attempt())) {
        assert_eq!(tactic.apply(&mut cx, start).unwrap().unwrap().term, end);
    }
    let precedence = Precedence::descending(system.op("f"));
    assert!(Lpo::new(precedence.clone()).greater(&cx.terms, start, end));
    assert!(Kbo::new(precedence).greater(&cx.terms, start, end));
}

#[test]
fn a_tactic_that_never_ends_meets_the_budget() {
    let mut cx = Context::default();
    cx.budget.steps = 100_000;
    let term = cx.terms.make(function(0), &[]);
    for tactic in [Tactic::identity().repeat(), Tactic::recursive(|it| it.then(Tactic::fail()))] {
        assert_eq!(tactic.apply(&mut cx, term).unwrap_err().limit, Limit::Steps);
    }
}

fn expr(text: &str) -> RecExpr<SymbolLang> {
    text.parse().unwrap()
}

#[test]
fn saturation_takes_guards_several_patterns_and_a_variable_on_the_left() {
    let never = |_: &mut _, _, _: &_| false;
    let rules: [Rewrite<SymbolLang, ()>; 3] = [
        rewrite!("unit"; "?x" => "(* ?x 1)"),
        rewrite!("guarded"; "(* ?x ?y)" => "0" if never),
        multi_rewrite!("injective"; "?z = (s ?x), ?z = (s ?y)" => "?x = ?y"),
    ];
    let mut saturation = Saturation::new(()).with_scheduler(SimpleScheduler);
    let [a, b, sa, sb, zero] =
        ["a", "(* b 1)", "(s a)", "(s b)", "0"].map(|it| saturation.add(&expr(it)));
    saturation.egraph_mut().union(sa, sb);
    saturation.run(&rules).unwrap();
    let find = |class| saturation.egraph().find(class);
    assert!(find(a) == find(b) && find(a) != find(zero));
    assert_eq!(saturation.best(b, AstSize).len(), 1);
    assert_eq!(saturation.explain(&expr("a"), &expr("b")).unwrap_err(), Unexplained::NotRecorded);
}

#[test]
fn an_explanation_with_a_step_that_is_not_its_rules_is_refused() {
    let mut saturation = Saturation::<SymbolLang, ()>::explaining(());
    let [a, b] = ["(+ p q)", "r"].map(|it| saturation.add(&expr(it)));
    saturation.run(&[rewrite!("commute"; "(+ ?a ?b)" => "(+ ?b ?a)")]).unwrap();
    assert_eq!(
        saturation.explain(&expr("(+ q p)"), &expr("r")).unwrap_err(),
        Unexplained::NotEqual
    );
    saturation.egraph_mut().union_trusted(a, b, "commute");
    let outcome = saturation.explain(&expr("(+ q p)"), &expr("r"));
    assert!(matches!(outcome, Err(Unexplained::Invalid(_))), "{outcome:?}");
}

#[test]
fn an_endless_saturation_meets_its_budget() {
    let budget = Budget::default().with_steps(20_000);
    let mut saturation = Saturation::<SymbolLang, ()>::new(()).with_budget(budget);
    saturation.add(&expr("(f a)"));
    let halt = saturation.run(&[rewrite!("grow"; "(f ?x)" => "(f (g ?x))")]).unwrap_err();
    assert_eq!(halt.limit, Limit::Steps);
}
