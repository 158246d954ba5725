//! Assuming a scope's givens, with their superclasses.

use rustc_hash::FxHashSet;
use tyfam_engine::{Conflict, Halt, Op, Term};

use super::core::{Core, Dictionary};
use super::derivation::{Derivation, Why};
use super::locality::reaches_out;
use crate::query::{Item, What};
use crate::solve::normalise::{decompose, normal_equalities};
use crate::types::encoding::{self, EQUAL};

/// How many superclasses may be taken from classes that recur in their own towers, besides eight
/// for each constraint that the towers stand on.
const TOWER_RATION: usize = 256;

/// What is taken from a class constraint.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parts {
    /// Its superclasses, and the parts of a tuple.
    All,
    /// The same, unless it is given already.
    New,
    /// Only the parts of a tuple.
    OfTuples,
}

/// What some class constraints imply.
#[derive(Default)]
pub struct Implied {
    pub dictionaries: Vec<(Dictionary, Op)>,
    pub equalities: Vec<(Term, Term, Why)>,
}

impl Core<'_> {
    /// Assumes more of the outermost givens, the first of which has the number `first`.
    pub fn give(&mut self, givens: &[Item<Term>], first: usize) -> Result<(), Halt> {
        if self.locals().has_flexibles() {
            let (terms, locals) = (&self.cx.terms, &self.cx.host.naming.locals);
            let flexibles = terms
                .subterms(givens.iter().flat_map(|given| given.what.types()))
                .filter(|&part| locals.is_flexible(terms.op(part)));
            self.known
                .fixed_in_order
                .extend(flexibles.filter(|&variable| self.known.fixed.insert(variable)));
        }
        if self.inconsistency.is_none() && !givens.is_empty() {
            self.inconsistency = self.assume_givens(0, givens, first, None)?.0;
        }
        Ok(())
    }

    /// Assumes givens in the graph's current scope, and gives their contradiction, if any. With
    /// the scope's own variables, it also says whether they hold an equality about outer types.
    pub fn assume_givens(
        &mut self,
        scope: u32,
        givens: &[Item<Term>],
        first: usize,
        own: Option<&[Op]>,
    ) -> Result<(Option<Conflict>, bool), Halt> {
        let (mut classes, mut news) = (Vec::new(), own.map(|_| Vec::new()));
        for (index, given) in (first as u32..).zip(givens) {
            let (what, why) = (
                self.current(given.what),
                self.derivations.add(|| Derivation::Given { scope, index }),
            );
            self.note_normal_form("Given", what);
            match what {
                What::Equal(left, right) => self.assume_given(left, right, why, &mut news),
                What::Class(term) => classes.push(Dictionary { term, why }),
                What::Implication(_) => {}
            }
        }
        // Endless givens must not use up the budget of wanteds that do not need them.
        let extra = 64 * self.graph.len() as u64;
        self.with_share(1, extra, |core| core.propagate(&[], false))?;
        if !classes.is_empty() {
            let implied = self.implied(classes, Parts::New)?;
            for (left, right, why) in implied.equalities {
                self.assume_given(left, right, why, &mut news);
            }
            for (dictionary, class) in implied.dictionaries {
                self.known.facts.push((dictionary.term, dictionary.term));
                self.known.dictionaries.push((dictionary, class));
                self.known.by_term.insert(dictionary.term, dictionary);
                self.known.by_class.entry(class).or_default().push(dictionary);
            }
            self.with_share(1, extra, |core| core.propagate(&[], false))?;
        }
        let is_about_outside = own
            .zip(news)
            .is_some_and(|(own, news)| reaches_out(&self.cx.terms, &self.graph, own, news));
        Ok((self.contradiction()?, is_about_outside))
    }

    /// Assumes an equality, and adds to `news` its parts that were not known to hold.
    #[inline]
    fn assume_given(
        &mut self,
        left: Term,
        right: Term,
        why: Why,
        news: &mut Option<Vec<(Term, Term)>>,
    ) {
        self.assume(left, right, why);
        self.known.facts.push((left, right));
        if let Some(news) = news {
            let parts = decompose(&self.cx.terms, left, right).unwrap_or_default();
            news.extend(parts.into_iter().filter(|&(left, right)| !self.graph.same(left, right)));
        }
    }

    /// Some class constraints with all their superclasses, breadth first. It assumes nothing.
    pub fn implied(&mut self, mut wave: Vec<Dictionary>, parts: Parts) -> Result<Implied, Halt> {
        let (classes, mut implied) = (&self.program().classes, Implied::default());
        let (mut ration, mut seen) = (TOWER_RATION + 8 * wave.len(), FxHashSet::default());
        // For each constraint of the wave, and of the result, the one that it is a superclass of.
        let (mut wave_parents, mut parents): (Vec<Option<usize>>, Vec<Option<usize>>) =
            (vec![None; wave.len()], Vec::new());
        while !wave.is_empty() && self.graph.clash().is_none() {
            let pairs: Vec<(Term, Term)> =
                wave.iter().map(|dictionary| (dictionary.term, dictionary.term)).collect();
            pairs.iter().for_each(|pair| self.graph.add(&mut self.cx, pair.0));
            let extra = 64 * self.graph.len() as u64;
            self.with_share(1, extra, |core| core.propagate(&pairs, false))?;
            for (dictionary, parent) in
                std::mem::take(&mut wave).into_iter().zip(std::mem::take(&mut wave_parents))
            {
                if !seen.insert(self.graph.find(dictionary.term))
                    || (parts == Parts::New && self.given(dictionary.term).is_some())
                {
                    continue;
                }
                let (class, args) = self.spine(dictionary.term);
                let rule = classes
                    .superclass_rules
                    .get(&class)
                    .filter(|&&rule| classes.superclasses.slots(rule) == args.len())
                    .filter(|_| {
                        parts != Parts::OfTuples || self.program().entities.is_tuple(class)
                    });
                let is_equality = class == EQUAL && args.len() == 2;
                let mut why = dictionary.why;
                if is_equality || rule.is_some() {
                    let plain = encoding::apply(&mut self.cx.terms, class, &args);
                    let coercion = self.coercion(plain, dictionary.term).reversed();
                    why = self.derivations.add(|| Derivation::Cast(dictionary.why, coercion));
                }
                if is_equality {
                    implied.equalities.push((args[0], args[1], why));
                    continue;
                }
                let recurs = rule.is_some()
                    && std::iter::successors(parent, |&at| parents[at])
                        .take(64)
                        .any(|at| implied.dictionaries[at].1 == class);
                implied.dictionaries.push((dictionary, class));
                parents.push(parent);
                if recurs && !self.program().entities.is_tuple(class) {
                    self.was_rationed |= ration == 0;
                    let Some(left) = ration.checked_sub(1) else { continue };
                    ration = left;
                }
                for (index, term) in (0..).zip(
                    rule.map(|&rule| classes.superclasses.body(&mut self.cx.terms, rule, &args))
                        .unwrap_or_default(),
                ) {
                    self.cx.charge(8, 0)?;
                    wave.push(Dictionary {
                        term,
                        why: self.derivations.add(|| Derivation::Superclass(why, index)),
                    });
                    wave_parents.push(Some(parents.len() - 1));
                }
            }
        }
        Ok(implied)
    }

    /// A given class constraint that a term is equal to.
    pub fn given(&self, term: Term) -> Option<Dictionary> {
        // Either list is enough, so the search ends with the shorter.
        self.graph.members(term).zip(&self.known.dictionaries).find_map(|(member, &(given, _))| {
            self.known
                .by_term
                .get(&member)
                .copied()
                .or_else(|| self.graph.same(given.term, term).then_some(given))
        })
    }

    /// Shows a constraint in the trace, with its normal equalities.
    #[inline]
    pub fn note_normal_form(&mut self, role: &str, what: What<Term>) {
        if self.cx.host.trace.is_none() || what.is_implication() {
            return;
        }
        self.cx.host.note_constraint(role, &self.cx.terms, what);
        let What::Equal(left, right) = what else { return };
        let locals = &mut self.cx.host.naming.locals;
        let fresh = |terms: &mut tyfam_engine::Terms| {
            terms.make(locals.unlisted(&format!("β{}", locals.len()), 0), &[])
        };
        for pair in normal_equalities(&mut self.cx.terms, left, right, fresh)
            .into_iter()
            .flatten()
            .filter(|&pair| pair != (left, right))
        {
            self.cx.host.note_constraint("Normalise", &self.cx.terms, What::Equal(pair.0, pair.1));
        }
    }
}
