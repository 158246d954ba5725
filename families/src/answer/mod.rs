//! Answers, and their forms as text and as JSON. Nothing here solves anything.

mod evidence;
mod json;
mod kind;
#[cfg(feature = "read-json")]
mod read;
#[cfg(feature = "serde")]
mod serialise;
mod text;
mod theory;
mod warnings;

pub(crate) use evidence::Steps;
pub use evidence::{Evidence, Inference, Step};
pub use kind::InferredKind;
pub use theory::TheoryRule;
pub(crate) use warnings::{caveats, warnings_on};

use std::fmt;

use rustc_hash::FxHashMap;
use tyfam_engine::{Counters, Expr, Op};

use crate::kinds::write_out;
use crate::program::Program;
use crate::query::{Locals, QueryNames, Sequent};
use crate::resolve::Role;
use crate::types::{Constraint, Printer, Spell, Type};

/// What became of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Under the unifier, every wanted follows from the givens.
    Proved,
    /// There is no contradiction, but some wanteds are left: the residual.
    Stuck,
    /// The givens and the wanteds together hold a clash or an occurs failure.
    Refuted,
    /// The givens alone do.
    Inconsistent,
    /// A budget ran out first.
    Limit,
    /// A `reduce` query has its normal form.
    Reduced,
}

impl Verdict {
    #[cfg(feature = "read-json")]
    pub(crate) const ALL: [Self; 6] =
        [Self::Proved, Self::Stuck, Self::Refuted, Self::Inconsistent, Self::Limit, Self::Reduced];

    /// Its name, as the command prints it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Stuck => "stuck",
            Self::Refuted => "refuted",
            Self::Inconsistent => "inconsistent",
            Self::Limit => "limit",
            Self::Reduced => "reduced",
        }
    }

    /// Whether it is [`Proved`](Self::Proved) or [`Reduced`](Self::Reduced).
    pub fn is_success(self) -> bool {
        matches!(self, Self::Proved | Self::Reduced)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Something to know about an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// `loopy`, `inaccessible`, `budget`, `type-error`, `kind`, `opaque`, `name`, `page` or
    /// `arithmetic`.
    pub code: &'static str,
    /// What happened, for a person.
    pub message: String,
}

/// The answer to a [`Query`](crate::Query). It prints as the command prints it.
///
/// ```
/// use tyfam::{Program, Query, Solver, Verdict};
///
/// let program = Program::parse("type family F a")?;
/// let answer = Solver::new(&program).solve(&Query::parse(&program, "check q: |- (?x, F a) ~ (a, a)")?);
/// assert_eq!(answer.verdict(), Verdict::Stuck);
/// assert_eq!(answer.unifier()[0].1.to_string(), "a");
/// assert_eq!(answer.residual()[0].to_string(), "F a ~ a");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Answer<'p> {
    pub(crate) name: String,
    pub(crate) verdict: Verdict,
    pub(crate) naming: QueryNames<'p>,
    /// Every type that the fields below refer to.
    pub(crate) expr: Expr,
    pub(crate) unifier: Vec<(Op, u32)>,
    /// Its outermost scope has no givens, and has its implications last.
    pub(crate) residual: Option<Sequent<u32>>,
    pub(crate) normal_form: Option<u32>,
    /// Whether it answers the twin of its query, so that its types have invisible arguments.
    pub(crate) has_kinds: bool,
    pub(crate) message: Option<String>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) steps: Option<Steps>,
    pub(crate) counters: Counters,
}

impl<'p> Answer<'p> {
    pub(crate) fn new(program: &'p Program, verdict: Verdict) -> Self {
        let (name, expr, unifier, warnings, counters) = Default::default();
        Self {
            name,
            verdict,
            naming: QueryNames::new(program),
            expr,
            unifier,
            residual: None,
            normal_form: None,
            has_kinds: false,
            message: None,
            warnings,
            steps: None,
            counters,
        }
    }

    /// Copies just the names that it uses, so that a small answer from a large session is cheap.
    /// It must have no evidence, and no implication in its residual.
    pub(crate) fn adopt_names(&mut self, from: &Locals) {
        let (mut adopted, locals) = (FxHashMap::default(), &mut self.naming.locals);
        let mut rename = |op: Op| {
            if Locals::owns(op) {
                *adopted.entry(op).or_insert_with(|| locals.adopt(from, op))
            } else {
                op
            }
        };
        for (op, args) in std::mem::take(&mut self.expr).nodes() {
            self.expr.push(rename(op), args);
        }
        self.unifier.iter_mut().for_each(|binding| binding.0 = rename(binding.0));
    }

