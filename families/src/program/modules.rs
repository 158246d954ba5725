//! Finding a file's imports, and working out which names each module can use.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Op, Source};

use super::base;
use super::names::{AMBIGUOUS, Builtin, Family, Names, Origin, Role, Scope};
use crate::syntax::{Declaration, Dialect, Entry, Import, Outline, Span, preprocess, unqualified};

/// Gives the source of the module with a name, if it can be found.
pub type Finder<'a> = &'a mut dyn FnMut(&str) -> Option<Arc<Source>>;

/// A source as it is read: a Haskell one is preprocessed.
pub struct File {
    pub source: Arc<Source>,
    pub dialect: Dialect,
    pub module: String,
}

impl File {
    pub fn new(source: Arc<Source>, module: &str) -> Result<Self, Diagnostic> {
        source.check_size()?;
        let name = source.name().to_ascii_lowercase();
        let (is_literate, module) = (name.ends_with(".lhs"), module.to_owned());
        if is_literate || name.ends_with(".hs") {
            return Ok(Self {
                source: Source::new(source.name(), preprocess(source.text(), is_literate)),
                dialect: Dialect::Haskell,
                module,
            });
        }
        Ok(Self { source, dialect: Dialect::Fam, module })
    }

    pub fn outline(&self) -> Result<Outline<'_>, Diagnostic> {
        Outline::read(self.source.text(), self.dialect)
            .map_err(|mistake| mistake.locate(&self.source))
    }
}

/// The modules that a file imports, directly or not, each after those that it imports itself.
pub fn gather(
    root: &File,
    outline: &Outline,
    find: Finder,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<File>, Diagnostic> {
    let wanted = |outline: &Outline| -> Vec<(String, Span)> {
        outline.imports.iter().rev().map(|import| (import.module.to_owned(), import.at)).collect()
    };
    let (mut files, mut seen) =
        (Vec::new(), outline.module.into_iter().map(str::to_owned).collect::<FxHashSet<_>>());
    let mut stack = vec![(None::<File>, wanted(outline))];
    while let Some((importer, imports)) = stack.last_mut() {
        let Some((name, at)) = imports.pop() else {
            files.extend(stack.pop().and_then(|done| done.0));
            continue;
        };
        if !seen.insert(name.clone()) {
            continue;
        }
        // The modules whose families are built in must not be replaced by their own sources.
        let is_builtin = base::exports(&name).map(|mut names| names.next().is_some());
        if let Some(source) = (is_builtin != Some(true)).then(|| find(&name)).flatten() {
            let file = File::new(source, &name)?;
            let imports = wanted(&file.outline()?);
            stack.push((Some(file), imports));
        } else if is_builtin.is_none() {
            let place = importer.as_ref().unwrap_or(root).source.place(at.range());
            warnings.push(Diagnostic::at(
                place,
                format!("the module `{name}` was not found, so its names are opaque"),
            ));
        }
    }
    Ok(files)
}

pub struct Module<'s> {
    pub file: &'s File,
    pub outline: &'s Outline<'s>,
    pub scope: Scope,
    /// What it declares itself.
    pub own: Scope,
    exports: Scope,
    /// Whether a missing module could supply a name that is not in its scope.
    pub sees_unknown: bool,
}

/// The modules of a program, with the prelude first and the root last.
#[derive(Default)]
pub struct Modules<'s> {
    pub list: Vec<Module<'s>>,
    by_name: FxHashMap<&'s str, usize>,
    /// What `T(..)` adds: a data type's constructors, and a class's associated types.
    children: FxHashMap<Op, Vec<&'s str>>,
    homonyms: FxHashMap<usize, Op>,
    pub opaque: Opaques,
}

/// The names from missing modules.
#[derive(Default)]
pub struct Opaques {
    by_name: FxHashMap<String, Op>,
    /// Those that a pattern has shown not to be families.
    pub constructors: FxHashSet<String>,
}

impl Opaques {
    pub fn get(&mut self, names: &mut Names, name: &str) -> Op {
        if base::is_well_known(name) || self.constructors.contains(name) || name.starts_with(':') {
            return names.constant(name);
        }
        *self
            .by_name
            .entry(name.to_owned())
            .or_insert_with(|| names.declare(name, Role::Opaque, None))
    }
}

impl Scope {
    fn spaces(&self) -> [&FxHashMap<Box<str>, Op>; 2] {
        [&self.types, &self.values]
    }

    fn spaces_mut(&mut self) -> [&mut FxHashMap<Box<str>, Op>; 2] {
        [&mut self.types, &mut self.values]
    }
}

