//! Injectivity annotations: checking them against the equations, and indexing those by result.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Kind, Op, RuleId, Rules, Term, Terms};

use super::names::{Names, Origin};
use super::reader::{Reader, matches};
use super::schemas::{Schemas, SchemasBuilder};
use crate::syntax::{Declaration, Dialect};

fn injective<'a>(
    names: &'a Names,
    terms: &'a Terms,
    call: Term,
) -> impl Iterator<Item = Term> + 'a {
    let positions = names.family(terms.op(call)).map_or(&[][..], |family| &family.injective);
    positions.iter().map(move |&position| terms.args(call)[position])
}

/// A unifier of right sides, in which a family could be anything.
#[derive(Default)]
struct PreUnifier(FxHashMap<Term, Term>);

impl PreUnifier {
    /// Whether the pairs could be equal. With `may_bind` off, whether they already are.
    fn unify(
        &mut self,
        names: &Names,
        terms: &Terms,
        mut pairs: Vec<(Term, Term)>,
        may_bind: bool,
    ) -> bool {
        let mut seen = FxHashSet::default();
        while let Some((a, b)) = pairs.pop() {
            let [a, b] = [a, b].map(|term| self.end(term));
            if a == b || !seen.insert((a, b)) {
                continue;
            }
            let slot =
                [(a, b), (b, a)].into_iter().find(|pair| terms.op(pair.0).kind() == Kind::Slot);
            match slot {
                _ if may_bind && (a.is_call() || b.is_call()) => {
                    pairs.extend(
                        injective(names, terms, a)
                            .zip(injective(names, terms, b))
                            .filter(|_| terms.same_root(a, b)),
                    );
                }
                Some((slot, other)) if may_bind => drop(self.0.insert(slot, other)),
                None if terms.same_root(a, b) => {
                    pairs.extend(terms.args(a).iter().copied().zip(terms.args(b).iter().copied()))
                }
                _ => return false,
            }
        }
        true
    }

    fn end(&self, term: Term) -> Term {
        std::iter::successors(Some(term), |term| self.0.get(term).copied()).last().unwrap_or(term)
    }

    /// The term with the bindings applied, round a cycle only so often.
    fn apply(&self, terms: &mut Terms, term: Term) -> Term {
        (0..self.0.len().min(64)).fold(term, |term, _| terms.substitute(term, &mut self.0.clone()))
    }
}

/// The right side as a pattern: each call in it is a new slot.
fn as_pattern(terms: &mut Terms, right: Term, first_slot: usize) -> Term {
    let mut done: FxHashMap<Term, Term> = FxHashMap::default();
    for part in terms.subterms([right]).filter(|part| part.has_call()).sorted().collect_vec() {
        let slot = Op::new(Kind::Slot, (first_slot + done.len()) as u32);
        let pattern = if part.is_call() {
            terms.make(slot, &[])
        } else {
            terms.map_args(part, |arg| done.get(&arg).copied().unwrap_or(arg))
        };
        done.insert(part, pattern);
    }
    done.get(&right).copied().unwrap_or(right)
}

