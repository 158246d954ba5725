//! Reading files, and finding the modules that they import.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tyfam::engine::System;
use tyfam::{Diagnostic, Program, Source};

use crate::console::{self, Severity};

/// Reads a file, or standard input for `-`.
pub fn read(path: &Path) -> Result<Arc<Source>, Diagnostic> {
    let is_input = path == Path::new("-");
    let (name, mut bytes) =
        (if is_input { "<stdin>".into() } else { path.to_string_lossy() }, Vec::new());
    let limit = Source::MAX_LEN as u64 + 1;
    let outcome = if is_input {
        std::io::stdin().take(limit).read_to_end(&mut bytes)
    } else {
        std::fs::File::open(path).and_then(|file| {
            bytes.reserve(file.metadata()?.len().min(limit) as usize + 1);
            file.take(limit).read_to_end(&mut bytes)
        })
    };
    match outcome {
        Err(error) => Err(Diagnostic::new(format!("cannot read `{name}`: {error}"))),
        Ok(len) if len > Source::MAX_LEN => {
            Err(Diagnostic::new(format!("`{name}` is larger than 1 GiB")))
        }
        Ok(_) => Ok(Source::decode(name, bytes)),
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

/// The directories to look for modules in: those asked for, the file's own, and, for a module
/// such as `Data/Vinyl/Core.hs`, each one above that whose name could be part of the module's.
pub fn search_path(file: &Path, directories: &[PathBuf]) -> Vec<PathBuf> {
    let is_in_module_name = |directory: &Path| {
        directory
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with(char::is_uppercase))
    };
    let around = std::iter::successors(file.parent(), |directory| {
        directory.parent().filter(|_| is_in_module_name(directory))
    });
    directories.iter().cloned().chain(around.map(Path::to_path_buf)).collect()
}

/// Checks a source that is from `file`, with its imports.
pub fn check(
    source: Arc<Source>,
    file: &Path,
    directories: &[PathBuf],
) -> Result<Program, Diagnostic> {
    let (directories, mut unreadable) = (search_path(file, directories), None);
    let find = |module: &str| {
        let candidates = directories.iter().flat_map(|directory| {
            ["hs", "lhs"]
                .map(|ending| directory.join(format!("{}.{ending}", module.replace('.', "/"))))
        });
        read(&{ candidates }.find(|path| path.is_file())?)
            .map_err(|error| unreadable = Some(error))
            .ok()
    };
    let program = Program::load(source, find);
    unreadable.map_or(program, Err)
}

/// Reads and checks a file, and shows its warnings.
pub fn load(file: &Path, directories: &[PathBuf]) -> Result<Program, Diagnostic> {
    for missing in directories.iter().filter(|directory| !directory.is_dir()) {
        console::note(&format!("warning: `{}`, after -i, is not a directory\n", missing.display()));
    }
    let source = read(file)?;
    let is_system = has_ending(file, &["rec", "ari"])
        || ["REC-SPEC", "(format"].iter().any(|it| source.text().starts_with(it));
    let program = check(source, file, directories).map_err(|error| {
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
