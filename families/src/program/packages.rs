//! The package that a module is in, and those that it depends on.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::Source;

use crate::syntax::{Component, Description, description, project_packages};

/// How many folders deep a package may lie in a folder of packages.
const SHELF_DEPTH: usize = 3;

/// A `.cabal` file.
pub struct Package {
    pub folder: PathBuf,
    pub description: Description,
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let listed = folder.read_dir().into_iter().flatten();
    listed.filter_map(|entry| Some(entry.ok()?.path())).sorted().collect()
}

impl Package {
    fn read(folder: &Path) -> Option<Self> {
        let is_cabal =
            |it: &PathBuf| it.extension().is_some_and(|it| it == "cabal") && it.is_file();
        let text = Source::open(entries(folder).into_iter().find(is_cabal)?).ok()?;
        Some(Self { folder: folder.to_owned(), description: description(text.text()) })
    }

    /// The packages in a folder, and in the folders under it that are in none.
    fn under(folder: &Path, depth: usize) -> Vec<Self> {
        let is_searched = |it: &PathBuf| {
            it.file_name().is_some_and(|name| !name.to_string_lossy().starts_with('.'))
                && it.is_dir()
        };
        Self::read(folder).map(|it| vec![it]).unwrap_or_else(|| {
            let inner = if depth > 0 { entries(folder) } else { Vec::new() };
            inner
                .into_iter()
                .filter(is_searched)
                .flat_map(|it| Self::under(&it, depth - 1))
                .collect()
        })
    }

    /// The packages of the `cabal.project` in or above a folder.
    fn of_project(folder: &Path) -> Vec<Self> {
        let file = folder.ancestors().map(|it| it.join("cabal.project")).find(|it| it.is_file());
        let Some((file, text)) = file.and_then(|it| Some((it.clone(), Source::open(it).ok()?)))
        else {
            return Vec::new();
        };
        let packages = |place: &String| {
            let (fixed, pattern) = place.split_at(place.find('*').unwrap_or(place.len()));
            let fixed = if pattern.is_empty() && !fixed.ends_with(".cabal") {
                fixed
            } else {
                fixed.rsplit_once('/').map_or("", |it| it.0)
            };
            let depth = pattern
                .trim_end_matches('/')
                .split('/')
                .filter(|it| !it.is_empty() && !it.ends_with(".cabal"))
                .count();
            let top = file.with_file_name("").join(fixed);
            let folders = if depth == 0 { vec![top] } else { entries(&top) };
            folders
                .into_iter()
                .flat_map(move |it| Self::under(&it, depth.clamp(1, SHELF_DEPTH) - 1))
        };
        project_packages(text.text()).iter().unique().flat_map(packages).collect()
    }

    fn source_folders(&self, component: &Component) -> Vec<PathBuf> {
        let folders = component.source_dirs.iter().map(|it| self.folder.join(it));
        folders.pad_using(1, |_| self.folder.clone()).collect()
    }

    fn library_folders(&self) -> impl Iterator<Item = PathBuf> {
        let libraries = self.description.components.iter().filter(|it| it.is_library);
        libraries.flat_map(|it| self.source_folders(it))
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
    fn new(folder: &Path, package: Rc<Package>) -> Self {
        let fit = |(number, component): (usize, &Component)| {
            let around = package.source_folders(component).into_iter();
            let ways = around.filter_map(|it| folder.strip_prefix(it.canonicalize().ok()?).ok());
            let way = ways.min_by_key(|way| way.components().count())?;
            Some((way.components().count(), !component.is_library, number, way.to_owned()))
        };
        let fits = package.description.components.iter().enumerate().filter_map(fit).sorted();
        Self { components: fits.map(|it| (it.2, it.3)).collect(), package }
    }
}

/// What has been read of packages. Nothing is read before it is needed, or twice.
pub struct Packages {
    shelves: Vec<PathBuf>,
    shelved: OnceCell<Vec<Package>>,
    by_folder: FxHashMap<PathBuf, Option<Rc<Package>>>,
    homes: FxHashMap<PathBuf, Option<Home>>,
    /// The source folders of what each component depends on.
    dependencies: FxHashMap<(PathBuf, usize), Vec<PathBuf>>,
}

impl Packages {
    pub fn new(shelves: &[PathBuf]) -> Self {
        let (shelved, by_folder, homes, dependencies) = Default::default();
        Self { shelves: shelves.to_vec(), shelved, by_folder, homes, dependencies }
    }

    /// A file's package, and the component that lists it or else is most likely to.
    pub fn component(&mut self, file: &Path) -> Option<(Rc<Package>, usize)> {
        let home = self.homes.entry(file.parent()?.to_owned()).or_insert_with_key(|folder| {
            let folder = Path::new(".").join(folder).canonicalize().ok()?;
            let read = |it: &Path| {
                self.by_folder
                    .entry(it.to_owned())
                    .or_insert_with(|| Package::read(it).map(Rc::new))
                    .clone()
            };
            Some(Home::new(&folder, folder.ancestors().find_map(read)?))
        });
        let (Home { package, components }, stem) = (home.as_ref()?, file.file_stem()?);
        let lists = |(number, way): &&(usize, PathBuf)| {
            package.description.components[*number].modules.contains(&way.join(stem))
        };
        Some((Rc::clone(package), components.iter().find(lists).or(components.first())?.0))
    }

    /// The source folders of a file's component, and of the libraries in its package.
    pub fn source_folders(&mut self, file: &Path) -> Vec<PathBuf> {
        let Some((package, own)) = self.component(file) else { return Vec::new() };
        let own = package.source_folders(&package.description.components[own]);
        own.into_iter().chain(package.library_folders()).collect()
    }

    /// The source folders of the libraries that a file's component depends on. Of several versions
    /// it takes its project's, or else the latest in its range. A file in no package sees them all.
    pub fn dependency_folders(&mut self, file: &Path) -> Vec<PathBuf> {
        let component = self.component(file);
        let shelved = self.shelved.get_or_init(|| {
            let all = self.shelves.iter().flat_map(|it| Package::under(it, SHELF_DEPTH));
            all.sorted_by(|a, b| b.description.version.cmp(&a.description.version)).collect()
        });
        let Some((package, own)) = component else {
            return shelved.iter().flat_map(Package::library_folders).collect();
        };
        let find = || {
            let siblings = Package::of_project(&package.folder);
            let choose = |dependency: &String| {
                let named = |it: &&Package| it.description.satisfies(dependency).is_some();
                let fits = |it: &&Package| it.description.satisfies(dependency) == Some(true);
                siblings
                    .iter()
                    .find(named)
                    .or(shelved.iter().find(fits))
                    .or(shelved.iter().find(named))
            };
            let chosen = package.description.components[own].depends.iter().filter_map(choose);
            chosen.flat_map(Package::library_folders).collect()
        };
        self.dependencies.entry((package.folder.clone(), own)).or_insert_with(find).clone()
    }
}
