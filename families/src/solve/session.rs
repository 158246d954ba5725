//! Solving as a type checker goes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Term};

use super::entailment::{Entailment, Snapshot};
use super::options::Options;
use super::report::Outcome;
use crate::answer::{Answer, Verdict, Warning, caveats};
use crate::program::{Expander, Program};
use crate::query::{Draft, Query, Sequent};
use crate::types::{Constraint, Form, Shape, Type};

/// A point that a [`Session`] can be rolled back to.
#[derive(Debug)]
#[must_use = "a scope stays open until it is rolled back"]
pub struct Checkpoint {
    depth: usize,
    serial: u64,
}

/// What [`Session::simplify`] has made of the wanteds so far.
#[derive(Clone, Default)]
struct Simplified {
    /// How many wanteds it has seen, and what is left of them.
    wanteds: usize,
    residual: Arc<[Constraint]>,
    /// Its bindings are those of the session's log from this one on.
    first_binding: usize,
    made_up: u32,
    has_classes: bool,
    /// The warning that an earlier call needed arithmetic.
    arithmetic: Option<Warning>,
}

struct Saved {
    serial: u64,
    snapshot: Snapshot,
    /// How many givens, wanteds, environment variables and bindings there were.
    counts: [usize; 4],
    needs_kinds: bool,
    simplified: Simplified,
}

/// Givens and wanteds that come one at a time, in scopes that can be rolled back.
///
/// The givens stay in the graph, so one more constraint costs what it touches. Rolling back frees
/// all that the scope made.
///
/// ```
/// use tyfam::{Constraint, Program, Session, Type, Verdict};
///
/// let program = Program::parse("class Eq a\ninstance Eq Int")?;
/// let (a, int) = (Type::rigid("a"), Type::constructor("Int"));
/// let mut session = Session::new(&program);
/// session.want(Constraint::class("Eq", [a.clone()]).tagged(7))?;
///
/// let branch = session.open();
/// session.assume(Constraint::equal(a, int))?;
/// assert_eq!(session.solve().verdict(), Verdict::Proved);
/// session.rollback(branch);
///
/// assert_eq!(session.solve().residual()[0].tag(), 7);
/// # Ok::<(), tyfam::Diagnostic>(())
/// ```
pub struct Session<'p> {
    entailment: Entailment<'p>,
    givens: Vec<Constraint>,
    /// How many of them are in the graph.
    assumed: usize,
    wanteds: Vec<Constraint>,
    environment: Vec<Type>,
    simplified: Simplified,
    /// Each binding that `simplify` has made, with the place of the last one for its variable.
    log: Vec<(Type, Type, Option<usize>)>,
    latest: FxHashMap<Type, usize>,
    saved: Vec<Saved>,
    /// Whether a constraint reaches something that looks at a kind.
    needs_kinds: bool,
}

impl<'p> Session<'p> {
    /// A session with the default options, and no constraints.
    pub fn new(program: &'p Program) -> Self {
        Self::with(program, Options::new())
    }

    /// A session with these options.
    pub fn with(program: &'p Program, options: Options<'p>) -> Self {
        let (givens, wanteds, environment, simplified, log, latest, saved) = Default::default();
        Self {
            entailment: Entailment::new(program, options),
            givens,
            assumed: 0,
            wanteds,
            environment,
            simplified,
            log,
            latest,
            saved,
            needs_kinds: false,
        }
    }

    /// Adds a given. It fails, and adds nothing, if the constraint is not well formed.
    pub fn assume(&mut self, given: Constraint) -> Result<(), Diagnostic> {
        let program = self.entailment.propagator.program();
        self.needs_kinds |=
            Query::check(program, std::slice::from_ref(&given), &[])?.reaches_kinds();
        let sides = match given.form() {
            Form::Equal(left, right) => vec![left, right],
            Form::Class(class) => vec![class],
            Form::Implication(_) => Vec::new(),
        };
        // A given fixes its flexible variables, and comes before an instance.
        let may_undo_work = self.simplified.has_classes
            || sides
                .iter()
                .flat_map(|side| side.variables())
                .any(|variable| self.value(&variable).is_some());
        if may_undo_work {
            self.start_again();
        }
        self.givens.push(given);
        Ok(())
    }

    /// Adds a wanted. It fails, and adds nothing, if the constraint is not well formed.
    pub fn want(&mut self, wanted: Constraint) -> Result<(), Diagnostic> {
        let program = self.entailment.propagator.program();
        self.needs_kinds |=
            Query::check(program, &[], std::slice::from_ref(&wanted))?.reaches_kinds();
        self.wanteds.push(wanted);
        Ok(())
    }

    /// Puts a flexible variable in the environment, so that no family gets into its binding. That
    /// is inference mode.
    pub fn protect(&mut self, variable: Type) -> Result<(), Diagnostic> {
        Query::infer(
            self.entailment.propagator.program(),
            std::slice::from_ref(&variable),
            &[],
            &[],
        )?;
        if self.value(&variable).is_some() {
            self.start_again();
        }
        self.environment.push(variable);
        Ok(())
    }

