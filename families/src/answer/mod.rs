//! Answers, and their forms as text and as JSON. Nothing here solves anything.

mod evidence;
mod json;
mod kind;
#[cfg(feature = "read-json")]
mod read;
#[cfg(feature = "serde")]
mod serialise;
mod text;
mod warnings;

pub(crate) use evidence::Steps;
pub use evidence::{Evidence, Inference, Step};
pub use kind::InferredKind;
pub(crate) use warnings::{caveats, warnings_on};

use std::borrow::Cow;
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
    /// `loopy`, `inaccessible`, `budget`, `type-error`, `kind`, `opaque` or `name`.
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
    /// The same again, if its evidence is about the families that keep their kinds.
    pub(crate) kinded: Option<u32>,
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
            kinded: None,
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

    /// The same answer with every kind in its evidence written out, if that has any.
    fn written_out(&self) -> Cow<'_, Self> {
        let Some(normal) = self.kinded.filter(|_| self.steps.is_some()) else {
            return Cow::Borrowed(self);
        };
        let mut answer = self.clone();
        let copies = write_out(&mut answer.expr, &self.naming);
        for step in answer.steps.iter_mut().flat_map(|steps| &mut steps.rules) {
            step.0 = step.0.map(|node| copies[node as usize], |op| op);
        }
        Cow::Owned(Self { kinded: Some(copies[normal as usize]), ..answer })
    }

    /// A printer for its types, and those of its evidence if `with_evidence`.
    fn printer(&self, with_evidence: bool) -> Printer<'_, QueryNames<'p>> {
        let in_steps = self
            .steps
            .iter()
            .filter(move |_| with_evidence)
            .flat_map(|steps| &steps.rules)
            .flat_map(|step| step.0.types())
            .chain(self.kinded.iter().filter(move |_| with_evidence && self.steps.is_some()))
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
