//! Names from what was not read: a missing module, a splice, or a declaration that is not understood.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::base;
use super::entity::{Doubt, Entities, Meaning, Role};
use super::table::Key;
use crate::syntax::{Fixity, Namespace};
use crate::types::encoding;

/// Some unread things, which could supply any name.
///
/// Invariant: one spelling from one gap is one entity. From two gaps it may or may not be, so it
/// is two opaque names, which are neither equal nor apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Gap(u32);

#[derive(Default)]
pub struct Unknowns {
    /// One cause of each gap.
    causes: Vec<Arc<Doubt>>,
    unions: FxHashMap<(Gap, Gap), Gap>,
    pub made: FxHashMap<(Gap, Key), Meaning>,
    /// The first unknown entity with each name.
    pub first: FxHashMap<Key, Meaning>,
    /// The names that some module declares.
    pub declared: FxHashSet<Key>,
}

impl Unknowns {
    pub fn gap(&mut self, cause: Arc<Doubt>) -> Gap {
        self.causes.push(cause);
        Gap(self.causes.len() as u32 - 1)
    }

    pub fn cause(&self, gap: Gap) -> &Arc<Doubt> {
        &self.causes[gap.0 as usize]
    }

    /// A gap that is part of another, as after `hiding`.
    pub fn part_of(&mut self, gap: Gap) -> Gap {
        self.gap(Arc::clone(self.cause(gap)))
    }

    pub fn union(&mut self, a: Option<Gap>, b: Option<Gap>) -> Option<Gap> {
        let Some(pair) = a.zip(b).filter(|pair| pair.0 != pair.1) else { return a.or(b) };
        let union = self.unions.get(&pair).copied().unwrap_or_else(|| self.part_of(pair.0));
        self.unions.insert(pair, union);
        Some(union)
    }

    /// The entity that a gap supplies for a name. A data constructor, or a type that is listed
    /// with its constructors, is no family: it is apart from all else unless it could be one of those.
    pub fn get(&mut self, entities: &mut Entities, gap: Gap, key: Key, is_parent: bool) -> Meaning {
        if let Some(&meaning) = self.made.get(&(gap, key)) {
            return meaning;
        }
        let (name, is_value) = (entities.name(key.1).to_owned(), key.0 == Namespace::Values);
        let spelling = if is_value { encoding::ticked(&name) } else { name.clone() };
        let has_namesake = self.declared.contains(&key)
            || self.first.contains_key(&key)
            || base::home(key.0, &name).is_some();
        let Doubt { message, origin } = &**self.cause(gap);
        let op = if (is_value || is_parent) && !has_namesake {
            entities.declare(&spelling, Role::Constructor, *origin)
        } else {
            let message = format!("`{spelling}` is not known, since {message}");
            entities.opaque(&spelling, Arc::new(Doubt { message, origin: *origin }))
        };
        let meaning = Meaning { fixity: Fixity::UNKNOWN, ..entities.meaning(op) };
        self.first.entry(key).or_insert(meaning);
        self.made.insert((gap, key), meaning);
        meaning
    }
}
