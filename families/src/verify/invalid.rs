//! The checker's error.

use std::fmt;

/// Why an answer's evidence does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invalid {
    /// The number of the step at fault, if one is.
    pub step: Option<usize>,
    /// What is wrong.
    pub message: String,
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.step.map_or(Ok(()), |step| write!(f, "step {step}: "))?;
        f.write_str(&self.message)
    }
}

impl std::error::Error for Invalid {}

impl From<String> for Invalid {
    fn from(message: String) -> Self {
        Self { step: None, message }
    }
}

impl Invalid {
    pub(super) fn at(step: u32, message: String) -> Self {
        Self { step: Some(step as usize), message }
    }
}
