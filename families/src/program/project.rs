//! Finding Haskell modules on disk, and the packages that they are in.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Source};

use super::checked::Program;
use super::declarations::Declarations;
use crate::resolve::Loader;
use crate::syntax::{Component, Module, Settings, components};

/// Where to look for imported modules. This is the only part of the library that reads files.
///
/// A module's own imports are also looked for in the source folders of the `.cabal` file above it,
/// then beside it, and above it as its name suggests. That file gives its extensions and macros too.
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

    /// Reads and checks a source, as [`Program::load`] does. Its name is taken for its path.
    pub fn load(&self, source: Arc<Source>) -> Result<Program, Diagnostic> {
        let mut disk = self.disk(Path::new(source.name()));
        Program::from_module(disk.read(&source)?, (&[], &[]), &mut disk)
    }

    /// Checks some declarations, as [`Declarations::build`] does, with the modules that they import.
    pub fn build(&self, declarations: &Declarations) -> Result<Program, Diagnostic> {
        declarations.build_with(&mut self.disk(Path::new("-")))
    }

    fn disk(&self, root: &Path) -> Disk {
        let mut disk = Disk { folders: self.folders.clone(), packages: FxHashMap::default() };
        for file in self.files.iter().map(PathBuf::as_path).chain([root]) {
            let is_in_module_name = |it: &Path| {
                it.file_name()
                    .is_some_and(|name| name.to_string_lossy().starts_with(char::is_uppercase))
            };
            let above = std::iter::successors(file.parent(), |it| {
                it.parent().filter(|_| is_in_module_name(it))
            });
            let in_package = disk.source_folders(file);
            disk.folders.extend(in_package.into_iter().chain(above.map(Path::to_path_buf)));
        }
        Disk { folders: disk.folders.into_iter().unique().collect(), ..disk }
    }
}

/// A `.cabal` file.
struct Package {
    folder: PathBuf,
    components: Vec<Component>,
}

impl Package {
    fn read(folder: &Path) -> Option<Self> {
        let files = folder.read_dir().ok()?.filter_map(|entry| Some(entry.ok()?.path()));
        let file = files
            .filter(|it| it.extension().is_some_and(|it| it == "cabal") && it.is_file())
            .min()?;
        Some(Self {
            folder: folder.to_owned(),
            components: components(Source::open(file).ok()?.text()),
        })
    }

    fn source_folders(&self, component: &Component) -> Vec<PathBuf> {
        let folders = component.source_dirs.iter().map(|it| self.folder.join(it));
        folders.pad_using(1, |_| self.folder.clone()).collect()
    }
}

/// The package that a folder is in.
struct Home {
    package: Rc<Package>,
    /// Each component that has the folder, with the way to it from a source folder. The most
    /// likely comes first.
    components: Vec<(usize, PathBuf)>,
}

impl Home {
    fn find(folder: &Path) -> Option<Self> {
        let folder = Path::new(".").join(folder).canonicalize().ok()?;
        let package = Rc::new(folder.ancestors().find_map(Package::read)?);
        let fit = |(number, component): (usize, &Component)| {
            let around = package.source_folders(component).into_iter();
            let ways = around.filter_map(|it| folder.strip_prefix(it.canonicalize().ok()?).ok());
            let way = ways.min_by_key(|way| way.components().count())?;
            Some((way.components().count(), !component.is_library, number, way.to_owned()))
        };
        let fits = package.components.iter().enumerate().filter_map(fit).sorted();
        Some(Self { components: fits.map(|it| (it.2, it.3)).collect(), package })
    }
}

struct Disk {
    folders: Vec<PathBuf>,
    packages: FxHashMap<PathBuf, Option<Home>>,
}

impl Disk {
    /// A file's package, and the component that lists it or else is most likely to.
    fn component(&mut self, file: &Path) -> Option<(Rc<Package>, usize)> {
        let home =
            self.packages.entry(file.parent()?.to_owned()).or_insert_with_key(|it| Home::find(it));
        let (Home { package, components }, stem) = (home.as_ref()?, file.file_stem()?);
        let lists = |(number, way): &&(usize, PathBuf)| {
            package.components[*number].modules.contains(&way.join(stem))
        };
        Some((Rc::clone(package), components.iter().find(lists).or(components.first())?.0))
    }

    /// The first file with one of some endings that says it is this module.
    fn find(
        &mut self,
        name: &str,
        importer: &Source,
        endings: [&str; 2],
    ) -> Result<Option<Module>, Diagnostic> {
        let (in_package, path) =
            (self.source_folders(Path::new(importer.name())), name.replace('.', "/"));
        let folders = self.folders.iter().chain(&in_package).unique();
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

    /// The source folders of a file's component, and of the libraries in its package.
    fn source_folders(&mut self, file: &Path) -> Vec<PathBuf> {
        let Some((package, own)) = self.component(file) else { return Vec::new() };
        let libraries = package.components.iter().filter(|it| it.is_library);
        [&package.components[own]]
            .into_iter()
            .chain(libraries)
            .flat_map(|it| package.source_folders(it))
            .collect()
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
        let file = Path::new(module.name());
        let beside =
            within.into_iter().chain([module]).filter_map(|it| Path::new(it.name()).parent());
        let mut folders: Vec<PathBuf> = beside.map(Path::to_path_buf).collect();
        if let Some((package, own)) = self.component(file) {
            folders.extend(
                package.components[own].include_dirs.iter().map(|it| package.folder.join(it)),
            );
            folders.push(package.folder.clone());
        }
        let found =
            folders.iter().chain(&self.folders).map(|it| it.join(name)).find(|it| it.is_file());
        Source::open(found?).ok()
    }

    fn settings(&mut self, module: &Source) -> Settings {
        let component = self.component(Path::new(module.name()));
        component.map(|(package, own)| package.components[own].settings.clone()).unwrap_or_default()
    }
}
