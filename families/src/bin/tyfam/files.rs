//! Reading files, and finding the modules that they import.

use std::path::Path;
use std::sync::Arc;

use tyfam::engine::System;
use tyfam::{Diagnostic, Program, Project, Source};

use crate::arguments::Imports;
use crate::console::{self, Severity};

/// How many warnings about a Haskell module itself are shown without `-v`.
const OWN_WARNINGS: usize = 2;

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

/// The project that the flags describe.
pub fn project(imports: &Imports) -> Project {
    for (flag, folders) in [("-i", &imports.directories), ("--packages", &imports.packages)] {
        for missing in folders.iter().filter(|folder| !folder.is_dir() && !imports.quiet) {
            console::note(&format!(
                "warning: `{}`, after {flag}, is not a directory\n",
                missing.display()
            ));
        }
    }
    let project =
        imports.directories.iter().fold(Project::new().kinds(imports.kinds), Project::search);
    let project = imports.packages.iter().fold(project, Project::packages);
    imports.extensions.iter().fold(project, Project::extension)
}

/// Shows the first few warnings about a program's own file, and sums up the others. An answer that
/// one of those could change has a warning of its own.
fn show_warnings(program: &Program, imports: &Imports) {
    let is_own = |it: &Diagnostic| {
        it.places.first().is_none_or(|it| it.0.source().name() == program.source().name())
    };
    let is_haskell = has_ending(Path::new(program.source().name()), &["hs", "lhs"]);
    let own =
        program.warnings().iter().filter(|it| is_own(it) || imports.verbose).collect::<Vec<_>>();
    let shown =
        if is_haskell && !imports.verbose { own.len().min(OWN_WARNINGS) } else { own.len() };
    own[..shown].iter().for_each(|warning| console::report(Severity::Warning, warning));
    match program.warnings().len() - shown {
        0 => {}
        1 => console::note("note: a warning about the modules is left out; -v shows it\n"),
        more => console::note(&format!(
            "note: {more} warnings about the modules are left out; -v shows them\n"
        )),
    }
}

/// Reads and checks a file, and shows its warnings.
pub fn load(file: &Path, imports: &Imports) -> Result<Program, Diagnostic> {
    let (project, source) = (project(imports).search_around(file), read(file)?);
    let is_system = has_ending(file, &["rec", "ari"])
        || ["REC-SPEC", "(format"].iter().any(|it| source.text().starts_with(it));
    let program = project.load(source).map_err(|error| {
        redirect(error, is_system, "this looks like a rewrite system, which `tyfam rewrite` reads")
    })?;
    if !imports.quiet {
        show_warnings(&program, imports);
    }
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
