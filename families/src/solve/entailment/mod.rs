//! The loop over a query's scopes, which takes the phases in turn.

mod generalise;
mod implications;
mod retry;
mod tidy;

use rustc_hash::FxHashMap;
use tyfam_engine::{Conflict, Context, Halt, Limit, Loopy, Proofs, Term};

use super::derivation::{Derivation, Derivations, Why};
use super::finalise::{keep_residual, promote};
use super::givens::{Assumed, Assumptions, Givens};
use super::goals::{Goal, Goals, Here};
use super::infer::{Effort, Inference, Inferred};
use super::options::Options;
use super::propagate::{Mark, Observer, Propagator};
use super::refute::Refuter;
use super::report::{Outcome, Reporter};
use super::simplify::Simplifier;
use super::theory::{Scene, Theories};
use super::unifier::Unifier;
use crate::answer::Warning;
use crate::program::Program;
use crate::query::{Item, LocalsMark, Mode, QueryNames, Sequent, What};

const HASTY: &str =
    "reducing the wanteds did not end within the budget, so a binding may not be in normal form";

/// What ends the work early.
enum Stop {
    Refuted(Conflict),
    Halted(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    /// Solve, and visit every implication.
    First,
    /// Solve, where goals are open.
    Again,
    /// Move outward the inner variables that keep an outer one from being bound.
    Promote,
    /// Keep what is open as residuals.
    Last,
}

/// The phases, and what they work on. Only this module holds them all.
pub struct Entailment<'p> {
    pub propagator: Propagator<'p>,
    givens: Givens,
    theories: Theories,
    unifier: Unifier,
    derivations: Derivations,
    simplifier: Simplifier,
    inference: Inference,
    /// One for each scope of the query.
    goals: Vec<Goals>,
    /// What is wrong with the outermost givens, if anything.
    inconsistency: Option<Conflict>,
    warnings: Vec<Warning>,
    loopy: Loopy,
}

/// A state of the outermost givens, to go back to.
pub struct Snapshot {
    mark: Mark,
    locals: LocalsMark,
    /// How many dictionaries, fixed variables and derivations there were.
    counts: [usize; 3],
    inconsistency: Option<Conflict>,
    was_rationed: bool,
}

impl<'p> Entailment<'p> {
    pub fn new(program: &'p Program, options: Options<'p>) -> Self {
        let Options { evidence, loopy, budget, scheduler, trace, profile, .. } = options;
        let observer = Observer {
            naming: QueryNames::new(program),
            trace,
            profile: profile.then(FxHashMap::default),
            tally: [0; 4],
        };
        let mut propagator = Propagator::new(observer, scheduler, loopy);
        propagator.cx.budget = budget;
        propagator.cx.proofs = if evidence { Proofs::recording() } else { Proofs::default() };
        let derivations = Derivations { is_recording: evidence, list: Vec::new() };
        let (givens, unifier, simplifier, inference, goals, warnings) = Default::default();
        Self {
            propagator,
            givens,
            theories: Theories::default(),
            unifier,
            derivations,
            simplifier,
            inference,
            goals,
            inconsistency: None,
            warnings,
            loopy,
        }
    }

    /// Forgets everything, and takes these names.
    pub fn reset(&mut self, naming: &QueryNames<'p>) {
        let Propagator { cx, graph, facts, was_rationed } = &mut self.propagator;
        graph.clear(cx);
        facts.clear();
        (cx.rules, cx.host.naming.program) = (&naming.program.rules, naming.program);
        cx.host.naming.locals.clone_from(&naming.locals);
        (self.inconsistency, *was_rationed) = (None, false);
        self.truncate([0; 3]);
        self.begin();
    }

    /// Starts the budget and the warnings afresh.
    pub fn begin(&mut self) {
        (self.propagator.cx.counters, self.simplifier.last_class) = Default::default();
        self.theories.arithmetic.is_on = false;
        self.warnings.clear();
    }

    fn truncate(&mut self, [dictionaries, fixed, derivations]: [usize; 3]) {
        self.givens.truncate(dictionaries);
        self.unifier.unfix(fixed);
        self.unifier.clear();
        self.derivations.list.truncate(derivations);
    }

