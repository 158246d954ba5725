//! The module that declares what a `.fam` file's imports bring of the classes of `base`.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::Op;

use super::base;
use super::entity::{Doubt, Entities, Meaning, Role};
use super::lower::canonical;
use super::scope::Scope;
use super::table::Key;
use super::value::Value;
use crate::syntax::Namespace::Types;
use crate::syntax::{Declaration, Module, Span};

/// Its name. It makes no entities: it says more of the labels that the built-in modules export.
pub const LIBRARY: &str = "[library]";

/// The classes whose instances GHC makes itself, as far as they are imported.
#[derive(Clone, Copy, Debug, Default)]
pub struct BuiltInClasses {
    /// `KnownNat`, `KnownSymbol` and `KnownChar`.
    pub known: [Option<Op>; 3],
    pub typeable: Option<Op>,
    pub coercible: Option<Op>,
}

impl BuiltInClasses {
    pub fn all(&self) -> impl Iterator<Item = Op> {
        self.known.into_iter().chain([self.typeable, self.coercible]).flatten()
    }
}

/// Its text, for a file with some values among its declarations, and the modules that it imports.
pub fn text(root: &Module, values: &[(Span, &Value)], imported: &[(String, Module)]) -> String {
    let mut own: FxHashSet<String> = values.iter().filter_map(|it| it.1.constructor()).collect();
    for declaration in &root.declarations {
        let names = match declaration {
            Declaration::Class(class) => vec![class.head.name],
            Declaration::Data(data) if data.is_instance() => data.constructor_names().collect(),
            Declaration::Data(data) => data.constructor_names().chain([data.name]).collect(),
            _ => continue,
        };
        own.extend(names.into_iter().map(|it| canonical(root.text(it)).into_owned()));
    }
    let modules = imported.iter().map(|it| &it.1).chain([root]).flat_map(|module| {
        let written = module.imports.iter().map(|it| module.text(it.module));
        written.chain(module.language.implicit_prelude.then_some("Prelude"))
    });
    let is_replaced: FxHashSet<&str> = imported.iter().map(|it| &*it.0).collect();
    base::library(
        itertools::Itertools::unique(modules).filter(|it| !is_replaced.contains(it)),
        &own,
    )
}

/// Gives its scope every label, and makes a class of each that it declares as one.
pub fn adopt(
    entities: &mut Entities,
    labels: &FxHashMap<Key, Meaning>,
    module: &Module,
    scope: &mut Scope,
) -> BuiltInClasses {
    let mut built_in = BuiltInClasses::default();
    scope.own.clone_from(labels);
    for declaration in &module.declarations {
        let (name, class) = match declaration {
            Declaration::Class(class) => (module.text(class.head.name), Some(class)),
            Declaration::Data(data) => (module.text(data.name), None),
            _ => continue,
        };
        let word = entities.word(name);
        let op = scope.own.entry((Types, word)).or_insert(Meaning::constant(word)).op;
        let Some(class) = class else { continue };
        entities.entity_mut(op).role = Role::Class { arity: class.head.parameters.len() as u32 };
        match name {
            "KnownNat" => built_in.known[0] = Some(op),
            "KnownSymbol" => built_in.known[1] = Some(op),
            "KnownChar" => built_in.known[2] = Some(op),
            "Typeable" => built_in.typeable = Some(op),
            "Coercible" => built_in.coercible = Some(op),
            "HasField" => {
                let message = "the instances of `HasField` for records are not made".to_owned();
                entities.doubt(op, &Doubt { message, origin: None }.into());
            }
            _ => {}
        }
    }
    built_in
}
