//! A short cut from text to an expression, for the types that most of a large file is made of.
//!
//! A *plain* type has only ASCII names, variables, applications, brackets, pairs and `[a]`. It
//! gets the very nodes that the parser and the renamer would give it, in a third of the time.
//! Anything else is left to those, and so is every mistake.

use tyfam_engine::{Expr, Op};

use super::QueryNames;
use crate::resolve::{Arity, Meaning, Resolver};
use crate::syntax::{Span, ascii_name_end};
use crate::types::encoding::{APPLY, LIST, PAIR};

/// How deep a plain type may nest.
const MAX_DEPTH: u32 = 32;

pub struct Plain<'a, 'p> {
    pub text: &'a str,
    pub at: usize,
    pub names: &'a mut QueryNames<'p>,
    pub expr: &'a mut Expr,
    /// The arguments that wait for their heads to be applied.
    pub stack: &'a mut Vec<u32>,
}

impl Plain<'_, '_> {
    /// The next byte that is no space.
    #[inline(always)]
    fn peek(&mut self) -> u8 {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b' ') => self.at += 1,
                byte => return byte.copied().unwrap_or(0),
            }
        }
    }

    /// Passes a variable or a name, and gives it unless it goes on in a way that is not plain.
    #[inline(always)]
    fn word(&mut self) -> Option<Span> {
        let (start, end) = (self.at, ascii_name_end(self.text, self.at + 1));
        self.at = end;
        (!matches!(self.text.as_bytes().get(end), Some(b'.' | 128..)))
            .then(|| Span::new(start, end))
    }

    #[inline(always)]
    fn name(&mut self) -> Option<Meaning> {
        let span = self.word()?;
        self.names.name(&self.text[span.range()], false, span).ok()
    }

    #[inline(always)]
    fn apply(&mut self, head: u32, first: usize) -> u32 {
        self.stack[first..]
            .iter()
            .fold(head, |function, &arg| self.expr.push(APPLY, &[function, arg]))
    }

    /// Reads an application, and gives its node with where its last token ends.
    pub fn application(&mut self, depth: u32) -> Option<(u32, usize)> {
        let (first, start) = (self.stack.len(), self.peek());
        let mut call: Option<(Op, usize)> = None;
        let head = match start {
            b'A'..=b'Z' => match self.name()? {
                Meaning { op, arity: Arity::Exactly(0), .. } => self.expr.push(op, &[]),
                Meaning { op, arity: Arity::Exactly(arity), .. } => {
                    call = Some((op, arity as usize));
                    0
                }
                Meaning { arity: Arity::Any, .. } => return None,
            },
            _ => self.atom(start, depth)?,
        };
        let mut end = self.at;
        while let byte @ (b'a'..=b'z' | b'A'..=b'Z' | b'?' | b'(' | b'[') = self.peek() {
            // `(F a) b` is `F a b`.
            let arg = (start != b'(').then(|| self.atom(byte, depth))??;
            self.stack.push(arg);
            end = self.at;
        }
        let node = match call {
            Some((op, arity)) => {
                let head = self.expr.push(op, self.stack.get(first..first + arity)?);
                self.apply(head, first + arity)
            }
            None => self.apply(head, first),
        };
        self.stack.truncate(first);
        Some((node, end))
    }

    #[inline(always)]
    fn atom(&mut self, byte: u8, depth: u32) -> Option<u32> {
        let op = match byte {
            b'a'..=b'z' | b'?' => {
                let name = &self.text[self.word()?.range()];
                (name != "forall" && name != "?").then(|| self.names.variable(name).ok())??
            }
            b'A'..=b'Z' => self.name().filter(|it| it.arity == Arity::Exactly(0))?.op,
            b'(' | b'[' if depth < MAX_DEPTH => return self.bracketed(byte, depth + 1),
            _ => return None,
        };
        Some(self.expr.push(op, &[]))
    }

    #[inline]
    fn bracketed(&mut self, open: u8, depth: u32) -> Option<u32> {
        self.at += 1;
        let (first, after) = (self.application(depth)?.0, self.peek());
        self.at += 1;
        let (op, second) = match [open, after] {
            [b'(', b')'] => return Some(first),
            [b'[', b']'] => (LIST, None),
            [b'(', b','] => {
                let second = self.application(depth).filter(|_| self.peek() == b')')?.0;
                self.at += 1;
                (PAIR, Some(second))
            }
            _ => return None,
        };
        let head = self.expr.push(op, &[]);
        let node = self.expr.push(APPLY, &[head, first]);
        Some(second.map_or(node, |second| self.expr.push(APPLY, &[node, second])))
    }
}
