//! Which rules apply to a term just as it stands.

use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::eval::Evaluator;
use crate::matching::{Matcher, Plain};
use crate::rewriting::Rewrite;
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
        self.next_among(cx, call, tried, None)
    }

    /// Rewrites a term at its root, by `only` that rule or else by the first that applies. It
    /// gives the rule, its bindings and the result.
    pub fn contract<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        call: Term,
        only: Option<RuleId>,
    ) -> Result<Option<(RuleId, Vec<Term>, Term)>, Halt> {
        let Some((rule, bindings)) = self.next_among(cx, call, &mut Vec::new(), only)? else {
            return cx.rules.check_arity(&cx.terms, call).map(|()| None);
        };
        let result = cx.rules.get(rule).right(&mut cx.terms, &bindings);
        cx.rewrote(call, result, Some(rule));
        Ok(Some((rule, bindings, result)))
    }

    fn next_among<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        call: Term,
        tried: &mut Vec<RuleId>,
        only: Option<RuleId>,
    ) -> Result<Option<(RuleId, Vec<Term>)>, Halt> {
        loop {
            let is_new = |rule: RuleId| !tried.contains(&rule) && only.is_none_or(|it| it == rule);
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

impl<H: Host> Context<'_, H> {
    /// One rewrite at a position, by the first rule that applies there, if any does.
    ///
    /// ```
    /// use tyfam_engine::{Context, System, Terms};
    ///
    /// let mut system = System::parse("(format TRS) (fun id 1) (rule (id x) x)")?;
    /// let written = system.term("(id (id a))")?;
    /// let mut cx = Context::new(Terms::new(), system.rules());
    /// let term = written.to_term(&mut cx.terms);
    /// let step = cx.rewrite_at(term, &[0])?.unwrap();
    /// assert_eq!(system.show(&cx.terms, step.result), "(id a)");
    /// assert_eq!(cx.rewrite_at(term, &[0, 0])?, None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rewrite_at(&mut self, term: Term, position: &[usize]) -> Result<Option<Rewrite>, Halt> {
        self.admit(term)?;
        self.charge(1 + position.len() as u64, 0)?;
        let Some(redex) = self.terms.at(term, position) else { return Ok(None) };
        Ok(Redexes::default().contract(self, redex, None)?.and_then(|(rule, bindings, part)| {
            let (result, position) =
                (self.terms.replace_at(term, position, part)?, position.to_vec());
            Some(Rewrite { rule, bindings, position, result, is_reversed: false })
        }))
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
