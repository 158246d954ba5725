//! How implications nest, and which variables belong to each.

use rustc_hash::FxHashMap;
use tyfam_engine::{Op, Term, Terms};

use crate::query::Sequent;

pub struct Scopes {
    /// For each scope, the first one after those inside it.
    ends: Vec<u32>,
    /// The scope that binds each variable. Any other variable is the outermost scope's.
    pub binders: FxHashMap<Op, u32>,
}

impl Scopes {
    pub fn new(sequent: &Sequent<Term>) -> Self {
        let mut ends: Vec<u32> = (1..=sequent.levels.len() as u32).collect();
        for (number, level) in sequent.levels.iter().enumerate().rev() {
            ends[level.parent as usize] = ends[level.parent as usize].max(ends[number]);
        }
        let levels = (0..).zip(&sequent.levels);
        let binders = levels
            .flat_map(|(scope, it)| it.forall.iter().chain(&it.exists).map(move |&op| (op, scope)));
        Self { ends, binders: binders.collect() }
    }

    pub fn owner(&self, variable: Op) -> u32 {
        self.binders.get(&variable).copied().unwrap_or(0)
    }

    pub fn encloses(&self, outer: u32, inner: u32) -> bool {
        self.ends.get(outer as usize).is_some_and(|&end| (outer..end).contains(&inner))
    }

    /// The inner of two scopes, of which one must enclose the other.
    pub fn join(&self, a: u32, b: u32) -> Result<u32, String> {
        let is_nested = self.encloses(a.min(b), a.max(b));
        is_nested
            .then_some(a.max(b))
            .ok_or_else(|| "it mixes two scopes, of which neither is inside the other".to_owned())
    }

    /// For each part of some terms, the innermost scope that binds a variable in it.
    pub fn of_parts(
        &self,
        terms: &Terms,
        roots: impl IntoIterator<Item = Term>,
    ) -> Result<FxHashMap<Term, u32>, String> {
        let (mut parts, mut scopes): (Vec<Term>, _) =
            (terms.subterms(roots).collect(), FxHashMap::default());
        parts.sort_unstable();
        for part in parts {
            let own = self.owner(terms.op(part));
            let scope = terms
                .args(part)
                .iter()
                .try_fold(own, |scope, arg| self.join(scope, scopes[arg]))?;
            scopes.insert(part, scope);
        }
        Ok(scopes)
    }
}
