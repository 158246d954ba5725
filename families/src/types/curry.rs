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

/// Adds a term that is [`uncurry`]'s, as a type again. `own` says how many arguments a constructor
/// had under it before, such as its kinds.
pub fn curry(expr: &mut Expr, terms: &Terms, term: Term, own: impl Fn(Op) -> usize) -> u32 {
    let mut placed = FxHashMap::default();
    for part in terms.subterms([term]).sorted() {
        let (op, args) =
            (terms.op(part), terms.args(part).iter().map(|arg| placed[arg]).collect_vec());
        let (under, applied) =
            args.split_at(if part.is_call() { args.len() } else { own(op).min(args.len()) });
        let node = applied
            .iter()
            .fold(expr.push(op, under), |function, &arg| expr.push(APPLY, &[function, arg]));
        placed.insert(part, node);
    }
    placed[&term]
}
