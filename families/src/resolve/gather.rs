//! Finding the modules that a file imports.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use tyfam_engine::{Diagnostic, Source};

use super::base;
use crate::syntax::{Module, Settings, Span};

/// Where modules come from.
pub trait Loader {
    /// The source of a module that `importer` imports, if it can be found.
    fn module(&mut self, name: &str, importer: &Source) -> Result<Option<Arc<Source>>, Diagnostic>;

    /// The file that an `#include` in a module names.
    fn include(&mut self, _name: &str, _module: &Source) -> Option<Arc<Source>> {
        None
    }

    /// What a module's package says about it.
    fn settings(&mut self, _module: &Source) -> Settings {
        Settings::default()
    }

    /// Reads a source: as Haskell if its name says so, and otherwise as a `.fam` file.
    fn read(&mut self, source: &Arc<Source>) -> Result<Module, Diagnostic> {
        if !Module::is_haskell(source) {
            return Module::fam(source, &[Span::new(0, source.text().len())]);
        }
        Module::haskell(source, &self.settings(source), &mut |name| self.include(name, source))
    }
}

impl<F: FnMut(&str) -> Option<Arc<Source>>> Loader for F {
    fn module(&mut self, name: &str, _: &Source) -> Result<Option<Arc<Source>>, Diagnostic> {
        Ok(self(name))
    }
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
        *followed += 1;
        let name = importer.text(import.module).to_owned();
        if !seen.insert(name.clone()) || base::is_irreplaceable(&name) {
            continue;
        }
        if let Some(source) = loader.module(&name, &importer.source)? {
            stack.push((Some((name, loader.read(&source)?)), 0));
        } else if base::exports(&name).is_none() {
            let message = format!("the module `{name}` was not found, so its names are opaque");
            warnings.push(import.module.mistake(message).locate(&importer.source));
        }
    }
    Ok(found)
}
