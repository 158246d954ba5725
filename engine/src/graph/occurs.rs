//! The occurs check: cycles through definitions alone.

use std::convert::Infallible;

use super::classes::END;
use super::state::{Conflict, Graph};
use crate::context::{Context, Host};
use crate::matching::Premises;
use crate::proof::Proof;
use crate::term::{Kind, Term};

const ON_PATH: u32 = 0;
const FINISHED: u32 = 1;

impl Graph {
    /// Looks for a class that contains itself under constructors alone, across all equalities.
    ///
    /// It starts only from what was merged since it last found none, and visits each class once.
    /// Call it when no merge is pending. The graph can be used with such a cycle in it.
    pub fn occurs_check<H: Host>(&mut self, cx: &mut Context<H>) -> Option<Conflict> {
        let Ok(cycle) = self.occurs_check_where(cx, |_, _, _| Ok::<_, Infallible>(true));
        cycle
    }

    /// As [`occurs_check`](Self::occurs_check), but it passes over each cycle that `counts`
    /// refuses, such as that of a rule for an endless stream.
    pub fn occurs_check_where<H: Host, E>(
        &mut self,
        cx: &mut Context<H>,
        mut counts: impl FnMut(&Self, &mut Context<H>, Conflict) -> Result<bool, E>,
    ) -> Result<Option<Conflict>, E> {
        self.marks.clear();
        // Each class on the path, its definition, and how many arguments of that have been entered.
        let mut path: smallvec::SmallVec<[(Term, Term, usize); 16]> = smallvec::SmallVec::new();
        for start in self.status.acyclic..self.grown.len() {
            // A class that is no argument of anything is on no cycle.
            let mut next = Some(self.classes.find(self.grown[start]))
                .filter(|&root| self.classes.node(root).uses != END);
            loop {
                if let Some(root) = next {
                    match (self.marks.get(root), self.classes.definition(root)) {
                        (Some(ON_PATH), _) => {
                            let from = path.iter().rposition(|step| step.0 == root).unwrap_or(0);
                            let cycle = self.cycle(cx, &path[from..]);
                            if counts(self, cx, cycle)? {
                                return Ok(Some(cycle));
                            }
                        }
                        (None, Some(definition)) if !definition.is_value() => {
                            cx.counters.steps += 1;
                            self.marks.insert(root, ON_PATH);
                            path.push((root, definition, 0));
                        }
                        _ => {}
                    }
                }
                let Some((root, definition, entered)) = path.last_mut() else { break };
                next = cx.terms.args(*definition).get(*entered).map(|&arg| self.classes.find(arg));
                *entered += 1;
                if next.is_none() {
                    self.marks.insert(*root, FINISHED);
                    path.pop();
                }
            }
        }
        self.status.acyclic = self.grown.len();
        Ok(None)
    }

    /// The conflict between an argument on a cycle, a variable if there is one, and itself wrapped
    /// in the whole cycle.
    fn cycle<H: Host>(&self, cx: &mut Context<H>, path: &[(Term, Term, usize)]) -> Conflict {
        let entered = |step: &(Term, Term, usize)| cx.terms.args(step.1)[step.2 - 1];
        let is_variable =
            |step: &(Term, Term, usize)| cx.terms.op(entered(step)).kind() == Kind::Variable;
        let last = path.iter().rposition(is_variable).unwrap_or(path.len() - 1);
        let left = entered(&path[last]);
        let (mut inner, mut right, mut proof) = (left, left, Proof::REFLEXIVE);
        for &(_, definition, entered) in path[last + 1..].iter().chain(&path[..=last]).rev() {
            let args = cx.terms.args(definition);
            let mut premises: Premises = smallvec::smallvec![Proof::REFLEXIVE; args.len()];
            let to_inner = self.classes.between(&mut cx.proofs, args[entered - 1], inner);
            premises[entered - 1] = cx.proofs.then(to_inner, proof);
            (inner, right, proof) = (
                definition,
                cx.terms.with_arg(definition, entered - 1, right),
                cx.proofs.congruence(definition, &premises),
            );
        }
        let to_outer = self.classes.between(&mut cx.proofs, left, inner);
        Conflict { left, right, proof: cx.proofs.then(to_outer, proof) }
    }
}
