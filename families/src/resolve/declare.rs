//! Making an entity of each thing that a module declares.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Op};

use super::base;
use super::entity::{Builtin, Entities, Family, Meaning, Role};
use super::lower::canonical;
use super::scope::Scope;
use super::sources::{Origin, Sources};
use super::table::Key;
use crate::syntax::Namespace::{Types, Values};
use crate::syntax::{self, Declaration, Dialect, Fixity, Module, Span, unqualified};
use crate::types::encoding;

/// What `T(..)` adds: a data type's constructors, and a class's associated types.
pub type Children = FxHashMap<Op, FxHashMap<Key, Meaning>>;

pub struct Declarer<'a> {
    pub entities: &'a mut Entities,
    pub sources: &'a Sources,
    pub source: u32,
    pub is_built_in: bool,
    pub scope: Scope,
}

impl Declarer<'_> {
    pub fn module(&mut self, module: &Module, children: &mut Children) -> Result<(), Diagnostic> {
        let name = |span: Span| canonical(module.text(span));
        let mut kin: Vec<(Cow<str>, Key)> = Vec::new();
        for declaration in &module.declarations {
            let (at, role, class) = match declaration {
                Declaration::Family(family) => {
                    (family.head.name, self.family(module, family), family.class)
                }
                Declaration::Synonym(head, _) => {
                    let (arity, body) = (head.parameters.len() as u32, Box::default());
                    (head.name, Role::Synonym { arity, body }, None)
                }
                Declaration::Class(class) => (
                    class.head.name,
                    Role::Class { arity: class.head.parameters.len() as u32 },
                    None,
                ),
                Declaration::Data(data) if !data.is_instance() => {
                    (data.name, Role::DataType, data.class)
                }
                _ => continue,
            };
            let key = self.declare_type(&name(at), at, role)?;
            kin.extend(class.map(|class| (name(class), key)));
        }
        for declaration in &module.declarations {
            let Declaration::Data(data) = declaration else { continue };
            for at in data.constructor_names() {
                let key = self.declare_constructor(&name(at), at);
                kin.extend((!data.is_instance()).then(|| (name(data.name), key)));
            }
        }
        for declaration in &module.declarations {
            let Declaration::Fixity(fixity, names) = declaration else { continue };
            names.iter().for_each(|&at| self.declare_fixity(&name(at), *fixity));
        }
        for (parent, key) in kin {
            // A class whose head could not be read may still have had associated types.
            if let Some(parent) = self.scope.own.get(&(Types, self.entities.word(&parent))) {
                children.entry(parent.op).or_default().insert(key, self.scope.own[&key]);
            }
        }
        Ok(())
    }

    fn family(&self, module: &Module, family: &syntax::Family) -> Role {
        let is_computed = |name: &&str| self.is_built_in && *name == module.text(family.head.name);
        let builtin = base::COMPUTED.into_iter().find(is_computed).map(Builtin::Standard);
        let says_so =
            family.head.kind.is_some_and(|kind| module.text(kind.span).ends_with("Constraint"));
        let may_be_constraint =
            says_so || !module.language.is_fam() || (self.is_built_in && builtin.is_none());
        let (arity, is_closed) = (family.head.parameters.len() as u32, family.equations.is_some());
        Role::Family(
            Family { arity, is_closed, builtin, may_be_constraint, injective: Vec::new() }.into(),
        )
    }

    /// The spelling of a name, and whether a constructor of that name is its word.
    fn identity<'n>(&self, name: &'n str) -> (&'n str, bool) {
        let spelling = if self.is_built_in { unqualified(name).1 } else { name };
        (spelling, self.scope.dialect == Dialect::Fam && spelling == name)
    }

    pub fn declare_type(&mut self, name: &str, at: Span, role: Role) -> Result<Key, Diagnostic> {
        let (word, origin) = (self.entities.word(name), Origin { source: self.source, span: at });
        if let Some(first) = self.scope.own.get(&(Types, word))
            && let Some(first) = self.entities.origin(first.op)
            && self.scope.dialect == Dialect::Fam
        {
            let twice =
                Diagnostic::at(self.sources.place(origin), format!("`{name}` is declared twice"));
            return Err(twice.and(self.sources.place(first), "the first is here"));
        }
        let op = match self.identity(name) {
            // In a `.fam` file a constructor is the same whether or not it is declared.
            (_, true) if matches!(role, Role::DataType | Role::Class { .. }) => {
                let entity = self.entities.entity_mut(word);
                (entity.role, entity.origin) = (role, Some(origin));
                word
            }
            (spelling, _) => self.entities.declare(spelling, role, Some(origin)),
        };
        self.scope.own.insert((Types, word), self.entities.meaning(op));
        Ok((Types, word))
    }

    fn declare_constructor(&mut self, name: &str, at: Span) -> Key {
        let (key, origin) =
            ((Values, self.entities.word(name)), Origin { source: self.source, span: at });
        let op = match self.identity(name) {
            (_, true) => self.entities.word(&self.entities.promoted_spelling(name)),
            (spelling, _) => {
                self.entities.declare(&encoding::ticked(spelling), Role::Constructor, Some(origin))
            }
        };
        self.scope.own.insert(key, Meaning::constant(op));
        key
    }

    fn declare_fixity(&mut self, name: &str, fixity: Fixity) {
        let (word, mut is_declared) = (self.entities.word(name), false);
        for space in [Types, Values] {
            if let Some(meaning) = self.scope.own.get_mut(&(space, word)) {
                (meaning.fixity, is_declared) = (fixity, true);
            }
        }
        if !is_declared && self.scope.dialect == Dialect::Fam {
            let is_constant = |it: &Meaning| it.op == word;
            if self.scope.implicit.get(&(Types, word)).is_none_or(is_constant) {
                self.scope
                    .implicit
                    .insert((Types, word), Meaning { fixity, ..Meaning::constant(word) });
            }
        }
    }
}

/// The entities that a boot file declares, which are those of its module.
pub fn in_boot_file(
    entities: &mut Entities,
    boot: &Module,
    real: &Scope,
) -> FxHashMap<Key, Meaning> {
    let mut names = Vec::new();
    for declaration in &boot.declarations {
        match declaration {
            Declaration::Family(family) => names.push((Types, family.head.name)),
            Declaration::Synonym(head, _) => names.push((Types, head.name)),
            Declaration::Class(class) => names.push((Types, class.head.name)),
            Declaration::Data(data) => {
                names.push((Types, data.name));
                names.extend(data.constructor_names().map(|name| (Values, name)));
            }
            _ => {}
        }
    }
    let keys = names.into_iter().map(|(space, name)| (space, entities.word(boot.text(name))));
    keys.filter_map(|key| Some((key, *real.own.get(&key)?))).collect()
}
