//! Reading files, and finding the modules that they import.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tyfam::engine::System;
use tyfam::{Diagnostic, Program, Project, Source};

use crate::console::{self, Severity};

/// Reads a file, or standard input for `-`.
pub fn read(path: &Path) -> Result<Arc<Source>, Diagnostic> {
    if path == Path::new("-") {
        Source::read("<stdin>", std::io::stdin())
    } else {
        Source::open(path)
    }
}

pub fn has_ending(file: &Path, endings: &[&str]) -> bool {
    file.extension()
        .is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

/// Adds to an error which subcommand its file is for, if it is of the other sort.
fn redirect(mut error: Diagnostic, is_other_sort: bool, advice: &str) -> Diagnostic {
    error.message.extend(is_other_sort.then(|| format!("; {advice}")));
    error
}

/// The project with the folders that `-i` names.
pub fn project(directories: &[PathBuf]) -> Project {
    for missing in directories.iter().filter(|directory| !directory.is_dir()) {
        console::note(&format!("warning: `{}`, after -i, is not a directory\n", missing.display()));
    }
    directories.iter().fold(Project::new(), Project::search)
}

/// Reads and checks a file, and shows its warnings.
pub fn load(file: &Path, directories: &[PathBuf]) -> Result<Program, Diagnostic> {
    let (project, source) = (project(directories).search_around(file), read(file)?);
    let is_system = has_ending(file, &["rec", "ari"])
        || ["REC-SPEC", "(format"].iter().any(|it| source.text().starts_with(it));
    let program = project.load(source).map_err(|error| {
        redirect(error, is_system, "this looks like a rewrite system, which `tyfam rewrite` reads")
    })?;
    program.warnings().iter().for_each(|warning| console::report(Severity::Warning, warning));
    Ok(program)
}

/// Reads a REC or ARI file with its imports, and shows its warnings.
pub fn load_system(file: &Path) -> Result<System, Diagnostic> {
    let mut unreadable = None;
    let system = System::load(&read(file)?, |name| {
        let path = Some(file.with_file_name(name)).filter(|path| path.exists())?;
        read(&path).map_err(|error| unreadable = Some(error)).ok()
    });
    let advice =
        "this looks like a file of type families, which `tyfam solve` and `tyfam reduce` read";
    let system = unreadable
        .map_or(system, Err)
        .map_err(|error| redirect(error, has_ending(file, &["fam", "hs", "lhs"]), advice))?;
    system.warnings().iter().for_each(|warning| console::report(Severity::Warning, warning));
    Ok(system)
}
