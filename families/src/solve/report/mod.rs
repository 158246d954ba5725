//! From an outcome to an answer.

mod evidence;

use itertools::Itertools;
use tyfam_engine::{Conflict, Halt, Kind, Limit, Loopy, Op, Term};

use super::derivation::{Derivations, Why};
use super::goals::Goals;
use super::normalise::contradiction;
use super::propagate::Propagator;
use super::unifier::Unifier;
use crate::answer::{Answer, Verdict, Warning, warnings_on};
use crate::query::{Item, Sequent, What};
use crate::types::Spell;
use evidence::{Export, Node};

/// What became of some wanteds.
pub enum Outcome {
    /// Each has a derivation, numbered from this one. Those may rest on residuals.
    Derived(Why),
    Refuted(Conflict),
    Inconsistent(Conflict),
    Halted(Halt),
}

pub struct Reporter<'a, 'p> {
    pub propagator: &'a mut Propagator<'p>,
    pub unifier: &'a mut Unifier,
    pub derivations: &'a Derivations,
    pub goals: &'a [Goals],
    /// The answer takes them.
    pub warnings: &'a mut Vec<Warning>,
    pub loopy: Loopy,
    /// The class whose instance was used last, and how many rewrites there had been by then.
    pub last_class: Option<(Op, u64)>,
}

