//! A reader's position in a source.

use std::sync::Arc;

use crate::source::{Diagnostic, Place, Source};

/// Invariant: it rests on a token or at the end, never on white space or a comment.
pub(super) struct Cursor<'s> {
    source: &'s Arc<Source>,
    rest: &'s str,
    /// The character that starts a comment, which runs to the end of its line.
    comment: char,
    /// Where the last token ended.
    end: usize,
}

impl<'s> Cursor<'s> {
    pub fn new(source: &'s Arc<Source>, comment: char) -> Result<Self, Diagnostic> {
        source.check_size()?;
        let mut cursor = Self { source, rest: source.text(), comment, end: 0 };
        cursor.take(0);
        Ok(cursor)
    }

    pub fn rest(&self) -> &'s str {
        self.rest
    }

    pub fn offset(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    /// Moves over a token of this many bytes.
    pub fn take(&mut self, len: usize) -> &'s str {
        let (token, rest) = self.rest.split_at(len);
        self.end = self.offset() + len;
        self.rest = rest.trim_start();
        while self.rest.starts_with(self.comment) {
            self.rest = self.rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        token
    }

    /// The characters ahead that `belongs` accepts.
    pub fn peek(&self, belongs: impl Fn(char) -> bool) -> &'s str {
        self.rest.split(|c| !belongs(c)).next().unwrap_or_default()
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.rest.starts_with(token) && !self.take(token.len()).is_empty()
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Diagnostic> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    /// The place from an offset to the end of the last token.
    pub fn since(&self, start: usize) -> Place {
        self.source.place(start..self.end)
    }

    pub fn unexpected(&self, expected: &str) -> Diagnostic {
        let (at, word) = (self.offset(), self.peek(char::is_alphanumeric));
        let found = match self.rest.chars().next() {
            None => {
                let place = self.source.place(self.end..self.end);
                return Diagnostic::at(place, format!("expected {expected}, but the text ends"));
            }
            Some(char::REPLACEMENT_CHARACTER) => "bytes that are not UTF-8".to_owned(),
            Some(c) if word.is_empty() => format!("`{}`", c.escape_debug()),
            Some(_) => format!("`{word:.40}`"),
        };
        let place = self.source.place(at..at + word.len().max(1));
        Diagnostic::at(place, format!("expected {expected}, but found {found}"))
    }
}
