//! What is known of `base`, and of the other libraries that come with GHC. Their sources are
//! never read.
//!
//! `builtin.fam` declares what every `.fam` file has, and `base.fam` the other families, synonyms
//! and fixities. `modules.txt` lists what each module exports. A name there is a *label*: one that
//! those two files declare, or else a constant of that spelling. A label has a qualifier only to
//! tell two entities of one name apart, as in `Lazy.Text`. `kinds.txt` has the kinds of the labels
//! that are no family or synonym, and `generic.fam` the data types that have a `Rep`. `classes.txt` has
//! the classes, instances and roles.

mod library;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::syntax::{Namespace, Span, unqualified};

pub use library::{is_built_in_class, library};

pub const BUILTIN: &str = include_str!("builtin.fam");
pub const BASE: &str = include_str!("base.fam");
pub const GENERIC: &str = include_str!("generic.fam");
pub const KINDS: &str = include_str!("kinds.txt");
const MODULES: &str = include_str!("modules.txt");

/// What qualifies a built-in name that a file has shadowed.
pub const QUALIFIER: &str = "Builtin";

/// The families that are computed.
pub const COMPUTED: [&str; 17] = [
    "+",
    "-",
    "*",
    "^",
    "Div",
    "Mod",
    "Log2",
    "<=?",
    "CmpNat",
    "CmpSymbol",
    "CmpChar",
    "Compare",
    "AppendSymbol",
    "ConsSymbol",
    "UnconsSymbol",
    "CharToNat",
    "NatToChar",
];

/// The families that can be stuck here where GHC goes on, and why.
pub const INCOMPLETE: [(&str, &str); 9] = [
    ("HasCallStack", "the synonym `HasCallStack` is not expanded"),
    ("STRep", "the synonym `STRep` is not expanded"),
    ("INT64", "the synonym `INT64` is not expanded"),
    ("WORD64", "the synonym `WORD64` is not expanded"),
    ("Rep", "not every derived instance of `Rep` is computed"),
    ("Rep1", "not every derived instance of `Rep1` is computed"),
    ("Item", "not every instance of `Item` is built in"),
    ("TYPE", "`TYPE` is known only for lifted types"),
    ("FUN", "`FUN` is known only for unrestricted functions"),
];

/// One name that a module exports.
#[derive(Clone, Copy)]
pub struct Export {
    pub space: Namespace,
    pub label: &'static str,
    /// The label of its type or class.
    pub parent: Option<&'static str>,
}

impl Export {
    /// A label, which has a tick if it is a data constructor.
    pub fn of(label: &'static str) -> Self {
        let space = if label.starts_with('\'') { Namespace::Values } else { Namespace::Types };
        Self { space, label: label.trim_start_matches('\''), parent: None }
    }
    pub fn name(self) -> &'static str {
        unqualified(self.label).1
    }
}

/// Each module with the text of its list, in the order of the file.
fn lists() -> impl Iterator<Item = (&'static str, &'static str)> {
    MODULES.split("\n= ").skip(1).map(|entry| entry.split_once([' ', '\n']).unwrap_or((entry, "")))
}

fn read(list: &'static str) -> impl Iterator<Item = Export> {
    list.split_whitespace().flat_map(|entry| {
        let (label, children) = entry.trim_end_matches(')').split_once('(').unwrap_or((entry, ""));
        let children = children.split(',').filter(|it| !it.is_empty());
        let children =
            children.map(move |child| Export { parent: Some(label), ..Export::of(child) });
        let own = Export { space: Namespace::Types, label, parent: None };
        Some(own).filter(|_| !label.is_empty()).into_iter().chain(children)
    })
}

/// The kind of a label, as a stretch of [`KINDS`].
pub fn kind(space: Namespace, label: &str) -> Option<Span> {
    static BY_LABEL: LazyLock<[FxHashMap<&str, Span>; 2]> = LazyLock::new(|| {
        let (mut spaces, mut at, mut kind) = (<[FxHashMap<_, _>; 2]>::default(), 0, None);
        for line in KINDS.split_inclusive('\n') {
            if line.starts_with("= ") {
                kind = Some(Span::new(at + 2, at + line.len()));
            } else if let Some(kind) = kind {
                line.split_ascii_whitespace()
                    .map(Export::of)
                    .for_each(|it| _ = spaces[it.space as usize].insert(it.label, kind));
            }
            at += line.len();
        }
        spaces
    });
    BY_LABEL[space as usize].get(label).copied()
}

/// What a module exports, if it is one that is known.
pub fn exports(module: &str) -> Option<impl Iterator<Item = Export> + use<>> {
    static BY_MODULE: LazyLock<FxHashMap<&str, &str>> = LazyLock::new(|| lists().collect());
    BY_MODULE.get(module).copied().map(read)
}

/// The best-known module that exports a name, and what it exports.
pub fn home(space: Namespace, name: &str) -> Option<(&'static str, Export)> {
    static BY_NAME: LazyLock<[FxHashMap<&str, (&str, Export)>; 2]> = LazyLock::new(|| {
        let mut spaces: [FxHashMap<_, _>; 2] = Default::default();
        for (module, export) in lists().flat_map(|it| read(it.1).map(move |export| (it.0, export)))
        {
            spaces[export.space as usize].entry(export.name()).or_insert((module, export));
        }
        spaces
    });
    BY_NAME[space as usize].get(name).copied()
}

pub fn is_built_in_module(name: &str) -> bool {
    exports(name).is_some()
}

pub fn is_prelude_type(name: &str) -> bool {
    exports("Prelude")
        .into_iter()
        .flatten()
        .any(|it| it.space == Namespace::Types && it.name() == name)
}

/// Whether a module must not be replaced by its own source, since its families are built in.
pub fn is_irreplaceable(module: &str) -> bool {
    let modules = ["GHC.Base", "GHC.Exts", "GHC.Generics", "GHC.IsList", "Prelude"];
    let prefixes = ["GHC.Type", "Data.Type.Bool", "Data.Type.Equality", "Data.Type.Ord"];
    modules.contains(&module)
        || (prefixes.iter().any(|it| module.starts_with(it)) && exports(module).is_some())
}

/// The families and synonyms that every `.fam` file has.
pub fn builtin_families() -> impl Iterator<Item = &'static str> {
    let others = "TypeError If Not && || == OrdCond <? >? >=? <= < > >= Max Min";
    COMPUTED.into_iter().chain(others.split(' '))
}
