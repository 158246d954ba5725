//! Imports and exports, as in chapter 5 of the Haskell report.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tyfam_engine::Kind;

use super::base::{self, Export};
use super::declare::Children;
use super::entity::{Doubt, Entities, Meaning};
use super::gather::{BOOT, module_of, target};
use super::scope::Scope;
use super::sources::Origin;
use super::table::{Binding, Exports, Imported, Key, Rank, Table};
use super::unknown::{Gap, Unknowns};
use crate::syntax::Namespace::{self, Types, Values};
use crate::syntax::{Declaration, Entry, Import, Module, Span, is_operator, unqualified};

pub struct Linker<'a> {
    pub entities: &'a mut Entities,
    pub unknowns: &'a mut Unknowns,
    pub children: &'a mut Children,
    /// What the built-in modules declare, by label.
    pub labels: &'a FxHashMap<Key, Meaning>,
    /// What each module exports, by its [`target`]. Until a module is linked, that is what it
    /// declares, which stands in for a boot file that was not found.
    pub exports: FxHashMap<String, Exports>,
    /// The first import of a module that was not found.
    pub missing: Option<Arc<Doubt>>,
}

/// One import, with what it brings.
struct Brought<'m> {
    alias: &'m str,
    is_qualified: bool,
    names: Exports,
}

/// The numbers of some modules, each after those that it imports.
pub fn link_order(modules: &[(&str, &Module)]) -> Vec<usize> {
    let numbers: FxHashMap<&str, usize> = modules.iter().map(|it| it.0).zip(0..).collect();
    let (mut is_seen, mut order) = (vec![false; modules.len()], Vec::new());
    let mut stack: Vec<(usize, bool)> = (0..modules.len()).rev().map(|at| (at, false)).collect();
    while let Some((number, is_leaving)) = stack.pop() {
        if is_leaving {
            order.push(number);
        } else if !std::mem::replace(&mut is_seen[number], true) {
            let module = modules[number].1;
            let imported = module.imports.iter().filter_map(|it| numbers.get(&*target(module, it)));
            stack.push((number, true));
            stack.extend(imported.map(|&number| (number, false)));
        }
    }
    order
}

/// What a module declares, as exports.
pub fn declared(scope: &Scope) -> Exports {
    let mut table = Table::default();
    table.extend(
        scope.own.iter().map(|(&key, &meaning)| (key, Binding { meaning, rank: Rank::Declared })),
    );
    Exports { table, gap: scope.own_gap }
}

/// The entity that a built-in module exports, if the program has it.
pub fn find_label(
    entities: &Entities,
    labels: &FxHashMap<Key, Meaning>,
    export: Export,
) -> Option<Meaning> {
    let declared =
        entities.find_word(export.label).and_then(|word| labels.get(&(export.space, word)));
    declared
        .copied()
        .or_else(|| entities.find_word(&label_spelling(entities, export)).map(Meaning::constant))
}

/// The spelling of a label that nothing declares.
pub fn label_spelling(entities: &Entities, export: Export) -> String {
    if export.space == Values {
        entities.promoted_spelling(export.label)
    } else {
        export.label.to_owned()
    }
}

/// The entity that a built-in module exports.
pub fn label(entities: &mut Entities, labels: &FxHashMap<Key, Meaning>, export: Export) -> Meaning {
    find_label(entities, labels, export)
        .unwrap_or_else(|| Meaning::constant(entities.word(&label_spelling(entities, export))))
}

