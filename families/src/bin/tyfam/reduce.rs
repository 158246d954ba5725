//! `tyfam reduce`.

use tyfam::{Budget, Query, Solver, explain};

use crate::arguments::Reduce;
use crate::console::Outcome;
use crate::show::{self, Page};
use crate::{files, memory};

pub fn run(arguments: &Reduce) -> Outcome {
    let (program, reports) =
        (files::load(&arguments.file, &arguments.imports.directories)?, &arguments.reports);
    let query = Query::parse_reduce(&program, &arguments.target)?;
    let mut solver =
        Solver::with(&program, reports.options().budget(arguments.limits.over(Budget::default())));
    let (answer, mut page) = (solver.solve(&query), Page::default());
    let costs = solver.profile();
    if memory::is_tight() {
        drop(solver);
    }
    let needs_kind = answer.warnings().iter().any(|warning| warning.code == "kind");
    if reports.json {
        answer.write_json(&mut page.out);
        page.out.push('\n');
    } else if let Some(text) = answer.normal_form_text().filter(|_| !needs_kind) {
        page.out = text + "\n";
        page.evidence(&query, &answer);
    }
    page.errors.extend(answer.message().map(|message| format!("limit: {message}\n")));
    for warning in answer.warnings() {
        let heading = [("type-error", "TypeError"), ("kind", "error")]
            .into_iter()
            .find(|entry| entry.0 == warning.code)
            .map_or("warning", |entry| entry.1);
        page.errors += &format!("{heading}: {}\n", warning.message);
    }
    if arguments.explain || !(reports.json || needs_kind) {
        page.errors += &explain(&query, &answer).to_string();
    }
    page.flush()?;
    if reports.profile {
        show::profile(costs);
    }
    Ok(show::is_success(&answer))
}