impl Reader<'_> {
    /// Notes which arguments each annotation names, and returns the families that have one.
    fn read_annotations(&mut self) -> Result<Vec<(Op, Dialect)>, Diagnostic> {
        let mut families = Vec::new();
        self.each_declaration(|reader, declaration| {
            let Declaration::Family { head, injective, .. } = declaration else { return Ok(()) };
            let (op, dialect) = (reader.declared(head.name), reader.file().dialect);
            for &(name, at) in injective {
                match head.parameters.iter().position(|parameter| parameter.name == name) {
                    Some(position) => reader
                        .names
                        .family_mut(op)
                        .into_iter()
                        .filter(|family| position < family.arity as usize)
                        .for_each(|family| family.injective.push(position)),
                    // It is a kind variable.
                    None if dialect == Dialect::Haskell => {}
                    None => {
                        return Err(reader.locate(
                            at.mistake(format!("`{name}` is not a parameter of `{}`", head.name)),
                        ));
                    }
                }
            }
            families.extend((!injective.is_empty()).then_some((op, dialect)));
            Ok(())
        })?;
        Ok(families)
    }

    /// Checks the annotations, and gives each injective family's equations from right to left.
    pub fn read_injectivity(
        &mut self,
        rules: &Rules,
        origins: &[Origin],
    ) -> Result<Schemas, Diagnostic> {
        let mut families = self.read_annotations()?;
        let (mut builder, mut inverted) = (SchemasBuilder::default(), Vec::new());
        let ids = families.iter().flat_map(|family| rules.of(family.0)).copied().collect_vec();
        let unreachable: FxHashSet<RuleId> = ids
            .iter()
            .copied()
            .filter(|&id| {
                let left = self.sides(rules, id, 0).0;
                self.is_shadowed(rules, id, left)
            })
            .collect();
        for id in ids.into_iter().filter(|id| !unreachable.contains(id)) {
            let (left, right) = self.sides(rules, id, 0);
            let (pattern, args) = (
                as_pattern(&mut self.terms, right, rules.get(id).slots().len()),
                self.terms.args(left).to_vec(),
            );
            if !right.is_call()
                && builder.add(&mut self.terms, rules.get(id).function(), &[pattern], &args).is_ok()
            {
                inverted.push(id);
            }
        }
        let inverses = builder.build();
        // One family's annotation may rest on another's, so dropping one means another look.
        loop {
            let mut faults = families
                .iter()
                .enumerate()
                .flat_map(|(at, family)| rules.of(family.0).iter().map(move |&id| (at, id)))
                .filter(|(_, id)| !unreachable.contains(id));
            let Some((at, id, (fault, other))) = faults
                .find_map(|(at, id)| Some((at, id, self.fault(rules, &inverses, &inverted, id)?)))
            else {
                return Ok(inverses);
            };
            let (family, dialect) = families.remove(at);
            if dialect == Dialect::Fam {
                let error = Diagnostic::at(
                    self.place(origins[id.index()]),
                    format!(
                        "this equation breaks the injectivity of `{}`: {fault}",
                        self.names.spelling(family)
                    ),
                );
                return Err(other.into_iter().fold(error, |error, other| {
                    error.and(self.place(origins[other.index()]), "the other equation")
                }));
            }
            self.names.family_mut(family).into_iter().for_each(|family| family.injective.clear());
        }
    }

    fn sides(&mut self, rules: &Rules, id: RuleId, first_slot: usize) -> (Term, Term) {
        let slots = rules.get(id).fresh_slots(&mut self.terms, first_slot);
        (rules.get(id).left(&mut self.terms, &slots), rules.get(id).right(&mut self.terms, &slots))
    }

    /// Whether an earlier equation of a closed family takes every call like `left` from this one.
    fn is_shadowed(&mut self, rules: &Rules, id: RuleId, left: Term) -> bool {
        let family = self.terms.op(left);
        let is_closed = self.names.family(family).is_some_and(|family| family.is_closed);
        let others = rules.candidates(&self.terms, family, self.terms.args(left), Some);
        others.into_iter().take_while(|&earlier| is_closed && earlier < id).any(|earlier| {
            let pattern = self.sides(rules, earlier, 0).0;
            matches(&self.terms, pattern, left).is_some()
        })
    }

    /// What is wrong with an equation, and the earlier one that it is wrong beside.
    fn fault(
        &mut self,
        rules: &Rules,
        inverses: &Schemas,
        inverted: &[RuleId],
        id: RuleId,
    ) -> Option<(&'static str, Option<RuleId>)> {
        let ((left, right), family) = (self.sides(rules, id, 0), rules.get(id).function());
        let is_slot = |terms: &Terms, term: Term| terms.op(term).kind() == Kind::Slot;
        if right.is_call() {
            return (self.names.spelling(self.terms.op(right)) != "TypeError")
                .then_some(("its right side is a family", None));
        }
        if is_slot(&self.terms, right)
            && !self.terms.args(left).iter().all(|&arg| is_slot(&self.terms, arg))
        {
            return Some((
                "its right side is a variable, but its left side has a constructor",
                None,
            ));
        }
        let (mut shown, mut stack) = (FxHashSet::default(), vec![right]);
        while let Some(part) = stack.pop() {
            match shown.insert(part) {
                true if part.is_call() => stack.extend(injective(&self.names, &self.terms, part)),
                true => stack.extend(self.terms.args(part)),
                false => {}
            }
        }
        if self
            .terms
            .subterms(injective(&self.names, &self.terms, left))
            .any(|part| is_slot(&self.terms, part) && !shown.contains(&part))
        {
            return Some(("its right side does not determine a variable of its left", None));
        }
        let known = |term: Term| (self.terms.op(term).kind() == Kind::Constructor).then_some(term);
        for other in inverses
            .rules
            .candidates(&self.terms, family, &[right], known)
            .into_iter()
            .map(|inverse| inverted[inverse.index()])
            .filter(|&other| other <= id)
        {
            let ((other_left, other_right), mut unifier) =
                (self.sides(rules, other, rules.get(id).slots().len()), PreUnifier::default());
            let pairs = injective(&self.names, &self.terms, left)
                .zip(injective(&self.names, &self.terms, other_left))
                .collect();
            if !unifier.unify(&self.names, &self.terms, vec![(right, other_right)], true)
                || unifier.unify(&self.names, &self.terms, pairs, false)
            {
                continue;
            }
            let is_unreachable = [(id, left), (other, other_left)].into_iter().any(|(id, left)| {
                let instance = unifier.apply(&mut self.terms, left);
                self.is_shadowed(rules, id, instance)
            });
            if !is_unreachable {
                return Some((
                    "different arguments can give one result",
                    (other != id).then_some(other),
                ));
            }
        }
        None
    }
}
