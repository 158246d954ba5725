//! Running a [`Tactic`], with a stack of its own.

use super::choice::Normalised;
use super::redex::{Redexes, native_value};
use super::tactic::{Form, Tactic};
use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::proof::Proof;
use crate::rule::RuleId;
use crate::term::Term;

/// What a tactic made of a term, with the proof, unless it failed.
type Outcome = Option<(Term, Proof)>;

/// What waits for an outcome.
enum Frame {
    /// The tactics for success and for failure, and the term that the guard started from.
    Branch(Tactic, Tactic, Term),
    /// A recursive tactic, whose parts refer to it only weakly.
    Hold { _whole: Tactic },
    /// The proof that led to the term that is being worked on.
    After(Proof),
    /// The tactic, the parent, and the results for its earlier arguments.
    All(Tactic, Term, Vec<(Term, Proof)>),
    /// The tactic, the parent, and the number of the argument.
    One(Tactic, Term, usize),
}

enum Next {
    Call(Tactic, Term),
    Return(Outcome),
}

#[derive(Default)]
struct Interpreter {
    redexes: Redexes,
    frames: Vec<Frame>,
}

impl Tactic {
    /// What it makes of a term, or nothing if it fails. Each combinator costs a step of the
    /// budget. The host sees each rewrite, even one that a later failure takes back.
    pub fn apply<H: Host>(
        &self,
        cx: &mut Context<H>,
        term: Term,
    ) -> Result<Option<Normalised>, Halt> {
        cx.admit(term)?;
        let (mut this, mut next) = (Interpreter::default(), Next::Call(self.clone(), term));
        loop {
            next = match next {
                Next::Call(tactic, term) => {
                    cx.charge(
                        1,
                        2 * size_of_val(&this.frames[..]) + this.redexes.evaluator.bytes(),
                    )?;
                    this.call(cx, &tactic, term)?
                }
                Next::Return(outcome) => match this.frames.pop() {
                    Some(frame) => this.resume(cx, frame, outcome),
                    None => {
                        let has_proof = cx.proofs.is_recording();
                        return Ok(outcome.map(|(term, proof)| Normalised {
                            term,
                            proof: has_proof.then_some(proof),
                        }));
                    }
                },
            };
        }
    }
}

impl Interpreter {
    fn call<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        tactic: &Tactic,
        term: Term,
    ) -> Result<Next, Halt> {
        Ok(match &*tactic.0 {
            Form::Identity => Next::Return(Some((term, Proof::REFLEXIVE))),
            Form::Fail => Next::Return(None),
            &Form::Rule(only) => Next::Return(self.rule(cx, term, only)?),
            Form::Native(compute) => {
                let result = compute(&mut cx.terms, term);
                Next::Return(computed(cx, term, result)?)
            }
            Form::Inspect(choose) => Next::Call(choose(&cx.terms, term), term),
            Form::Guarded([guard, success, failure]) => {
                self.frames.push(Frame::Branch(success.clone(), failure.clone(), term));
                Next::Call(guard.clone(), term)
            }
            Form::All(inner) => self.all(cx, inner.clone(), term, Vec::new()),
            Form::One(inner) => self.one(cx, inner.clone(), term, 0),
            Form::Again(whole) => match whole.upgrade().as_deref() {
                Some(Form::Recursive(body)) => Next::Call(body.clone(), term),
                _ => Next::Return(None),
            },
            Form::Recursive(body) => {
                self.frames.push(Frame::Hold { _whole: tactic.clone() });
                Next::Call(body.clone(), term)
            }
        })
    }

    fn resume<H: Host>(&mut self, cx: &mut Context<H>, frame: Frame, outcome: Outcome) -> Next {
        match (frame, outcome) {
            (Frame::Branch(success, ..), Some((term, proof))) => {
                self.frames.extend((proof != Proof::REFLEXIVE).then_some(Frame::After(proof)));
                Next::Call(success, term)
            }
            (Frame::Branch(_, failure, term), None) => Next::Call(failure, term),
            (Frame::After(first), Some((term, rest))) => {
                Next::Return(Some((term, cx.proofs.then(first, rest))))
            }
            (Frame::All(inner, parent, mut done), Some(result)) => {
                done.push(result);
                self.all(cx, inner, parent, done)
            }
            (Frame::One(_, parent, at), Some((arg, proof))) => {
                let proof = cx.proofs.at(&cx.terms, parent, &[at], proof);
                Next::Return(Some((cx.terms.with_arg(parent, at, arg), proof)))
            }
            (Frame::One(inner, parent, at), None) => self.one(cx, inner, parent, at + 1),
            (Frame::Hold { .. }, outcome) => Next::Return(outcome),
            (Frame::After(_) | Frame::All(..), None) => Next::Return(None),
        }
    }

    fn all<H>(
        &mut self,
        cx: &mut Context<H>,
        inner: Tactic,
        parent: Term,
        done: Vec<(Term, Proof)>,
    ) -> Next {
        if let Some(&arg) = cx.terms.args(parent).get(done.len()) {
            self.frames.push(Frame::All(inner.clone(), parent, done));
            return Next::Call(inner, arg);
        }
        let (args, proofs): (Vec<Term>, Vec<Proof>) = done.into_iter().unzip();
        Next::Return(Some((
            cx.terms.make(cx.terms.op(parent), &args),
            cx.proofs.congruence(parent, &proofs),
        )))
    }

    fn one<H>(&mut self, cx: &Context<H>, inner: Tactic, parent: Term, at: usize) -> Next {
        let Some(&arg) = cx.terms.args(parent).get(at) else { return Next::Return(None) };
        self.frames.push(Frame::One(inner.clone(), parent, at));
        Next::Call(inner, arg)
    }

    fn rule<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        term: Term,
        only: Option<RuleId>,
    ) -> Result<Outcome, Halt> {
        if let Some((rule, bindings, result)) = self.redexes.contract(cx, term, only)? {
            return Ok(Some((result, cx.proofs.rule(rule, &bindings))));
        }
        let value = if only.is_none() { native_value(cx, term)? } else { None };
        computed(cx, term, value)
    }
}

fn computed<H: Host>(
    cx: &mut Context<H>,
    term: Term,
    result: Option<Term>,
) -> Result<Outcome, Halt> {
    let Some(result) = result else { return Ok(None) };
    cx.admit(result)?;
    cx.rewrote(term, result, None);
    Ok(Some((result, cx.proofs.native(term))))
}
