//! Normal forms and steps of evidence, for all the parts of arithmetic. A step's types are made
//! only if evidence is recorded.

use tyfam_engine::Term;

use crate::answer::TheoryRule;
use crate::naturals::{Algebra, Forms, Integer, ONE, Polynomial};
use crate::program::Arithmetic;
use crate::solve::derivation::{Derivation, Why};
use crate::solve::propagate::Observer;
use crate::solve::theory::Scene;
use crate::types::encoding::{self, EQUAL};

/// A polynomial that is at least 0, and why.
#[derive(Clone)]
pub struct Fact {
    pub form: Polynomial,
    pub why: Why,
}

pub struct Workings<'w, 'a, 'p> {
    pub scene: &'w mut Scene<'a, 'p>,
    pub forms: &'w mut Forms,
    pub ops: &'p Arithmetic,
}

impl<'w, 'a, 'p> Workings<'w, 'a, 'p> {
    pub fn new(scene: &'w mut Scene<'a, 'p>, forms: &'w mut Forms) -> Option<Self> {
        Some(Self { ops: scene.propagator.program().arithmetic.as_ref()?, scene, forms })
    }

    pub fn algebra(&mut self) -> Algebra<'_, 'p, Observer<'p>> {
        Algebra { cx: &mut self.scene.propagator.cx, forms: self.forms, ops: self.ops }
    }

    fn step(&mut self, rule: TheoryRule, sides: [Term; 2], args: &[Term], premises: &[Why]) -> Why {
        let conclusion = encoding::apply(&mut self.scene.propagator.cx.terms, EQUAL, &sides);
        self.scene.derive(rule, &[&[conclusion], args].concat(), premises)
    }

    /// A step that proves two types equal.
    pub fn equal(&mut self, rule: TheoryRule, sides: [Term; 2], premises: &[Why]) -> Why {
        if self.scene.derivations.is_recording { self.step(rule, sides, &[], premises) } else { 0 }
    }

    /// A step that proves a fact.
    pub fn fact(
        &mut self,
        rule: TheoryRule,
        form: Polynomial,
        args: &[Term],
        premises: &[Why],
    ) -> Fact {
        let sides = self.scene.derivations.is_recording.then(|| self.algebra().inequality(&form));
        Fact { form, why: sides.map_or(0, |it| self.step(rule, it, args, premises)) }
    }

    /// A fact from a sum of others, each times a monomial and a coefficient, over a divisor.
    pub fn linear(
        &mut self,
        form: Polynomial,
        divisor: &Integer,
        parts: &[(Why, u32, Integer)],
    ) -> Fact {
        if !self.scene.derivations.is_recording {
            return Fact { form, why: 0 };
        }
        let multipliers = parts.iter().map(|it| Polynomial::term(it.1, it.2.clone()));
        let all = [Polynomial::term(ONE, divisor.clone())].into_iter().chain(multipliers);
        let args: Vec<Term> = all.map(|it| self.algebra().written(&it)).collect();
        self.fact(TheoryRule::Linear, form, &args, &Vec::from_iter(parts.iter().map(|it| it.0)))
    }

    /// Why two terms of one class of the graph are equal.
    pub fn by_graph(&mut self, left: Term, right: Term) -> Why {
        if !self.scene.derivations.is_recording {
            return 0;
        }
        let propagator = &mut *self.scene.propagator;
        propagator.graph.add(&mut propagator.cx, right);
        let proof = propagator.coercion(left, right);
        self.scene.derivations.add(|| Derivation::Equality(proof, left))
    }

    /// The two facts in an equality, whose right side less its left is `gap`.
    pub fn both_ways(&mut self, gap: Polynomial, right: Term, why: Why) -> [Fact; 2] {
        let backwards = self.scene.propagator.cx.proofs.assumption(why).reversed();
        let backwards = self.scene.derivations.add(|| Derivation::Equality(backwards, right));
        [Fact { form: gap.negated(), why: backwards }, Fact { form: gap, why }]
    }
}