    fn counts(&self) -> [usize; 3] {
        [self.givens.len(), self.unifier.fixed_count(), self.derivations.list.len()]
    }

    pub fn snapshot(&mut self) -> Snapshot {
        let (locals, was_rationed) =
            (self.propagator.locals().mark(), self.propagator.was_rationed);
        Snapshot {
            mark: self.propagator.open(),
            locals,
            counts: self.counts(),
            inconsistency: self.inconsistency,
            was_rationed,
        }
    }

    pub fn restore(&mut self, snapshot: Snapshot) {
        self.propagator.discard(snapshot.mark);
        self.propagator.cx.host.naming.locals.truncate(snapshot.locals);
        self.truncate(snapshot.counts);
        (self.inconsistency, self.propagator.was_rationed) =
            (snapshot.inconsistency, snapshot.was_rationed);
    }

    pub fn set_mode(&mut self, mode: &Mode) {
        let variables = if let Mode::Infer(variables) = mode { &variables[..] } else { &[] };
        self.unifier.environment.clear();
        self.unifier
            .environment
            .extend(variables.iter().map(|&it| self.propagator.cx.terms.make(it, &[])));
    }

    pub fn warn(&mut self, code: &'static str, message: String) {
        if self.warnings.last().is_none_or(|last| last.message != message) {
            self.warnings.push(Warning { code, message });
        }
    }

    pub fn has_used_instances(&self) -> bool {
        self.simplifier.last_class.is_some()
    }

    pub fn reporter(&mut self) -> Reporter<'_, 'p> {
        let Self { propagator, unifier, derivations, goals, warnings, loopy, simplifier, .. } =
            self;
        Reporter {
            propagator,
            unifier,
            derivations,
            goals,
            warnings,
            loopy: *loopy,
            last_class: simplifier.last_class,
        }
    }

    fn refuter(&mut self) -> Refuter<'_, 'p> {
        let Self { propagator, givens, theories, unifier, derivations, goals, .. } = self;
        Refuter { propagator, givens, theories, unifier, derivations, goals }
    }

    /// Assumes more of the outermost givens, the first of which has the number `first`.
    pub fn give(&mut self, items: &[Item<Term>], first: usize) -> Result<(), Halt> {
        let (terms, locals) = (&self.propagator.cx.terms, self.propagator.locals());
        if locals.has_flexibles() {
            let parts = terms.subterms(items.iter().flat_map(|given| given.what.types()));
            self.unifier.fix(parts.filter(|&part| locals.is_flexible(terms.op(part))));
        }
        if self.inconsistency.is_none() && !items.is_empty() {
            let assumptions = Assumptions { scope: 0, first, items, own: None };
            self.inconsistency = self.assume(assumptions, Here::default())?.conflict;
        }
        Ok(())
    }

    /// Assumes some givens, and what the theories learn from them.
    fn assume(&mut self, assumptions: Assumptions, here: Here) -> Result<Assumed, Halt> {
        let Self { propagator, givens, derivations, .. } = self;
        let mut assumed = givens.assume(propagator, derivations, assumptions, here.supposed)?;
        if assumed.conflict.is_none() && !self.theories.are_idle(propagator, givens) {
            assumed.conflict = self.learn(here)?;
        }
        Ok(assumed)
    }

    /// Has the theories look at the facts, and gives the contradiction that they find.
    fn learn(&mut self, here: Here) -> Result<Option<Conflict>, Halt> {
        let Self { propagator, givens, theories, unifier, derivations, .. } = self;
        theories.learn(&mut Scene { propagator, givens, unifier, derivations, here }, &[])?;
        propagator.contradiction()
    }

