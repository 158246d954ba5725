//! `Coercible`: equality of representations.
//!
//! The [`givens`] become *links*, each from a type that cannot be taken apart to one with the same
//! representation. A goal follows those and unwraps newtypes, at the head of each side. Once both
//! sides have one constructor, the role of each argument says what is asked of it.

mod givens;

use rustc_hash::FxHashMap;
use tyfam_engine::{Halt, Op, Term};

use super::{Lemma, Premise, Reduction, Scene, Step, Theory};
use crate::answer::TheoryRule;
use crate::program::CONSTRAINT;
use crate::resolve::TypeRole;
use crate::solve::derivation::Why;
use crate::solve::propagate::Propagator;
use crate::types::binders;
use crate::types::encoding::{self, APPLY, EQUAL};

/// `Coercible from to`, which holds.
#[derive(Clone, Copy)]
struct Coercion {
    from: Term,
    to: Term,
    why: Why,
}

/// The role of an argument, and what each side has there.
type Argument = (TypeRole, Term, Term);

#[derive(Default)]
pub struct Coercible {
    /// By the graph's class for where each is from.
    links: FxHashMap<Term, Coercion>,
}

/// A scene in which `Coercible` is this class.
struct Stage<'s, 'a, 'p> {
    scene: &'s mut Scene<'a, 'p>,
    class: Op,
    links: &'s mut FxHashMap<Term, Coercion>,
}

impl Theory for Coercible {
    fn learn(&mut self, scene: &mut Scene, _: &[(Term, Term)]) -> Result<Vec<Lemma>, Halt> {
        self.links.clear();
        let Some(class) = scene.propagator.program().classes.built_in.coercible else {
            return Ok(Vec::new());
        };
        Stage { scene, class, links: &mut self.links }.link_givens()
    }

    fn reduce(&mut self, scene: &mut Scene, goal: Term, class: Op) -> Result<Reduction, Halt> {
        let is_own = scene.propagator.program().classes.built_in.coercible == Some(class);
        let Some(&[left, right]) = is_own.then(|| scene.propagator.spine(goal).1).as_deref() else {
            return Ok(Reduction::None);
        };
        let step = Stage { scene, class, links: &mut self.links }.step(left, right);
        Ok(step.map_or(Reduction::None, Reduction::By))
    }
}