    /// Opens a scope.
    pub fn open(&mut self) -> Checkpoint {
        self.entailment.begin();
        // A limit here is met again, and reported, by the next answer that needs the rest.
        let _ = self.assume_pending();
        // No two checkpoints have one serial number, even in two sessions.
        static OPENED: AtomicU64 = AtomicU64::new(0);
        let serial = OPENED.fetch_add(1, Ordering::Relaxed);
        let counts =
            [self.givens.len(), self.wanteds.len(), self.environment.len(), self.log.len()];
        self.saved.push(Saved {
            serial,
            snapshot: self.entailment.snapshot(),
            counts,
            needs_kinds: self.needs_kinds,
            simplified: self.simplified.clone(),
        });
        Checkpoint { depth: self.saved.len() - 1, serial }
    }

    /// Whether a checkpoint is one of this session's, and has not been rolled back past.
    pub fn is_open(&self, checkpoint: &Checkpoint) -> bool {
        self.saved.get(checkpoint.depth).is_some_and(|saved| saved.serial == checkpoint.serial)
    }

    /// Forgets all that came after a checkpoint. Scopes that were opened later are closed too.
    /// Rolling back one that is not [open](Self::is_open) here does nothing.
    pub fn rollback(&mut self, checkpoint: Checkpoint) {
        if !self.is_open(&checkpoint) {
            return;
        }
        let Some(Saved {
            snapshot,
            counts: [givens, wanteds, environment, log],
            simplified,
            needs_kinds,
            ..
        }) = self.saved.drain(checkpoint.depth..).next()
        else {
            return;
        };
        self.entailment.restore(snapshot);
        self.givens.truncate(givens);
        self.wanteds.truncate(wanteds);
        self.environment.truncate(environment);
        for (variable, _, before) in self.log.drain(log..).rev() {
            match before {
                Some(place) => self.latest.insert(variable, place),
                None => self.latest.remove(&variable),
            };
        }
        (self.assumed, self.simplified, self.needs_kinds) = (givens, simplified, needs_kinds);
    }

