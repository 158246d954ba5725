//! Taking `Coercible` givens apart, into links and the equalities of nominal arguments.

use rustc_hash::FxHashSet;
use tyfam_engine::{Halt, Term};

use super::{Coercion, Stage};
use crate::answer::TheoryRule;
use crate::resolve::TypeRole;
use crate::solve::derivation::Derivation;
use crate::solve::theory::Lemma;
use crate::types::encoding::{self, small_natural};

/// How often recursive newtypes may be unwrapped in all the givens.
const UNWRAPPINGS: usize = 256;

impl Stage<'_, '_, '_> {
    pub(super) fn link_givens(&mut self) -> Result<Vec<Lemma>, Halt> {
        let (mut stack, mut lemmas, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        for given in self.scene.givens.of_class(self.class).iter().rev() {
            let &[from, to] = &self.scene.propagator.spine(given.term).1[..] else { continue };
            let plain = self.constraint(from, to);
            let coercion = self.scene.propagator.coercion(plain, given.term).reversed();
            stack.push(Coercion {
                from,
                to,
                why: self.scene.derivations.add(|| Derivation::Cast(given.why, coercion)),
            });
        }
        // A link from `f` comes before one from `f a`, which it would hide.
        let graph = &self.scene.propagator.graph;
        stack.sort_by_key(|it| [it.from, it.to].iter().any(|&it| graph.definition(it).is_none()));
        let mut ration = UNWRAPPINGS;
        while let Some(given) = stack.pop() {
            let graph = &self.scene.propagator.graph;
            if graph.same(given.from, given.to)
                || !seen.insert((graph.find(given.from), graph.find(given.to)))
            {
                continue;
            }
            let half = self.advanced(given, &mut ration)?;
            let half = self.reversed(half);
            let given = self.advanced(half, &mut ration)?;
            if !self.scene.propagator.graph.same(given.from, given.to)
                && !self.take_apart(given, &mut stack, &mut lemmas)
            {
                self.link(given);
            }
        }
        Ok(lemmas)
    }

    /// The same with another type in the same class of the graph for where it is from.
    fn starting_at(&mut self, it: Coercion, from: Term) -> Coercion {
        self.recast(it, [from, it.to])
    }

    fn recast(&mut self, it: Coercion, [from, to]: [Term; 2]) -> Coercion {
        let (old, new) = (self.constraint(it.from, it.to), self.constraint(from, to));
        self.scene.propagator.graph.add(&mut self.scene.propagator.cx, old);
        let coercion = self.scene.propagator.coercion(new, old).reversed();
        Coercion {
            from,
            to,
            why: self.scene.derivations.add(|| Derivation::Cast(it.why, coercion)),
        }
    }

    fn then(&mut self, first: Coercion, second: Coercion) -> Coercion {
        let second = self.starting_at(second, first.to);
        self.derive(TheoryRule::CoerceTrans, (first.from, second.to), &[first.why, second.why])
    }

    /// The same to a type with no link and no newtype at its head.
    fn advanced(&mut self, given: Coercion, ration: &mut usize) -> Result<Coercion, Halt> {
        let (mut way, mut seen): (Option<Coercion>, _) = (None, FxHashSet::default());
        loop {
            let end = way.map_or(given.to, |it| it.to);
            self.scene.propagator.cx.charge(8, self.scene.derivations.list.len() * 96)?;
            if end.has_call() {
                self.scene.propagator.run_briefly(&[(end, end)])?;
            }
            let is_recursive = self.is_recursive(end);
            let may_unwrap = !is_recursive || *ration > 0;
            let is_new = seen.insert(self.scene.propagator.graph.find(end));
            let next = is_new
                .then(|| self.follow(end).or_else(|| may_unwrap.then(|| self.unwrap(end))?));
            let Some(next) = next.flatten() else { break };
            *ration = ration.saturating_sub(usize::from(is_recursive));
            way = Some(way.map_or(next, |it| self.then(it, next)));
        }
        let Some(way) = way else { return Ok(given) };
        let start = self.scene.propagator.graph.find(given.to);
        self.links.entry(start).and_modify(|it| *it = way);
        Ok(self.then(given, way))
    }

    /// Splits a given about one data type into what its roles say of the arguments.
    fn take_apart(
        &mut self,
        given: Coercion,
        parts: &mut Vec<Coercion>,
        lemmas: &mut Vec<Lemma>,
    ) -> bool {
        let (program, head) =
            (self.scene.propagator.program(), self.scene.propagator.spine(given.from).0);
        let is_injective = program.roles.is_injective(&program.entities, head);
        let Some((sides, arguments)) =
            is_injective.then(|| self.arguments(given.from, given.to)).flatten()
        else {
            return false;
        };
        let whole = self.recast(given, sides).why;
        for (position, (role, from, to)) in (0..).zip(arguments) {
            let Some((conclusion, position)) =
                self.asked((role, from, to)).zip(small_natural(position))
            else {
                continue;
            };
            let position = self.scene.propagator.cx.terms.make(position, &[]);
            let why = self.scene.derive(TheoryRule::Project, &[conclusion, position], &[whole]);
            if role == TypeRole::Representational {
                parts.push(Coercion { from, to, why });
            } else if !self.scene.propagator.graph.same(from, to) {
                lemmas.push((from, to, why));
            }
        }
        true
    }

    /// Adds a link from the side of which less is known.
    fn link(&mut self, given: Coercion) {
        let propagator = &*self.scene.propagator;
        let rank = |side: Term| {
            let shape = |part: Term| propagator.graph.definition(part).unwrap_or(part);
            let (head, args) = encoding::spine_with(&propagator.cx.terms, side, shape);
            (propagator.graph.definition(head).is_some(), !args.is_empty())
        };
        let link = if rank(given.to) < rank(given.from) { self.reversed(given) } else { given };
        self.links.entry(self.scene.propagator.graph.find(link.from)).or_insert(link);
    }
}
