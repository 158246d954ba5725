//! Copying types and evidence out of the solver, with the unifier applied.
//!
//! A proof stays a proof under a substitution, so a goal that was closed early keeps its proof.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tyfam_engine::{Context, Expr, Halt, Op, Proof, Step, Term};

use crate::answer::{Inference, Steps};
use crate::solve::derivation::{Derivation, Derivations, Why};
use crate::solve::propagate::Observer;
use crate::solve::unifier::Unifier;
use crate::types::encoding::{APPLY, FORALL};

const UNSEEN: u32 = u32::MAX;
const ENTERED: u32 = u32::MAX - 1;

#[derive(Clone, Copy)]
pub enum Node {
    /// A proof, and its left side if it is reflexive.
    Proof(Proof, Term),
    Derivation(Why),
}

pub struct Export<'a, 'p> {
    cx: &'a mut Context<'p, Observer<'p>>,
    unifier: &'a mut Unifier,
    derived: &'a Derivations,
    pub expr: Expr,
    placed: FxHashMap<Term, u32>,
    pub steps: Steps,
    /// For each scope, the number of its first residual.
    pub first_residuals: Vec<u32>,
    /// The step for each proof and each derivation, and the `refl` step for each node of `expr`.
    proofs: Vec<u32>,
    derivations: Vec<u32>,
    reflexive: Vec<u32>,
    /// Each `recur` step, and the instance that it waits for.
    recursions: Vec<(u32, Why)>,
}

fn slot(table: &mut Vec<u32>, index: usize) -> &mut u32 {
    if index >= table.len() {
        table.resize(index + 1, UNSEEN);
    }
    &mut table[index]
}

impl<'a, 'p> Export<'a, 'p> {
    pub fn new(
        cx: &'a mut Context<'p, Observer<'p>>,
        unifier: &'a mut Unifier,
        derived: &'a Derivations,
    ) -> Self {
        let (expr, placed, steps, first_residuals, proofs, derivations, reflexive, recursions) =
            Default::default();
        Self {
            cx,
            unifier,
            derived,
            expr,
            placed,
            steps,
            first_residuals,
            proofs,
            derivations,
            reflexive,
            recursions,
        }
    }

    /// The node for a term.
    pub fn term(&mut self, term: Term) -> u32 {
        let term = self.unifier.apply(&mut self.cx.terms, term);
        self.expr.copy(&self.cx.terms, term, &mut self.placed)
    }

    /// What a node really is, past those that add no step of their own.
    fn skip(&self, mut node: Node) -> Node {
        loop {
            node = match node {
                Node::Proof(proof, _) if let Step::Assumption(why) = self.cx.proofs.step(proof) => {
                    Node::Derivation(why)
                }
                Node::Derivation(why) => match self.derived.list[why as usize] {
                    Derivation::Equality(proof, left) => Node::Proof(proof, left),
                    Derivation::Cast(inner, Proof::REFLEXIVE) => Node::Derivation(inner),
                    _ => return node,
                },
                Node::Proof(..) => return node,
            };
        }
    }

    fn state(&mut self, node: Node) -> &mut u32 {
        match node {
            Node::Proof(Proof::REFLEXIVE, term) => {
                let node = self.term(term);
                slot(&mut self.reflexive, node as usize)
            }
            Node::Proof(proof, _) => slot(&mut self.proofs, proof.index()),
            Node::Derivation(why) => slot(&mut self.derivations, why as usize),
        }
    }

    fn premises(&self, node: Node, anywhere: Term) -> SmallVec<[Node; 4]> {
        let proof = |proof: Proof| Node::Proof(proof, anywhere);
        match node {
            Node::Proof(whole, _) => match self.cx.proofs.step(whole) {
                Step::Symmetric(of) | Step::Argument(of, _) => smallvec::smallvec![proof(of)],
                Step::Transitive(first, second) => smallvec::smallvec![proof(first), proof(second)],
                Step::Congruence(left, &[_, of]) if self.cx.terms.op(left) == FORALL => {
                    smallvec::smallvec![Node::Proof(of, self.cx.terms.args(left)[1])]
                }
                Step::Congruence(left, of) => of
                    .iter()
                    .zip(self.cx.terms.args(left))
                    .map(|(&proof, &arg)| Node::Proof(proof, arg))
                    .collect(),
                _ => SmallVec::new(),
            },
            Node::Derivation(why) => match &self.derived.list[why as usize] {
                &Derivation::Cast(of, by) => smallvec::smallvec![Node::Derivation(of), proof(by)],
                &Derivation::Superclass(of, _) => smallvec::smallvec![Node::Derivation(of)],
                &Derivation::Absurd(_, conflict) => smallvec::smallvec![proof(conflict)],
                &Derivation::Implication { first, count, .. } => {
                    (first..first + count).map(Node::Derivation).collect()
                }
                Derivation::Theory(used) => {
                    used.premises.iter().copied().map(Node::Derivation).collect()
                }
                Derivation::Instance(used) => {
                    used.context.iter().copied().map(Node::Derivation).collect()
                }
                _ => SmallVec::new(),
            },
        }
    }