    /// The whole answer for all the givens and wanteds, just as for [`query`](Self::query). It
    /// costs nothing for the givens that the wanteds do not touch, and changes nothing.
    pub fn solve(&mut self) -> Answer<'p> {
        let (wanteds, environment) = (std::mem::take(&mut self.wanteds), self.environment.clone());
        let answer = self.answer(&wanteds, &environment, &mut 0);
        self.wanteds = wanteds;
        self.with_caveat(answer)
    }

    /// Goes on from the last call: it solves the new wanteds and that call's residual, and keeps
    /// the bindings, for [`resolve`](Self::resolve). Wanteds that are proved cost nothing again.
    ///
    /// The verdict and the residual are for all the wanteds, but the unifier has only the new
    /// bindings, and the evidence is only for this call's work. Unless the verdict is proved or
    /// stuck, the answer is that of [`solve`](Self::solve), and nothing is kept.
    pub fn simplify(&mut self) -> Answer<'p> {
        let new = self.simplified.residual.iter().chain(&self.wanteds[self.simplified.wanteds..]);
        let mut resolved = FxHashMap::default();
        let wanteds: Vec<Constraint> = new
            .map(|wanted| wanted.map_types(|part| self.resolve_with(part, &mut resolved)))
            .collect();
        let environment = self
            .environment
            .iter()
            .flat_map(|variable| self.resolve_with(variable, &mut resolved).variables());
        let environment: Vec<Type> =
            environment.filter(|variable| matches!(variable.shape(), Shape::Flexible(_))).collect();
        let mut made_up = self.simplified.made_up;
        let mut answer = self.answer(&wanteds, &environment, &mut made_up);
        if !matches!(answer.verdict, Verdict::Proved | Verdict::Stuck) {
            return self.solve();
        }
        let has_classes = self.simplified.has_classes
            || self.entailment.has_used_instances()
            || wanteds.iter().any(|wanted| !matches!(wanted.form(), Form::Equal(..)));
        let own = answer.warnings.iter().find(|it| it.code == "arithmetic").cloned();
        let earlier = self.simplified.arithmetic.take().filter(|_| own.is_none());
        answer.warnings.extend(earlier.clone());
        self.simplified = Simplified {
            arithmetic: own.or(earlier),
            wanteds: self.wanteds.len(),
            residual: answer.residual().into(),
            made_up,
            has_classes,
            ..self.simplified
        };
        for ((variable, value), &(op, _)) in answer.unifier().into_iter().zip(&answer.unifier) {
            if answer.naming.locals.level(op) == 0 {
                let before = self.latest.insert(variable.clone(), self.log.len());
                self.log.push((variable, value, before));
            }
        }
        self.with_caveat(answer)
    }

    fn with_caveat(&self, mut answer: Answer<'p>) -> Answer<'p> {
        let message = "a session has no kinds, and they could matter here; a `Solver` given its `query` has them";
        answer.warnings.extend(
            self.needs_kinds.then(|| Warning { code: "kind", message: message.to_owned() }),
        );
        answer
    }

    /// A type with all the bindings of [`simplify`](Self::simplify) applied.
    pub fn resolve(&self, whole: &Type) -> Type {
        self.resolve_with(whole, &mut FxHashMap::default())
    }

    /// The givens, the wanteds and the environment, as one query.
    pub fn query(&self) -> Query<'p> {
        let program = self.entailment.propagator.program();
        let query = if self.environment.is_empty() {
            Query::check(program, &self.givens, &self.wanteds)
        } else {
            Query::infer(program, &self.environment, &self.givens, &self.wanteds)
        };
        // Each part was checked when it was added.
        query.unwrap_or_else(|_| Query::empty(program))
    }

    /// Roughly how many bytes its terms and names take.
    pub fn memory(&self) -> usize {
        self.entailment.propagator.cx.terms.bytes() + self.entailment.propagator.locals().bytes()
    }

    fn start_again(&mut self) {
        self.simplified = Simplified {
            first_binding: self.log.len(),
            made_up: self.simplified.made_up,
            ..Simplified::default()
        };
    }

    fn value(&self, variable: &Type) -> Option<&Type> {
        self.latest
            .get(variable)
            .filter(|&&place| place >= self.simplified.first_binding)
            .map(|&place| &self.log[place].1)
    }

    fn resolve_with(&self, whole: &Type, resolved: &mut FxHashMap<Type, Type>) -> Type {
        let mut stack = whole.variables();
        while let Some(variable) = stack.pop() {
            let Some(value) = self.value(&variable).filter(|_| !resolved.contains_key(&variable))
            else {
                continue;
            };
            let waiting: Vec<Type> = value
                .variables()
                .into_iter()
                .filter(|inner| self.value(inner).is_some() && !resolved.contains_key(inner))
                .collect();
            if waiting.is_empty() {
                resolved.insert(variable, value.substitute(|inner| resolved.get(inner).cloned()));
            } else {
                stack.extend(std::iter::once(variable).chain(waiting));
            }
        }
        whole.substitute(|variable| resolved.get(variable).cloned())
    }

    fn assume_pending(&mut self) -> Result<(), Box<Answer<'p>>> {
        let first = std::mem::replace(&mut self.assumed, self.givens.len());
        let pending = self.givens[first..].to_vec();
        let sequent = self.lower(&pending, &[], &[])?;
        self.entailment
            .give(&sequent.root().givens, first)
            .map_err(|halt| Box::new(self.entailment.reporter().limit(halt)))
    }

    fn answer(
        &mut self,
        wanteds: &[Constraint],
        environment: &[Type],
        made_up: &mut u32,
    ) -> Answer<'p> {
        self.entailment.begin();
        let assumed = self.assume_pending();
        let mark = self.entailment.snapshot();
        *self.entailment.propagator.cx.host.naming.locals.made_up() = *made_up;
        let mut answer = assumed.and_then(|()| self.lower(&[], wanteds, environment)).map_or_else(
            |limit| *limit,
            |sequent| {
                let own = self.entailment.propagator.locals().len();
                let outcome: Outcome = self.entailment.solve(&sequent);
                self.entailment.reporter().answer(outcome, &sequent, own)
            },
        );
        *made_up = *self.entailment.propagator.cx.host.naming.locals.made_up();
        self.entailment.restore(mark);
        "query".clone_into(&mut answer.name);
        answer
    }

    /// The terms for constraints that have been checked, or the answer if they are too large.
    fn lower(
        &mut self,
        givens: &[Constraint],
        wanteds: &[Constraint],
        environment: &[Type],
    ) -> Result<Sequent<Term>, Box<Answer<'p>>> {
        let (program, mut expr, mut nodes) =
            (self.entailment.propagator.program(), Expr::new(), Sequent::default());
        let limit = |message: String| {
            Box::new(Answer { message: Some(message), ..Answer::new(program, Verdict::Limit) })
        };
        let mut draft = Draft {
            naming: &mut self.entailment.propagator.cx.host.naming,
            expr: &mut expr,
            sequent: &mut nodes,
            level: 0,
        };
        let mode = draft
            .extend(true, givens)
            .and_then(|()| draft.extend(false, wanteds))
            .and_then(|()| draft.environment(environment));
        draft.finish();
        caveats(program, &expr)
            .into_iter()
            .for_each(|it| self.entailment.warn(it.code, it.message));
        let out_of_scope =
            std::mem::take(&mut self.entailment.propagator.cx.host.naming.out_of_scope);
        out_of_scope.into_iter().for_each(|message| self.entailment.warn("opaque", message));
        self.entailment.set_mode(&mode.map_err(|error| limit(error.message))?);
        let (mut built, mut sequent) = (Vec::new(), Sequent::default());
        Expander::default()
            .build(&program.entities, &mut self.entailment.propagator.cx.terms, &expr, &mut built)
            .map_err(|error| limit(error.message(&program.entities)))?;
        nodes.build_into(&mut sequent, &self.entailment.propagator.cx.terms, &built);
        Ok(sequent)
    }
}
