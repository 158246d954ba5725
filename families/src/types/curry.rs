//! Types as first-order terms, in which a constructor has its arguments under it.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op, Term, Terms};

use super::encoding::APPLY;

/// A type with the arguments of each constructor under it, and with slots for its variables.
pub fn uncurry(terms: &mut Terms, root: Term) -> Term {
    let mut done = FxHashMap::<Term, Term>::default();
    for part in terms.subterms([root]).sorted() {
        let (op, args) =
            (terms.op(part), terms.args(part).iter().map(|arg| done[arg]).collect_vec());
        let result = match args[..] {
            [] if op.kind() == Kind::Variable => {
                terms.make(Op::new(Kind::Slot, op.index() as u32), &[])
            }
            [function, last, ..]
                if op == APPLY
                    && terms.op(function) != APPLY
                    && terms.op(function).kind() == Kind::Constructor =>
            {
                terms.make(terms.op(function), &[terms.args(function), &[last]].concat())
            }
            _ => terms.make(op, &args),
        };
        done.insert(part, result);
    }
    done[&root]
}

/// Adds a term that is [`uncurry`]'s, as a type again.
pub fn curry(expr: &mut Expr, terms: &Terms, term: Term) -> u32 {
    let mut placed = FxHashMap::default();
    for part in terms.subterms([term]).sorted() {
        let (op, args) =
            (terms.op(part), terms.args(part).iter().map(|arg| placed[arg]).collect_vec());
        let node = if part.is_call() {
            expr.push(op, &args)
        } else {
            args.into_iter()
                .fold(expr.push(op, &[]), |function, arg| expr.push(APPLY, &[function, arg]))
        };
        placed.insert(part, node);
    }
    placed[&term]
}
