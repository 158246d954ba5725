//! Evidence: a list of steps, each of which proves one constraint from earlier ones.

use tyfam_engine::Op;

use super::theory::TheoryRule;
use crate::types::Type;

/// The rule of one [`Step`]. Numbers count from 0. A `scope` is 0 for the query itself, and
/// counts its implications from 1 in the order in which they open.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Inference<T = Type, N = String> {
    /// `T ~ T`.
    Refl(T),
    /// A given of a scope.
    Given { scope: u32, index: u32 },
    /// A wanted of a scope, as written. Only a refutation may use it.
    Wanted { scope: u32, index: u32 },
    /// A residual, assumed in a scope. Those inside implications are numbered after the others.
    Residual { scope: u32, index: u32 },
    /// `t ~ s` from `s ~ t`.
    Sym,
    /// `s ~ u` from `s ~ t`, `t ~ u` and so on.
    Trans,
    /// `f a ~ g b` from `f ~ g` and `a ~ b`.
    App,
    /// `f ~ g` from `f a ~ g b`.
    Left,
    /// `a ~ b` from `f a ~ g b`.
    Right,
    /// `F s.. ~ F t..` from `s ~ t` for each argument.
    Family(N),
    /// An equation of a family, with a type for each of its variables and wildcards.
    Axiom { family: N, index: u32, args: Box<[T]> },
    /// One step of a built-in family.
    Builtin(T),
    /// `D` from `C` and `C ~ D`.
    Cast,
    /// The head of an instance of a class, from each constraint of its context.
    Instance { class: N, index: u32, args: Box<[T]> },
    /// A superclass of a class constraint that does not rest on an instance.
    Superclass(u32),
    /// The class constraint that the later instance step `step` proves, inside that proof.
    Recur { scope: u32, step: u32, class: T },
    /// An implication, from each of its wanteds.
    Implication(u32),
    /// An implication, from a conflict among its givens.
    Absurd(u32),
    /// With kinds: the two arguments at this place, from two types with one root. The first two
    /// places are [`Left`](Self::Left) and [`Right`](Self::Right).
    Argument(u32),
    /// Two `forall` types are equal, from their bodies. [`Right`](Self::Right) goes the other way.
    Forall,
    /// A step of a theory. The first of its `args` is what it proves.
    Theory { rule: TheoryRule, args: Box<[T]> },
}

impl<T: Copy, N: Copy> Inference<T, N> {
    pub(crate) fn map<U, M>(
        &self,
        mut part: impl FnMut(T) -> U,
        name: impl FnOnce(N) -> M,
    ) -> Inference<U, M> {
        match *self {
            Self::Refl(one) => Inference::Refl(part(one)),
            Self::Given { scope, index } => Inference::Given { scope, index },
            Self::Wanted { scope, index } => Inference::Wanted { scope, index },
            Self::Residual { scope, index } => Inference::Residual { scope, index },
            Self::Sym => Inference::Sym,
            Self::Trans => Inference::Trans,
            Self::App => Inference::App,
            Self::Left => Inference::Left,
            Self::Right => Inference::Right,
            Self::Argument(index) => Inference::Argument(index),
            Self::Family(family) => Inference::Family(name(family)),
            Self::Axiom { family, index, ref args } => Inference::Axiom {
                family: name(family),
                index,
                args: args.iter().copied().map(part).collect(),
            },
            Self::Builtin(call) => Inference::Builtin(part(call)),
            Self::Cast => Inference::Cast,
            Self::Forall => Inference::Forall,
            Self::Theory { rule, ref args } => {
                Inference::Theory { rule, args: args.iter().copied().map(part).collect() }
            }
            Self::Instance { class, index, ref args } => Inference::Instance {
                class: name(class),
                index,
                args: args.iter().copied().map(part).collect(),
            },
            Self::Superclass(index) => Inference::Superclass(index),
            Self::Recur { scope, step, class } => {
                Inference::Recur { scope, step, class: part(class) }
            }
            Self::Implication(scope) => Inference::Implication(scope),
            Self::Absurd(scope) => Inference::Absurd(scope),
        }
    }

    /// The family or the class that it is about, with its key in JSON.
    pub(crate) fn subject(&self) -> Option<(&'static str, N)> {
        match *self {
            Self::Family(family) | Self::Axiom { family, .. } => Some(("family", family)),
            Self::Instance { class, .. } => Some(("class", class)),
            _ => None,
        }
    }

