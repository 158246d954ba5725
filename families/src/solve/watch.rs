//! The engine's host: it computes the built-in families, and gives the steps the page's names.

use rustc_hash::FxHashMap;
use tyfam_engine::{Event, Host, Kind, Limit, Op, Place, RuleId, Term, Terms};

use super::options::Tracer;
use crate::query::{QueryNames, What};
use crate::types::Spell;

/// How often one equation, or one built-in family, was used.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// The family.
    pub family: String,
    /// The equation, unless the family is computed.
    pub equation: Option<Place>,
    /// The number of rewrites. A result that is reused counts once.
    pub rewrites: u64,
}

pub struct Watch<'p> {
    pub naming: QueryNames<'p>,
    pub trace: Option<Tracer<'p>>,
    pub profile: Option<FxHashMap<(Op, Option<RuleId>), u64>>,
}

impl Watch<'_> {
    /// Reports a step to the trace, if there is one.
    #[inline]
    pub fn note(&mut self, rule: &str, text: impl FnOnce(&QueryNames) -> String) {
        if let Some(trace) = &mut self.trace {
            trace(rule, &text(&self.naming));
        }
    }

    #[inline]
    pub fn note_constraint(&mut self, rule: &str, terms: &Terms, what: What<Term>) {
        self.note(rule, |naming| naming.clipped_constraint(terms, what));
    }

    /// The counts so far, the greatest first.
    pub fn costs(&self) -> Vec<Cost> {
        let mut counts: Vec<_> = self.profile.iter().flatten().collect();
        counts.sort_unstable_by_key(|&(key, &count)| (std::cmp::Reverse(count), key));
        let place = |id: RuleId| self.naming.program.place(self.naming.program.origins[id.index()]);
        counts
            .into_iter()
            .map(|(&(family, id), &rewrites)| Cost {
                family: self.naming.spell(family).to_owned(),
                equation: id.map(place),
                rewrites,
            })
            .collect()
    }
}

/// Whether a call has an unknown where another has a constructor. The graph keys by whichever
/// member is a class's root, but the page always puts a type for a variable.
fn is_less_defined(terms: &Terms, call: Term, other: Term) -> bool {
    let is_defined = |term: &Term| terms.op(*term).kind() == Kind::Constructor;
    terms.args(call).iter().zip(terms.args(other)).any(|(a, b)| !is_defined(a) && is_defined(b))
}

impl<'p> AsRef<QueryNames<'p>> for Watch<'p> {
    fn as_ref(&self) -> &QueryNames<'p> {
        &self.naming
    }
}

impl Host for Watch<'_> {
    #[inline]
    fn is_observing(&self) -> bool {
        self.trace.is_some() || self.profile.is_some()
    }

    fn observe(&mut self, terms: &Terms, event: Event) {
        if let (Event::Rewrite(call, _, rule), Some(profile)) = (event, &mut self.profile) {
            *profile.entry((terms.op(call), rule)).or_default() += 1;
        }
        let (rule, left, right) = match event {
            Event::Rewrite(call, result, _) => ("Top", call, result),
            Event::Rekey(row, key) if row.is_call() && is_less_defined(terms, key, row) => {
                ("SubstVarFam", key, row)
            }
            Event::Rekey(row, key) | Event::Match(row, key) if row.is_call() => {
                ("SubstVarFam", row, key)
            }
            Event::Congruence(row, other) if row.is_call() => ("SubstFam", row, other),
            Event::Transitivity(row, old, new) if row.is_call() => ("SubstFam", old, new),
            Event::Transitivity(_, old, new) => ("SubstVarVar", old, new),
            Event::Decompose(left, right) => ("Decomp", left, right),
            _ => return,
        };
        self.note_constraint(rule, terms, What::Equal(left, right));
    }

    fn native(&mut self, terms: &mut Terms, call: Term) -> Result<Option<Term>, Limit> {
        self.naming.compute(terms, call)
    }

    fn bytes(&self) -> usize {
        self.naming.locals.bytes()
    }
}
