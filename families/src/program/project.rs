//! Finding Haskell modules on disk.

use std::path::{Path, PathBuf};

use std::sync::Arc;

use itertools::Itertools;

use tyfam_engine::{Diagnostic, Source};

use super::checked::Program;
use super::declarations::Declarations;
use super::packages::Packages;
use crate::resolve::{Loader, is_built_in_module};
use crate::syntax::{Module, Settings};

/// Where to look for imported modules. This is the only part of the library that reads files.
///
/// A module's own imports are also looked for in the source folders of the `.cabal` file above it,
/// then beside it, and above it as its name suggests. That file gives its extensions and macros too.
/// Last come the packages that it depends on, from its `cabal.project` or from [`packages`](Self::packages).
///
/// ```no_run
/// use tyfam::{Project, Query, Solver, Source};
///
/// let program = Project::new().search("vendor").load(Source::open("src/Lib.hs")?)?;
/// let answer = Solver::new(&program).solve(&Query::parse_reduce(&program, "Length '[Int]")?);
/// println!("{answer}");
/// # Ok::<(), tyfam::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Project {
    folders: Vec<PathBuf>,
    files: Vec<PathBuf>,
    extensions: Vec<String>,
    shelves: Vec<PathBuf>,
    has_arithmetic: bool,
    infers_kinds: bool,
}

impl Project {
    /// A project with no folders of its own.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same with one more folder to look in, as with GHC's `-i`.
    pub fn search(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// The same, but it also looks wherever the imports of this file would be looked for.
    pub fn search_around(mut self, file: impl Into<PathBuf>) -> Self {
        self.files.push(file.into());
        self
    }

    /// The same with a language extension or an edition for every module, as with GHC's `-X`. It
    /// overrides the `.cabal` file, and a module's own pragmas override it.
    pub fn extension(mut self, name: impl Into<String>) -> Self {
        self.extensions.push(name.into());
        self
    }

    /// The same with a folder of unpacked packages, which modules may depend on.
    pub fn packages(mut self, folder: impl Into<PathBuf>) -> Self {
        self.shelves.push(folder.into());
        self
    }

    /// The same, but the declarations of a `.fam` file have kinds, as Haskell's do. Otherwise they
    /// fit any kind.
    pub fn kinds(self, is_on: bool) -> Self {
        Self { infers_kinds: is_on, ..self }
    }

    /// The same, but each program is made [with arithmetic](Program::with_arithmetic).
    pub fn arithmetic(self, is_on: bool) -> Self {
        Self { has_arithmetic: is_on, ..self }
    }

    fn finish(&self, program: Program) -> Program {
        if self.has_arithmetic { program.with_arithmetic() } else { program }
    }

    /// Reads and checks a source, as [`Program::load`] does. Its name is taken for its path.
    pub fn load(&self, source: Arc<Source>) -> Result<Program, Diagnostic> {
        let mut disk = self.disk(Path::new(source.name()));
        Program::from_module(disk.read(&source)?, (&[], &[]), &mut disk).map(|it| self.finish(it))
    }

    /// Checks some declarations, as [`Declarations::build`] does, with the modules that they import.
    pub fn build(&self, declarations: &Declarations) -> Result<Program, Diagnostic> {
        declarations.build_with(&mut self.disk(Path::new("-"))).map(|it| self.finish(it))
    }

    fn disk(&self, root: &Path) -> Disk {
        Disk {
            folders: self.folders.clone(),
            roots: self.files.iter().cloned().chain([root.to_owned()]).collect(),
            packages: Packages::new(&self.shelves),
            extensions: self.extensions.clone(),
            infers_kinds: self.infers_kinds,
        }
    }
}

struct Disk {
    folders: Vec<PathBuf>,
    /// The files whose own folders are still to be added to those. One with no import never needs them.
    roots: Vec<PathBuf>,
    packages: Packages,
    infers_kinds: bool,
    extensions: Vec<String>,
}

impl Disk {
    fn add_folders(&mut self) {
        for file in std::mem::take(&mut self.roots) {
            let is_in_module_name = |it: &Path| {
                it.file_name()
                    .is_some_and(|name| name.to_string_lossy().starts_with(char::is_uppercase))
            };
            let above = std::iter::successors(file.parent(), |it| {
                it.parent().filter(|_| is_in_module_name(it))
            });
            let in_package = self.packages.source_folders(&file);
            self.folders.extend(in_package.into_iter().chain(above.map(Path::to_path_buf)));
        }
    }

    /// The first file with one of some endings that says it is this module.
    fn find(
        &mut self,
        name: &str,
        importer: &Source,
        endings: [&str; 2],
    ) -> Result<Option<Module>, Diagnostic> {
        self.add_folders();
        let (importer, path) = (Path::new(importer.name()), name.replace('.', "/"));
        // What comes with GHC is built in, so only a package's own module can replace it.
        let (own, is_known) = (self.packages.source_folders(importer), is_built_in_module(name));
        let others = if is_known { Vec::new() } else { self.packages.dependency_folders(importer) };
        let folders = self.folders.iter().chain(&own).chain(&others).unique();
        let files =
            folders.flat_map(|it| endings.map(|ending| it.join(format!("{path}.{ending}"))));
        for file in files.collect_vec().into_iter().filter(|file| file.is_file()) {
            let module = self.read(&Source::open(file)?)?;
            if module.name.is_none_or(|own| module.text(own) == name) {
                return Ok(Some(module));
            }
        }
        Ok(None)
    }
}

impl Loader for Disk {
    fn module(&mut self, name: &str, importer: &Source) -> Result<Option<Module>, Diagnostic> {
        self.find(name, importer, ["hs", "lhs"])
    }

    fn boot_file(&mut self, name: &str, importer: &Source) -> Result<Option<Module>, Diagnostic> {
        self.find(name, importer, ["hs-boot", "lhs-boot"])
    }

    fn include(
        &mut self,
        name: &str,
        module: &Source,
        within: Option<&Source>,
    ) -> Option<Arc<Source>> {
        self.add_folders();
        let file = Path::new(module.name());
        let beside =
            within.into_iter().chain([module]).filter_map(|it| Path::new(it.name()).parent());
        let mut folders: Vec<PathBuf> = beside.map(Path::to_path_buf).collect();
        if let Some((package, own)) = self.packages.component(file) {
            let listed = &package.description.components[own].include_dirs;
            folders.extend(listed.iter().map(|it| package.folder.join(it)));
            folders.push(package.folder.clone());
        }
        let found =
            folders.iter().chain(&self.folders).map(|it| it.join(name)).find(|it| it.is_file());
        Source::open(found?).ok()
    }

    fn infers_kinds(&self) -> bool {
        self.infers_kinds
    }

    fn settings(&mut self, module: &Source) -> Settings {
        let component = self.packages.component(Path::new(module.name()));
        let own =
            component.map(|(package, own)| package.description.components[own].settings.clone());
        let mut settings = own.unwrap_or_default();
        settings.extensions.extend_from_slice(&self.extensions);
        settings
    }
}
