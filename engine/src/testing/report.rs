//! What testing a law found.

use std::fmt;

/// Values on which a law fails, as text in the syntax of its file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// Each variable, with its value.
    pub values: Vec<(String, String)>,
    /// The normal forms of the two sides.
    pub normal_forms: [String; 2],
}

/// The outcome of a [`Trial`](super::Trial). It prints as the command prints it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// On how many cases the two sides had one value.
    pub passed: usize,
    /// How many different cases those were.
    pub distinct: usize,
    /// On how many a side had a normal form that is no value.
    pub stuck: usize,
    /// How many met the budget.
    pub halted: usize,
    /// Why the first case that was not judged was not.
    pub obstacle: Option<String>,
    /// The first case that failed, shrunk.
    pub counterexample: Option<Counterexample>,
}

impl Report {
    /// Whether some case passed, and none failed.
    pub fn has_passed(&self) -> bool {
        self.passed > 0 && self.counterexample.is_none()
    }
}

fn cases(count: usize) -> String {
    format!("{count} case{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Counterexample { values, normal_forms: [left, right] }) = &self.counterexample {
            writeln!(f, "counterexample, after {} passed", cases(self.passed))?;
            values.iter().try_for_each(|(name, value)| writeln!(f, "{name} := {value}"))?;
            return write!(f, "left:  {left}\nright: {right}");
        }
        match self.passed {
            0 => f.write_str("no case could be judged")?,
            all if all == self.distinct => write!(f, "passed {}", cases(all))?,
            all => write!(f, "passed {} ({} distinct)", cases(all), self.distinct)?,
        }
        for (count, what) in [(self.stuck, "got stuck"), (self.halted, "met the budget")] {
            if count > 0 {
                write!(f, "\nnot judged: {} {what}", cases(count))?;
            }
        }
        self.obstacle.iter().try_for_each(|obstacle| write!(f, "\n  {obstacle}"))
    }
}
