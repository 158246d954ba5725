//! `tyfam compare`.

use itertools::Itertools;
use serde_json::{Map, Value, json};
use tyfam::compare::{Comparison, Table, strategies};
use tyfam::{Budget, Diagnostic, Query};

use crate::arguments::Compare;
use crate::console::{self, Failure, Outcome};
use crate::{files, plot, rewrite};

fn to_json(table: &Table) -> Value {
    let counts =
        |list: &[(String, u64)]| Map::from_iter(list.iter().map(|it| (it.0.clone(), it.1.into())));
    let rows = table.rows.iter().map(|row| {
        json!({
            table.heading: row.name, "verdict": row.verdict, "steps": row.steps, "size": row.size,
            "seconds": row.time.as_secs_f64(), "rules": counts(&row.rules), "equations": counts(&row.equations),
        })
    });
    json!({"name": table.title, "rows": rows.collect_vec()})
}

fn show(arguments: &Compare, table: Table) -> Result<Table, Failure> {
    let text = match arguments {
        Compare { json: true, .. } => to_json(&table).to_string(),
        Compare { profile: true, .. } => format!("{table:#}"),
        _ => table.to_string(),
    };
    console::print(&(text + "\n")).map(|()| table)
}

pub fn run(arguments: &Compare) -> Outcome {
    let budget = arguments.limits.over(Budget::default());
    let tables: Vec<Table> = if files::has_ending(&arguments.file, &["rec", "ari"]) {
        let (system, terms) = rewrite::load(&arguments.file, &arguments.terms)?;
        if terms.is_empty() {
            return Err(Diagnostic::new("the file has no term; give one to rewrite").into());
        }
        terms
            .iter()
            .map(|term| show(arguments, strategies(&system, term, &budget)))
            .try_collect()?
    } else {
        let program = files::load(&arguments.file, &arguments.imports)?;
        let queries: Vec<Query> = if arguments.terms.is_empty() {
            program.queries().try_collect()?
        } else {
            arguments.terms.iter().map(|text| Query::parse_reduce(&program, text)).try_collect()?
        };
        if queries.is_empty() {
            return Err(Diagnostic::new("the file has no query; give a type to reduce").into());
        }
        let comparison = Comparison::new().budget(budget);
        queries.iter().map(|query| show(arguments, comparison.run(query))).try_collect()?
    };
    arguments.plot.iter().try_for_each(|file| plot::steps(file, &tables))?;
    // The page's algorithm is there to be looked at, and is known to prove less.
    let mut rows =
        tables.iter().flat_map(|it| &it.rows).filter(|row| !row.name.starts_with("page"));
    Ok(rows.all(|row| matches!(row.verdict, "proved" | "reduced")))
}
