//! `tyfam reduce`.

use tyfam::{Budget, Query, Solver, explain};

use crate::arguments::Reduce;
use crate::console::Outcome;
use crate::show::{self, Page};
use crate::{files, memory};

pub fn run(arguments: &Reduce) -> Outcome {
    let (program, reports) =
        (files::load(&arguments.file, &arguments.imports)?, &arguments.reports);
    let query = Query::parse_reduce(&program, &arguments.target)?;
    let mut solver =
        Solver::with(&program, reports.options().budget(arguments.limits.over(Budget::default())));
    let (answer, mut page) = (solver.solve(&query), Page::default());
    let costs = solver.profile();
    if memory::is_tight() {
        drop(solver);
    }
    let (needs_kind, is_quiet) = (answer.needs_kind(), arguments.imports.quiet);
    if reports.json {
        answer.write_json(&mut page.out);
        page.out.push('\n');
    } else if let Some(text) = answer.normal_form_text().filter(|_| !needs_kind) {
        page.out = text + "\n";
        page.evidence(&query, &answer);
    }
    page.errors.extend(answer.message().map(|message| format!("limit: {message}\n")));
    if !is_quiet {
        page.advise_on_limit(&answer, &program);
    }
    for warning in answer.warnings() {
        let heading = match warning.code {
            "type-error" => "TypeError",
            "kind" if needs_kind => "error",
            _ if is_quiet => continue,
            _ => "warning",
        };
        page.errors += &format!("{heading}: {}\n", warning.message);
    }
    if arguments.explain || !(reports.json || needs_kind || is_quiet) {
        page.errors += &explain(&query, &answer).to_string();
    }
    page.flush()?;
    if reports.profile {
        show::profile(costs);
    }
    Ok(show::is_success(&answer))
}
