//! Handles from elsewhere, and other misuses: each gets the right result or a clear error.

use tyfam::engine::{
    Context, Evaluator, Graph, Limit, Proof, Proofs, Rule, RuleError, Sequence, Strategy, System,
    Term, Terms, scheduler,
};
use tyfam::{Constraint, Program, Session, Type, Verdict};

const RULES: &str = "(format TRS) (fun a 0) (fun b 0) (fun f 1) (rule (f x) x)";

fn graph() -> Graph {
    Graph::new(scheduler("demand").unwrap())
}

fn term(terms: &mut Terms, text: &str) -> Term {
    System::parse(RULES).unwrap().term(text).unwrap().to_term(terms)
}

#[test]
fn a_checkpoint_of_another_session_drops_nothing() {
    let program = Program::parse("").unwrap();
    let (mut session, mut other) = (Session::new(&program), Session::new(&program));
    let (own, foreign) = (session.open(), other.open());
    session.want(Constraint::equal(Type::constructor("Int"), Type::constructor("Bool"))).unwrap();
    assert!(session.is_open(&own) && !session.is_open(&foreign));
    session.rollback(foreign);
    assert_eq!(session.solve().verdict(), Verdict::Refuted);
}

#[test]
fn a_scope_of_another_graph_undoes_nothing() {
    let system = System::parse(RULES).unwrap();
    let (mut cx, mut graph, mut other) =
        (Context::new(Terms::new(), system.rules()), graph(), graph());
    let [x, a] = ["x", "a"].map(|it| term(&mut cx.terms, it));
    let (own, foreign) = (graph.open(&cx), other.open(&cx));
    graph.assume(&mut cx, x, a, Proof::REFLEXIVE);
    graph.saturate(&mut cx).unwrap();
    assert!(graph.is_open(&own) && !graph.is_open(&foreign));
    graph.discard(&mut cx, foreign);
    assert!(graph.same(x, a));
}

#[test]
fn a_term_of_another_store_is_refused() {
    let system = System::parse(RULES).unwrap();
    let mut cx = Context::new(Terms::new(), system.rules());
    let own = term(&mut cx.terms, "(f a)");
    // The second has the very handle of `own`, which only a debug build can tell from it.
    for text in ["(f (f (f b)))", "(f b)"].into_iter().take(1 + usize::from(cfg!(debug_assertions)))
    {
        let foreign = term(&mut Terms::new(), text);
        for strategy in Strategy::ALL {
            assert_eq!(strategy.normalise(&mut cx, foreign).unwrap_err().limit, Limit::ForeignTerm);
        }
        assert_eq!(Rule::new(&cx.terms, own, foreign).unwrap_err(), RuleError::ForeignTerm);
        let mut graph = graph();
        let scope = graph.open(&cx);
        graph.assume(&mut cx, own, foreign, Proof::REFLEXIVE);
        assert_eq!(graph.saturate(&mut cx).unwrap_err().limit, Limit::ForeignTerm);
        graph.rollback(scope);
        assert_eq!(graph.saturate(&mut cx), Ok(()));
    }
}

#[test]
fn with_another_context_an_evaluator_starts_afresh_and_a_graph_refuses() {
    let system = System::parse(RULES).unwrap();
    let (mut evaluator, mut graph, mut outcomes) = (Evaluator::new(), graph(), Vec::new());
    for (text, expected) in [("(f (f a))", "a"), ("(f (f (f b)))", "b")] {
        let mut cx = Context::new(Terms::new(), system.rules());
        let start = term(&mut cx.terms, text);
        let result = evaluator.normalise(&mut cx, start).unwrap();
        assert_eq!(system.show(&cx.terms, result), expected);
        graph.add(&mut cx, start);
        outcomes.push(graph.saturate(&mut cx).map_err(|halt| halt.limit));
    }
    assert_eq!(outcomes, [Ok(()), Err(Limit::ForeignTerm)]);
}

#[test]
fn proofs_that_are_turned_on_late() {
    let system = System::parse(RULES).unwrap();
    let (mut cx, mut graph, mut evaluator) =
        (Context::new(Terms::new(), system.rules()), graph(), Evaluator::new());
    let [start, a] = ["(f (f a))", "a"].map(|it| term(&mut cx.terms, it));
    evaluator.normalise(&mut cx, start).unwrap();
    graph.add(&mut cx, start);
    graph.saturate(&mut cx).unwrap();

    cx.proofs = Proofs::recording();
    assert_eq!(graph.explain(&mut cx, start, a), None);
    assert_eq!(graph.saturate(&mut cx).unwrap_err().limit, Limit::LateProofs);
    evaluator.normalise(&mut cx, start).unwrap();
    let proof = evaluator.proof(&mut cx, start);
    assert_eq!(Sequence::new(&mut cx, start, proof).unwrap().end(), a);
}

#[test]
fn a_call_with_the_wrong_arity_is_an_error() {
    let system = System::parse(RULES).unwrap();
    let (mut cx, mut graph) = (Context::new(Terms::new(), system.rules()), graph());
    let a = term(&mut cx.terms, "a");
    let call = cx.terms.make(system.op("f").unwrap(), &[a, a]);
    graph.add(&mut cx, call);
    let halts =
        Strategy::ALL.iter().map(|it| it.normalise(&mut cx, call).unwrap_err()).collect::<Vec<_>>();
    for halt in halts.into_iter().chain([graph.saturate(&mut cx).unwrap_err()]) {
        assert_eq!((halt.limit, halt.function), (Limit::Arity, system.op("f")));
    }
}

#[test]
fn too_few_bindings_are_an_error() {
    let system = System::parse(RULES).unwrap();
    let (_, rule) = system.rules().iter().next().unwrap();
    assert_eq!(rule.instance(&mut Terms::new(), &[]), Err(RuleError::TooFewBindings));
    let unchecked = std::panic::catch_unwind(|| rule.right(&mut Terms::new(), &[]));
    assert_eq!(unchecked.is_err(), cfg!(debug_assertions));
}
