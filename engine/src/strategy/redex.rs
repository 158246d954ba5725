//! Which rules apply to a term just as it stands.

use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::eval::Evaluator;
use crate::matching::{Matcher, Plain};
use crate::rule::{Relation, RuleId, Selection};
use crate::term::Term;

#[derive(Default)]
pub(super) struct Redexes {
    matcher: Matcher,
    /// Normalises the sides of conditions.
    pub evaluator: Evaluator,
}

impl Redexes {
    /// The terms for a rule's slots, if its left side matches.
    pub fn matches<H>(&mut self, cx: &mut Context<H>, call: Term, id: RuleId) -> Option<Vec<Term>> {
        self.matcher.find_where(&mut cx.terms, cx.rules, &Plain, call, |other| other == id)?;
        Some(self.matcher.bindings.clone())
    }

    /// The first rule outside `tried` that applies at the root of a term, and its bindings. It
    /// joins `tried`, as does each rule whose conditions fail.
    pub fn next<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        call: Term,
        tried: &mut Vec<RuleId>,
    ) -> Result<Option<(RuleId, Vec<Term>)>, Halt> {
        loop {
            let is_new = |rule: RuleId| !tried.contains(&rule);
            let Some(rule) = self.matcher.find_where(&mut cx.terms, cx.rules, &Plain, call, is_new)
            else {
                return Ok(None);
            };
            tried.push(rule);
            let bindings = self.matcher.bindings.clone();
            if conditions_hold(&mut self.evaluator, cx, rule, &bindings)? {
                return Ok(Some((rule, bindings)));
            }
        }
    }
}

/// The host's value for a term, if it is a native call that has one.
pub(super) fn native_value<H: Host>(cx: &mut Context<H>, term: Term) -> Result<Option<Term>, Halt> {
    let is_native = cx.rules.function(cx.terms.op(term)).selection == Selection::Native;
    if is_native { cx.native(term) } else { Ok(None) }
}

pub(super) fn conditions_hold<H: Host>(
    evaluator: &mut Evaluator,
    cx: &mut Context<H>,
    rule: RuleId,
    bindings: &[Term],
) -> Result<bool, Halt> {
    for (a, relation, b) in cx.rules.get(rule).conditions(&mut cx.terms, bindings) {
        let is_same = a == b || evaluator.normalise(cx, a)? == evaluator.normalise(cx, b)?;
        if is_same != (relation == Relation::Equal) {
            return Ok(false);
        }
    }
    Ok(true)
}
