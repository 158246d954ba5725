//! Whether critical pairs join.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::redex::{Redexes, native_value};
use crate::budget::{Halt, Limit};
use crate::context::{Context, Host};
use crate::eval::Evaluator;
use crate::rule::{CriticalPair, Relation};
use crate::term::{Kind, Op, Term};

/// What the search found out about a critical pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Joining {
    /// Both sides rewrite to this term.
    Joins(Term),
    /// The two rules' conditions contradict each other, so they never apply together.
    Infeasible,
    /// The peak rewrites to both of these normal forms, so the rules are not confluent.
    Splits(Term, Term),
    /// The search ended with neither.
    Unknown,
}

/// A bounded search for the terms that the two sides of critical pairs rewrite to.
///
/// ```
/// use tyfam_engine::{Confluence, Context, Joining, System, Terms};
///
/// let system = System::parse("(format TRS) (fun f 1) (fun g 1) (rule (f (f x)) (g x))")?;
/// let mut cx = Context::new(Terms::new(), system.rules());
/// let (rule, _) = system.rules().iter().next().unwrap();
/// let mut pair = system.rules().critical_pairs(&mut cx.terms, rule).remove(0);
///
/// let joining = Confluence::new(system.first_free()).join(&mut cx, &mut pair)?;
/// assert_eq!(system.show(&cx.terms, pair.peak), "(f (f (f x1)))");
/// assert!(matches!(joining, Joining::Splits(..)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Confluence {
    first_variable: u32,
    steps: u64,
    redexes: Redexes,
    /// Whether a step rested on a `<>` that an instance of its variables might not keep.
    is_unstable: bool,
    /// Whether any rule has a `<>`. Any condition may then rest on one.
    has_difference: bool,
}

/// The terms that one side is known to rewrite to.
#[derive(Default)]
struct Side {
    seen: FxHashSet<Term>,
    waiting: VecDeque<Term>,
}

impl Side {
    fn add(&mut self, term: Term) {
        self.waiting.extend(self.seen.insert(term).then_some(term));
    }
}

#[derive(Default)]
struct Findings {
    common: Option<Term>,
    normal: Vec<Term>,
}

impl Confluence {
    /// A search of 200,000 steps for each pair. The pairs' variables are numbered from
    /// `first_variable`, which must be past every variable in the rules.
    pub fn new(first_variable: u32) -> Self {
        Self {
            first_variable,
            steps: 200_000,
            redexes: Redexes::default(),
            is_unstable: false,
            has_difference: false,
        }
    }