impl<'s> Modules<'s> {
    /// Adds a module, after all that it imports.
    pub fn add(
        &mut self,
        names: &mut Names,
        file: &'s File,
        outline: &'s Outline<'s>,
    ) -> Result<(), Diagnostic> {
        let own = self.declare(names, file, outline)?;
        let mut module = Module {
            file,
            outline,
            scope: Scope::default(),
            own,
            exports: Scope::default(),
            sees_unknown: false,
        };
        if !self.list.is_empty() {
            let implicit: Vec<&str> = if file.dialect == Dialect::Fam {
                base::always_in_scope().collect()
            } else {
                base::exports("Prelude").into_iter().flatten().collect()
            };
            module.scope = self.builtins(implicit.into_iter());
        }
        for import in &outline.imports {
            self.import(names, &mut module, import);
        }
        let qualifier = outline.module.unwrap_or(&file.module);
        for (space, own) in module.scope.spaces_mut().into_iter().zip(module.own.spaces()) {
            space.extend(own.iter().map(|(name, &op)| (name.clone(), op)));
            space.extend(
                own.iter()
                    .filter(|_| !qualifier.is_empty())
                    .map(|(name, &op)| (format!("{qualifier}.{name}").into(), op)),
            );
        }
        module.exports = match &outline.exports {
            Some(entries) => self.exports(names, &module, entries),
            None => module.own.clone(),
        };
        self.by_name.insert(&file.module, self.list.len());
        self.list.push(module);
        Ok(())
    }

    fn builtins(&self, names: impl Iterator<Item = &'static str>) -> Scope {
        let types = names
            .filter_map(|name| Some((name.into(), *self.list[0].own.types.get(name)?)))
            .collect();
        Scope { types, values: FxHashMap::default() }
    }

    fn declare(
        &mut self,
        names: &mut Names,
        file: &File,
        outline: &'s Outline<'s>,
    ) -> Result<Scope, Diagnostic> {
        let (source, is_fam) = (self.list.len() as u32, file.dialect == Dialect::Fam);
        let (mut own, mut places) = (Scope::default(), FxHashMap::<&str, Span>::default());
        let mut associated = Vec::new();
        for declaration in &outline.declarations {
            let (name, at, role) = match declaration {
                Declaration::Family { head, equations, class, .. } => {
                    let is_computed = source == 0 && equations.is_none();
                    let builtin = base::always_in_scope()
                        .find(|name| is_computed && *name == head.name)
                        .map(Builtin::Standard);
                    let says_so =
                        |kind: Span| file.source.text()[kind.range()].ends_with("Constraint");
                    let may_be_constraint =
                        !is_fam || head.kind.is_some_and(says_so) || (source == 0 && !is_computed);
                    associated.extend(class.map(|class| (class, head.name)));
                    let arity = head.parameters.len() as u32;
                    (
                        head.name,
                        head.at,
                        Role::Family(Box::new(Family {
                            arity,
                            is_closed: equations.is_some(),
                            builtin,
                            may_be_constraint,
                            ..Family::default()
                        })),
                    )
                }
                Declaration::Synonym { head, .. } => (
                    head.name,
                    head.at,
                    Role::Synonym { arity: head.parameters.len() as u32, body: Box::default() },
                ),
                Declaration::Class { head, .. } => {
                    (head.name, head.at, Role::Class { arity: head.parameters.len() as u32 })
                }
                Declaration::Data { name: Some((name, at)), .. } => (*name, *at, Role::DataType),
                _ => continue,
            };
            if let Some(first) = places.insert(name, at).filter(|_| is_fam) {
                let twice = Diagnostic::at(
                    file.source.place(at.range()),
                    format!("`{name}` is declared twice"),
                );
                return Err(twice.and(file.source.place(first.range()), "the first is here"));
            }
            let origin = Some(Origin { source, span: at });
            // In a `.fam` file a constructor is the same whether or not it is declared.
            let op = if is_fam && matches!(role, Role::DataType | Role::Class { .. }) {
                let op = names.constant(name);
                (names.entity_mut(op).role, names.entity_mut(op).origin) = (role, origin);
                op
            } else {
                names.declare(name, role, origin)
            };
            own.types.insert(name.into(), op);
        }
        for declaration in &outline.declarations {
            let Declaration::Data { name, constructors } = declaration else { continue };
            for &constructor in constructors {
                let op = if is_fam {
                    names.constant(constructor)
                } else {
                    names.declare(
                        &format!("'{constructor}"),
                        Role::Constructor,
                        Some(Origin {
                            source,
                            span: name.map(|parent| parent.1).unwrap_or_default(),
                        }),
                    )
                };
                own.values.insert(constructor.into(), op);
                if is_fam {
                    own.types.entry(constructor.into()).or_insert(op);
                }
                associated.extend(name.map(|parent| (parent.0, constructor)));
            }
        }
        for (parent, child) in associated {
            // A class whose head could not be read may still have had associated types.
            if let Some(&parent) = own.types.get(parent) {
                self.children.entry(parent).or_default().push(child);
            }
        }
        for declaration in &outline.declarations {
            let Declaration::Fixity(fixity, operators) = declaration else { continue };
            for &name in operators {
                let declared: Vec<Op> =
                    own.spaces().iter().filter_map(|space| space.get(name).copied()).collect();
                for op in if declared.is_empty() && is_fam {
                    vec![names.constant(name)]
                } else {
                    declared
                } {
                    names.entity_mut(op).fixity = *fixity;
                }
            }
        }
        Ok(own)
    }

