//! A whole program with its names resolved, and the steps that lead there.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Expr, Op, Source};

use super::annotated::{Annotated, Annotator};
use super::base;
use super::caveats::Caveats;
use super::data::{DataType, RoleAnnotation};
use super::declare::{Children, Declarer, in_boot_file};
use super::derived::note_newtypes;
use super::entity::{Doubt, Entities, Meaning, Role};
use super::gather::{BOOT, Loader, gather, module_of};
use super::generic::note_derived;

use super::library::{self, BuiltInClasses, LIBRARY};
use super::link::{Linker, declared, link_order};
use super::names::Names;
use super::rename::Renamer;
use super::root::Root;
use super::scope::Scope;
use super::slips::Slips;
use super::sources::{Origin, Piece, Sources};
use super::table::{Exports, Key};
use super::unknown::Unknowns;
use super::value::Value;
use crate::syntax::{Dialect, Mistake, Module, Namespace, Overlap, Span};

/// A type in a declaration: the nodes of [`Declared::types`] from `first` to `root`. Its
/// variables are slots, and its synonyms are not expanded yet.
#[derive(Clone, Copy, Debug)]
pub struct Written {
    pub first: u32,
    pub root: u32,
    pub span: Span,
}

pub struct Equation {
    pub left: Written,
    /// It is nothing if it mentions a kind variable of the left side.
    pub right: Option<Written>,
    /// Whether a kind is written on its left.
    pub has_kinds: bool,
    pub span: Span,
}

/// Where some equations stand.
pub enum Home {
    Open,
    Closed(Op),
    /// In an instance with this head, which has this many variables.
    Instance(Written, u32),
    /// In a class. For each parameter of the family, the parameter of the class that it is.
    Default(Op, Vec<Option<usize>>),
}

/// The equations of one declaration.
pub struct Group {
    pub source: u32,
    pub home: Home,
    pub equations: Range<usize>,
    /// Whether each could be read.
    pub is_whole: bool,
}

pub struct Class {
    pub source: u32,
    pub op: Op,
    pub arity: usize,
    pub context: Option<Written>,
    /// The two sides of each functional dependency, as positions.
    pub dependencies: Vec<[Vec<usize>; 2]>,
    /// For `deriving`: how many arguments its last parameter is seen to take, and whether an empty
    /// instance could need more than its superclasses.
    pub arguments_of_last: usize,
    pub has_default_signatures: bool,
}

pub struct Instance {
    pub source: u32,
    pub head: Written,
    pub context: Option<Written>,
    /// Whether a kind is written in its head.
    pub has_kinds: bool,
    pub overlap: Overlap,
}

/// The declarations of all modules, in the order of their sources.
#[derive(Default)]
pub struct Declared {
    pub types: Expr,
    pub synonyms: Vec<Op>,
    pub equations: Vec<Equation>,
    pub groups: Vec<Group>,
    /// The families that have an injectivity annotation.
    pub injective: Vec<Op>,

    pub classes: Vec<Class>,
    pub instances: Vec<Instance>,
    pub data: Vec<DataType>,
    pub roles: Vec<RoleAnnotation>,
    pub data_families: Vec<Op>,
    /// The source with the instances of `base`, and the classes that have built-in ones.
    pub library: Option<u32>,
    pub built_in: BuiltInClasses,
    /// An equation whose family is not known, since it could not be read.
    pub unread_instance: Option<Arc<Doubt>>,
}

pub struct Resolved {
    pub entities: Entities,
    pub sources: Sources,
    pub declared: Declared,
    /// It has no items if the file is a `.fam` file with no imports.
    pub annotated: Annotated,
    pub root: Root,
    /// The name of each source's module.
    pub modules: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// The modules that were not found.
    pub missing: Vec<String>,
}

/// The name of the built-in module that declares nothing, and is only derived from.
const GENERIC: &str = "[generic]";