    /// The same search with another number of steps for each pair.
    pub fn with_steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// Turns a pair's slots into variables, and searches from both of its sides. It fails only if
    /// the context's own budget runs out.
    pub fn join<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        pair: &mut CriticalPair,
    ) -> Result<Joining, Halt> {
        self.freeze(cx, pair);
        let mut findings = Findings::default();
        self.is_unstable = false;
        let outcome = cx.within(self.steps, |cx| self.search(cx, pair, &mut findings));
        let is_real = match outcome {
            Err(halt) if halt.limit == Limit::Steps && cx.counters.steps > cx.budget.steps => {
                return Err(halt);
            }
            Err(halt) if matches!(halt.limit, Limit::Memory | Limit::Cancelled | Limit::Time) => {
                return Err(halt);
            }
            _ => findings.normal.len() > 1 && self.both_apply(cx, pair),
        };
        Ok(match findings.common.filter(|_| !self.is_unstable) {
            _ if is_real => Joining::Splits(findings.normal[0], findings.normal[1]),
            Some(common) => Joining::Joins(common),
            None if self.is_infeasible(cx, pair) => Joining::Infeasible,
            None => Joining::Unknown,
        })
    }

    fn freeze<H>(&self, cx: &mut Context<H>, pair: &mut CriticalPair) {
        let is_slot = |&term: &Term| cx.terms.op(term).kind() == Kind::Slot;
        let slots = cx.terms.subterms([pair.peak]).filter(is_slot).collect_vec();
        let variables = (self.first_variable..).map(|number| Op::new(Kind::Variable, number));
        let mut done: FxHashMap<Term, Term> =
            slots.into_iter().zip(variables.map(|op| cx.terms.make(op, &[]))).collect();
        for term in [&mut pair.peak, &mut pair.by_outer, &mut pair.by_inner] {
            *term = cx.terms.substitute(*term, &mut done);
        }
    }

    /// The conditions of both rules, at the peak.
    fn conditions<H>(
        &mut self,
        cx: &mut Context<H>,
        pair: &CriticalPair,
    ) -> Vec<(Term, Relation, Term)> {
        let inner = cx.terms.at(pair.peak, &pair.position).unwrap_or(pair.peak);
        let of = |(call, rule)| {
            let bindings = self.redexes.matches(cx, call, rule)?;
            Some(cx.rules.get(rule).conditions(&mut cx.terms, &bindings))
        };
        [(pair.peak, pair.outer), (inner, pair.inner)]
            .into_iter()
            .filter_map(of)
            .flatten()
            .collect()
    }

    fn both_apply<H: Host>(&mut self, cx: &mut Context<H>, pair: &CriticalPair) -> bool {
        self.conditions(cx, pair).into_iter().all(|(a, relation, b)| {
            let (a, b) = (self.evaluate(cx, a), self.evaluate(cx, b));
            a.zip(b).is_some_and(|(a, b)| (a == b) == (relation == Relation::Equal))
        })
    }

    fn is_infeasible<H>(&mut self, cx: &mut Context<H>, pair: &CriticalPair) -> bool {
        let conditions = self.conditions(cx, pair);
        let both_ways = conditions.iter().flat_map(|&(a, is, b)| [(a, is, b), (b, is, a)]);
        let differ = |a: Term, b: Term| a != b && a.is_value() && b.is_value();
        both_ways.clone().cartesian_product(both_ways).any(|((a, is, b), (c, also, d))| {
            match (is, also) {
                (Relation::Equal, Relation::Equal) => differ(a, b) || (a == c && differ(b, d)),
                (Relation::Equal, Relation::Different) => (a, b) == (c, d),
                (Relation::Different, _) => a == b,
            }
        })
    }

    /// A term's normal form by need, if a quarter of a pair's steps reach it.
    fn evaluate<H: Host>(&self, cx: &mut Context<H>, term: Term) -> Option<Term> {
        cx.within(self.steps / 4, |cx| Evaluator::new().normalise(cx, term).ok())
    }

    fn search<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        pair: &CriticalPair,
        findings: &mut Findings,
    ) -> Result<(), Halt> {
        let mut sides = [Side::default(), Side::default()];
        let relations = || cx.rules.iter().flat_map(|(_, rule)| &rule.conditions).map(|it| it.1);
        let is_unconditional = relations().next().is_none();
        self.has_difference = relations().contains(&Relation::Different);
        for (side, start) in sides.iter_mut().zip([pair.by_outer, pair.by_inner]) {
            side.add(start);
            if is_unconditional && let Some(normal) = self.evaluate(cx, start) {
                side.add(normal);
            }
        }
        // Once the sides have met, a little more is spent on looking for two normal forms.
        let mut patience = 64;
        while patience > 0 && sides.iter().any(|side| !side.waiting.is_empty()) {
            for this in 0..2 {
                let Some(term) = sides[this].waiting.pop_front() else { continue };
                if findings.common.is_none() && sides[1 - this].seen.contains(&term) {
                    findings.common = Some(term);
                }
                let reducts = self.reducts(cx, term, findings.common.is_none())?;
                if reducts.is_empty() && !findings.normal.contains(&term) {
                    findings.normal.push(term);
                }
                reducts.into_iter().for_each(|reduct| sides[this].add(reduct));
            }
            patience -= usize::from(findings.common.is_some() || findings.normal.len() > 1);
        }
        Ok(())
    }

    /// Every term that one rewrite makes of a term.
    fn reducts<H: Host>(
        &mut self,
        cx: &mut Context<H>,
        root: Term,
        must_be_stable: bool,
    ) -> Result<Vec<Term>, Halt> {
        let (mut parts, mut stack) = (FxHashSet::default(), vec![root]);
        while let Some(part) = stack.pop() {
            if part.has_call() && parts.insert(part) {
                stack.extend(cx.terms.args(part));
            }
        }
        cx.charge(parts.len() as u64, 0)?;
        let mut reducts = FxHashMap::<Term, Vec<Term>>::default();
        for part in parts.into_iter().sorted() {
            let (mut own, mut tried) = (Vec::new(), Vec::new());
            while let Some((id, bindings)) = self.redexes.next(cx, part, &mut tried)? {
                let rule = cx.rules.get(id);
                self.is_unstable |= must_be_stable
                    && !part.is_closed()
                    && !rule.conditions.is_empty()
                    && self.has_difference;
                own.push(rule.right(&mut cx.terms, &bindings));
            }
            own.extend(native_value(cx, part)?);
            for (position, arg) in cx.terms.args(part).to_vec().into_iter().enumerate() {
                let inner = reducts.get(&arg).into_iter().flatten();
                own.extend(inner.map(|&reduct| cx.terms.with_arg(part, position, reduct)));
            }
            cx.charge(1 + own.len() as u64, 0)?;
            reducts.insert(part, own);
        }
        Ok(reducts.remove(&root).unwrap_or_default())
    }
}
