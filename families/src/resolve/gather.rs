//! Finding the modules that a file imports.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use tyfam_engine::{Diagnostic, Source};

use super::base;
use crate::syntax::{Import, Module, Settings, Span};

/// Where modules come from.
pub trait Loader {
    /// A module that `importer` imports, if it can be found.
    fn module(&mut self, name: &str, importer: &Source) -> Result<Option<Module>, Diagnostic>;

    /// The same for its boot file.
    fn boot_file(&mut self, _name: &str, _importer: &Source) -> Result<Option<Module>, Diagnostic> {
        Ok(None)
    }

    /// The file that an `#include` names, in a module or in a file `within` that.
    fn include(
        &mut self,
        _name: &str,
        _module: &Source,
        _within: Option<&Source>,
    ) -> Option<Arc<Source>> {
        None
    }

    /// What a module's package says about it.
    fn settings(&mut self, _module: &Source) -> Settings {
        Settings::default()
    }

    /// Whether the declarations of a `.fam` file have their kinds inferred too.
    fn infers_kinds(&self) -> bool {
        false
    }

    /// Reads a source: as Haskell if its name says so, and otherwise as a `.fam` file.
    fn read(&mut self, source: &Arc<Source>) -> Result<Module, Diagnostic> {
        if !Module::is_haskell(source) {
            return Module::fam(source, &[Span::new(0, source.text().len())]);
        }
        Module::haskell(source, &self.settings(source), &mut |name, within| {
            self.include(name, source, within)
        })
    }
}

impl<F: FnMut(&str) -> Option<Arc<Source>>> Loader for F {
    fn module(&mut self, name: &str, _: &Source) -> Result<Option<Module>, Diagnostic> {
        self(name).map(|source| self.read(&source)).transpose()
    }
}

/// What follows a module's name in that of its boot file, and of a built-in module that is asked
/// for by its package.
pub const BOOT: &str = "[boot]";
const BUILT_IN: &str = "[built in]";

/// The name of what an import is of.
pub fn target<'m>(module: &'m Module, import: &Import) -> Cow<'m, str> {
    match module.text(import.module) {
        name if import.is_boot => [name, BOOT].concat().into(),
        name if import.has_package && base::exports(name).is_some() => {
            [name, BUILT_IN].concat().into()
        }
        name => name.into(),
    }
}

/// The module's name in a [`target`].
pub fn module_of(target: &str) -> &str {
    target.split('[').next().unwrap_or(target)
}

/// The modules that a file imports, directly or not, each with its name and after those that it
/// imports itself. A module that is neither found nor built in gets a warning.
pub fn gather(
    root: &Module,
    loader: &mut dyn Loader,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<(String, Module)>, Diagnostic> {
    let mut seen: FxHashSet<String> =
        root.name.iter().map(|&name| root.text(name).into()).collect();
    // Each module on the way down, and how many of its imports have been followed.
    let (mut stack, mut found) = (vec![(None::<(String, Module)>, 0)], Vec::new());
    while let Some((importer, followed)) = stack.last_mut() {
        let importer = importer.as_ref().map_or(root, |it| &it.1);
        let Some(import) = importer.imports.get(*followed) else {
            found.extend(stack.pop().and_then(|done| done.0));
            continue;
        };
        let (name, target) = (importer.text(import.module).to_owned(), target(importer, import));
        // A boot file comes first, and then its module.
        if import.is_boot && seen.insert(target.to_string()) {
            let boot =
                loader.boot_file(&name, &importer.source)?.map(|it| (target.into_owned(), it));
            stack.extend(boot.map(|boot| (Some(boot), 0)));
            continue;
        }
        let is_built_in = target.ends_with(BUILT_IN) || base::is_irreplaceable(&name);
        *followed += 1;
        if is_built_in || !seen.insert(name.clone()) {
            continue;
        }
        if let Some(module) = loader.module(&name, &importer.source)? {
            stack.push((Some((name, module)), 0));
        } else if base::exports(&name).is_none() {
            let message = format!("the module `{name}` was not found, so its names are opaque");
            warnings.push(import.module.mistake(message).locate(&importer.source));
        }
    }
    Ok(found)
}