    /// Its numbers, each with its key in JSON.
    pub(crate) fn numbers(&self) -> impl Iterator<Item = (&'static str, u32)> {
        let (scope, other) = match *self {
            Self::Given { scope, index }
            | Self::Wanted { scope, index }
            | Self::Residual { scope, index } => {
                ((scope > 0).then_some(scope), Some(("index", index)))
            }
            Self::Axiom { index, .. }
            | Self::Instance { index, .. }
            | Self::Superclass(index)
            | Self::Argument(index) => (None, Some(("index", index))),
            Self::Recur { scope, step, .. } => (Some(scope), Some(("step", step))),
            Self::Implication(scope) | Self::Absurd(scope) => (Some(scope), None),
            _ => (None, None),
        };
        scope.map(|scope| ("scope", scope)).into_iter().chain(other)
    }

    /// Whether its types are a list of arguments, rather than one type or none.
    pub(crate) fn has_args(&self) -> bool {
        matches!(self, Self::Axiom { .. } | Self::Instance { .. } | Self::Theory { .. })
    }

    pub(crate) fn types(&self) -> &[T] {
        match self {
            Self::Refl(one) | Self::Builtin(one) | Self::Recur { class: one, .. } => {
                std::slice::from_ref(one)
            }
            Self::Axiom { args, .. } | Self::Instance { args, .. } | Self::Theory { args, .. } => {
                args
            }
            _ => &[],
        }
    }
}

impl<T, N> Inference<T, N> {
    /// The rule's name in JSON.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Refl(_) => "refl",
            Self::Given { .. } => "given",
            Self::Wanted { .. } => "wanted",
            Self::Residual { .. } => "residual",
            Self::Sym => "sym",
            Self::Trans => "trans",
            Self::App => "app",
            Self::Left => "left",
            Self::Right => "right",
            Self::Argument(_) => "argument",
            Self::Family(_) => "family",
            Self::Axiom { .. } => "axiom",
            Self::Builtin(_) => "builtin",
            Self::Cast => "cast",
            Self::Forall => "forall",
            Self::Theory { rule, .. } => rule.name(),
            Self::Instance { .. } => "instance",
            Self::Superclass(_) => "superclass",
            Self::Recur { .. } => "recur",
            Self::Implication(_) => "implication",
            Self::Absurd(_) => "absurd",
        }
    }
}

/// One step of [`Evidence`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Its rule.
    pub inference: Inference,
    /// The numbers of the earlier steps that it uses.
    pub of: Vec<u32>,
}

/// The coercions and dictionaries of an answer.
///
/// ```
/// use tyfam::{Inference, Options, Program, Query, Solver};
///
/// let program = Program::parse("")?;
/// let query = Query::parse(&program, "check q: a ~ b |- b ~ a")?;
/// let evidence = Solver::with(&program, Options::new().evidence(true)).solve(&query).evidence().unwrap();
/// assert_eq!(evidence.steps[evidence.goals[0] as usize].inference, Inference::Sym);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evidence {
    /// The steps.
    pub steps: Vec<Step>,
    /// The step that proves each wanted under the unifier, or that proves a normal form.
    pub goals: Vec<u32>,
    /// For a refutation, the step whose two sides cannot be equal.
    pub conflict: Option<u32>,
}

/// Evidence as an answer keeps it: over the nodes of its types, and in flat arrays.
#[derive(Clone, Debug, Default)]
pub(crate) struct Steps {
    /// Each step's rule, and where its premises end.
    pub rules: Vec<(Inference<u32, Op>, u32)>,
    premises: Vec<u32>,
    pub goals: Vec<u32>,
    pub conflict: Option<u32>,
}

impl Steps {
    pub fn push(&mut self, inference: Inference<u32, Op>, of: &[u32]) -> u32 {
        self.premises.extend_from_slice(of);
        self.rules.push((inference, self.premises.len() as u32));
        self.rules.len() as u32 - 1
    }

    pub fn premises(&self, step: u32) -> &[u32] {
        let start = step.checked_sub(1).map_or(0, |before| self.rules[before as usize].1);
        &self.premises[start as usize..self.rules[step as usize].1 as usize]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Inference<u32, Op>, &[u32])> {
        self.rules.iter().enumerate().map(|(step, rule)| (&rule.0, self.premises(step as u32)))
    }
}
