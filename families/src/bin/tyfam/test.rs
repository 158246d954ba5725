//! `tyfam test`.

use tyfam::engine::testing::Trial;
use tyfam::{Diagnostic, Program};

use crate::arguments::Test;
use crate::console::{self, Outcome};
use crate::files;

/// A file of type families. A `.fam` file gets kinds too, unless it is not well kinded.
fn program(arguments: &Test) -> Result<Program, Diagnostic> {
    let plain = files::load(&arguments.file, &arguments.imports)?;
    if arguments.imports.kinds || files::has_ending(&arguments.file, &["hs", "lhs"]) {
        return Ok(plain);
    }
    let project = files::project(&arguments.imports).kinds(true).search_around(&arguments.file);
    let kinded = project.load(plain.source().clone()).ok();
    let is_fit = |it: &Program| {
        let law = format!("({}\n ) ~ ({}\n )", arguments.left, arguments.right);
        it.warnings().len() <= plain.warnings().len() && it.kind_of(&law).is_ok()
    };
    Ok(kinded.filter(is_fit).unwrap_or(plain))
}

pub fn run(arguments: &Test) -> Outcome {
    let (mut trial, Test { left, right, .. }) = (Trial::new(), arguments);
    (trial.cases, trial.seed, trial.size) =
        (arguments.cases as usize, arguments.seed, arguments.size as usize);
    trial.budget = arguments.limits.over(trial.budget);
    let report = if files::has_ending(&arguments.file, &["rec", "ari"]) {
        files::load_system(&arguments.file)?.test(left, right, &trial)?
    } else {
        program(arguments)?.test(left, right, &trial)?
    };
    console::print(&format!("{report}\n"))?;
    Ok(report.has_passed())
}
