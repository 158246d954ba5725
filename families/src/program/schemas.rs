//! Indexed patterns, each with a list of types that may have variables of its own.
//!
//! Instances, superclasses, dependencies and the inverses of injective equations are all of this
//! form, and all are found by the engine's match tree.

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op, Rule, RuleError, RuleId, Rules, RulesBuilder, Term, Terms};

use crate::types::binders::{BINDER, fill_slots};
use crate::types::encoding::GROUP;

#[derive(Debug)]
struct Body {
    /// Its slots are the pattern's, and then those that only it has.
    expr: Expr,
    slots: usize,
    has_forall: bool,
}

#[derive(Debug, Default)]
pub struct SchemasBuilder {
    pub rules: RulesBuilder,
    bodies: Vec<Body>,
}

#[derive(Debug)]
pub struct Schemas {
    pub rules: Rules,
    bodies: Vec<Body>,
}

impl SchemasBuilder {
    /// Adds the pattern `function(patterns)`.
    pub fn add(
        &mut self,
        terms: &mut Terms,
        function: Op,
        patterns: &[Term],
        body: &[Term],
    ) -> Result<RuleId, RuleError> {
        let (left, nothing, body) =
            (terms.make(function, patterns), terms.make(GROUP, &[]), terms.make(GROUP, body));
        let rule = Rule::new(terms, left, nothing)?;
        let (mut expr, mut numbers) =
            (Expr::new(), rule.slots().iter().copied().zip(0..).collect::<FxHashMap<Op, u32>>());
        expr.copy_with(terms, body, &mut FxHashMap::default(), |op| {
            let next = numbers.len() as u32;
            if op.kind() == Kind::Slot {
                Op::new(Kind::Slot, *numbers.entry(op).or_insert(next))
            } else {
                op
            }
        });
        let has_forall = expr.nodes().any(|it| it.0 == BINDER);
        self.bodies.push(Body { expr, slots: numbers.len(), has_forall });
        Ok(self.rules.add(rule))
    }

    pub fn build(self) -> Schemas {
        Schemas { rules: self.rules.build(), bodies: self.bodies }
    }
}

impl Schemas {
    /// How many slots a schema has, in its pattern and its body together.
    pub fn slots(&self, id: RuleId) -> usize {
        self.bodies[id.index()].slots
    }

    pub fn has_forall(&self, id: RuleId) -> bool {
        self.bodies[id.index()].has_forall
    }

    /// Its first pattern, with a term for each slot.
    pub fn head(&self, terms: &mut Terms, id: RuleId, bindings: &[Term]) -> Term {
        let left = self.rules.get(id).left(terms, bindings);
        terms.args(left)[0]
    }

    /// Its first pattern, with its slots numbered from 0.
    pub fn pattern(&self, terms: &mut Terms, id: RuleId) -> Term {
        let slots = self.rules.get(id).fresh_slots(terms, 0);
        self.head(terms, id, &slots)
    }

    /// Its body, with a term for each slot.
    pub fn body(&self, terms: &mut Terms, id: RuleId, bindings: &[Term]) -> Vec<Term> {
        let bound = |_: &mut Terms, op: Op| {
            bindings.get(op.index()).copied().filter(|_| op.kind() == Kind::Slot)
        };
        let Body { expr, has_forall, .. } = &self.bodies[id.index()];
        let group = if *has_forall {
            let general = expr.build(terms, |_, _| None);
            fill_slots(terms, general, bindings)
        } else {
            expr.build(terms, bound)
        };
        terms.args(group).to_vec()
    }
}