impl Linker<'_> {
    /// Brings a module's imports into its scope, and works out its exports.
    pub fn link(&mut self, source: u32, name: &str, module: &Module, scope: &mut Scope) {
        let mut brought: Vec<Brought> = Vec::new();
        for import in &module.imports {
            let all =
                self.exports_of(&target(module, import), Origin { source, span: import.module });
            let names = self.select(module, import, all);
            brought.push(Brought {
                alias: module.text(import.alias),
                is_qualified: import.is_qualified,
                names,
            });
        }
        let names_prelude = module.imports.iter().any(|it| module.text(it.module) == "Prelude");
        if module.language.implicit_prelude && !names_prelude {
            let names = self.exports_of("Prelude", Origin::default());
            brought.push(Brought { alias: "Prelude", is_qualified: false, names });
        }
        let own = Exports { table: Table::default(), gap: scope.own_gap };
        let own = scope.own_gap.map(|_| Brought {
            alias: module_of(name),
            is_qualified: false,
            names: own,
        });
        for it in brought.iter().chain(&own) {
            for qualifier in [it.alias].into_iter().chain((!it.is_qualified).then_some("")) {
                let imported = scope.imported.entry(qualifier.into()).or_default();
                imported.push(&it.names.table);
                imported.gap = self.unknowns.union(imported.gap, it.names.gap);
            }
        }
        self.adopt_data_instances(module, scope);
        if let Some(entries) = &module.exports {
            let exports = self.listed_exports(module, entries, scope, &brought);
            self.exports.insert(name.to_owned(), exports);
        }
    }

    fn exports_of(&mut self, name: &str, import: Origin) -> Exports {
        if let Some(exports) = self.exports.get(name) {
            return exports.clone();
        }
        if let Some(real) = name.strip_suffix(BOOT) {
            return self.exports_of(real, import);
        }
        let mut exports = Exports::default();
        if let Some(list) = base::exports(module_of(name)) {
            list.for_each(|export| exports.table.extend([self.built_in(export)]));
        } else {
            let cause = Doubt::new(format!("the module `{name}` was not found"), import);
            self.missing.get_or_insert_with(|| Arc::clone(&cause));
            exports.gap = Some(self.unknowns.gap(cause));
        }
        self.exports.insert(name.to_owned(), exports.clone());
        exports
    }

    fn built_in(&mut self, export: Export) -> (Key, Binding) {
        let key = (export.space, self.entities.word(export.name()));
        let meaning = label(self.entities, self.labels, export);
        if let Some(parent) = export.parent.filter(|parent| !parent.is_empty()) {
            let parent = Export { space: Types, label: parent, parent: None };
            let children =
                self.children.entry(label(self.entities, self.labels, parent).op).or_default();
            children.entry(key).or_insert(meaning);
        }
        let rank = if meaning.op.kind() == Kind::Function {
            Rank::BaseFunction
        } else {
            Rank::BaseConstructor
        };
        (key, Binding { meaning, rank })
    }

    fn key(&mut self, module: &Module, space: Namespace, name: Span) -> Key {
        (space, self.entities.word(unqualified(module.text(name)).1))
    }

    fn unknown(&mut self, gap: Option<Gap>, key: Key, is_parent: bool) -> Option<Binding> {
        let meaning = self.unknowns.get(self.entities, gap?, key, is_parent);
        Some(Binding { meaning, rank: Rank::Unknown })
    }

    /// What an entry of a list names. `get` gives the name itself, and `get_child` the others.
    fn entry(
        &mut self,
        module: &Module,
        entry: &Entry,
        gap: Option<Gap>,
        get: impl Fn(Key) -> Option<Binding>,
        get_child: impl Fn(Key) -> Option<Binding>,
    ) -> (Vec<(Key, Binding)>, Option<Gap>) {
        let (name, space, listed) = match entry {
            Entry::Module(_) => return (Vec::new(), None),
            &Entry::Name(name, space) => (name, space.unwrap_or(Types), Some(&[][..])),
            Entry::Parent(name, listed) => (*name, Types, listed.as_deref()),
        };
        let key = self.key(module, space, name);
        // `T()` and `T(..)` may be anything, and a pattern synonym is never promoted.
        let (is_parent, gap) =
            (listed.is_some_and(|it| !it.is_empty()), gap.filter(|_| space == Types));
        let Some(parent) = get(key).or_else(|| self.unknown(gap, key, is_parent)) else {
            return (Vec::new(), None);
        };
        let mut both = |&name: &Span| [Types, Values].map(|space| self.key(module, space, name));
        let listed: Option<Vec<Key>> = listed.map(|it| it.iter().flat_map(&mut both).collect());
        let mut found = vec![(key, parent)];
        if let Some(children) = self.children.get(&parent.meaning.op) {
            let all = || children.keys().copied().collect();
            found.extend(listed.clone().unwrap_or_else(all).into_iter().filter_map(|key| {
                let meaning = *children.get(&key)?;
                let rank = get_child(key).filter(|it| it.is(meaning.op))?.rank.min(Rank::Declared);
                Some((key, Binding { meaning, rank }))
            }));
        }
        if parent.rank != Rank::Unknown {
            return (found, None);
        }
        // A listed child of an unknown parent is a constructor or an associated type, unless it
        // is an operator that could be a method.
        for &key in listed.iter().flatten() {
            let name = self.entities.name(key.1);
            let gap = gap.filter(|_| name.starts_with(':') || !is_operator(name));
            found.extend(
                get_child(key).or_else(|| self.unknown(gap, key, false)).map(|it| (key, it)),
            );
        }
        (found, gap.filter(|_| listed.is_none()))
    }

    /// The part of a module's exports that an import brings.
    fn select(&mut self, module: &Module, import: &Import, all: Exports) -> Exports {
        let Some(entries) = &import.entries else { return all };
        let (get, mut selected) = (|key: Key| all.table.get(key), Exports::default());
        if import.is_hiding {
            selected = Exports {
                table: all.table.clone(),
                gap: all.gap.map(|gap| self.unknowns.part_of(gap)),
            };
        }
        for entry in entries {
            let (found, gap) =
                self.entry(module, entry, all.gap.filter(|_| !import.is_hiding), get, get);
            if import.is_hiding {
                found.into_iter().for_each(|it| selected.table.remove(it.0));
                if let &Entry::Name(name, None) = entry {
                    selected.table.remove(self.key(module, Values, name));
                }
            } else {
                selected.table.extend(found);
                selected.gap = selected.gap.or(gap);
            }
        }
        selected
    }

    /// Makes the constructors of each data instance children of its family.
    fn adopt_data_instances(&mut self, module: &Module, scope: &Scope) {
        for declaration in &module.declarations {
            if let Declaration::Data(data) = declaration
                && data.is_instance()
                && let Some(family) = scope
                    .get(unqualified(module.text(data.name)).0, self.key(module, Types, data.name))
            {
                for constructor in data.constructor_names() {
                    let key = self.key(module, Values, constructor);
                    let child = scope.own.get(&key).map(|&meaning| (key, meaning));
                    self.children.entry(family.meaning.op).or_default().extend(child);
                }
            }
        }
    }

    fn listed_exports(
        &mut self,
        module: &Module,
        entries: &[Entry],
        scope: &Scope,
        brought: &[Brought],
    ) -> Exports {
        let (mut anywhere, mut by_alias) =
            (Imported::default(), FxHashMap::<&str, Vec<&Brought>>::default());
        for it in brought {
            anywhere.push(&it.names.table);
            by_alias.entry(it.alias).or_default().push(it);
        }
        let (mut tables, mut listed, mut gap) = (Vec::new(), Table::default(), None);
        for entry in entries {
            let (&Entry::Module(name) | &Entry::Name(name, _) | &Entry::Parent(name, _)) = entry;
            let name = module.text(name);
            if !matches!(entry, Entry::Module(_)) {
                let qualifier = unqualified(name).0;
                let own = |key: Key| {
                    scope.own.get(&key).map(|&meaning| Binding { meaning, rank: Rank::Declared })
                };
                let get_child = |key: Key| own(key).or_else(|| anywhere.get(key));
                let found = self.entry(
                    module,
                    entry,
                    scope.gap(qualifier),
                    |key| scope.get(qualifier, key),
                    get_child,
                );
                listed.extend(found.0);
                gap = self.unknowns.union(gap, found.1);
                continue;
            }
            // `module M` is what is in scope both as `x` and as `M.x`.
            if *name == *scope.name {
                tables.push(declared(scope).table);
                gap = self.unknowns.union(gap, scope.own_gap);
            }
            for it in by_alias.remove(name).unwrap_or_default() {
                let is_unqualified = |it: &(Key, Binding)| {
                    scope.get("", it.0).is_some_and(|found| found.is(it.1.meaning.op))
                };
                if it.is_qualified {
                    listed.extend(it.names.table.iter().filter(is_unqualified));
                } else {
                    tables.push(it.names.table.clone());
                }
                gap = self.unknowns.union(gap, it.names.gap.filter(|_| scope.gap("").is_some()));
            }
        }
        tables.push(listed);
        Exports { table: Table::union(&tables), gap }
    }
}
