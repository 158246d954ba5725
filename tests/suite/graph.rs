//! The graph on rules with an order, with conditions, and with calls inside their patterns.

use quickcheck::Gen;
use tyfam::engine::generate::{self, below};
use tyfam::engine::{
    Context, Evaluator, Graph, Kind, Op, Proof, Proofs, Relation, Rule, Rules, SCHEDULERS,
    Selection, System, Term, Terms, scheduler,
};

use crate::rewriting::{ari, rec};

/// Whether two terms are equal once some others are, which must not depend on the scheduler.
fn follows(system: &mut System, assumed: &[(&str, &str)], left: &str, right: &str) -> bool {
    let sides = assumed.iter().flat_map(|pair| [pair.0, pair.1]);
    let written: Vec<_> =
        [left, right].into_iter().chain(sides).map(|it| system.term(it).unwrap()).collect();
    let outcomes = SCHEDULERS.map(|name| {
        let (mut cx, mut graph) =
            (Context::new(Terms::new(), system.rules()), Graph::new(scheduler(name).unwrap()));
        cx.proofs = Proofs::recording();
        let terms: Vec<Term> = written.iter().map(|it| it.to_term(&mut cx.terms)).collect();
        terms[..2].iter().for_each(|&term| graph.add(&mut cx, term));
        for pair in terms[2..].chunks(2) {
            let proof = cx.proofs.assumption(0);
            graph.assume(&mut cx, pair[0], pair[1], proof);
        }
        graph.saturate(&mut cx).unwrap();
        assert!(graph.clash().is_none(), "{name}");
        graph.explain(&mut cx, terms[0], terms[1]).is_some()
    });
    assert!(outcomes.iter().all(|&outcome| outcome == outcomes[0]), "{outcomes:?}");
    outcomes[0]
}

#[test]
fn a_condition_decides_between_rules() {
    let system = &mut rec("f(X) -> b if X = a  f(X) -> c  g(X) -> a if f(X) <> b");
    assert!(follows(system, &[], "f(a)", "b") && follows(system, &[], "f(k)", "c"));
    assert!(!follows(system, &[], "f(Y)", "b") && !follows(system, &[], "f(Y)", "c"));
    assert!(follows(system, &[("Y", "a")], "f(Y)", "b"));
    assert!(follows(system, &[("Y", "s(Z)")], "g(Y)", "a") && !follows(system, &[], "g(a)", "a"));
}

#[test]
fn a_later_rule_waits_until_an_earlier_one_is_ruled_out() {
    let system = &mut ari("(rule (f a) b) (rule (f x) c)");
    assert!(follows(system, &[("v", "a")], "(f v)", "b"));
    assert!(follows(system, &[("v", "b")], "(f v)", "c") && !follows(system, &[], "(f v)", "c"));
}

#[test]
fn the_evaluator_that_a_graph_hands_work_to_waits_too() {
    let mut system = ari("(rule (f a) b) (rule (f x) c)");
    let written = system.term("(f v)").unwrap();
    let mut cx = Context::new(Terms::new(), system.rules());
    let call = written.to_term(&mut cx.terms);
    let mut graph = Graph::new(scheduler("demand").unwrap());
    assert_eq!(graph.evaluator().normalise(&mut cx, call), Ok(call));
    assert_ne!(Evaluator::new().normalise(&mut cx, call), Ok(call));
}

#[test]
fn a_call_in_a_pattern_matches_each_row_of_a_class() {
    let system = &mut ari("(rule (f (f x)) x)");
    assert!(follows(system, &[("q", "(f p)")], "(f q)", "p"));
    assert!(follows(system, &[("q", "(f p)"), ("(f r)", "q")], "(h (f q) p)", "(h r r)"));
    assert!(!follows(system, &[("q", "(g p)")], "(f q)", "p"));
}

#[test]
fn no_scheduler_changes_the_classes_under_random_rules() {
    let system = ari("(rule (f a) a) (rule (h a a) a)");
    let (mut random, mut compared) = (Gen::from_size_and_seed(8, 9), 0);
    let leaves = |kind| (0..2).map(move |number| (tyfam::engine::Op::new(kind, 90 + number), 0));
    let [patterns, ground]: [Vec<_>; 2] = [Kind::Slot, Kind::Variable]
        .map(|kind| system.alphabet().chain(leaves(kind)).chain(leaves(kind)).collect());
    for _ in 0..3000 {
        let mut terms = Terms::new();
        let mut some = |terms: &mut Terms, alphabet: &[_], most| {
            let size = below(&mut random, most);
            generate::term(&mut random, terms, alphabet, size).unwrap()
        };
        let rule = |number: usize| {
            let [left, right, a, b] = [6, 3, 3, 2].map(|most| some(&mut terms, &patterns, most));
            let rule = Rule::new(&terms, left, right).ok()?;
            let relation = [Relation::Equal, Relation::Different].get(number % 5).copied();
            relation.map_or(Some(rule.clone()), |is| rule.when(&terms, a, is, b).ok())
        };
        let rules: Rules = (0..16).filter_map(rule).collect();
        let starts: Vec<Term> =
            [2, 4, 2, 2, 5, 5, 5, 5].map(|most| some(&mut terms, &ground, most)).into();
        let mut cx = Context::new(terms, &rules);
        let outcomes = SCHEDULERS.map(|name| {
            let mut graph = Graph::new(scheduler(name).unwrap());
            (cx.counters, cx.budget.steps) = (Default::default(), 3000);
            starts.iter().for_each(|&term| graph.add(&mut cx, term));
            starts[..4]
                .chunks(2)
                .for_each(|it| graph.assume(&mut cx, it[0], it[1], Proof::REFLEXIVE));
            graph.saturate(&mut cx).ok().filter(|()| !graph.has_parked_rows())?;
            let first_equal =
                |&term: &Term| starts.iter().position(|&other| graph.same(term, other));
            Some(
                graph.clash().is_none().then(|| starts.iter().map(first_equal).collect::<Vec<_>>()),
            )
        });
        if outcomes.iter().all(Option::is_some) {
            assert!(outcomes.iter().all(|it| *it == outcomes[0]), "{rules:?}\n{outcomes:?}");
            compared += 1;
        }
    }
    assert!(compared > 2000, "{compared}");
}

#[test]
fn a_call_in_a_pattern_is_apart_from_nothing() {
    let terms = &mut Terms::new();
    let mut leaf = |kind, index| terms.make(Op::new(kind, index), &[]);
    let (unknown, x) = (leaf(Kind::Function, 0), leaf(Kind::Slot, 0));
    let [a, b, yes, no] = [1, 2, 3, 4].map(|index| leaf(Kind::Constructor, index));
    let (f, mut rules) = (Op::new(Kind::Function, 5), Rules::builder());
    rules.select(f, Selection::Apart);
    for (pattern, result) in [(unknown, yes), (a, yes), (x, no)] {
        let left = terms.make(f, &[pattern]);
        rules.add(Rule::new(terms, left, result).unwrap());
    }
    let rules = rules.build();
    let mut cx = Context::new(std::mem::take(terms), &rules);
    // The second rule agrees with the first, but the third does not.
    for (arg, expected) in [(unknown, Some(yes)), (a, Some(yes)), (b, None)] {
        let call = cx.terms.make(f, &[arg]);
        let normal = Evaluator::new().normalise(&mut cx, call).unwrap();
        assert_eq!(normal, expected.unwrap_or(call));
        let mut graph = Graph::new(scheduler("demand").unwrap());
        graph.add(&mut cx, call);
        graph.saturate(&mut cx).unwrap();
        assert_eq!(graph.definition(call), expected);
    }
}
