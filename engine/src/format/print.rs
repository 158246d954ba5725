//! Writing terms in a system's own syntax.

use std::io;

use super::System;
use super::draft::Format;
use crate::term::{Op, Term, Terms};

/// How much text is gathered before it is handed on.
const CHUNK: usize = 1 << 16;

impl System {
    /// Writes a term out in full, a chunk at a time. That takes memory for its depth, and time for
    /// its [size as a tree](Terms::tree_size).
    pub fn write(&self, out: &mut impl io::Write, terms: &Terms, term: Term) -> io::Result<()> {
        self.chunks(terms, term, CHUNK, |chunk| out.write_all(chunk.as_bytes()))
    }

    /// A term's text, for a message. Past about 400 bytes it is cut, and ends in `…`.
    pub fn show(&self, terms: &Terms, term: Term) -> String {
        let mut text = String::new();
        let outcome = self.chunks(terms, term, 400, |chunk| {
            text.is_empty().then(|| text.push_str(chunk)).ok_or(())
        });
        text + if outcome.is_err() { "…" } else { "" }
    }

    /// The text that starts a term with this root.
    fn opening(&self, op: Op, has_args: bool) -> String {
        let name = match self.symbols.list.get(op.index()) {
            Some(symbol) if symbol.is_quoted => format!("|{}|", self.name(op)),
            Some(_) => self.name(op).to_owned(),
            None => self.made_up_name(op.index() - self.symbols.list.len()),
        };
        match self.format {
            _ if !has_args => name,
            Format::Rec => name + "(",
            Format::Ari => format!("({name} "),
        }
    }

    /// A name for a variable that the file does not have, which is no symbol's.
    fn made_up_name(&self, number: usize) -> String {
        let mut name = format!("x{}", number + 1);
        while self.op(&name).is_some() {
            name.push('_');
        }
        name
    }

    /// The first number that no operator of the system has. Variables that are numbered from here
    /// print as `x1`, `x2` and so on.
    pub fn first_free(&self) -> u32 {
        self.symbols.list.len() as u32
    }

    fn chunks<E>(
        &self,
        terms: &Terms,
        root: Term,
        size: usize,
        mut emit: impl FnMut(&str) -> Result<(), E>,
    ) -> Result<(), E> {
        let separator = if self.format == Format::Rec { ", " } else { " " };
        let mut openings = rustc_hash::FxHashMap::<(Op, bool), String>::default();
        let (mut text, mut run) = (String::new(), String::new());
        // Each entry is a term to write, and how many brackets close after it.
        let mut stack = vec![(root, 0_usize)];
        while let Some((mut term, mut closing)) = stack.pop() {
            loop {
                let (op, args) = (terms.op(term), terms.args(term));
                let opening = openings
                    .entry((op, args.is_empty()))
                    .or_insert_with(|| self.opening(op, !args.is_empty()));
                if text.len() >= size {
                    emit(&text)?;
                    text.clear();
                }
                text.push_str(opening);
                match *args {
                    [] => break,
                    [only] => (term, closing) = (only, closing + 1),
                    [first, ref middle @ .., last] => {
                        stack.push((last, closing + 1));
                        stack.extend(middle.iter().rev().map(|&arg| (arg, 0)));
                        (term, closing) = (first, 0);
                    }
                }
            }
            run.extend(std::iter::repeat_n(')', closing.saturating_sub(run.len())));
            text.push_str(&run[..closing]);
            text.push_str(if stack.is_empty() { "" } else { separator });
        }
        emit(&text)
    }
}