    /// The part of a scope that an entry of an import or export list names.
    fn select(&self, from: &Scope, name: &str, children: Option<&[&'s str]>, into: &mut Scope) {
        let (qualifier, plain) = unqualified(name);
        let parent = from.types.get(name).copied();
        into.types.extend(parent.map(|op| (plain.into(), op)));
        // `pattern P`, and a constructor after `hiding`, stand alone.
        into.values.extend(
            from.values.get(name).filter(|_| parent.is_none()).map(|&op| (plain.into(), op)),
        );
        let all = || parent.and_then(|op| self.children.get(&op)).map_or(&[][..], Vec::as_slice);
        for &child in children.unwrap_or_else(all) {
            let key = if qualifier.is_empty() {
                child.to_owned()
            } else {
                format!("{qualifier}.{child}")
            };
            match from.values.get(&*key) {
                Some(&op) => into.values.extend([(child.into(), op)]),
                None => into.types.extend(from.types.get(&*key).map(|&op| (child.into(), op))),
            }
        }
    }

    fn import(&mut self, names: &mut Names, module: &mut Module<'s>, import: &Import<'s>) {
        let found = self.by_name.get(import.module).map(|&index| &self.list[index]);
        let builtins = base::exports(import.module).map(|names| self.builtins(names));
        let reexports = |other: &Module| {
            other.sees_unknown
                && other
                    .outline
                    .exports
                    .iter()
                    .flatten()
                    .any(|entry| matches!(entry, Entry::Module(_)))
        };
        let is_incomplete = found.map_or(builtins.is_none(), reexports);
        let mut builtins = builtins.unwrap_or_default();
        for (number, name) in base::homonyms(import.module) {
            let declare = || names.declare(name, Role::DataType, Some(Origin::default()));
            builtins
                .types
                .insert(name.into(), *self.homonyms.entry(number).or_insert_with(declare));
        }
        let all = found.map_or(&builtins, |other| &other.exports);
        let (mut listed, mut unknown) = (Scope::default(), Vec::new());
        for entry in import.entries.iter().flatten() {
            let Entry::Name(name, children) = entry else { continue };
            self.select(all, name, children.as_deref(), &mut listed);
            if is_incomplete
                && !import.is_hiding
                && all.get(name, false).is_none()
                && children.as_ref().is_some_and(Vec::is_empty)
            {
                unknown.push(*name);
            }
        }
        let is_listed = import.entries.is_some() && !import.is_hiding;
        module.sees_unknown |= is_incomplete && !is_listed;
        let mut bring = |names: &Names, space: usize, name: &str, op: Op| {
            let is_builtin = |op: Op| {
                names
                    .get(op)
                    .is_some_and(|entity| entity.origin.is_some_and(|origin| origin.source == 0))
            };
            for key in (!import.is_qualified)
                .then(|| name.to_owned())
                .into_iter()
                .chain([format!("{}.{name}", import.alias)])
            {
                // The built-in modules export a little more than some versions of `base` do.
                let merge = |old: &mut Op| {
                    *old = if *old == op || is_builtin(*old) {
                        op
                    } else if is_builtin(op) {
                        *old
                    } else {
                        AMBIGUOUS
                    }
                };
                module.scope.spaces_mut()[space].entry(key.into()).and_modify(merge).or_insert(op);
            }
        };
        for space in 0..2 {
            let (all, listed) = (all.spaces()[space], listed.spaces()[space]);
            for (name, &op) in (if is_listed { listed } else { all })
                .iter()
                .filter(|entry| is_listed || !listed.contains_key(entry.0))
            {
                bring(names, space, name, op);
            }
        }
        for name in unknown {
            let op = self.opaque.get(names, name);
            bring(names, 0, name, op);
        }
    }

    fn exports(&mut self, names: &mut Names, module: &Module<'s>, entries: &[Entry<'s>]) -> Scope {
        let mut exports = Scope::default();
        for entry in entries {
            match entry {
                Entry::Name(name, Some(children))
                    if module.sees_unknown
                        && children.is_empty()
                        && module.scope.get(name, false).is_none() =>
                {
                    exports.types.insert(
                        unqualified(name).1.into(),
                        self.opaque.get(names, unqualified(name).1),
                    );
                }
                Entry::Name(name, children) => {
                    self.select(&module.scope, name, children.as_deref(), &mut exports)
                }
                Entry::Module(alias) => {
                    for (into, space) in exports.spaces_mut().into_iter().zip(module.scope.spaces())
                    {
                        let under_alias = space
                            .iter()
                            .filter(|entry| unqualified(entry.0).0 == *alias)
                            .map(|(key, &op)| (unqualified(key).1, op));
                        into.extend(
                            under_alias
                                .filter(|entry| space.contains_key(entry.0))
                                .map(|(name, op)| (name.into(), op)),
                        );
                    }
                }
            }
        }
        exports
    }
}