/// Resolves a file and all that it imports. If the file is a listing, it comes with its pieces,
/// and with the values among those.
pub fn resolve(
    root: &Module,
    (pieces, values): (&[Piece], &[(Span, &Value)]),
    loader: &mut dyn Loader,
) -> Result<Resolved, Diagnostic> {
    let built_in =
        |text: &str| Module::fam(&Source::new("<built in>", text), &[Span::new(0, text.len())]);
    let mut imported = vec![(base::QUALIFIER.to_owned(), built_in(base::BUILTIN)?)];
    let has_kinds = !root.language.is_fam() || (loader.infers_kinds() && values.is_empty());
    if has_kinds || !root.imports.is_empty() {
        imported.push((base::QUALIFIER.to_owned(), built_in(base::BASE)?));
    }
    let mut warnings = Vec::new();
    let gathered = gather(root, loader, &mut warnings)?;
    let not_found =
        warnings.iter().flat_map(|it| &it.places).map(|it| it.0.text().to_owned()).collect();
    let imports_generics = |module: &Module| {
        !module.language.is_fam()
            && module.imports.iter().any(|it| module.text(it.module) == "GHC.Generics")
    };
    if gathered.iter().map(|it| &it.1).chain([root]).any(imports_generics) {
        imported.push((GENERIC.to_owned(), built_in(base::GENERIC)?));
    }
    if root.language.is_fam() && !root.imports.is_empty() {
        imported.push((LIBRARY.to_owned(), built_in(&library::text(root, values, &gathered))?));
    }
    let built_in = imported.len();
    imported.extend(gathered);
    let own_name = root.name.map_or("", |name| root.text(name));
    let modules: Vec<(&str, &Module)> =
        imported.iter().map(|it| (&*it.0, &it.1)).chain([(own_name, root)]).collect();
    let list = modules.iter().map(|it| (Arc::clone(&it.1.source), it.1.language.dialect)).collect();
    let (sources, entities) =
        (Sources { list, pieces: pieces.to_vec() }, Entities::new(root.language.dialect));
    let (unknowns, children, labels, scopes, unread) = Default::default();
    let mut work = Resolution {
        modules,
        built_in,
        values,
        sources,
        entities,
        unknowns,
        children,
        labels,
        scopes,
        unread,
        warnings,
    };
    let built_in_classes = work.declare()?;
    let (exports, missing) = work.link();
    let slips = Slips::new(&work.entities, built_in as u32);
    let declared = work.rename(&slips, built_in_classes)?;
    let annotated =
        if built_in > 1 { work.annotate(&exports, has_kinds) } else { Annotated::default() };
    work.doubt_open_declarations(missing, declared.unread_instance.as_ref());
    let Resolution { modules, sources, entities, unknowns, labels, mut scopes, warnings, .. } =
        work;
    let (scope, words, aliases) =
        (scopes.pop().unwrap_or_default(), Vec::new(), FxHashMap::default());
    let root = Root { scope, exports, labels, unknowns, slips, words, aliases };
    let modules = modules.iter().map(|it| it.0.to_owned()).collect();
    Ok(Resolved {
        entities,
        sources,
        declared,
        annotated,
        root,
        modules,
        warnings,
        missing: not_found,
    })
}

struct Resolution<'a> {
    /// The modules with their names, in the order of their sources.
    modules: Vec<(&'a str, &'a Module)>,
    /// How many of them are built in.
    built_in: usize,
    values: &'a [(Span, &'a Value)],
    sources: Sources,
    entities: Entities,
    unknowns: Unknowns,
    children: Children,
    labels: FxHashMap<Key, Meaning>,
    scopes: Vec<Scope>,
    /// The last splice or unread declaration, which could be an instance of anything.
    unread: Option<Arc<Doubt>>,
    warnings: Vec<Diagnostic>,
}

/// Why a module may declare more than was read.
fn unread_part(source: u32, module: &Module) -> Option<Arc<Doubt>> {
    let spliced = module.splice.map(|at| ("a splice was not run".to_owned(), at));
    let unread =
        || module.unread.first().map(|it| ("a declaration was not read".to_owned(), it.span()));
    let (message, span) =
        spliced.or_else(unread).or_else(|| module.doubt.as_ref().map(cpp_doubt))?;
    Some(Doubt::new(message, Origin { source, span }))
}

fn cpp_doubt(mistake: &Mistake) -> (String, Span) {
    (format!("a module may be preprocessed wrongly: {}", mistake.message()), mistake.span())
}

