//! Constant folding over a ring by equality saturation, with a checked explanation.

use tyfam_engine::saturate::Saturation;
use tyfam_engine::saturate::egg::{self, *};

define_language! {
    enum Ring { Number(i64), "+" = Add([Id; 2]), "*" = Multiply([Id; 2]), Variable(Symbol), }
}

/// Knows a class's value, if it is a constant, and the sum or product that shows it.
struct Folding;

impl Analysis<Ring> for Folding {
    type Data = Option<(i64, PatternAst<Ring>)>;

    fn make(graph: &mut EGraph<Ring, Self>, node: &Ring, _: Id) -> Self::Data {
        let value = |class: Id| Some(graph[class].data.as_ref()?.0);
        let (result, text) = match *node {
            Ring::Number(n) => (n, n.to_string()),
            Ring::Add([a, b]) => value(a)
                .zip(value(b))
                .and_then(|(a, b)| Some((a.checked_add(b)?, format!("(+ {a} {b})"))))?,
            Ring::Multiply([a, b]) => value(a)
                .zip(value(b))
                .and_then(|(a, b)| Some((a.checked_mul(b)?, format!("(* {a} {b})"))))?,
            Ring::Variable(_) => return None,
        };
        Some((result, text.parse().ok()?))
    }

    fn merge(&mut self, ours: &mut Self::Data, theirs: Self::Data) -> DidMerge {
        egg::merge_option(ours, theirs, |_, _| DidMerge(false, false))
    }

    fn modify(graph: &mut EGraph<Ring, Self>, class: Id) {
        if let Some((value, reason)) = graph[class].data.clone() {
            let number = vec![ENodeOrVar::ENode(Ring::Number(value))].into();
            graph.union_instantiations(&reason, &number, &Subst::default(), "folding");
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rules = [
        rewrite!("commute"; "(+ ?a ?b)" => "(+ ?b ?a)"),
        rewrite!("factor"; "(+ (* ?a ?c) (* ?b ?c))" => "(* (+ ?a ?b) ?c)"),
        rewrite!("one"; "(* 1 ?a)" => "?a"),
    ];
    let (mut saturation, start) =
        (Saturation::explaining(Folding), "(+ (* (* 2 2) x) (* -3 x))".parse()?);
    let root = saturation.add(&start);
    saturation.run(&rules)?;

    let best = saturation.best(root, AstSize);
    assert_eq!(best.to_string(), "x");
    println!("{}", saturation.explain(&start, &best)?);
    Ok(())
}