impl Stage<'_, '_, '_> {
    fn constraint(&mut self, left: Term, right: Term) -> Term {
        encoding::apply(&mut self.scene.propagator.cx.terms, self.class, &[left, right])
    }

    fn derive(&mut self, rule: TheoryRule, (from, to): (Term, Term), premises: &[Why]) -> Coercion {
        let conclusion = self.constraint(from, to);
        self.scene.propagator.graph.add(&mut self.scene.propagator.cx, conclusion);
        Coercion { from, to, why: self.scene.derive(rule, &[conclusion], premises) }
    }

    fn reversed(&mut self, it: Coercion) -> Coercion {
        self.derive(TheoryRule::CoerceSym, (it.to, it.from), &[it.why])
    }

    fn applied(&mut self, function: Term, args: &[Term]) -> Term {
        args.iter()
            .fold(function, |it, &arg| self.scene.propagator.cx.terms.make(APPLY, &[it, arg]))
    }

    /// The first thing that `find` makes of a type with some of its arguments, and the others.
    fn at_head<T>(
        &mut self,
        term: Term,
        mut find: impl FnMut(&mut Self, Term) -> Option<T>,
    ) -> Option<(T, Vec<Term>)> {
        let (mut function, mut rest) = (term, Vec::new());
        loop {
            if let Some(found) = find(self, function) {
                rest.reverse();
                return Some((found, rest));
            }
            let Propagator { cx, graph, .. } = &*self.scene.propagator;
            let shape = graph.definition(function).filter(|_| rest.len() < cx.terms.len())?;
            let (inner, last) = encoding::as_application(&cx.terms, shape)?;
            function = inner;
            rest.push(last);
        }
    }

    /// Follows the link from the head of a type.
    fn follow(&mut self, term: Term) -> Option<Coercion> {
        let link = |this: &mut Self, it: Term| {
            this.links.get(&this.scene.propagator.graph.find(it)).copied()
        };
        let (link, rest) = (!self.links.is_empty()).then(|| self.at_head(term, link))??;
        let sides = (self.applied(link.from, &rest), self.applied(link.to, &rest));
        Some(if rest.is_empty() {
            link
        } else {
            self.derive(TheoryRule::CoerceApp, sides, &[link.why])
        })
    }

    /// Unwraps the newtype at the head of a type.
    fn unwrap(&mut self, term: Term) -> Option<Coercion> {
        let roles = &self.scene.propagator.program().roles;
        roles.newtypes.contains(&self.scene.propagator.spine(term).0).then_some(())?;
        let ((rule, args), rest) = self.at_head(term, |this, it| {
            let Propagator { cx, graph, .. } = &mut *this.scene.propagator;
            let call = cx.terms.make(CONSTRAINT, &[it]);
            graph.find_match(cx, &roles.fields.rules, call)
        })?;
        let terms = &mut self.scene.propagator.cx.terms;
        let (head, field) =
            (roles.fields.head(terms, rule, &args), roles.fields.body(terms, rule, &args)[0]);
        let sides = (self.applied(head, &rest), self.applied(field, &rest));
        Some(self.derive(TheoryRule::Unwrap, sides, &[]))
    }

    fn is_recursive(&self, term: Term) -> bool {
        self.scene
            .propagator
            .program()
            .roles
            .recursive
            .contains(&self.scene.propagator.spine(term).0)
    }

    /// If two types have one constructor: both written out, and the role and the sides of each
    /// argument.
    fn arguments(&mut self, left: Term, right: Term) -> Option<([Term; 2], Vec<Argument>)> {
        let propagator = &mut *self.scene.propagator;
        let ([(left, head), (right, other)], program) =
            ([left, right].map(|it| propagator.unfolded(it)), propagator.program());
        let terms = &propagator.cx.terms;
        if let [Some(a), Some(b)] = [left, right].map(|it| binders::body(terms, it)) {
            return Some(([left, right], vec![(TypeRole::Representational, a, b)]));
        }
        let [lefts, rights] = [left, right].map(|it| encoding::spine(terms, it).1);
        (head == other && head.is_value() && lefts.len() == rights.len()).then_some(())?;
        let role = |at: usize| program.roles.of(&program.entities, terms.op(head), at);
        Some((
            [left, right],
            (0..lefts.len()).map(|at| (role(at), lefts[at], rights[at])).collect(),
        ))
    }

    /// What a role asks of two arguments.
    fn asked(&mut self, (role, left, right): Argument) -> Option<Term> {
        let class = if role == TypeRole::Nominal { EQUAL } else { self.class };
        (role != TypeRole::Phantom)
            .then(|| encoding::apply(&mut self.scene.propagator.cx.terms, class, &[left, right]))
    }

    /// Whether going by the roles could bind a variable where a given would allow another type.
    fn would_guess(&self, left: Term, right: Term) -> bool {
        let (propagator, unifier) = (&*self.scene.propagator, self.scene.unifier);
        let (program, head) = (propagator.program(), propagator.spine(left).0);
        let has_head =
            |it: &Coercion| [it.from, it.to].iter().any(|&it| propagator.spine(it).0 == head);
        !program.roles.is_injective(&program.entities, head)
            && [left, right].iter().any(|&it| unifier.mentions(propagator, it).unbound)
            && self.links.values().any(has_head)
    }

    fn step(&mut self, left: Term, right: Term) -> Option<Step> {
        if self.scene.propagator.graph.same(left, right) {
            let premises =
                Vec::from_iter(self.asked((TypeRole::Nominal, left, right)).map(Premise::Goal));
            return Some(Step {
                rule: TheoryRule::CoerceRefl,
                args: vec![self.constraint(left, right)],
                premises,
            });
        }
        let (sides, arguments) = ([left, right], self.arguments(left, right));
        let mut moved = (0..2).find_map(|side| Some((side, self.follow(sides[side])?)));
        // Unwrapping both sides of one recursive newtype would never end. But a binding is no
        // reason to go by its roles, since it need not be the only way.
        let is_settled = |it: &Argument| {
            it.0 != TypeRole::Nominal || self.scene.propagator.graph.same(it.1, it.2)
        };
        if moved.is_none()
            && !(self.is_recursive(left)
                && arguments.as_ref().is_some_and(|it| it.1.iter().all(is_settled)))
        {
            let order = if self.is_recursive(left) { [1, 0] } else { [0, 1] };
            moved = order.into_iter().find_map(|side| Some((side, self.unwrap(sides[side])?)));
        }
        let (rule, [left, right], premises) = match moved {
            Some((0, by)) => {
                let rest = Premise::Goal(self.constraint(by.to, right));
                (TheoryRule::CoerceTrans, [by.from, right], vec![Premise::Known(by.why), rest])
            }
            Some((_, by)) => {
                let rest = Premise::Goal(self.constraint(left, by.to));
                (
                    TheoryRule::CoerceTrans,
                    [left, by.from],
                    vec![rest, Premise::Known(self.reversed(by).why)],
                )
            }
            None => {
                let (sides, arguments) = arguments.filter(|_| !self.would_guess(left, right))?;
                let asked = arguments.into_iter().filter_map(|it| self.asked(it));
                (TheoryRule::Lift, sides, asked.map(Premise::Goal).collect())
            }
        };
        Some(Step { rule, args: vec![self.constraint(left, right)], premises })
    }
}