impl Resolution<'_> {
    fn declare(&mut self) -> Result<BuiltInClasses, Diagnostic> {
        let (mut implicit, mut built_in_classes) = Default::default();
        for (source, &(name, module)) in (0..).zip(&self.modules) {
            let (dialect, is_built_in) =
                (module.language.dialect, (source as usize) < self.built_in);
            let mut scope = Scope { dialect, name: module_of(name).into(), ..Scope::default() };
            if dialect == Dialect::Fam {
                scope.implicit.clone_from(&implicit);
            }
            if name == LIBRARY {
                built_in_classes =
                    library::adopt(&mut self.entities, &self.labels, module, &mut scope);
                self.scopes.push(scope);
                continue;
            }
            if let Some(cause) = unread_part(source, module) {
                scope.own_gap = Some(self.unknowns.gap(Arc::clone(&cause)));
                self.unread = Some(cause);
            }
            let mut declarer = Declarer {
                entities: &mut self.entities,
                sources: &self.sources,
                source,
                is_built_in,
                scope,
            };
            if !name.ends_with(BOOT) && name != GENERIC {
                declarer.module(module, &mut self.children)?;
            }
            let values = self.values.iter().filter(|_| source as usize + 1 == self.modules.len());
            { values }.try_for_each(|(at, value)| value.declare(*at, &mut declarer))?;
            let scope = declarer.scope;
            if source == 0 {
                implicit =
                    scope.implicit.iter().chain(&scope.own).map(|(&key, &it)| (key, it)).collect();
            }
            if is_built_in {
                self.labels.extend(scope.implicit.iter().chain(&scope.own));
            } else if dialect == Dialect::Haskell {
                self.unknowns.declared.extend(scope.own.keys());
            }
            self.scopes.push(scope);
        }
        let numbers: FxHashMap<&str, usize> = self.modules.iter().map(|it| it.0).zip(0..).collect();
        for (number, &(name, boot)) in self.modules.iter().enumerate() {
            if let Some(&real) = name.strip_suffix(BOOT).and_then(|name| numbers.get(name)) {
                self.scopes[number].own =
                    in_boot_file(&mut self.entities, boot, &self.scopes[real]);
            }
        }
        for (name, message) in base::INCOMPLETE {
            let found = self
                .entities
                .find_word(name)
                .and_then(|word| self.labels.get(&(Namespace::Types, word)));
            let doubt = Arc::new(Doubt { message: message.to_owned(), origin: None });
            found.into_iter().for_each(|family| self.entities.doubt(family.op, &doubt));
        }
        Ok(built_in_classes)
    }

    /// Fills the scopes, and gives each module's exports and the first missing module.
    fn link(&mut self) -> (FxHashMap<String, Exports>, Option<Arc<Doubt>>) {
        let (modules, scopes) = (&self.modules[self.built_in..], &mut self.scopes[self.built_in..]);
        let named = modules.iter().zip(&*scopes).filter(|it| !it.0.0.is_empty());
        let mut linker = Linker {
            entities: &mut self.entities,
            unknowns: &mut self.unknowns,
            children: &mut self.children,
            labels: &self.labels,
            exports: named.map(|(module, scope)| (module.0.to_owned(), declared(scope))).collect(),
            missing: None,
        };
        for number in link_order(modules) {
            let (name, module) = modules[number];
            linker.link((self.built_in + number) as u32, name, module, &mut scopes[number]);
        }
        (linker.exports, linker.missing)
    }

    fn rename(&mut self, slips: &Slips, built_in: BuiltInClasses) -> Result<Declared, Diagnostic> {
        let library = self.modules.iter().position(|it| it.0 == LIBRARY).map(|it| it as u32);
        let mut out = Declared { library, built_in, ..Declared::default() };
        let (mut caveats, root) =
            (Caveats::default(), self.scopes.last().filter(|it| it.dialect == Dialect::Fam));
        for ((source, &(name, module)), scope) in (0..).zip(&self.modules).zip(&self.scopes) {
            if name.ends_with(BOOT) || name == GENERIC {
                continue;
            }
            let (lowerer, passed_over, signatures) = Default::default();
            let names = Names {
                slips: Some(slips).filter(|_| source as usize >= self.built_in),
                ..Names::new(
                    (&mut self.entities, &mut self.unknowns),
                    (&self.children, &self.labels),
                    scope,
                    source,
                )
            };
            caveats.blanket = module
                .doubt
                .as_ref()
                .map(cpp_doubt)
                .map(|(message, span)| Doubt::new(message, Origin { source, span }));
            let mut renamer = Renamer {
                module,
                names,
                lowerer,
                out: &mut out,
                caveats: &mut caveats,
                passed_over,
                signatures,
                root: root.filter(|_| source as usize >= self.built_in || name == LIBRARY),
            };
            let values = self.values.iter().filter(|_| source as usize + 1 == self.modules.len());
            let outcome = renamer.declarations().and_then(|()| {
                { values }.try_for_each(|(at, value)| value.rename(*at, &mut renamer))
            });
            outcome.map_err(|mistake| self.sources.locate(source, &mistake))?;
            let (sources, mut seen) = (&self.sources, FxHashSet::default());
            self.warnings.extend(
                module
                    .unread
                    .iter()
                    .chain(&renamer.passed_over)
                    .map(|it| sources.passed_over(source, it)),
            );
            let once = renamer.names.warnings.iter().filter(|it| seen.insert(it.message()));
            self.warnings.extend(
                module
                    .warnings
                    .iter()
                    .chain(&module.doubt)
                    .chain(once)
                    .map(|it| sources.locate(source, it)),
            );
        }
        if !self.values.is_empty() {
            let start = |group: &Group| {
                out.equations
                    .get(group.equations.start)
                    .filter(|_| !group.equations.is_empty())
                    .map(|it| it.span.start)
            };
            out.groups.sort_by_key(|it| {
                (
                    it.source,
                    if let Home::Instance(head, _) = it.home {
                        Some(head.span.start)
                    } else {
                        start(it)
                    },
                )
            });
            out.instances.sort_by_key(|it| (it.source, it.head.span.start));
        }
        caveats.spread(&mut self.entities, &out.types);
        Ok(out)
    }

    /// The declarations with their kinds: those of the imports, and of the file if it `has_kinds`.
    fn annotate(&mut self, exports: &FxHashMap<String, Exports>, has_kinds: bool) -> Annotated {
        let sources = self.built_in as u32..self.modules.len() as u32 - u32::from(!has_kinds);
        let (mut out, end) =
            (Annotated { sources: sources.clone(), ..Annotated::default() }, sources.end);
        let (mut generic, mut newtypes) = Default::default();
        let all = || {
            (0_u32..)
                .zip(&self.modules)
                .zip(&self.scopes)
                .filter(|it| !it.0.1.0.ends_with(BOOT) && it.0.1.0 != LIBRARY)
        };
        for ((_, &(_, module)), scope) in all() {
            note_derived(&self.entities, module, scope, &mut generic);
            note_newtypes(&self.entities, module, scope, &mut newtypes);
        }
        let is_built_in = |source: u32| (source as usize) < self.built_in;
        let wanted = all().filter(|it| it.0.0 < end);
        // The kinds of `base` come last, for the names that the others have brought in.
        for (is_last, ((source, &(name, module)), scope)) in
            wanted.map(|it| (false, it)).chain(all().nth(1).map(|it| (true, it)))
        {
            let names = Names::new(
                (&mut self.entities, &mut self.unknowns),
                (&self.children, &self.labels),
                scope,
                source,
            );
            let mut annotator = Annotator {
                module,
                names,
                lowerer: Default::default(),
                out: &mut out,
                generic: &generic,
                newtypes: &newtypes,
            };
            match name {
                _ if is_last => {
                    let tables =
                        exports.iter().filter(|it| base::is_built_in_module(module_of(it.0)));
                    let imported =
                        tables.flat_map(|it| it.1.table.iter()).map(|it| it.1.meaning.op);
                    let implicit = self.scopes[0].own.values().map(|it| it.op);
                    annotator.complete_base(self.built_in as u32, imported.chain(implicit))
                }
                GENERIC => annotator.derive_for_base(),
                _ => annotator.declarations(is_built_in(source)),
            }
        }
        out
    }

    /// Gives a doubt to each open family and class that something unread could have an instance of.
    fn doubt_open_declarations(
        &mut self,
        missing: Option<Arc<Doubt>>,
        unread: Option<&Arc<Doubt>>,
    ) {
        let root = self.modules.len() as u32 - 1;
        let more = |cause: &Arc<Doubt>| {
            let message = format!("there may be more instances, since {}", cause.message);
            Arc::new(Doubt { message, origin: cause.origin })
        };
        let causes: Vec<Arc<Doubt>> =
            unread.into_iter().chain(&self.unread).chain(&missing).map(more).collect();
        // A missing module is below the file, and cannot see what that declares.
        let in_root = causes[..causes.len() - usize::from(missing.is_some())]
            .iter()
            .find(|it| it.origin.is_some_and(|it| it.source == root));
        for op in self.entities.all() {
            let is_open = match self.entities.role(op) {
                Role::Family(family) => !family.is_closed && family.builtin.is_none(),
                role => matches!(role, Role::Class { .. }),
            };
            let is_roots = self.entities.origin(op).is_some_and(|origin| origin.source == root);
            let cause = if is_roots { in_root } else { causes.first() };
            cause.filter(|_| is_open).into_iter().for_each(|cause| self.entities.doubt(op, cause));
        }
    }
}

#[cfg(feature = "analysis")]
impl Declared {
    /// The head of each equation that one source has, each once.
    pub fn heads_in(&self, source: u32) -> Vec<Op> {
        let groups = self.groups.iter().filter(|it| it.source == source);
        let equations = groups.flat_map(|it| &self.equations[it.equations.clone()]);
        let heads = equations.map(|it| super::items::head_of(&self.types, it.left.root));
        itertools::Itertools::unique(heads).collect()
    }
}
