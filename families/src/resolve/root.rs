//! The names that a query can use: those of the program's own file.

use std::ops::Range;

use rustc_hash::FxHashMap;
use tyfam_engine::{Kind, Op};

use super::base;
use super::entity::{Entities, Meaning, Role};
use super::link::{find_label, label_spelling};
use super::names::UNREAD;
use super::scope::{Found, Scope, ambiguous};
use super::slips::Slips;
use super::table::{Exports, Key};
use super::unknown::Unknowns;
use crate::syntax::Namespace::{Types, Values};
use crate::syntax::{Dialect, unqualified};
use crate::types::encoding::{self, FIXED};

pub struct Root {
    pub(super) scope: Scope,
    /// As in GHCi, a query may qualify a name with any module that exports it.
    pub(super) exports: FxHashMap<String, Exports>,
    pub(super) labels: FxHashMap<Key, Meaning>,
    pub(super) unknowns: Unknowns,
    pub slips: Slips,
    /// For a `.fam` file, what each word means with no tick, if that is settled, and whether it
    /// is declared. Most names of most queries are found here.
    pub(super) words: Vec<Option<(Meaning, bool)>>,
    /// The spellings that were made up for entities that have no name in scope.
    pub(super) aliases: FxHashMap<String, Meaning>,
}

/// What a name in a query comes to.
pub enum InQuery {
    Entity(Meaning),
    /// A constructor of a `.fam` file that nobody declares, with its word if the program has one.
    Undeclared(Option<Op>),
    /// A name that is not in scope: its most likely entity, or else the spelling of a new
    /// constructor, and a warning.
    Doubtful(Result<Meaning, String>, String),
}

impl Root {
    #[inline]
    pub fn find(
        &self,
        entities: &Entities,
        name: &str,
        is_ticked: bool,
    ) -> Result<InQuery, String> {
        match entities.find_word(name).map(|word| self.words.get(word.index())) {
            Some(Some(&Some((meaning, true)))) if !is_ticked => Ok(InQuery::Entity(meaning)),
            Some(Some(&Some((meaning, false)))) => Ok(InQuery::Undeclared(Some(meaning.op))),
            None if self.is_closed() && !name.contains('.') => Ok(InQuery::Undeclared(None)),
            _ => self.search(entities, name, is_ticked),
        }
    }

    /// Whether it is a `.fam` file with no imports.
    #[inline]
    fn is_closed(&self) -> bool {
        self.scope.dialect == Dialect::Fam && self.scope.imported.is_empty()
    }

    pub fn has_times(&self, entities: &Entities) -> bool {
        matches!(self.scope.find(entities, "*", false), Found::Entity(_))
    }

    fn search(&self, entities: &Entities, name: &str, is_ticked: bool) -> Result<InQuery, String> {
        let gap = match self.scope.find(entities, name, is_ticked) {
            Found::Entity(meaning) | Found::Unticked(meaning, _) => {
                return Ok(InQuery::Entity(meaning));
            }
            Found::Ambiguous => return Err(ambiguous(name)),
            Found::Nothing(gap) => gap,
        };
        let ((qualifier, plain), is_fam) = (unqualified(name), self.scope.dialect == Dialect::Fam);
        let (word, spaces) =
            (entities.find_word(plain), &[Types, Values][usize::from(is_ticked)..]);
        let keys = || spaces.iter().filter_map(|&space| Some((space, word?)));
        let alias =
            || self.aliases.get(&if is_ticked { encoding::ticked(name) } else { name.to_owned() });
        let exported = || {
            keys().find_map(|key| self.exports.get(qualifier)?.table.get(key)).map(|it| it.meaning)
        };
        let unknown = || keys().take(1).find_map(|key| self.unknowns.made.get(&(gap?, key)));
        let built_in = || {
            let export = spaces.iter().find_map(|&space| {
                base::exports(qualifier)?.find(|it| it.space == space && it.name() == plain)
            })?;
            find_label(entities, &self.labels, export)
                .filter(|it| !is_fam || it.op.kind() == Kind::Function)
        };
        if let Some(meaning) = alias().or_else(unknown).copied().or_else(exported).or_else(built_in)
        {
            return Ok(InQuery::Entity(meaning));
        }
        let home = || spaces.iter().find_map(|&space| base::home(space, plain));
        let cause = gap.map(|gap| &self.unknowns.cause(gap).message);
        if is_fam {
            let Some(cause) = cause.filter(|_| home().is_none()) else {
                return Ok(InQuery::Undeclared(word));
            };
            let warning = format!("`{name}` is taken for a new constructor, but {cause}");
            return Ok(InQuery::Doubtful(Err(plain.to_owned()), warning));
        }
        let (guess, outcome) = match (home(), keys().find_map(|key| self.unknowns.first.get(&key)))
        {
            (Some((module, export)), _) => {
                let guess = find_label(entities, &self.labels, export);
                (
                    guess.ok_or_else(|| label_spelling(entities, export)),
                    format!("it is taken from `{module}`"),
                )
            }
            (_, Some(&meaning)) => {
                (Ok(meaning), "it is taken for the unknown name that a module uses".to_owned())
            }
            _ if let Some(cause) = cause.filter(|_| !is_ticked) => {
                return Err(format!(
                    "`{name}` is not in scope, and {cause}; `-i DIR` can supply a module"
                ));
            }
            _ => {
                let spelling = if is_ticked { encoding::ticked(plain) } else { plain.to_owned() };
                (
                    Err(spelling),
                    format!("it is taken for a new constructor{}", self.advice(entities, plain)),
                )
            }
        };
        Ok(InQuery::Doubtful(guess, format!("`{name}` is not in scope; {outcome}")))
    }