    /// Solves the wanteds of a sequent whose outermost givens have been given. It leaves a scope
    /// of the graph open, for the caller to close.
    pub fn solve(&mut self, sequent: &Sequent<Term>) -> Outcome {
        if let Some(conflict) = self.inconsistency {
            return Outcome::Inconsistent(conflict);
        }
        let (first, reserve) = (self.start(sequent), self.propagator.cx.budget.steps / 16);
        let (mark, counts, cx) = (self.propagator.open(), self.counts(), &self.propagator.cx);
        let steps = (cx.budget.steps - reserve).saturating_sub(cx.counters.steps);
        let outcome = self.within(steps, |this| {
            match this.propagator.program().arithmetic {
                Some(_) => this.attempt_with_arithmetic(sequent, first)?,
                None => this.attempt(sequent)?,
            }
            if this.inconsistency.is_some() { Ok(()) } else { this.tidy(sequent, first) }
        });
        self.theories.arithmetic.is_on = false;
        match (outcome, self.inconsistency.take()) {
            // Givens that were too long to finish alone may have been finished for the goals.
            (_, Some(conflict)) => Outcome::Inconsistent(conflict),
            (Ok(()), _) => Outcome::Derived(first),
            (Err(Stop::Refuted(conflict)), _) => Outcome::Refuted(conflict),
            (Err(Stop::Halted(halt)), _)
                if matches!(halt.limit, Limit::Cancelled | Limit::Time) =>
            {
                Outcome::Halted(halt)
            }
            // One wanted that never ends must not hide a clash among the others.
            (Err(Stop::Halted(halt)), _) => {
                self.propagator.discard(mark);
                self.truncate(counts);
                let refutation = self.within(reserve, |this| this.refuter().run(sequent, false));
                refutation.ok().flatten().map_or(Outcome::Halted(halt), Outcome::Refuted)
            }
        }
    }

    fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        Context::within_owner(self, |this| &mut this.propagator.cx, steps, work)
    }

    /// Makes a goal of each wanted, and returns the first derivation of the outermost ones.
    fn start(&mut self, sequent: &Sequent<Term>) -> Why {
        self.goals.resize_with(sequent.levels.len(), Goals::default);
        let outermost = self.derivations.list.len() as Why;
        for (number, level) in sequent.levels.iter().enumerate() {
            let (goals, first) = (&mut self.goals[number], self.derivations.list.len() as Why);
            goals.open.clear();
            goals.expanded.clear();
            goals.residual.clear();
            goals.is_dead = false;
            if number > 0 {
                self.derivations.fill(
                    goals.why,
                    Derivation::Implication {
                        scope: number as u32,
                        first,
                        count: level.wanteds.len() as u32,
                    },
                );
            }
            for wanted in &level.wanteds {
                let why = self.derivations.add(|| Derivation::Open);
                self.propagator.trace_normalised("Wanted", wanted.what);
                match wanted.what {
                    What::Implication(inner) => self.goals[inner as usize].why = why,
                    what => self.goals[number].open.push(Goal { what, tag: wanted.tag, why }),
                }
            }
        }
        outermost
    }

    fn attempt(&mut self, sequent: &Sequent<Term>) -> Result<(), Stop> {
        if self.prove(sequent)? {
            return Ok(());
        }
        if let Some(conflict) = self.refuter().run(sequent, false)? {
            return Err(Stop::Refuted(conflict));
        }
        self.work(sequent, Here::default(), Pass::Last)?;
        self.visit_implications(sequent, Pass::Last)
    }

    /// Starts afresh from the present unifier, and fills in the derivations from `first` on.
    fn attempt_again(&mut self, sequent: &Sequent<Term>, first: Why) -> Result<(), Stop> {
        let again = self.start(sequent);
        for offset in 0..sequent.root().wanteds.len() as Why {
            self.derivations.fill(first + offset, Derivation::same_as(again + offset));
        }
        self.attempt(sequent)
    }

    /// Works on every scope for as long as that binds more, and says whether nothing is left to do.
    fn prove(&mut self, sequent: &Sequent<Term>) -> Result<bool, Stop> {
        let mut pass = Pass::First;
        loop {
            self.work(sequent, Here::default(), pass)?;
            let bound = self.unifier.progress();
            self.visit_implications(sequent, pass)?;
            if self.inconsistency.is_some() || self.goals.iter().all(|goals| goals.open.is_empty())
            {
                return Ok(true);
            }
            if self.unifier.progress() == bound && self.propagator.locals().has_flexibles() {
                self.visit_implications(sequent, Pass::Promote)?;
            }
            if self.unifier.progress() == bound {
                return Ok(false);
            }
            pass = Pass::Again;
        }
    }

    /// Works on the open goals of one scope, whose givens are assumed.
    fn work(&mut self, sequent: &Sequent<Term>, here: Here, pass: Pass) -> Result<(), Stop> {
        let (bound, mut pass) = (self.unifier.variables.len(), pass);
        loop {
            self.simplify_and_infer(sequent, here, pass)?;
            let progress = self.unifier.progress();
            match pass {
                _ if !self.is_open(here) => {}
                Pass::Last => self.give_up(here)?,
                Pass::Promote => {
                    let named = self.named(here);
                    promote(&mut self.propagator, &mut self.unifier, &named, here.barrier)?;
                    break;
                }
                _ => self.generalise(sequent, here)?,
            }
            if self.unifier.progress() == progress {
                break;
            }
            pass = Pass::Again;
        }
        if here.level == 0 {
            self.inconsistency = self.propagator.graph.clash();
        }
        if here.level + 1 < sequent.levels.len() {
            self.keep_values(bound);
        }
        Ok(())
    }

    fn is_open(&self, here: Here) -> bool {
        !self.goals[here.level].open.is_empty() && self.propagator.graph.clash().is_none()
    }

    /// Takes those two phases in turn, for as long as that binds more.
    fn simplify_and_infer(
        &mut self,
        sequent: &Sequent<Term>,
        here: Here,
        pass: Pass,
    ) -> Result<(), Stop> {
        let mut effort = Effort::Equalities;
        // The first look saves simplifying goals that are about to change.
        let mut is_first_look = pass == Pass::First && self.propagator.locals().has_flexibles();
        while self.is_open(here) {
            if !std::mem::take(&mut is_first_look) {
                let goals = (&mut self.goals[here.level], here);
                self.simplifier.run(
                    &mut self.propagator,
                    (&self.givens, &mut self.theories),
                    &mut self.unifier,
                    &mut self.derivations,
                    goals,
                )?;
                effort = if effort == Effort::Equalities { Effort::Improve } else { effort };
            }
            if !self.is_open(here)
                || matches!(pass, Pass::Promote | Pass::Last)
                || !self.propagator.locals().has_flexibles()
            {
                break;
            }
            let goals = (&mut self.goals[here.level].open[..], here);
            match self.inference.run(
                &mut self.propagator,
                (&self.givens, &mut self.theories),
                &mut self.unifier,
                goals,
                effort,
            )? {
                Inferred::Contradiction if effort != Effort::Salvage => {
                    if here.level == 0
                        && let Some(conflict) = self.refuter().run(sequent, true)?
                    {
                        return Err(Stop::Refuted(conflict));
                    }
                    effort = Effort::Salvage;
                }
                Inferred::Nothing | Inferred::Contradiction if effort != Effort::Equalities => {
                    break;
                }
                Inferred::HastyBindings => self.warn("budget", HASTY.to_owned()),
                _ => {}
            }
        }

        Ok(())
    }

    /// Puts the closed values of the bindings from `first` on in the graph. Otherwise each
    /// implication that mentions one would add it again, and take it back.
    fn keep_values(&mut self, first: usize) {
        let Propagator { cx, graph, .. } = &mut self.propagator;
        for at in first..self.unifier.variables.len() {
            let value = self.unifier.apply(&mut cx.terms, self.unifier.variables[at]);
            if value.is_value() {
                graph.add(cx, value);
            }
        }
    }

    /// The open goals of a scope, in normal form.
    fn named(&mut self, here: Here) -> Vec<What<Term>> {
        let open: Vec<What<Term>> = self.goals[here.level].open.iter().map(|it| it.what).collect();
        self.inference.finaliser.name(&mut self.propagator, &self.unifier, &open)
    }

    /// Keeps the open goals of a scope as its residual.
    fn give_up(&mut self, here: Here) -> Result<(), Halt> {
        let (named, open) = (self.named(here), std::mem::take(&mut self.goals[here.level].open));
        let goals: Vec<(Goal, What<Term>)> = open.into_iter().zip(named).collect();
        self.goals[here.level].residual = keep_residual(
            &mut self.propagator,
            &self.givens,
            &mut self.derivations,
            here.level as u32,
            &goals,
        )?;
        Ok(())
    }
}
