//! The outcome of a comparison.

use std::fmt;
use std::time::Duration;

/// How one contender did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// Its name.
    pub name: String,
    /// A query's verdict. For a term it is `reduced`, `limit`, or `differs` if the result is not
    /// that of the first strategy to have one.
    pub verdict: &'static str,
    /// Its steps, as a budget counts them.
    pub steps: u64,
    /// How many terms it left in its store.
    pub size: usize,
    /// The time of one run.
    pub time: Duration,
    /// For a query, how often each of the wiki page's four rules was used.
    pub rules: Vec<(String, u64)>,
    /// How often each equation was used, by its place, the most used first.
    ///
    /// Both kinds of counts are from a second run, since watching turns off compiled evaluation.
    pub equations: Vec<(String, u64)>,
}

/// A row for each contender, on one problem. It prints as the command prints it, and with `{:#}`
/// it has each row's most used equations too.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// The query's name, or the term.
    pub title: String,
    /// What the rows are: `scheduler` or `strategy`.
    pub heading: &'static str,
    /// The rows.
    pub rows: Vec<Row>,
}

impl Table {
    /// The row with this name.
    pub fn row(&self, name: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.name == name)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.rows.iter().map(|row| row.name.chars().count() + 2).fold(12, usize::max);
        write!(
            f,
            "{}\n  {:<width$}{:<14}{:>12}{:>12}{:>12}",
            self.title, self.heading, "verdict", "steps", "size", "time"
        )?;
        self.rows
            .iter()
            .take(1)
            .flat_map(|row| &row.rules)
            .try_for_each(|rule| write!(f, "{:>13}", rule.0))?;
        for Row { name, verdict, steps, size, time, rules, equations } in &self.rows {
            write!(
                f,
                "\n  {name:<width$}{verdict:<14}{steps:>12}{size:>12}{:>9.3} ms",
                time.as_secs_f64() * 1e3
            )?;
            rules.iter().try_for_each(|rule| write!(f, "{:>13}", rule.1))?;
            let shown = if f.alternate() { 20 } else { 0 };
            equations
                .iter()
                .take(shown)
                .try_for_each(|(place, count)| write!(f, "\n  {count:>0$}  {place}", width + 26))?;
        }
        Ok(())
    }
}
