//! Stretches of a source, and errors about them.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use tyfam_engine::{Diagnostic, Source};

/// A range of bytes in a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn mistake(self, message: impl Into<String>) -> Mistake {
        Mistake(Box::new((self, message.into())))
    }
}

/// An error in a source that the caller knows.
#[derive(Clone, Debug)]
pub struct Mistake(Box<(Span, String)>);

impl Mistake {
    pub fn span(&self) -> Span {
        self.0.0
    }

    pub fn message(&self) -> &str {
        &self.0.1
    }

    pub fn locate(self, source: &Arc<Source>) -> Diagnostic {
        Diagnostic::at(source.place(self.0.0.range()), self.0.1)
    }
}

/// The start of a piece of source, on one line.
pub fn excerpt(text: &str) -> String {
    let mut words = text.split_whitespace();
    let start = words.by_ref().take(24).map(|word| &word[..word.floor_char_boundary(60)]).join(" ");
    if words.next().is_some() { start + " …" } else { start }
}
