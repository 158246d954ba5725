//! `KnownNat`, `KnownSymbol`, `KnownChar` and `Typeable`, whose instances GHC makes itself.

use tyfam_engine::{Halt, Op, Term};

use super::{Premise, Reduction, Scene, Step, Theory};
use crate::answer::TheoryRule;
use crate::solve::propagate::Propagator;
use crate::types::encoding;

#[derive(Default)]
pub struct Known;

impl Theory for Known {
    fn reduce(&mut self, scene: &mut Scene, goal: Term, class: Op) -> Result<Reduction, Halt> {
        let built_in = scene.propagator.program().classes.built_in;
        let is_typeable = built_in.typeable == Some(class);
        if !is_typeable && !built_in.known.contains(&Some(class)) {
            return Ok(Reduction::None);
        }
        let &[arg] = &scene.propagator.spine(goal).1[..] else { return Ok(Reduction::None) };
        let Propagator { cx, graph, .. } = &mut *scene.propagator;
        let (shape, terms) = (graph.definition(arg), &mut cx.terms);
        let needs = match shape {
            Some(shape) if !is_typeable => {
                let literal = cx.host.naming.as_literal(terms, shape);
                literal.filter(|it| built_in.known[it.sort()] == Some(class)).map(|_| Vec::new())
            }
            Some(shape) => match encoding::as_application(terms, shape) {
                Some(parts) => Some(
                    <[Term; 2]>::from(parts).map(|it| encoding::apply(terms, class, &[it])).into(),
                ),
                None => (!encoding::is_quantifier(terms.op(shape))).then(Vec::new),
            },
            None => {
                built_in.known.into_iter().flatten().filter(|_| is_typeable).find_map(|known| {
                    let given = encoding::apply(&mut cx.terms, known, &[arg]);
                    graph.add(cx, given);
                    scene.givens.find(graph, given).map(|_| vec![given])
                })
            }
        };
        Ok(needs.map_or(Reduction::None, |needs| {
            Reduction::By(Step {
                rule: if is_typeable { TheoryRule::Typeable } else { TheoryRule::Literal },
                args: vec![encoding::apply(&mut cx.terms, class, &[shape.unwrap_or(arg)])],
                premises: needs.into_iter().map(Premise::Goal).collect(),
            })
        }))
    }
}
