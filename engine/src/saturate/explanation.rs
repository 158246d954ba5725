//! Why two terms are equal, and the checker for that.

use std::fmt;

use egg::{Language, RecExpr, Symbol};

use super::hops::Hop;
use super::language::{Codec, Patterns};
use crate::budget::Halt;
use crate::context::Context;
use crate::rule::Substitution;

/// One step of an [`Explanation`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step<L> {
    /// The name of the rule, or the reason that an analysis gave for a union.
    pub rule: Symbol,
    /// Whether it was used from right to left.
    pub is_reversed: bool,
    /// The path from the root, as argument numbers from 0.
    pub position: Vec<usize>,
    /// The whole term afterwards.
    pub result: RecExpr<L>,
    /// Whether it was found to be an instance of its rule's two patterns. A guard is not run
    /// again. What an applier, an analysis or a rule with several patterns did is taken on trust.
    pub is_checked: bool,
}

/// The steps from one term to an equal one. It prints a term a line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation<L> {
    /// The first term.
    pub start: RecExpr<L>,
    /// The steps, in order.
    pub steps: Vec<Step<L>>,
}

/// Why there is no [`Explanation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unexplained {
    /// The saturation was not made by [`explaining`](super::Saturation::explaining).
    NotRecorded,
    /// The terms are not known to be equal.
    NotEqual,
    /// The step with this number, from 0, is no instance of the rule that it names.
    Invalid(usize),
    /// The budget ran out.
    Halted(Halt),
}

/// Checks each hop against every rule of its name that has two patterns.
pub(super) fn check<L: Language>(
    cx: &mut Context,
    codec: &mut Codec<L>,
    rules: &Patterns<L>,
    hops: Vec<Hop>,
) -> Result<Vec<Step<L>>, Unexplained> {
    let (mut steps, mut bytes) = (Vec::new(), 0);
    for Hop { rule, is_reversed, position, sides, result } in hops {
        let namesakes = rules.get(&rule).map_or(&[][..], Vec::as_slice);
        let is_checked = namesakes.iter().flatten().any(|(left, right)| {
            let [left, right] = [left, right].map(|side| codec.pattern(&mut cx.terms, side));
            Substitution::matching(&cx.terms, left, sides.0)
                .is_some_and(|mut found| found.extend_matching(&cx.terms, right, sides.1))
        });
        if !is_checked && !namesakes.is_empty() && namesakes.iter().all(Option::is_some) {
            return Err(Unexplained::Invalid(steps.len()));
        }
        let result = codec.expr(&cx.terms, result);
        bytes += result.len() * size_of::<L>();
        cx.charge(result.len() as u64, bytes).map_err(Unexplained::Halted)?;
        steps.push(Step { rule, is_reversed, position, result, is_checked });
    }
    Ok(steps)
}

impl<L: Language + fmt::Display> fmt::Display for Explanation<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "  {}", self.start)?;
        self.steps.iter().try_for_each(|Step { rule, result, is_reversed, is_checked, .. }| {
            let direction = if *is_reversed { ", backwards" } else { "" };
            let trust = if *is_checked { "" } else { ", on trust" };
            write!(f, "\n= {result}  by {rule}{direction}{trust}")
        })
    }
}

impl fmt::Display for Unexplained {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotRecorded => f.write_str("the saturation records no explanations"),
            Self::NotEqual => f.write_str("the terms are not known to be equal"),
            Self::Invalid(step) => write!(f, "step {step} is no instance of its rule"),
            Self::Halted(halt) => halt.fmt(f),
        }
    }
}

impl std::error::Error for Unexplained {}
