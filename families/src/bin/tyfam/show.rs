//! What `solve`, `reduce` and `repl` print of an answer.

use std::fmt::Write;

use itertools::Itertools;
use tyfam::{Answer, Cost, Options, Program, Query, Verdict, list_evidence};

use crate::arguments::Reports;
use crate::console;

/// Text on its way to standard output and to standard error.
#[derive(Default)]
pub struct Page {
    pub out: String,
    pub errors: String,
}

impl Page {
    /// Points from a family that met a budget to the command that can tell whether it ends.
    pub fn advise_on_limit(&mut self, answer: &Answer, program: &Program) {
        if answer.verdict() == Verdict::Limit
            && answer.message().is_some_and(|it| it.contains("in the family"))
        {
            let file =
                Some(program.source().name()).filter(|&it| it != "<stdin>").unwrap_or("FILE");
            self.errors += &format!(
                "note: `tyfam termination {file}` looks for a loop, or a proof that there is none\n"
            );
        }
    }

    pub fn flush(&mut self) -> Result<(), console::Failure> {
        let outcome = console::print(&self.out);
        console::note(&self.errors);
        self.out.clear();
        self.errors.clear();
        outcome
    }

    /// Adds an answer's warnings. A `TypeError` is shown even if the JSON has it too.
    pub fn warnings(&mut self, answer: &Answer, is_json: bool) {
        for warning in answer
            .warnings()
            .iter()
            .filter(|warning| !is_json || matches!(warning.code, "type-error" | "kind"))
        {
            let heading = if warning.code == "type-error" { "TypeError" } else { "warning" };
            // Writing to a string cannot fail.
            let _ = writeln!(self.errors, "{}: {heading}: {}", answer.name(), warning.message);
        }
    }

    pub fn evidence(&mut self, query: &Query, answer: &Answer) {
        self.out.extend(list_evidence(query, answer));
    }
}

/// Whether an answer leaves the exit status at 0. A normal form that needs a kind does not.
pub fn is_success(answer: &Answer) -> bool {
    answer.verdict().is_success() && !answer.needs_kind()
}

impl Reports {
    pub fn options<'p>(&self) -> Options<'p> {
        let options = Options::new().evidence(self.evidence).profile(self.profile);
        if self.trace {
            options.trace(|rule, text| console::note(&format!("{rule:<12} {text}\n")))
        } else {
            options
        }
    }
}

/// Shows the rewrites by family, and under each family by equation.
pub fn profile(costs: Vec<Cost>) {
    let total: u64 = costs.iter().map(|cost| cost.rewrites).sum();
    let sum = |costs: &[Cost]| costs.iter().map(|cost| cost.rewrites).sum::<u64>();
    let families = costs.into_iter().into_group_map_by(|cost| cost.family.clone()).into_iter();
    let mut text = format!("{total:>10} rewrites\n");
    for (family, costs) in
        families.sorted_by_key(|(family, costs)| (std::cmp::Reverse(sum(costs)), family.clone()))
    {
        let _ = writeln!(
            text,
            "{:>10} {:5.1}%  {family}",
            sum(&costs),
            100.0 * sum(&costs) as f64 / total as f64
        );
        for (rewrites, place) in
            costs.iter().filter_map(|cost| Some((cost.rewrites, cost.equation.as_ref()?))).take(20)
        {
            let equation: String =
                place.text().split_whitespace().take(40).join(" ").chars().take(70).collect();
            let _ = writeln!(text, "{rewrites:>10}           {equation}  ({place})");
        }
    }
    console::note(&text);
}
