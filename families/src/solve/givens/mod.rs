//! Assuming a scope's givens, with their superclasses.

mod locality;
mod superclasses;

use rustc_hash::FxHashMap;
use tyfam_engine::{Conflict, Graph, Halt, Op, Term};

use super::derivation::{Derivation, Derivations, Why};
use super::normalise::decompose;
use super::propagate::Propagator;
use crate::query::{Item, What};
use locality::reaches_out;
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
        }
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

    /// Assumes givens in the propagator's current scope.
    pub fn assume(
        &mut self,
        propagator: &mut Propagator,
        derivations: &mut Derivations,
        Assumptions { scope, first, items, own }: Assumptions,
    ) -> Result<Assumed, Halt> {
        let (mut classes, mut news) = (Vec::new(), own.map(|_| Vec::new()));
        for (index, given) in (first as u32..).zip(items) {
            let why = derivations.add(|| Derivation::Given { scope, index });
            propagator.trace_normalised("Given", given.what);
            match given.what {
                What::Equal(left, right) => {
                    assume_equality(propagator, (left, right, why), &mut news)
                }
                What::Class(term) => classes.push(Dictionary { term, why }),
                What::Implication(_) => {}
            }
        }
        propagator.run_briefly(&[])?;
        if !classes.is_empty() {
            let implied = implied(propagator, derivations, classes, Parts::New(self))?;
            implied
                .equalities
                .into_iter()
                .for_each(|it| assume_equality(propagator, it, &mut news));
            for (dictionary, class) in implied.dictionaries {
                propagator.facts.push((dictionary.term, dictionary.term));
                self.dictionaries.push((dictionary, class));
                self.by_term.insert(dictionary.term, dictionary);
                self.by_class.entry(class).or_default().push(dictionary);
            }
            propagator.run_briefly(&[])?;
        }
        let Propagator { cx, graph, .. } = &*propagator;
        let reaches_out =
            own.zip(news).is_some_and(|(own, news)| reaches_out(&cx.terms, graph, own, news));
        Ok(Assumed { conflict: propagator.contradiction()?, reaches_out })
    }
}

/// Assumes an equality, and adds to `news` its parts that were not known to hold.
#[inline]
fn assume_equality(
    propagator: &mut Propagator,
    (left, right, why): (Term, Term, Why),
    news: &mut Option<Vec<(Term, Term)>>,
) {
    propagator.assume(left, right, why);
    propagator.facts.push((left, right));
    if let Some(news) = news {
        let parts = decompose(&propagator.cx.terms, left, right).unwrap_or_default();
        news.extend(parts.into_iter().filter(|&(left, right)| !propagator.graph.same(left, right)));
    }
}
