//! Instances that overlap, and which of them GHC would choose.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Op, RuleId, Term, Terms};

use super::checking::{Checking, matches};
use super::classes::{Classes, Instance};
use super::schemas::Schemas;
use crate::resolve::Doubt;
use crate::syntax::Overlap;

/// The classes with two instances that one goal could match, and for each instance of a Haskell
/// module, whether it is one of such a pair.
///
/// Two with one head are an error in a `.fam` file. In Haskell, a kind may tell them apart.
pub fn find(
    cx: &mut Checking,
    instances: &[Instance],
    schemas: &Schemas,
) -> Result<(FxHashSet<Op>, Vec<bool>), Diagnostic> {
    let (mut classes, mut overlaps) = (FxHashSet::default(), vec![false; instances.len()]);
    let mut heads = FxHashMap::default();
    for ((id, _), instance) in schemas.rules.iter().zip(instances) {
        let (class, origin) = (cx.head(instance.head), instance.origin);
        match heads.insert(schemas.pattern(&mut cx.terms, id), origin) {
            Some(first) if cx.is_unkinded(first) && cx.is_unkinded(origin) => {
                return Err(cx.clash([first, origin], "overlap, and neither is more specific"));
            }
            Some(_) => cx.entities.doubt(class, &Doubt::new("two instances have one head", origin)),
            None => {}
        }
        if !(classes.contains(&class) && cx.sources.is_fam(origin)) {
            for pair in schemas.rules.critical_pairs(&mut cx.terms, id) {
                classes.insert(class);
                (overlaps[pair.outer.index()], overlaps[pair.inner.index()]) = (true, true);
            }
        }
    }
    Ok((classes, overlaps))
}

impl Classes {
    pub fn is_incoherent(&self, id: RuleId) -> bool {
        self.overlaps[id.index()] == Overlap::Incoherent
    }

    /// Whether one instance is strictly more specific than another, and a pragma lets it win.
    pub fn beats(&self, terms: &mut Terms, winner: RuleId, loser: RuleId) -> bool {
        let may_win =
            !matches!(self.overlaps[winner.index()], Overlap::None | Overlap::Overlappable)
                || !matches!(self.overlaps[loser.index()], Overlap::None | Overlap::Overlapping);
        let [special, general] = [winner, loser].map(|id| self.instances.pattern(terms, id));
        let covers = |pattern: Term, term: Term| matches(terms, pattern, term).is_some();
        may_win && covers(general, special) && !covers(special, general)
    }

    /// The one to use of the instances that match a goal, or else two that tie.
    pub fn choose(&self, terms: &mut Terms, matching: &[RuleId]) -> Result<RuleId, Vec<RuleId>> {
        let unbeaten = matching
            .iter()
            .copied()
            .filter(|&id| !matching.iter().any(|&other| self.beats(terms, other, id)));
        let (incoherent, mut coherent): (Vec<RuleId>, Vec<RuleId>) =
            unbeaten.partition(|&id| self.is_incoherent(id));
        coherent.truncate(2);
        match (&coherent[..], incoherent.first()) {
            (&[only], _) | (&[], Some(&only)) => Ok(only),
            _ => Err(coherent),
        }
    }
}
