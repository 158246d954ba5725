//! Assuming a scope's givens, with their superclasses.

mod locality;
mod superclasses;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::{Conflict, Graph, Halt, Op, Term};

use super::derivation::{Derivation, Derivations, Why};
use super::propagate::Propagator;
use crate::query::{Item, What};
use crate::types::encoding::is_quantifier;
use locality::{may_give_equality, reaches_out, reduced};
pub use superclasses::{Parts, implied};

/// A class constraint that holds.
#[derive(Clone, Copy, Debug)]
pub struct Dictionary {
    pub term: Term,
    pub why: Why,
}

/// The class constraints that are given in the open scopes. The equalities are in the graph.
#[derive(Default)]
pub struct Givens {
    /// Each with its class.
    dictionaries: Vec<(Dictionary, Op)>,
    by_term: FxHashMap<Term, Dictionary>,
    by_class: FxHashMap<Op, Vec<Dictionary>>,
    quantified: Vec<Dictionary>,
}

/// Some givens of one scope.
pub struct Assumptions<'a> {
    pub scope: u32,
    /// The number of the first of them.
    pub first: usize,
    pub items: &'a [Item<Term>],
    /// The scope's own variables, if it matters whether the givens are about other types.
    pub own: Option<&'a [Op]>,
}

pub struct Assumed {
    pub conflict: Option<Conflict>,
    /// Whether they hold an equality about types from outside their scope.
    pub reaches_out: bool,
}

impl Givens {
    pub fn len(&self) -> usize {
        self.dictionaries.len()
    }

    pub fn truncate(&mut self, len: usize) {
        for (dictionary, class) in self.dictionaries.drain(len..) {
            self.by_term.remove(&dictionary.term);
            self.by_class.get_mut(&class).and_then(Vec::pop);
            self.quantified.pop_if(|_| is_quantifier(class));
        }
    }

    pub fn quantified(&self) -> &[Dictionary] {
        &self.quantified
    }

    #[inline]
    pub fn has_quantified(&self) -> bool {
        !self.quantified.is_empty()
    }

    pub fn of_class(&self, class: Op) -> &[Dictionary] {
        self.by_class.get(&class).map_or(&[], Vec::as_slice)
    }

    /// A given class constraint that a term is equal to.
    pub fn find(&self, graph: &Graph, term: Term) -> Option<Dictionary> {
        // Either list is enough, so the search ends with the shorter.
        graph.members(term).zip(&self.dictionaries).find_map(|(member, &(given, _))| {
            self.by_term
                .get(&member)
                .copied()
                .or_else(|| graph.same(given.term, term).then_some(given))
        })
    }

    /// Assumes givens in the propagator's current scope. If they are `supposed`, that is why.
    pub fn assume(
        &mut self,
        propagator: &mut Propagator,
        derivations: &mut Derivations,
        Assumptions { scope, first, items, own }: Assumptions,
        supposed: Option<Why>,
    ) -> Result<Assumed, Halt> {
        let (mut classes, mut news, mut has_coercion) = (Vec::new(), Vec::new(), false);
        // Only a flexible variable can be untouchable.
        let own = own.filter(|_| propagator.locals().has_flexibles());
        if let Some(own) = own {
            let sides = |it: &Item<Term>| it.what.types().collect_tuple();
            news = reduced(propagator, own, items.iter().filter_map(sides).collect())?;
        }
        for (index, given) in (first as u32..).zip(items) {
            let why =
                supposed.unwrap_or_else(|| derivations.add(|| Derivation::Given { scope, index }));
            propagator.trace_normalised("Given", given.what);
            match given.what {
                What::Equal(left, right) => propagator.establish(left, right, why),
                What::Class(term) => classes.push(Dictionary { term, why }),
                What::Implication(_) => {}
            }
        }
        propagator.run_briefly(&[])?;
        if !classes.is_empty() {
            let implied = implied(propagator, derivations, classes, Parts::New(self))?;
            if let Some(own) = own {
                let pairs = implied.equalities.iter().map(|it| (it.0, it.1));
                news.extend(reduced(propagator, own, pairs.collect())?);
            }
            for (left, right, why) in implied.equalities {
                propagator.establish(left, right, why);
            }
            for (dictionary, class) in implied.dictionaries {
                propagator.facts.push((dictionary.term, dictionary.term));
                self.dictionaries.push((dictionary, class));
                self.by_term.insert(dictionary.term, dictionary);
                has_coercion |= propagator.program().classes.is_equality(class)
                    && !propagator
                        .spine(dictionary.term)
                        .1
                        .iter()
                        .map(|&it| propagator.graph.find(it))
                        .all_equal();
                has_coercion |=
                    is_quantifier(class) && may_give_equality(propagator, dictionary.term);
                self.by_class.entry(class).or_default().push(dictionary);
                self.quantified.extend(is_quantifier(class).then_some(dictionary));
            }
            propagator.run_briefly(&[])?;
        }
        let Propagator { cx, graph, .. } = &*propagator;
        let reaches_out =
            own.is_some_and(|own| has_coercion || reaches_out(&cx.terms, graph, own, news));
        Ok(Assumed { conflict: propagator.contradiction()?, reaches_out })
    }
}
