//! Types with their kinds written out, as evidence has them.
//!
//! The invisible arguments of a name follow its visible ones, as in `F a @k` and `Proxy @k`, and an
//! application that keeps its kind is `f (a :: k)`. Reading this back infers nothing.

use crate::types::Spell;
use crate::types::encoding::{ANNOTATED, APPLY, KIND_ARGUMENT};
use tyfam_engine::Expr;
#[cfg(feature = "read-json")]
use {
    crate::resolve::{Arity, Entities, Role},
    tyfam_engine::{Kind, Op},
};

/// Adds to an expression a copy of each node with no invisible argument, and gives those.
pub fn write_out(expr: &mut Expr, names: &impl Spell) -> Vec<u32> {
    let mut copies: Vec<u32> = Vec::with_capacity(expr.len());
    for node in 0..expr.len() as u32 {
        let (op, args) =
            (expr.op(node), Vec::from_iter(expr.args(node).iter().map(|&it| copies[it as usize])));
        let (visible, hidden) = args.split_at(names.visible(op, args.len()));
        copies.push(match (op, visible, hidden) {
            (APPLY, &[function, argument], &[kind]) => {
                let annotated = expr.push(ANNOTATED, &[argument, kind]);
                expr.push(APPLY, &[function, annotated])
            }
            _ => {
                let head = expr.push(op, visible);
                hidden.iter().fold(head, |function, &kind| {
                    let argument = expr.push(KIND_ARGUMENT, &[kind]);
                    expr.push(APPLY, &[function, argument])
                })
            }
        });
    }
    copies
}

#[cfg(feature = "read-json")]
impl super::program::Kinds {
    /// What a name means in evidence with kinds, where it has this many arguments.
    pub fn named(&self, entities: &Entities, op: Op, count: usize) -> Op {
        let op = if Some(op) == self.words.of_values_family { self.words.of_values } else { op };
        let hidden = self.table.schemes.get(&op).map_or(0, |it| it.binders.len());
        let stuck = self.stuck.get(&op).filter(|_| count > entities.visible(op, count) + hidden);
        stuck.or(self.twins.get(&op)).copied().unwrap_or(op)
    }

    /// The types that some `written` ones stand for, in which each name is a leaf, and the place of
    /// each node.
    pub fn read_back(
        &self,
        entities: &Entities,
        written: &Expr,
    ) -> Result<(Expr, Vec<u32>), String> {
        // For each node, the name at its root and its place.
        let (mut expr, mut places) = (Expr::new(), Vec::<(Op, u32)>::new());
        for node in 0..written.len() as u32 {
            let place = |node: &u32| places[*node as usize].1;
            let (op, args) = match (written.op(node), written.args(node)) {
                (APPLY, &[function, argument]) => {
                    let ((head, so_far), inner) =
                        (places[function as usize], written.args(argument).iter().map(place));
                    let given = expr.args(so_far).iter().copied();
                    let lacks = match entities.meaning(head).arity {
                        Arity::Exactly(arity) => given.len() < arity as usize,
                        Arity::Any => true,
                    };
                    match written.op(argument) {
                        ANNOTATED => (APPLY, [so_far].into_iter().chain(inner).collect()),
                        KIND_ARGUMENT if head != APPLY && given.len() < MAX_ARGUMENTS => {
                            (head, given.chain(inner).collect())
                        }
                        _ if lacks && given.len() < MAX_ARGUMENTS => {
                            (head, given.chain([place(&argument)]).collect())
                        }
                        _ => (APPLY, vec![so_far, place(&argument)]),
                    }
                }
                (op, args) => (op, args.iter().map(place).collect::<Vec<u32>>()),
            };
            if matches!(entities.role(op), Role::Synonym { .. })
                || (op.kind() == Kind::Variable && !args.is_empty())
            {
                return Err(
                    "a type with its kinds written out has no synonym, and no `@` after a variable"
                        .to_owned(),
                );
            }
            places.push((op, expr.push(self.named(entities, op, args.len()), &args)));
        }
        Ok((expr, places.into_iter().map(|it| it.1).collect()))
    }
}

/// The most arguments of one name that are read back. Each one more costs a copy of the others.
#[cfg(feature = "read-json")]
const MAX_ARGUMENTS: usize = 1024;
