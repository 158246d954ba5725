//! Rules that cover all that a computed family could do.

use itertools::Itertools;
use tyfam_engine::{Kind, Op, Term, Terms};

use crate::query::QueryNames;
use crate::resolve::{Builtin, Resolver};
use crate::types::encoding;

/// Rules for the family of a call, if that is built in. One constant stands for every literal but
/// those that the equations have. That only lets more of them match, so it hides no loop.
pub fn approximation(
    naming: &mut QueryNames,
    terms: &mut Terms,
    call: Term,
    literals: &[Term],
) -> Vec<(Term, Term)> {
    let (program, op) = (naming.program, terms.op(call));
    let Some(Builtin::Standard(name)) =
        program.entities.family(op).and_then(|it| it.builtin.as_ref())
    else {
        return Vec::new();
    };
    let args = (0..terms.args(call).len() as u32)
        .map(|it| terms.make(Op::new(Kind::Slot, it), &[]))
        .collect_vec();
    let other = terms.make(naming.locals.constant("SomeLiteral"), &[]);
    let literals = literals.iter().copied().chain([other]);
    let results = match *name {
        "<=?" => program.truths[..2].iter().map(|&it| terms.make(it, &[])).collect_vec(),
        "CmpNat" | "CmpSymbol" | "CmpChar" | "Compare" | "CompareLiterals" => {
            program.truths[2..].iter().map(|&it| terms.make(it, &[])).collect()
        }
        "UnconsSymbol" => {
            let (nothing, just) =
                (terms.make(naming.promoted("Nothing"), &[]), naming.promoted("Just"));
            let split = |parts: (Term, Term)| {
                let pair =
                    encoding::apply(terms, naming.constant("'(,)"), &<[Term; 2]>::from(parts));
                encoding::apply(terms, just, &[pair])
            };
            literals.clone().cartesian_product(literals).map(split).chain([nothing]).collect()
        }
        "TypeError" => Vec::new(),
        // The laws of 0, 1 and the empty symbol give an argument back.
        _ => literals.chain(args.iter().copied()).collect(),
    };
    let left = terms.make(op, &args);
    results.into_iter().map(|right| (left, right)).collect()
}