    fn terms(&mut self, terms: SmallVec<[Term; 4]>) -> Box<[u32]> {
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    fn inference(&mut self, node: Node) -> Inference<u32, Op> {
        let program = self.cx.host.naming.program;
        match node {
            Node::Proof(proof, left) => match self.cx.proofs.step(proof) {
                Step::Symmetric(_) => Inference::Sym,
                Step::Transitive(..) => Inference::Trans,
                Step::Argument(_, 0) => Inference::Left,
                Step::Argument(_, 1) => Inference::Right,
                Step::Argument(_, index) => Inference::Argument(index as u32),
                Step::Congruence(left, _) if self.cx.terms.op(left) == APPLY => Inference::App,
                Step::Congruence(left, _) if self.cx.terms.op(left) == FORALL => Inference::Forall,
                Step::Congruence(left, _) => Inference::Family(self.cx.terms.op(left)),
                Step::Rule(id, args) => Inference::Axiom {
                    family: program.rules.get(id).function(),
                    index: program.equation_number(id) as u32,
                    args: self.terms(args.into()),
                },
                Step::Native(call) => Inference::Builtin(self.term(call)),
                _ => Inference::Refl(self.term(left)),
            },
            Node::Derivation(why) => match &self.derived.list[why as usize] {
                &Derivation::Given { scope, index } => Inference::Given { scope, index },
                &Derivation::Wanted { scope, index } => Inference::Wanted { scope, index },
                &Derivation::Residual { scope, index } => Inference::Residual {
                    scope,
                    index: self.first_residuals[scope as usize] + index,
                },
                &Derivation::Superclass(_, index) => Inference::Superclass(index),
                &Derivation::Implication { scope, .. } => Inference::Implication(scope),
                &Derivation::Absurd(scope, _) => Inference::Absurd(scope),
                Derivation::Instance(used) => {
                    let (class, index) = program.classes.numbers[used.rule.index()];
                    Inference::Instance { class, index, args: self.terms(used.args[..].into()) }
                }
                Derivation::Theory(used) => {
                    Inference::Theory { rule: used.rule, args: self.terms(used.args[..].into()) }
                }
                Derivation::Cast(..) | Derivation::Equality(..) | Derivation::Open => {
                    Inference::Cast
                }
            },
        }
    }

    /// Adds the steps that a node needs, and returns the number of its own.
    pub fn step(&mut self, root: Node) -> Result<u32, Halt> {
        let anywhere = self.cx.terms.make(crate::types::encoding::UNIT, &[]);
        // Each node, and how many premises it has once they are on the stack above it.
        let mut stack: SmallVec<[(Node, Option<usize>); 16]> =
            smallvec::smallvec![(self.skip(root), None)];
        let mut done: SmallVec<[u32; 16]> = SmallVec::new();
        while let Some((node, premises)) = stack.pop() {
            if let Some(count) = premises {
                // Evidence is no longer than the work that was paid for, so only memory can cut it short.
                if self.steps.rules.len() % 1024 == 1023 {
                    self.cx.check_memory(0)?;
                }
                let (inference, from) = (self.inference(node), done.len() - count);
                let step = self.steps.push(inference, &done[from..]);
                done.truncate(from);
                done.push(step);
                *self.state(node) = step;
                continue;
            }
            let instance = if let Node::Derivation(why) = node
                && let Derivation::Instance(used) = &self.derived.list[why as usize]
            {
                Some((why, used.scope, used.supposed, used.head))
            } else {
                None
            };
            match (*self.state(node), instance) {
                (ENTERED, Some((why, scope, supposed, head))) => {
                    let class = self.term(head);
                    let of = supposed.map(|it| self.derivations[it as usize]);
                    let recur = Inference::Recur { scope, step: 0, class };
                    done.push(self.steps.push(recur, of.as_slice()));
                    self.recursions.push((done[done.len() - 1], why));
                }
                // Every cycle passes through an instance, so entering anything else again ends.
                (UNSEEN | ENTERED, _) => {
                    *self.state(node) = ENTERED;
                    let premises = self.premises(node, anywhere);
                    stack.push((node, Some(premises.len())));
                    stack.extend(
                        premises.into_iter().rev().map(|premise| (self.skip(premise), None)),
                    );
                }
                (step, _) => done.push(step),
            }
        }
        for (recursion, why) in self.recursions.drain(..) {
            if let Inference::Recur { step, .. } = &mut self.steps.rules[recursion as usize].0 {
                *step = self.derivations[why as usize];
            }
        }
        Ok(done[0])
    }
}
