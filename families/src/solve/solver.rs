//! Solving whole queries, one after another.

use itertools::Itertools;
use tyfam_engine::Term;

use super::entailment::Entailment;
use super::options::{Algorithm, Options};
use super::page;
use super::propagate::{Cost, PageRule};
use super::report::Outcome;
use crate::answer::{Answer, Verdict, Warning, caveats};
use crate::program::{Expander, Program};
use crate::query::{Mode, Query, Sequent, What};

/// Answers queries. It keeps its memory from one to the next, and nothing else, so use one for
/// each thread.
///
/// ```
/// use tyfam::{Constraint, Family, Program, Query, Solver, Type, Verdict};
///
/// let program = Program::parse("type family Elem c\ntype instance Elem [x] = x")?;
/// let (c, e, int) = (Type::rigid("c"), Type::flexible("e"), Type::constructor("Int"));
/// let given = Constraint::equal(c.clone(), Type::list(int.clone()));
/// let wanted = Constraint::equal(Family::new("Elem", 1).apply([c]), e.clone());
///
/// let answer = Solver::new(&program).solve(&Query::check(&program, &[given], &[wanted])?);
/// assert_eq!(answer.verdict(), Verdict::Proved);
/// assert_eq!(answer.unifier(), [(e, int)]);
/// # Ok::<(), tyfam::Diagnostic>(())
/// ```
pub struct Solver<'p> {
    algorithm: Algorithm,
    entailment: Entailment<'p>,
    built: Vec<Term>,
    sequent: Sequent<Term>,
}

impl<'p> Solver<'p> {
    /// A solver with the default options.
    pub fn new(program: &'p Program) -> Self {
        Self::with(program, Options::new())
    }

    /// A solver with these options.
    pub fn with(program: &'p Program, options: Options<'p>) -> Self {
        Self {
            algorithm: options.algorithm,
            entailment: Entailment::new(program, options),
            built: Vec::new(),
            sequent: Sequent::default(),
        }
    }

    /// Answers a query. After a limit or a cancellation it is as usable as before.
    pub fn solve(&mut self, query: &Query<'p>) -> Answer<'p> {
        let program = query.naming.program;
        // Evidence with kinds is longer, and few queries need them.
        let is_wanted =
            |_: &&Query| query.needs_kinds || !self.entailment.propagator.cx.proofs.is_recording();
        let mut answer = match query.twin.as_deref().filter(is_wanted) {
            Some(twin) => self.solve_twin(query, twin),
            None => self.solve_as_it_is(query),
        };
        answer.name.clone_from(&query.name);
        if !query.warnings.is_empty() || program.entities.has_caveats {
            let written =
                query.warnings.iter().cloned().map(|(code, message)| Warning { code, message });
            answer.warnings.splice(..0, written.chain(caveats(program, &query.expr)));
        }
        answer
    }

    /// Solves a query with its kinds. If that is stuck on one that is not known, the answer is the
    /// one without kinds, and says so.
    fn solve_twin(&mut self, query: &Query<'p>, twin: &Query<'p>) -> Answer<'p> {
        let answer = self.solve_as_it_is(twin);
        let mut gaps = answer.warnings.iter().filter(|it| it.code == "kind").cloned().collect_vec();
        gaps.extend(answer.lacks_kinded_instances());
        if gaps.is_empty() {
            return answer;
        }
        let mut plain = self.solve_as_it_is(query);
        plain.warnings.append(&mut gaps);
        plain
    }

    fn solve_as_it_is(&mut self, query: &Query<'p>) -> Answer<'p> {
        let (entailment, program) = (&mut self.entailment, query.naming.program);
        entailment.reset(&query.naming);
        let mut answer = match (
            Expander::default().build(
                &program.entities,
                &mut entailment.propagator.cx.terms,
                &query.expr,
                &mut self.built,
            ),
            &query.mode,
        ) {
            (Err(error), _) => Answer {
                message: Some(error.message(&program.entities)),
                ..Answer::new(program, Verdict::Limit)
            },
            (Ok(()), mode) if self.algorithm != Algorithm::Graph => {
                query.sequent.build_into(
                    &mut self.sequent,
                    &entailment.propagator.cx.terms,
                    &self.built,
                );
                page::solve(entailment, self.algorithm, (&self.sequent, mode, &self.built))
            }
            (Ok(()), &Mode::Reduce(node)) => {
                entailment.reporter().reduce(self.built[node as usize])
            }
            (Ok(()), mode) => {
                query.sequent.build_into(
                    &mut self.sequent,
                    &entailment.propagator.cx.terms,
                    &self.built,
                );
                entailment.set_mode(mode);
                let outcome = entailment
                    .give(&self.sequent.root().givens, 0)
                    .map_or_else(Outcome::Halted, |()| entailment.solve(&self.sequent));
                entailment.reporter().answer(outcome, &self.sequent, query.naming.locals.len())
            }
        };
        answer.has_kinds = query.has_kinds;
        answer
    }

    /// The graph of a query for Graphviz, with its givens and its outermost wanteds assumed, and
    /// as many steps taken as a picture could show.
    pub fn dot(&mut self, query: &Query<'p>) -> String {
        const STEPS: u64 = 5_000;
        let entailment = &mut self.entailment;
        entailment.reset(&query.naming);

        let propagator = &mut entailment.propagator;
        if Expander::default()
            .build(
                &query.naming.program.entities,
                &mut propagator.cx.terms,
                &query.expr,
                &mut self.built,
            )
            .is_ok()
        {
            query.sequent.build_into(&mut self.sequent, &propagator.cx.terms, &self.built);
            let target = if let Mode::Reduce(node) = query.mode {
                Some(self.built[node as usize])
            } else {
                None
            };
            for what in self
                .sequent
                .root()
                .givens
                .iter()
                .chain(&self.sequent.root().wanteds)
                .map(|item| item.what)
                .chain(target.map(What::Class))
            {
                what.types().for_each(|term| propagator.graph.add(&mut propagator.cx, term));
                if let What::Equal(left, right) = what {
                    propagator.assume(left, right, 0);
                }
            }
            // A graph that has not finished is still worth drawing.
            let _ = propagator.cx.within(STEPS, |cx| propagator.graph.saturate(cx));
        }
        propagator.graph.dot(&propagator.cx.terms, &query.name, |term| {
            propagator.cx.host.naming.clipped(&propagator.cx.terms, term)
        })
    }

    /// The rewrites of all queries so far, by equation, the most used first. It is empty unless
    /// [`Options::profile`] was set.
    pub fn profile(&self) -> Vec<Cost> {
        self.entailment.propagator.cx.host.costs()
    }

    /// How often each of the page's rules has been used, if there is a profile.
    pub(crate) fn rule_counts(&self) -> Vec<(String, u64)> {
        let names = PageRule::ALL.map(|rule| rule.name().to_owned());
        names.into_iter().zip(self.entailment.propagator.cx.host.tally).collect()
    }

    /// How many terms the last query left in its store.
    pub fn size(&self) -> usize {
        self.entailment.propagator.cx.terms.len()
    }
}