    /// The name of its query.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its verdict.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The most general unifier, as each bound variable with its type. No bound variable occurs
    /// in a type. Where a type has no other name, the solver makes one up: `?1`, `?2`.
    pub fn unifier(&self) -> Vec<(Type, Type)> {
        let types = Type::all_of(&self.expr, &self.naming);
        self.unifier
            .iter()
            .map(|&(variable, node)| {
                (Type::variable(variable, &self.naming), types[node as usize].clone())
            })
            .collect()
    }

    /// What is left of the wanteds, with the unifier applied. Each has the tag of the wanted that
    /// it came from.
    pub fn residual(&self) -> Vec<Constraint> {
        let [_, wanteds] = self
            .residual
            .as_ref()
            .map(|residual| residual.constraints(&self.expr, &self.naming))
            .unwrap_or_default();
        wanteds
    }

    /// The normal form, for a `reduce` query.
    pub fn normal_form(&self) -> Option<Type> {
        self.normal_form
            .map(|node| Type::all_of(&self.expr, &self.naming).swap_remove(node as usize))
    }

    /// For a contradiction, the two types that cannot be equal; for a limit, the budget and the
    /// family at fault.
    pub fn message(&self) -> Option<&str> {
        self.message.as_deref()
    }

    /// Its warnings.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether its normal form has a family that was left as it is because only a kind could choose
    /// its equation. Its warnings name that family.
    pub fn needs_kind(&self) -> bool {
        let entities = &self.naming.program.entities;
        self.normal_form.is_some()
            && self.expr.nodes().any(|node| matches!(entities.role(node.0), Role::NeedsKind(_)))
    }

    /// Its evidence, if the [`Options`](crate::Options) asked for that. A limit has none.
    pub fn evidence(&self) -> Option<Evidence> {
        let (steps, types) = (self.steps.as_ref()?, Type::all_of(&self.expr, &self.naming));
        let convert = |(inference, of): (&Inference<u32, Op>, &[u32])| Step {
            inference: inference
                .map(|node| types[node as usize].clone(), |op| self.naming.spell(op).to_owned()),
            of: of.to_vec(),
        };
        Some(Evidence {
            steps: steps.iter().map(convert).collect(),
            goals: steps.goals.clone(),
            conflict: steps.conflict,
        })
    }

    /// How much work it took.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The same answer with every kind written out, if it has both kinds and evidence.
    fn written_out(&self) -> Option<Self> {
        let mut answer = (self.has_kinds && self.steps.is_some()).then(|| self.clone())?;
        let copies = write_out(&mut answer.expr, &self.naming);
        answer.move_types(&copies);
        Some(Self { has_kinds: false, message: None, warnings: Vec::new(), ..answer })
    }

    /// Has each of its types be the node that `places` has for its own.
    fn move_types(&mut self, places: &[u32]) {
        let place = |node: u32| places[node as usize];
        self.unifier.iter_mut().for_each(|binding| binding.1 = place(binding.1));
        self.normal_form = self.normal_form.map(place);
        if let Some(before) = self.residual.take() {
            before.map_into(self.residual.insert(Sequent::default()), |what| what.map(place));
        }
        for step in self.steps.iter_mut().flat_map(|steps| &mut steps.rules) {
            step.0 = step.0.map(place, |op| op);
        }
    }

    /// A printer for its types, and those of its evidence if `with_evidence`.
    fn printer(&self, with_evidence: bool) -> Printer<'_, QueryNames<'p>> {
        let in_steps = self
            .steps
            .iter()
            .filter(move |_| with_evidence)
            .flat_map(|steps| &steps.rules)
            .flat_map(|step| step.0.types())
            .copied();
        let roots = self
            .unifier
            .iter()
            .map(|binding| binding.1)
            .chain(self.residual.iter().flat_map(Sequent::types))
            .chain(self.normal_form);
        // A normal form is what was asked for, so it is written out unless that is absurd.
        let slack = if self.normal_form.is_some() && !(with_evidence && self.steps.is_some()) {
            20_000_000
        } else {
            2_000
        };
        Printer::new(&self.expr, &self.naming, roots.chain(in_steps), slack)
    }
}

impl fmt::Debug for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
