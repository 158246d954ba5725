//! Parallel-outermost rewriting.

use super::redex::{Redexes, native_value};
use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::matching::Premises;
use crate::proof::Proof;
use crate::term::{Term, TermMap};

/// A later form of a term, and the proof that leads there.
type Form = (Term, Proof);

#[derive(Default)]
struct Outermost {
    redexes: Redexes,
    /// What one round makes of each term that has a redex in it, and nothing for one that has none.
    stepped: TermMap<Option<Form>>,
    normal: TermMap<Form>,
}

pub(super) fn normalise<H: Host>(cx: &mut Context<H>, root: Term) -> Result<Form, Halt> {
    let mut this = Outermost::default();
    // No rule has a constructor at its root, so the arguments of one can be finished one by one.
    let mut stack: Vec<(Term, Option<Form>)> = vec![(root, None)];
    while let Some((term, head)) = stack.pop() {
        cx.charge(1, this.bytes(cx) + stack.len() * size_of::<(Term, Option<Form>)>())?;
        if let Some((head, proof)) = head {
            let (result, rest) = rebuild(cx, head, |arg| this.normal.get(arg));
            this.normal.insert(term, (result, cx.proofs.then(proof, rest)));
        } else if term.has_call() && this.normal.get(term).is_none() {
            let (head, proof) = this.head(cx, term)?;
            stack.push((term, Some((head, proof))));
            let args = if head.is_call() { &[] } else { cx.terms.args(head) };
            stack.extend(args.iter().rev().map(|&arg| (arg, None)));
        }
    }
    Ok(this.normal.get(root).unwrap_or((root, Proof::REFLEXIVE)))
}

fn rebuild<H>(cx: &mut Context<H>, term: Term, form: impl Fn(Term) -> Option<Form>) -> Form {
    let mut premises = Premises::new();
    let result = cx.terms.map_args(term, |arg| {
        let (result, proof) = form(arg).unwrap_or((arg, Proof::REFLEXIVE));
        premises.push(proof);
        result
    });
    (result, cx.proofs.congruence(term, &premises))
}

impl Outermost {
    fn bytes<H>(&self, cx: &Context<H>) -> usize {
        cx.terms.len() * 28 + self.redexes.evaluator.bytes()
    }

    /// Takes rounds until a term is normal, or has a constructor at its root.
    fn head<H: Host>(&mut self, cx: &mut Context<H>, mut term: Term) -> Result<Form, Halt> {
        // Brent's method: a cycle comes back to the form that was saved at a power of two.
        let (mut proof, mut saved, mut rounds) = (Proof::REFLEXIVE, term, 0_u64);
        while term.is_call() {
            let Some((next, step)) = self.round(cx, term)? else { break };
            (term, proof, rounds) = (next, cx.proofs.then(proof, step), rounds + 1);
            if term == saved {
                return Err(cx.halt(Limit::Loop));
            }
            saved = if rounds.is_power_of_two() { term } else { saved };
        }
        Ok((term, proof))
    }

    /// Rewrites each outermost redex of a term once.
    fn round<H: Host>(&mut self, cx: &mut Context<H>, root: Term) -> Result<Option<Form>, Halt> {
        let mut stack = vec![(root, false)];
        while let Some((term, leaving)) = stack.pop() {
            cx.charge(1, self.bytes(cx))?;
            if leaving {
                let form = |arg: Term| self.stepped.get(arg).flatten();
                let has_redex = cx.terms.args(term).iter().any(|&arg| form(arg).is_some());
                let result = if has_redex {
                    Some(rebuild(cx, term, form))
                } else {
                    let value =
                        native_value(cx, term)?.inspect(|&value| cx.rewrote(term, value, None));
                    value.map(|value| (value, cx.proofs.native(term)))
                };
                self.stepped.insert(term, result);
            } else if !term.has_call() || self.stepped.get(term).is_some() {
                continue;
            } else if let Some((rule, bindings, result)) = self.redexes.contract(cx, term, None)? {
                self.stepped.insert(term, Some((result, cx.proofs.rule(rule, &bindings))));
            } else {
                stack.push((term, true));
                stack.extend(cx.terms.args(term).iter().rev().map(|&arg| (arg, false)));
            }
        }
        Ok(self.stepped.get(root).flatten())
    }
}
