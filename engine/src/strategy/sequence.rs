//! Rewrite sequences, and their checker.

use super::redex::conditions_hold;
use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::eval::Evaluator;
use crate::proof::{Proof, Step};
use crate::rewriting::Rewrite;
use crate::rule::Rule;
use crate::term::Term;

/// A term and the rewrites that lead from it, one redex at a time and with no sharing.
///
/// ```
/// use tyfam_engine::{Context, Proofs, Sequence, Strategy, System, Terms};
///
/// let mut system = System::parse("(format TRS) (fun f 1) (fun a 0) (rule (f x) x)")?;
/// let written = system.term("(f (f a))")?;
/// let mut cx = Context::new(Terms::new(), system.rules());
/// cx.proofs = Proofs::recording();
///
/// let start = written.to_term(&mut cx.terms);
/// let proof = Strategy::Innermost.normalise(&mut cx, start)?.proof.unwrap();
/// let sequence = Sequence::new(&mut cx, start, proof)?;
/// assert_eq!(sequence.steps[0].position, [0]);
/// assert_eq!(sequence.first_fault(&mut cx)?, None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sequence {
    /// The first term.
    pub start: Term,
    /// The rewrites, in order.
    pub steps: Vec<Rewrite>,
}

impl Sequence {
    /// Spells out the proof that a [`Strategy`](crate::Strategy) or a [`Tactic`](crate::Tactic)
    /// gave for `start`. Work that was
    /// shared is repeated, so this may take far more of the budget than finding it did. Steps that
    /// are no rewrites, which only a graph or a host makes, are left out, and
    /// [`first_fault`](Self::first_fault) reports the step after such a gap.
    pub fn new<H: Host>(cx: &mut Context<H>, start: Term, proof: Proof) -> Result<Self, Halt> {
        let (mut steps, mut term, mut bytes) = (Vec::new(), start, 0);
        // Each entry is a proof, its depth, and the last number of its position.
        let (mut position, mut stack) = (Vec::new(), vec![(proof, 0_usize, 0)]);
        while let Some((proof, depth, argument)) = stack.pop() {
            position.truncate(depth.saturating_sub(1));
            position.extend((depth > 0).then_some(argument));
            let is_reversed = matches!(cx.proofs.step(proof), Step::Symmetric(_));
            let turned = |part: Proof| if is_reversed { part.reversed() } else { part };
            match cx.proofs.step(turned(proof)) {
                Step::Transitive(first, second) => {
                    let parts = if is_reversed { [first, second] } else { [second, first] };
                    stack.extend(parts.map(|part| (turned(part), depth, argument)));
                }
                Step::Congruence(_, parts) => {
                    let parts = parts.iter().enumerate().rev();
                    stack
                        .extend(parts.map(|(argument, &part)| (turned(part), depth + 1, argument)));
                }
                Step::Rule(rule, bindings) => {
                    let declared = cx.rules.get(rule);
                    let side = if is_reversed { Rule::left } else { Rule::right };
                    let part = side(declared, &mut cx.terms, bindings);
                    term = cx.terms.replace_at(term, &position, part).unwrap_or(term);
                    let (bindings, position) = (bindings.to_vec(), position.clone());
                    bytes += size_of::<Rewrite>() + 8 * (position.len() + bindings.len() + 4);
                    steps.push(Rewrite { rule, bindings, position, result: term, is_reversed });
                    cx.charge(depth as u64, bytes)?;
                }
                _ => {}
            }
            cx.charge(1, bytes)?;
        }
        Ok(Self { start, steps })
    }

    /// The last term.
    pub fn end(&self) -> Term {
        self.steps.last().map_or(self.start, |step| step.result)
    }

    /// The number of the first step that its rule does not justify, if any.
    ///
    /// It only builds and compares terms, and so trusts no matcher. The sides of a condition are
    /// normalised afresh, by need.
    pub fn first_fault<H: Host>(&self, cx: &mut Context<H>) -> Result<Option<usize>, Halt> {
        let (mut term, mut evaluator) = (self.start, Evaluator::new());
        for (number, step) in self.steps.iter().enumerate() {
            let Rewrite { rule, bindings, position, result, is_reversed } = step;
            let declared = cx.rules.get(*rule);
            let is_instance = bindings.len() == declared.slots().len()
                && declared.instance(&mut cx.terms, bindings).is_ok_and(|(left, right)| {
                    let (from, to) = if *is_reversed { (right, left) } else { (left, right) };
                    cx.terms.at(term, position) == Some(from)
                        && cx.terms.replace_at(term, position, to) == Some(*result)
                });
            let holds = is_instance
                && match conditions_hold(&mut evaluator, cx, *rule, bindings) {
                    Err(halt) if halt.limit == Limit::Loop => false,
                    outcome => outcome?,
                };
            if !holds {
                return Ok(Some(number));
            }
            term = *result;
        }
        Ok(None)
    }
}