    fn advice(&self, entities: &Entities, name: &str) -> String {
        let word = entities.find_word(name);
        let exporters = self
            .exports
            .iter()
            .filter(|it| word.is_some_and(|word| it.1.table.get((Types, word)).is_some()));
        let qualified = exporters.map(|it| it.0).min().map(|module| format!("{module}.{name}"));
        let meant = qualified
            .or_else(|| Some(entities.name(self.slips.near(entities, name).next()?).to_owned()));
        meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default()
    }

    /// Gives every entity a spelling that reads back as itself, so that an answer to a query of a
    /// `.fam` file can be checked. `modules` has the name of each source, and no query names the
    /// entities that are `unnamed`.
    pub fn respell(&mut self, entities: &mut Entities, modules: &[String], unnamed: Range<usize>) {
        let all = entities.all();
        let (words, declared): (Vec<Op>, Vec<Op>) = all[FIXED.len()..]
            .iter()
            .partition(|&&op| entities.find_word(entities.name(op)) == Some(op));
        for op in declared.into_iter().filter(|op| !unnamed.contains(&op.index())) {
            let spelling = entities.name(op).to_owned();
            if spelling == UNREAD || self.reads_as(entities, &spelling) == Some(op) {
                continue;
            }
            let (is_ticked, name) = encoding::untick(&spelling);
            let qualifier = match (entities.role(op), entities.origin(op)) {
                (Role::NeedsKind(_), _) => "NeedsKind",
                (Role::Opaque, _) | (_, None) => "Opaque",
                (_, Some(origin)) => &modules[origin.source as usize],
            };
            let spellings = (0..).map(|more| {
                // Namesakes from many gaps must not make long names.
                let others = if more < 3 {
                    "Other.".repeat(more)
                } else {
                    format!("Other{}.", op.index() + more)
                };
                let name = format!("{others}{qualifier}.{name}");
                if is_ticked { encoding::ticked(&name) } else { name }
            });
            let alias = { spellings }
                .find(|it| self.reads_as(entities, it).is_none_or(|other| other == op))
                .unwrap_or_default();
            self.aliases.insert(alias.clone(), entities.meaning(op));
            entities.respelled.insert(op, alias);
        }
        self.words = vec![None; all.len()];
        for word in words {
            let name = entities.name(word);
            let found = match self.search(entities, name, false) {
                Ok(InQuery::Entity(meaning)) => Some((meaning, true)),
                Ok(InQuery::Undeclared(Some(op))) if op == word => {
                    Some((Meaning::constant(word), false))
                }
                _ => None,
            };
            self.words[word.index()] = found;
            let is_name = !encoding::is_punctuation(name) && !name.starts_with(['"', '0']);
            if is_name && found.is_none_or(|it| it.0.op != word) {
                let ticked = encoding::ticked(name);
                let reads_back = self.reads_as(entities, &ticked).is_none_or(|op| op == word);
                let alias = if reads_back { ticked } else { format!("{}.{name}", base::QUALIFIER) };
                let is_taken = self.reads_as(entities, &alias).is_some_and(|op| op != word);
                let alias = if is_taken { format!("Constructor.{alias}") } else { alias };
                entities.respelled.insert(word, alias);
            }
        }
    }

    /// The entity that a spelling names, unless it is undeclared.
    fn reads_as(&self, entities: &Entities, spelling: &str) -> Option<Op> {
        let (is_ticked, name) = encoding::untick(spelling);
        match self.search(entities, name, is_ticked) {
            Ok(InQuery::Entity(meaning)) => Some(meaning.op),
            Ok(_) => None,
            Err(_) => Some(encoding::ELLIPSIS),
        }
    }
}
