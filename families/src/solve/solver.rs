//! Solving whole queries, one after another.

use tyfam_engine::Term;

use super::core::Core;
use super::options::Options;
use super::propagate::Outcome;
use super::watch::Cost;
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
    core: Core<'p>,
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
        Self { core: Core::new(program, options), built: Vec::new(), sequent: Sequent::default() }
    }

    /// Answers a query. After a limit or a cancellation it is as usable as before.
    pub fn solve(&mut self, query: &Query<'p>) -> Answer<'p> {
        let (core, program) = (&mut self.core, query.naming.program);
        core.reset(&query.naming);
        core.begin();
        let mut answer = match (
            Expander::default().build(
                &program.entities,
                &mut core.cx.terms,
                &query.expr,
                &mut self.built,
            ),
            &query.mode,
        ) {
            (Err(error), _) => Answer {
                message: Some(error.message(&program.entities)),
                ..Answer::new(program, Verdict::Limit)
            },
            (Ok(()), &Mode::Reduce(node)) => core.reduce(self.built[node as usize]),
            (Ok(()), mode) => {
                query.sequent.build_into(&mut self.sequent, &core.cx.terms, &self.built);
                core.set_mode(mode);
                let outcome = core
                    .give(&self.sequent.root().givens, 0)
                    .map_or_else(Outcome::Halted, |()| core.solve(&self.sequent));
                core.report(outcome, &self.sequent, query.naming.locals.len())
            }
        };
        answer.name.clone_from(&query.name);
        if !query.warnings.is_empty() || program.entities.has_caveats {
            let written =
                query.warnings.iter().cloned().map(|(code, message)| Warning { code, message });
            answer.warnings.splice(..0, written.chain(caveats(program, &query.expr)));
        }
        answer
    }

    /// The graph of a query for Graphviz, with its givens and its outermost wanteds assumed, and
    /// as many steps taken as a picture could show.
    pub fn dot(&mut self, query: &Query<'p>) -> String {
        const STEPS: u64 = 5_000;
        let core = &mut self.core;
        core.reset(&query.naming);
        core.begin();
        core.cx.budget.steps = core.cx.budget.steps.min(STEPS);
        if Expander::default()
            .build(&query.naming.program.entities, &mut core.cx.terms, &query.expr, &mut self.built)
            .is_ok()
        {
            query.sequent.build_into(&mut self.sequent, &core.cx.terms, &self.built);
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
                what.types().for_each(|term| core.graph.add(&mut core.cx, term));
                if let What::Equal(left, right) = what {
                    core.assume(left, right, 0);
                }
            }
            // A graph that has not finished is still worth drawing.
            let _ = core.graph.saturate(&mut core.cx);
        }
        core.graph.dot(&core.cx.terms, &query.name, |term| {
            core.cx.host.naming.clipped(&core.cx.terms, term)
        })
    }

    /// The rewrites of all queries so far, by equation, the most used first. It is empty unless
    /// [`Options::profile`] was set.
    pub fn profile(&self) -> Vec<Cost> {
        self.core.cx.host.costs()
    }

    /// How many terms the last query left in its store.
    pub fn size(&self) -> usize {
        self.core.cx.terms.len()
    }
}

impl Core<'_> {
    pub fn set_mode(&mut self, mode: &Mode) {
        self.environment.clear();
        if let Mode::Infer(variables) = mode {
            self.environment
                .extend(variables.iter().map(|&variable| self.cx.terms.make(variable, &[])));
        }
    }
}
