//! What the solver knows besides equations and instances. Each [`Theory`] has a module here.
//!
//! A theory may *reduce* a goal to others by one rule, *learn* equalities from what is assumed, and
//! *improve* the wanteds with bindings that they force.
//! It sees the graph and the givens through a [`Scene`], and says why in the rules of
//! [`TheoryRule`], which the checker knows too.

mod arithmetic;
mod coercible;
mod known;
mod quantified;

use tyfam_engine::{Halt, Op, Term};

use super::derivation::{Derivation, Derivations, Why};
use super::givens::Givens;
use super::goals::Here;
use super::propagate::Propagator;
use super::unifier::Unifier;
use crate::answer::TheoryRule;
use crate::query::What;
use arithmetic::Arithmetic;
use coercible::Coercible;
use known::Known;
use quantified::LocalInstances;

/// What a theory works on.
pub struct Scene<'a, 'p> {
    pub propagator: &'a mut Propagator<'p>,
    pub givens: &'a Givens,
    pub unifier: &'a Unifier,
    pub derivations: &'a mut Derivations,
    pub here: Here,
}

#[derive(Clone, Copy)]
pub enum Premise {
    Known(Why),
    Goal(Term),
}

/// One use of a rule. The first of its `args` is what it proves.
pub struct Step {
    pub rule: TheoryRule,
    pub args: Vec<Term>,
    pub premises: Vec<Premise>,
}

pub enum Reduction {
    /// The theory has nothing to say of the goal.
    None,
    /// It may have, after a binding. So nothing else should be tried yet.
    Wait,
    /// A step that proves a constraint which is equal to the goal.
    By(Step),
}

/// Two types, and why they are equal.
pub type Lemma = (Term, Term, Why);

/// An equality that every solution of the wanteds satisfies. It has no evidence.
pub struct Offer {
    pub equality: (Term, Term),
    /// Another that the givens must prove, or binding by this one would be of no use.
    pub guard: Option<(Term, Term)>,
}

pub trait Theory {
    /// Takes a new look at the givens and the facts, for the sake of some goals, and gives
    /// equalities that the graph lacks. It comes before any [`reduce`](Self::reduce).
    fn learn(&mut self, _scene: &mut Scene, _goals: &[(Term, Term)]) -> Result<Vec<Lemma>, Halt> {
        Ok(Vec::new())
    }

    /// What to do with a goal, which is in the graph and has `class` at its head.
    fn reduce(&mut self, _scene: &mut Scene, _goal: Term, _class: Op) -> Result<Reduction, Halt> {
        Ok(Reduction::None)
    }

    /// What some goals, which are assumed, force on some variables.
    fn improve(
        &mut self,
        _scene: &mut Scene,
        _goals: &[(Term, Term)],
        _touchables: &[Term],
    ) -> Result<Vec<Offer>, Halt> {
        Ok(Vec::new())
    }
}

#[derive(Default)]
pub struct Theories {
    coercible: Coercible,
    quantified: LocalInstances,
    known: Known,
    pub arithmetic: Arithmetic,
}

impl Scene<'_, '_> {
    /// Adds a step whose premises hold.
    pub fn derive(&mut self, rule: TheoryRule, args: &[Term], premises: &[Why]) -> Why {
        self.derivations.add(|| Derivation::by(rule, args, premises))
    }
}

impl Theories {
    fn all(&mut self) -> [&mut dyn Theory; 4] {
        [&mut self.arithmetic, &mut self.coercible, &mut self.quantified, &mut self.known]
    }

    /// Whether no theory could have anything to say, so that none need be asked.
    #[inline]
    pub fn are_idle(&self, propagator: &Propagator, givens: &Givens) -> bool {
        !self.arithmetic.is_on
            && !givens.has_quantified()
            && propagator.program().classes.built_in.all().next().is_none()
    }

    /// Puts in the graph all that the theories learn, and what follows from that.
    pub fn learn(&mut self, scene: &mut Scene, goals: &[(Term, Term)]) -> Result<(), Halt> {
        let mut is_news = true;
        while std::mem::take(&mut is_news) && scene.propagator.graph.clash().is_none() {
            for theory in self.all() {
                let lemmas = theory.learn(scene, goals)?;
                if !lemmas.is_empty() {
                    let sides: Vec<(Term, Term)> = lemmas.iter().map(|it| (it.0, it.1)).collect();
                    is_news |= sides.iter().any(|it| !scene.propagator.graph.same(it.0, it.1));
                    for (left, right, why) in lemmas {
                        scene.propagator.trace("Theory", What::Equal(left, right));
                        scene.propagator.assume(left, right, why);
                    }
                    scene.propagator.run_with_share(goals, 12, 0)?;
                }
            }
        }
        Ok(())
    }

    pub fn improve(
        &mut self,
        scene: &mut Scene,
        goals: &[(Term, Term)],
        touchables: &[Term],
    ) -> Result<Vec<Offer>, Halt> {
        let mut offers = Vec::new();
        for theory in self.all() {
            offers.extend(theory.improve(scene, goals, touchables)?);
        }
        Ok(offers)
    }

    /// What the first theory that has anything to say of a goal makes of it.
    pub fn reduce(&mut self, scene: &mut Scene, goal: Term, class: Op) -> Result<Reduction, Halt> {
        for theory in self.all() {
            match theory.reduce(scene, goal, class)? {
                Reduction::None => {}
                reduction => return Ok(reduction),
            }
        }
        Ok(Reduction::None)
    }
}
