//! `tyfam kind`.

use serde_json::json;
use tyfam::InferredKind;

use crate::arguments::Kind;
use crate::console::Outcome;
use crate::files;
use crate::show::Page;

pub fn run(arguments: &Kind) -> Outcome {
    let found = files::load(&arguments.file, &arguments.imports)?.kind_of(&arguments.target)?;
    let mut page = page(&found);
    if arguments.json {
        let warnings =
            found.warnings.iter().map(|it| json!({"code": it.code, "message": it.message}));
        page.out =
            format!("{}\n", json!({"kind": found.kind, "warnings": Vec::from_iter(warnings)}));
    }
    if arguments.json || arguments.imports.quiet {
        page.errors.clear();
    }
    page.flush()?;
    Ok(true)
}

/// A kind for standard output, and its warnings for standard error.
pub fn page(found: &InferredKind) -> Page {
    let errors = found.warnings.iter().map(|it| format!("warning: {}\n", it.message)).collect();
    Page { out: format!("{}\n", found.kind), errors }
}
