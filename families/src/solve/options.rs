//! How to solve.

use tyfam_engine::{Budget, Loopy, Scheduler};

pub type Tracer<'p> = Box<dyn FnMut(&str, &str) + Send + 'p>;

/// What answers a [`Solver`](crate::Solver)'s queries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The e-graph, with all that goes past the wiki page.
    #[default]
    Graph,
    /// The page's algorithm as it is written: lists of normal equalities, with a to-do list. It is
    /// a slow reference, has no evidence, and leaves classes, implications, `forall` and
    /// arithmetic unsolved.
    Page,
    /// The same with the page's specification for a loop: any rule, until none applies.
    PageSpecification,
}

impl Algorithm {
    /// Every algorithm, the default first.
    pub const ALL: &[Self] = &[Self::Graph, Self::Page, Self::PageSpecification];

    /// Its name, as the command has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Graph => "graph",
            Self::Page => "page",
            Self::PageSpecification => "page-spec",
        }
    }
}

/// The settings of a [`Solver`](crate::Solver) or a [`Session`](crate::Session).
///
/// ```
/// use tyfam::{Budget, Options, Program, Query, Solver, Verdict};
///
/// let program = Program::parse("type family Up a\ntype instance Up a = Up [a]")?;
/// let mut solver = Solver::with(&program, Options::new().budget(Budget::default().with_steps(1000)));
/// assert_eq!(solver.solve(&Query::parse_reduce(&program, "Up Int")?).verdict(), Verdict::Limit);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Options<'p> {
    pub(super) evidence: bool,
    pub(super) loopy: Loopy,
    pub(super) budget: Budget,
    pub(super) scheduler: Option<Box<dyn Scheduler>>,
    pub(super) trace: Option<Tracer<'p>>,
    pub(super) profile: bool,
    pub(super) algorithm: Algorithm,
}

impl<'p> Options<'p> {
    /// No evidence, loopy equalities unfolded, the default budget and the `demand` scheduler.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether answers carry evidence.
    pub fn evidence(self, evidence: bool) -> Self {
        Self { evidence, ..self }
    }

    /// What is done with loopy equalities.
    pub fn loopy(self, loopy: Loopy) -> Self {
        Self { loopy, ..self }
    }

    /// The budget for each query.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// What answers a [`Solver`](crate::Solver)'s queries. A session always has the graph.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// What decides the order of the steps.
    pub fn scheduler(self, scheduler: Box<dyn Scheduler>) -> Self {
        Self { scheduler: Some(scheduler), ..self }
    }

    /// Has each step reported, as the name of its rule and a line of text.
    pub fn trace(self, report: impl FnMut(&str, &str) + Send + 'p) -> Self {
        Self { trace: Some(Box::new(report)), ..self }
    }

    /// Whether rewrites are counted by equation, for [`Solver::profile`](crate::Solver::profile).
    pub fn profile(self, profile: bool) -> Self {
        Self { profile, ..self }
    }
}
