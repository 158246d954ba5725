//! The names that one module can use.

use rustc_hash::FxHashMap;
use tyfam_engine::{Kind, Op};

use super::base;
use super::entity::{Entities, Meaning};
use super::table::{Binding, Imported, Key, Rank};
use super::unknown::Gap;
use crate::syntax::Namespace::{Types, Values};
use crate::syntax::{Dialect, unqualified};

#[derive(Default)]
pub struct Scope {
    pub dialect: Dialect,
    /// The module's name, which may qualify what it declares.
    pub name: Box<str>,
    pub own: FxHashMap<Key, Meaning>,
    /// What it declares that could not be read.
    pub own_gap: Option<Gap>,
    /// What its imports bring under each qualifier, the empty one too.
    pub imported: FxHashMap<Box<str>, Imported>,
    /// What a `.fam` file has with no import: the built-in names, and the undeclared constructors
    /// that have a fixity.
    pub implicit: FxHashMap<Key, Meaning>,
}

/// What a name in a type comes to.
pub enum Found {
    Entity(Meaning),
    /// A data constructor with no tick, where the gap could have a type of that name instead.
    Unticked(Meaning, Gap),
    Ambiguous,
    Nothing(Option<Gap>),
}

impl Scope {
    pub fn get(&self, qualifier: &str, key: Key) -> Option<Binding> {
        let declared = |&meaning: &Meaning| Binding { meaning, rank: Rank::Declared };
        if let Some(own) =
            self.own.get(&key).filter(|_| qualifier.is_empty() || *qualifier == *self.name)
        {
            return Some(declared(own));
        }
        let imported = self.imported.get(qualifier).and_then(|imported| imported.get(key));
        let is_users =
            |it: &Binding| !matches!(it.rank, Rank::BaseFunction | Rank::BaseConstructor);
        let implicit = || self.implicit.get(&key).filter(|_| qualifier.is_empty()).map(declared);
        imported.filter(is_users).or_else(implicit).or(imported)
    }

    /// What could supply more names under a qualifier.
    pub fn gap(&self, qualifier: &str) -> Option<Gap> {
        self.imported.get(qualifier)?.gap
    }

    fn has_only_constructor(&self, word: Op) -> bool {
        self.own.contains_key(&(Values, word)) && !self.own.contains_key(&(Types, word))
    }

    /// Looks a name up as GHC does: with no tick, a type comes before a data constructor.
    pub fn find(&self, entities: &Entities, name: &str, is_ticked: bool) -> Found {
        let is_fam = self.dialect == Dialect::Fam;
        // A `.fam` file may declare a name with dots in it.
        let is_own =
            |word| [Types, Values].iter().any(|&space| self.own.contains_key(&(space, word)));
        let (qualifier, plain) = match unqualified(name) {
            (qualifier, _)
                if is_fam
                    && !qualifier.is_empty()
                    && entities.find_word(name).is_some_and(is_own) =>
            {
                ("", name)
            }
            parts => parts,
        };
        let Some(word) = entities.find_word(plain) else {
            return Found::Nothing(self.gap(qualifier));
        };
        let (as_type, as_value) =
            (|| self.get(qualifier, (Types, word)), || self.get(qualifier, (Values, word)));
        let found = match is_ticked {
            // `'T` never means a family `T`.
            true => as_value().or_else(|| {
                as_type().filter(|it| is_fam && it.meaning.op.kind() == Kind::Constructor)
            }),
            // A `.fam` file has one namespace, so its own constructor hides a type from elsewhere.
            false if is_fam && self.has_only_constructor(word) && qualifier.is_empty() => {
                as_value()
            }
            false if let Some(found) = as_type() => Some(found),
            false => match as_value() {
                Some(it) if is_fam && it.meaning.op != word && base::is_prelude_type(plain) => {
                    return Found::Entity(Meaning::constant(word));
                }
                Some(Binding { meaning, rank: Rank::Declared })
                    if !is_fam && let Some(gap) = self.gap(qualifier) =>
                {
                    return Found::Unticked(meaning, gap);
                }
                other => other,
            },
        };
        match found {
            Some(Binding { rank: Rank::Ambiguous, .. }) => Found::Ambiguous,
            Some(binding) => Found::Entity(binding.meaning),
            None => Found::Nothing(self.gap(qualifier)),
        }
    }
}

pub fn ambiguous(name: &str) -> String {
    format!("`{name}` is ambiguous: two imports give it different meanings")
}
