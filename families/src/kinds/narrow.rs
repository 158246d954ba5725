//! Finding the equations that are for fewer kinds than their visible patterns allow.
//!
//! Each left side is inferred once more from its visible part alone, and compared with that.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Expr, Kind, Op, Term};

use super::check::Checker;
use super::equations::Equation;
use super::table::Table;
use super::unify::{Sort, Unifier, View};
use crate::types::Spell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Narrowing {
    /// A kind must be `Type`, as it most often is, or a repeated variable must have one kind.
    ToType,
    ToOthers,
}

/// How each equation is narrowed, if it is.
pub fn narrowings(mut kinds: Unifier, equations: &[Equation]) -> (Vec<Option<Narrowing>>, Table) {
    kinds.refuel(kinds.terms.len());
    let (mut types, mut placed) = (Expr::new(), FxHashMap::default());
    let mut visible = |equation: &Equation| {
        let left = kinds.rebuild(equation.left, |kinds, part| {
            let (op, args) = (kinds.terms.op(part), kinds.terms.args(part));
            match op.kind() {
                Kind::Variable => {
                    View::Node(Op::new(Kind::Slot, op.index() as u32), Default::default())
                }
                _ => View::Node(op, args[..kinds.entities.visible(op, args.len())].into()),
            }
        });
        types.copy(&kinds.terms, left, &mut placed)
    };
    let roots: Vec<u32> = equations.iter().map(&mut visible).collect();

    let mut checker = Checker::new(kinds, &types);
    checker.implicit = Sort::Loose;
    let narrowing = |(equation, root): (&Equation, u32)| {
        checker.scope = Default::default();
        let (widest, kinds) = (checker.infer(root).0, &mut checker.kinds);
        kinds.settle();
        let widest = kinds.expanded(widest);
        kinds
            .fault
            .take()
            .map_or_else(|| compare(kinds, widest, equation.left), |_| Some(Narrowing::ToOthers))
    };
    (equations.iter().zip(roots).map(narrowing).collect(), checker.kinds.table.into_owned())
}

fn compare(kinds: &Unifier, widest: Term, left: Term) -> Option<Narrowing> {
    let hidden = &kinds.terms.args(widest)
        [kinds.entities.visible(kinds.terms.op(widest), kinds.terms.args(widest).len())..];
    let (mut seen, mut images) = (FxHashSet::default(), FxHashSet::default());
    let mut found = hidden
        .iter()
        .any(|&it| kinds.variable(it).is_some() && !seen.insert((it, widest)))
        .then_some(Narrowing::ToType);
    let mut pairs = vec![(widest, left)];
    while let Some((wide, own)) = pairs.pop() {
        let narrowing = match (kinds.variable(wide), kinds.variable(own)) {
            _ if wide == own || !seen.insert((wide, own)) => None,
            (Some(_), Some(_)) => (!images.insert(own)).then_some(Narrowing::ToOthers),
            (Some(_), None) if own == kinds.star || own == kinds.lifted() => {
                Some(Narrowing::ToType)
            }
            _ if kinds.terms.same_root(wide, own) => {
                pairs.extend(
                    kinds
                        .terms
                        .args(wide)
                        .iter()
                        .copied()
                        .zip(kinds.terms.args(own).iter().copied()),
                );
                None
            }
            _ => Some(Narrowing::ToOthers),
        };
        found = found.max(narrowing);
    }
    found
}
