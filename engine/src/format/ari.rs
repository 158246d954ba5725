//! The ARI format of the confluence and termination competitions, for `TRS` and `MSTRS`.

use std::ops::Range;
use std::sync::Arc;

use super::cursor::Cursor;
use super::draft::{Draft, Symbols, Written, WrittenRule};
use super::sorts::Declared;
use crate::sort::{Sort, Sorts};
use crate::source::{Diagnostic, Source};
use crate::term::Op;

fn is_in_name(c: char) -> bool {
    !(c.is_whitespace() || c.is_control() || matches!(c, '(' | ')' | ';' | '|' | '\u{fffd}'))
}

/// A name without its bars, and whether it had any.
fn atom<'s>(cursor: &mut Cursor<'s>) -> Result<(&'s str, bool), Diagnostic> {
    if let Some(inside) = cursor.rest().strip_prefix('|') {
        let end =
            inside.find(['|', '\n', '\u{fffd}']).filter(|&end| inside[end..].starts_with('|'));
        let end = end.ok_or_else(|| cursor.unexpected("a name in UTF-8 with a closing `|`"))?;
        cursor.take(end + 2);
        return Ok((&inside[..end], true));
    }
    match cursor.peek(is_in_name).len() {
        0 => Err(cursor.unexpected("a name")),
        len => Ok((cursor.take(len), false)),
    }
}

fn symbol(cursor: &mut Cursor, symbols: &mut Symbols) -> Result<(Op, Range<usize>), Diagnostic> {
    let (start, (name, is_quoted)) = (cursor.offset(), atom(cursor)?);
    Ok((symbols.intern(name, is_quoted), start..start + name.len() + 2 * usize::from(is_quoted)))
}

/// Passes over everything up to the bracket that closes the list that it is in, and over that.
fn skip_list(cursor: &mut Cursor) -> Result<(), Diagnostic> {
    let mut depth = 1_usize;
    while depth > 0 {
        if cursor.eat("(") {
            depth += 1;
        } else if cursor.eat(")") {
            depth -= 1;
        } else if let Some(len) = cursor.rest().strip_prefix('"').and_then(|it| it.find('"')) {
            cursor.take(len + 2);
        } else {
            atom(cursor).map_err(|_| cursor.unexpected("`)`"))?;
        }
    }
    Ok(())
}

/// Passes over a declaration's attributes, such as `:cost 0`, and its closing bracket.
fn attributes(cursor: &mut Cursor) -> Result<(), Diagnostic> {
    if cursor.rest().starts_with(':') { skip_list(cursor) } else { cursor.expect(")") }
}

fn sort(cursor: &mut Cursor, sorts: &Sorts) -> Result<Sort, Diagnostic> {
    let (start, (name, _)) = (cursor.offset(), atom(cursor)?);
    sorts.get(name).ok_or_else(|| {
        Diagnostic::at(cursor.since(start), format!("`{name:.40}` is not a declared sort"))
    })
}

/// A sort, or `(-> SORT ... SORT)`.
fn rank(cursor: &mut Cursor, sorts: &Sorts) -> Result<(Vec<Sort>, Sort), Diagnostic> {
    if !cursor.eat("(") {
        return Ok((Vec::new(), sort(cursor, sorts)?));
    }
    cursor.expect("->")?;
    let (mut args, mut last) = (Vec::new(), sort(cursor, sorts)?);
    while !cursor.eat(")") {
        args.push(std::mem::replace(&mut last, sort(cursor, sorts)?));
    }
    Ok((args, last))
}

pub(super) fn read(source: &Arc<Source>) -> Result<Draft, Diagnostic> {
    let (cursor, mut draft) = (&mut Cursor::new(source, ';')?, Draft::default());
    let (mut has_format, mut is_sorted) = (false, false);
    while !has_format || !cursor.rest().is_empty() {
        let start = cursor.offset();
        if !cursor.eat("(") {
            return Err(cursor.unexpected(if has_format { "`(`" } else { "`(format TRS)`" }));
        }
        match atom(cursor)?.0 {
            "meta-info" => skip_list(cursor)?,
            "format" => {
                let format = atom(cursor)?.0;
                is_sorted = format == "MSTRS";
                if format != "TRS" && !is_sorted {
                    let message =
                        format!("the format {format} is not supported; only TRS and MSTRS are");
                    return Err(Diagnostic::at(cursor.since(start), message));
                }
                if cursor.rest().starts_with(":number") {
                    let message = "a file of several systems (`:number`) is not supported";
                    return Err(Diagnostic::at(cursor.since(start), message));
                }
                has_format = true;
                attributes(cursor)?;
            }
            "sort" if is_sorted => {
                draft.sorts.intern(atom(cursor)?.0);
                attributes(cursor)?;
            }
            "fun" if is_sorted => {
                let (op, span) = symbol(cursor, &mut draft.symbols)?;
                let (args, result) = rank(cursor, &draft.sorts)?;
                draft.symbols.declare(op, args.len(), source.place(span))?;
                draft.ranks.push(Declared { op, args, result, is_constructor: None });
                attributes(cursor)?;
            }
            "fun" if has_format => {
                let (op, span) = symbol(cursor, &mut draft.symbols)?;
                let digits = cursor.peek(is_in_name);
                let arity = digits.parse().map_err(|_| cursor.unexpected("an arity"))?;
                cursor.take(digits.len());
                draft.symbols.declare(op, arity, source.place(span))?;
                attributes(cursor)?;
            }
            "rule" if has_format => {
                let symbols = &mut draft.symbols;
                let (left, right) = (term(cursor, symbols)?, term(cursor, symbols)?);
                attributes(cursor)?;
                let place = cursor.since(start);
                draft.rules.push(WrittenRule { left, right, conditions: Vec::new(), place });
            }
            other => {
                let expected = if has_format { "`fun` or `rule`" } else { "`format`" };
                let message = format!("expected {expected}, but found `{other:.40}`");
                return Err(Diagnostic::at(cursor.since(start), message));
            }
        }
    }
    Ok(draft)
}

pub(super) fn term(cursor: &mut Cursor, symbols: &mut Symbols) -> Result<Written, Diagnostic> {
    let (mut written, mut open, mut done) = (Written::default(), Vec::new(), Vec::new());
    loop {
        let (is_list, first) = (cursor.eat("("), done.len());
        let (op, span) = symbol(cursor, symbols)?;
        if is_list {
            open.push((op, span, first));
        } else {
            written.close(op, span, &mut done, first);
        }
        while let Some((op, span, first)) = open.pop_if(|_| cursor.eat(")")) {
            written.close(op, span, &mut done, first);
        }
        if open.is_empty() {
            return Ok(written);
        }
    }
}
