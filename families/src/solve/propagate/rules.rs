//! The page's four rules, as the steps that the engine's graph takes.
//!
//! | Rule | From | To | Where it is done, in `tyfam_engine::graph` |
//! | --- | --- | --- | --- |
//! | Top | `F ts ~ t`, and an equation that matches | its right side `~ t` | `rewrite`, in `rewrite.rs` |
//! | SubstFam | `F ts ~ t` and `F ts ~ s` | `t ~ s` | `insert` and `rekey`, in `congruence.rs` |
//! | SubstVarVar | `x ~ t` and `x ~ s` | `t ~ s` | `merge`, in `congruence.rs` |
//! | SubstVarFam | `x ~ t` and `F ss ~ s` | `F ([t/x]ss) ~ s` | `absorb` and `rekey`, in `congruence.rs` |

use rustc_hash::FxHashMap;
use tyfam_engine::{Event, Host, Kind, Limit, Op, Place, RuleId, Term, Terms};

use crate::query::{QueryNames, What};
use crate::solve::normalise::normal_equalities;
use crate::solve::options::Tracer;
use crate::types::Spell;
use crate::types::binders::has_forall;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PageRule {
    Top,
    SubstFam,
    SubstVarVar,
    SubstVarFam,
}

impl PageRule {
    pub const ALL: [Self; 4] = [Self::Top, Self::SubstFam, Self::SubstVarVar, Self::SubstVarFam];

    pub fn name(self) -> &'static str {
        ["Top", "SubstFam", "SubstVarVar", "SubstVarFam"][self as usize]
    }
}

/// The engine's host: it computes the built-in families, and gives each step the page's name.
pub struct Observer<'p> {
    pub naming: QueryNames<'p>,
    pub trace: Option<Tracer<'p>>,
    pub profile: Option<FxHashMap<(Op, Option<RuleId>), u64>>,
    /// How often each [`PageRule`] has been seen.
    pub tally: [u64; 4],
}

impl Observer<'_> {
    pub fn count(&mut self, rule: PageRule) {
        self.tally[rule as usize] += 1;
    }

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

    /// Reports a given or a wanted, and then its normal equalities.
    #[cold]
    pub fn note_normalised(&mut self, role: &str, terms: &mut Terms, what: What<Term>) {
        self.note_constraint(role, terms, what);
        let (What::Equal(left, right), locals) = (what, &mut self.naming.locals) else { return };
        if has_forall(terms, left) || has_forall(terms, right) {
            return;
        }
        let fresh =
            |terms: &mut Terms| terms.make(locals.unlisted(&format!("β{}", locals.len()), 0), &[]);
        let pairs = normal_equalities(terms, left, right, fresh).into_iter().flatten();
        for pair in pairs.filter(|&pair| pair != (left, right)) {
            self.note_constraint("Normalise", terms, What::Equal(pair.0, pair.1));
        }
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

impl<'p> AsRef<QueryNames<'p>> for Observer<'p> {
    fn as_ref(&self) -> &QueryNames<'p> {
        &self.naming
    }
}

impl<'p> AsMut<QueryNames<'p>> for Observer<'p> {
    fn as_mut(&mut self) -> &mut QueryNames<'p> {
        &mut self.naming
    }
}

impl Host for Observer<'_> {
    #[inline]
    fn is_observing(&self) -> bool {
        self.trace.is_some() || self.profile.is_some()
    }

    fn observe(&mut self, terms: &Terms, event: Event) {
        if let (Event::Rewrite(call, _, rule), Some(profile)) = (event, &mut self.profile) {
            *profile.entry((terms.op(call), rule)).or_default() += 1;
        }
        let (rule, left, right) = match event {
            Event::Rewrite(call, result, _) => (PageRule::Top, call, result),
            Event::Rekey(row, key) if row.is_call() && is_less_defined(terms, key, row) => {
                (PageRule::SubstVarFam, key, row)
            }
            Event::Rekey(row, key) | Event::Match(row, key) if row.is_call() => {
                (PageRule::SubstVarFam, row, key)
            }
            Event::Congruence(row, other) if row.is_call() => (PageRule::SubstFam, row, other),
            Event::Transitivity(row, old, new) if row.is_call() => (PageRule::SubstFam, old, new),
            Event::Transitivity(_, old, new) => (PageRule::SubstVarVar, old, new),
            Event::Decompose(left, right) => {
                return self.note_constraint("Decomp", terms, What::Equal(left, right));
            }
            _ => return,
        };
        self.count(rule);
        self.note_constraint(rule.name(), terms, What::Equal(left, right));
    }

    fn native(&mut self, terms: &mut Terms, call: Term) -> Result<Option<Term>, Limit> {
        self.naming.compute(terms, call)
    }

    #[inline]
    fn native_on_constants(&mut self, function: Op, args: &[Op]) -> Option<Op> {
        self.naming.native_on_constants(function, args)
    }

    fn bytes(&self) -> usize {
        self.naming.locals.bytes()
    }
}
