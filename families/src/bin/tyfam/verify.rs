//! `tyfam verify`.

use std::collections::{HashMap, VecDeque};

use itertools::Itertools;
use serde_json::{Deserializer, Value};
use tyfam::{Answer, Diagnostic, Query, Verdict, verify};

use crate::arguments::Verify;
use crate::console::{self, Outcome};
use crate::{analyse, files};

pub fn run(arguments: &Verify) -> Outcome {
    let source = files::read(&arguments.answers)?;
    if analyse::is_answer(&arguments.file, &source) {
        return analyse::verify(&arguments.file, &arguments.imports, &source);
    }
    let program = files::load(&arguments.file, &arguments.imports)?;
    let queries: Vec<Query> = program.queries().try_collect()?;
    // Two queries may have one name; their answers then come in the file's order.
    let mut waiting: HashMap<&str, VecDeque<usize>> = HashMap::new();
    for (index, query) in queries.iter().enumerate() {
        waiting.entry(query.name()).or_default().push_back(index);
    }
    let (mut faults, mut verified, mut limits) = (Vec::new(), 0, 0);
    let (text, mut objects) =
        (source.text(), Deserializer::from_str(source.text()).into_iter::<Value>());
    loop {
        let start = text.len() - text[objects.byte_offset()..].trim_start().len();
        let Some(object) = objects.next() else { break };
        let object = object.map_err(|error| {
            let lines = text.split_inclusive('\n').take(error.line().saturating_sub(1));
            let at = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            Diagnostic::at(
                source.place(at..at + 1),
                "this is not JSON; the answers should come from `tyfam solve --json --evidence`",
            )
        })?;
        let name = object.get("name").and_then(Value::as_str).ok_or_else(|| {
            Diagnostic::at(source.place(start..start + 1), "this answer has no `name`")
        })?;
        let outcome = waiting
            .get_mut(name)
            .and_then(VecDeque::pop_front)
            .ok_or_else(|| "the file has no query for this answer".to_owned())
            .and_then(|index| {
                let answer = Answer::from_json(&program, &object).map_err(|error| error.message)?;
                verify(&queries[index], &answer)
                    .map(|()| answer.verdict())
                    .map_err(|invalid| invalid.to_string())
            });
        match outcome {
            Ok(Verdict::Limit) => limits += 1,
            Ok(_) => verified += 1,
            Err(fault) => faults.push(format!("error: {name}: {fault}\n")),
        }
    }
    faults.extend(
        waiting
            .into_values()
            .flatten()
            .sorted()
            .map(|index| format!("error: {}: there is no answer\n", queries[index].name())),
    );
    console::note(&faults.concat());
    let limits = if limits > 0 {
        format!(", {limits} at a limit with nothing to check")
    } else {
        String::new()
    };
    console::print(&format!("{verified} verified, {} failed{limits}\n", faults.len()))?;
    Ok(faults.is_empty())
}