impl<'p> Reporter<'_, 'p> {
    /// The answer for a sequent. Variables with numbers under `own` are the query's.
    pub fn answer(&mut self, outcome: Outcome, sequent: &Sequent<Term>, own: usize) -> Answer<'p> {
        let answer = match outcome {
            Outcome::Derived(first) => self.derived(sequent, first, own),
            Outcome::Refuted(conflict) => self.conflict(Verdict::Refuted, conflict),
            Outcome::Inconsistent(conflict) => self.conflict(Verdict::Inconsistent, conflict),
            Outcome::Halted(halt) => Err(halt),
        };
        let mut answer = answer.unwrap_or_else(|halt| self.limit(halt));
        if self.propagator.was_rationed
            && (answer.verdict == Verdict::Stuck
                || (answer.verdict == Verdict::Proved && self.loopy == Loopy::Drop))
        {
            let how = if self.loopy == Loopy::Drop {
                "was dropped"
            } else {
                "unfolds for ever, and was cut short"
            };
            self.warnings
                .push(Warning { code: "loopy", message: format!("a loopy constraint {how}") });
        }
        self.finish(&mut answer);
        answer
    }

    fn finish(&mut self, answer: &mut Answer<'p>) {
        let is_flat =
            answer.steps.is_none() && answer.residual.iter().all(|it| it.levels.len() == 1);
        if is_flat && self.propagator.locals().len() > 64 + 8 * answer.expr.len() {
            answer.adopt_names(self.propagator.locals());
        } else if !answer.expr.is_empty() {
            answer.naming.locals.clone_from(self.propagator.locals());
        }
        (answer.warnings, answer.counters) =
            (std::mem::take(self.warnings), self.propagator.cx.counters);
    }

    fn warn_of(&mut self, roots: Vec<Term>, classes: &[Term]) {
        self.warnings.extend(warnings_on(
            &self.propagator.cx.host.naming,
            &self.propagator.cx.terms,
            roots,
            classes,
        ));
    }

    /// The answer to a `reduce` query.
    pub fn reduce(&mut self, target: Term) -> Answer<'p> {
        let mut answer = self.normal_form(target).unwrap_or_else(|halt| self.limit(halt));
        self.finish(&mut answer);
        answer
    }

    fn normal_form(&mut self, target: Term) -> Result<Answer<'p>, Halt> {
        let normal =
            self.propagator.graph.evaluator().normalise(&mut self.propagator.cx, target)?;

        self.warn_of(vec![normal], &[]);
        let (mut answer, is_recording) = (
            Answer::new(self.propagator.program(), Verdict::Reduced),
            self.derivations.is_recording,
        );
        let proof = self.propagator.graph.evaluator().proof(&mut self.propagator.cx, target);
        let mut export = Export::new(&mut self.propagator.cx, self.unifier, self.derivations);
        answer.normal_form = Some(export.term(normal));
        if is_recording {
            export.steps.goals = vec![export.step(Node::Proof(proof, target))?];
        }
        (answer.expr, answer.steps) = (export.expr, is_recording.then_some(export.steps));
        Ok(answer)
    }

    pub fn limit(&mut self, halt: Halt) -> Answer<'p> {
        let class = self
            .last_class
            .filter(|last| {
                last.1 + 64 >= self.propagator.cx.counters.rewrites || halt.function.is_none()
            })
            .map(|last| ("the class", last.0));
        let culprit = class.or(halt
            .function
            .filter(|_| self.propagator.cx.counters.rewrites > 0 || halt.limit == Limit::Size)
            .map(|family| ("the family", family)));
        let budget = match halt.limit {
            Limit::Steps => {
                format!("the budget of {} steps ran out", self.propagator.cx.budget.steps)
            }
            Limit::Memory => {
                format!(
                    "the memory budget of {} MiB ran out",
                    self.propagator.cx.budget.memory >> 20
                )
            }
            other => other.to_string(),
        };
        let place = culprit.map(|(what, op)| {
            format!(", in {what} `{}`", self.propagator.cx.host.naming.spell(op))
        });
        Answer {
            message: Some(budget + &place.unwrap_or_default()),
            ..Answer::new(self.propagator.program(), Verdict::Limit)
        }
    }

    fn conflict(&mut self, verdict: Verdict, conflict: Conflict) -> Result<Answer<'p>, Halt> {
        self.unifier.clear();
        let message = Some(contradiction(
            &self.propagator.cx.host.naming,
            &self.propagator.cx.terms,
            conflict.left,
            conflict.right,
        ));
        let mut answer = Answer { message, ..Answer::new(self.propagator.program(), verdict) };
        if self.derivations.is_recording {
            let mut export = Export::new(&mut self.propagator.cx, self.unifier, self.derivations);
            export.steps.conflict = Some(export.step(Node::Proof(conflict.proof, conflict.left))?);
            (answer.expr, answer.steps) = (export.expr, Some(export.steps));
        }
        Ok(answer)
    }

    fn derived(
        &mut self,
        sequent: &Sequent<Term>,
        first: Why,
        own: usize,
    ) -> Result<Answer<'p>, Halt> {
        let is_stuck = self.goals.iter().any(|progress| !progress.residual.is_empty());
        let (mut answer, is_recording) = (
            Answer::new(
                self.propagator.program(),
                if is_stuck { Verdict::Stuck } else { Verdict::Proved },
            ),
            self.derivations.is_recording,
        );
        if !is_stuck && !is_recording && self.unifier.variables.is_empty() {
            return Ok(answer);
        }
        let variables = self
            .unifier
            .variables
            .iter()
            .map(|&variable| (self.propagator.cx.terms.op(variable), variable));
        let variables = variables
            .filter(|(op, _)| op.kind() == Kind::Variable && op.index() < own)
            .sorted_unstable()
            .collect_vec();
        let residual = is_stuck.then(|| self.residual(sequent));
        let shown = variables
            .iter()
            .map(|variable| variable.1)
            .chain(residual.iter().flat_map(Sequent::types));
        let shown = shown
            .map(|term| self.unifier.apply(&mut self.propagator.cx.terms, term))
            .filter(|term| term.has_call())
            .collect();
        let wanteds = self.goals.iter().flat_map(|progress| &progress.residual);
        let classes = wanteds
            .filter(|it| matches!(it.what, What::Class(_)))
            .flat_map(|it| it.what.types())
            .collect_vec();
        self.warn_of(shown, &classes);
        let counts = self.goals.iter().map(|progress| progress.residual.len() as u32);
        let first_residuals =
            counts.scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count))).collect();
        let mut export = Export::new(&mut self.propagator.cx, self.unifier, self.derivations);
        export.first_residuals = first_residuals;
        answer.unifier =
            variables.into_iter().map(|(op, variable)| (op, export.term(variable))).collect();
        if let Some(residual) = residual {
            residual.map_into(answer.residual.insert(Sequent::default()), |what| {
                what.map(|term| export.term(term))
            });
        }
        if is_recording {
            export.steps.goals = (first..)
                .take(sequent.root().wanteds.len())
                .map(|why| export.step(Node::Derivation(why)))
                .try_collect()?;
        }
        (answer.expr, answer.steps) = (export.expr, is_recording.then_some(export.steps));
        Ok(answer)
    }

    /// The residuals, inside the implications that they are left in.
    fn residual(&mut self, sequent: &Sequent<Term>) -> Sequent<Term> {
        let mut is_left: Vec<bool> =
            self.goals.iter().map(|progress| !progress.residual.is_empty()).collect();
        let mut tags = vec![0; sequent.levels.len()];
        for (number, level) in sequent.levels.iter().enumerate().rev() {
            is_left[level.parent as usize] |= is_left[number];
            for &Item { what, tag } in &level.wanteds {
                if let What::Implication(inner) = what {
                    tags[inner as usize] = tag;
                }
            }
        }
        let (mut residual, mut numbers) = (Sequent::default(), vec![0; sequent.levels.len()]);
        for (number, level) in sequent.levels.iter().enumerate().filter(|level| is_left[level.0]) {
            if number > 0 {
                numbers[number] = residual.nest(numbers[level.parent as usize], tags[number]);
                let copy = &mut residual.levels[numbers[number] as usize];
                (copy.forall, copy.givens) = (level.forall.clone(), level.givens.clone());
            }
            residual.levels[numbers[number] as usize]
                .wanteds
                .clone_from(&self.goals[number].residual);
        }
        self.bind_existentials(&mut residual);
        residual
    }

    /// Lists after each `exists` the scope's flexible variables that are left, made-up ones too.
    fn bind_existentials(&mut self, residual: &mut Sequent<Term>) {
        let (mut around, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        for number in 0..residual.levels.len() {
            let level = &residual.levels[number];
            around.truncate(level.depth as usize);
            around.push(number);
            let items = level.givens.iter().chain(&level.wanteds).filter(|_| number > 0);
            let mut stack = items
                .flat_map(|item| {
                    self.unifier.current(&mut self.propagator.cx.terms, item.what).types()
                })
                .collect_vec();
            while let Some(term) = stack.pop() {
                if !term.is_closed() && seen.insert(term) {
                    stack.extend(self.propagator.cx.terms.args(term));
                    let op = self.propagator.cx.terms.op(term);
                    let owner = self
                        .unifier
                        .is_unbound(self.propagator, term)
                        .then(|| around.get(self.propagator.locals().level(op) as usize))
                        .flatten();
                    owner
                        .into_iter()
                        .filter(|&&owner| owner > 0)
                        .for_each(|&owner| residual.levels[owner].exists.push(op));
                }
            }
        }
    }
}
