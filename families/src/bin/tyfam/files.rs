//! Reading files, and finding the modules that they import.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use tyfam::engine::System;
use tyfam::{Diagnostic, Place, Program, Project, Source};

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
    let project = Project::new().kinds(imports.kinds).arithmetic(imports.arithmetic);
    let project = imports.directories.iter().fold(project, Project::search);
    let project = imports.packages.iter().fold(project, Project::packages);
    imports.extensions.iter().fold(project, Project::extension)
}

/// Shows the warnings about a program's own file, and for a Haskell module only the first few that
/// are not of a missing import. It sums up the others: an answer that one of those could change has
/// a warning of its own.
fn show_warnings(program: &Program, imports: &Imports) {
    let (own, missing) = (program.source().name(), program.missing_modules());
    let is_brief = has_ending(Path::new(own), &["hs", "lhs"]) && !imports.verbose;
    let names: HashSet<&str> = missing.iter().map(String::as_str).collect();
    let is_shown = |it: &&Diagnostic| {
        let is_own = |place: &Place| {
            place.source().name() == own && !(is_brief && names.contains(place.text()))
        };
        imports.verbose || it.places.first().is_none_or(|it| is_own(&it.0))
    };
    let shown = program.warnings().iter().filter(is_shown).take(if is_brief {
        OWN_WARNINGS
    } else {
        usize::MAX
    });
    let hidden = program.warnings().len()
        - shown.inspect(|it| console::report(Severity::Warning, it)).count();
    let named = missing
        .iter()
        .take(3)
        .map(|it| format!("`{it}`"))
        .chain((missing.len() > 3).then(|| "more".to_owned()));
    let cause = if missing.is_empty() {
        String::new()
    } else {
        format!(" (not found: {})", named.format(", "))
    };
    if hidden > 0 {
        let noun = if hidden == 1 { "warning" } else { "warnings" };
        console::note(&format!("note: -v shows {hidden} {noun} about the modules{cause}\n"));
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
    let system = load_rules(file)?;
    system.warnings().iter().for_each(|warning| console::report(Severity::Warning, warning));
    Ok(system)
}

/// The same, but it shows no warnings.
pub fn load_rules(file: &Path) -> Result<System, Diagnostic> {
    let mut unreadable = None;
    let system = System::load(&read(file)?, |name| {
        let path = Some(file.with_file_name(name)).filter(|path| path.exists())?;
        read(&path).map_err(|error| unreadable = Some(error)).ok()
    });
    let advice =
        "this looks like a file of type families, which `tyfam solve` and `tyfam reduce` read";
    unreadable
        .map_or(system, Err)
        .map_err(|error| redirect(error, has_ending(file, &["fam", "hs", "lhs"]), advice))
}
