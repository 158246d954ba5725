//! The format of the Rewrite Engines Competition.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cursor::Cursor;
use super::draft::{Draft, Symbols, Variables, Written, WrittenRule};
use super::sorts::Declared;
use crate::rule::Relation;
use crate::source::{Diagnostic, Place, Source};
use crate::term::{Kind, Op};

const SECTIONS: [&str; 8] = ["SORTS", "CONS", "OPNS", "VARS", "RULES", "EVAL", "META", "END-SPEC"];

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\'' | '"')
}

fn is_at(cursor: &Cursor, keyword: &str) -> bool {
    cursor.rest().strip_prefix(keyword).is_some_and(|after| !after.starts_with(is_in_name))
}

fn eat_keyword(cursor: &mut Cursor, keyword: &str) -> bool {
    is_at(cursor, keyword) && cursor.eat(keyword)
}

fn is_at_name(cursor: &Cursor) -> bool {
    cursor.rest().starts_with(is_in_name) && !SECTIONS.iter().any(|&it| is_at(cursor, it))
}

fn name<'s>(cursor: &mut Cursor<'s>) -> Result<&'s str, Diagnostic> {
    if is_at_name(cursor) {
        Ok(cursor.take(cursor.peek(is_in_name).len()))
    } else {
        Err(cursor.unexpected("a name"))
    }
}

fn names<'s>(cursor: &mut Cursor<'s>) -> Vec<(&'s str, Place)> {
    let next = || {
        let start = cursor.offset();
        let name = is_at_name(cursor).then(|| cursor.take(cursor.peek(is_in_name).len()))?;
        Some((name, cursor.since(start)))
    };
    std::iter::from_fn(next).collect()
}

/// Reads the first line, and gives the places of the imports' names.
fn header(cursor: &mut Cursor) -> Result<Vec<Place>, Diagnostic> {
    cursor.expect("REC-SPEC")?;
    name(cursor)?;
    let imports = if cursor.eat(":") { names(cursor) } else { Vec::new() };
    Ok(imports.into_iter().map(|(_, place)| place).collect())
}

/// A file and all that it imports, each once, and after its own imports.
fn with_imports(
    root: &Arc<Source>,
    find: &mut dyn FnMut(&str) -> Option<Arc<Source>>,
) -> Result<Vec<Arc<Source>>, Diagnostic> {
    let enter = |source: Arc<Source>| {
        let imports = header(&mut Cursor::new(&source, '#')?)?;
        Ok((source, imports.into_iter()))
    };
    let own = root.name().rsplit(['/', '\\']).next().unwrap_or_default();
    let mut seen: FxHashSet<String> = [own.to_owned()].into_iter().collect();
    let (mut stack, mut order) = (vec![enter(Arc::clone(root))?], Vec::new());
    while let Some((_, imports)) = stack.last_mut() {
        let Some(import) = imports.next() else {
            order.extend(stack.pop().map(|(source, _)| source));
            continue;
        };
        let file = import.text().to_lowercase() + ".rec";
        if seen.insert(file.clone()) {
            let missing = || Diagnostic::at(import, format!("cannot find `{file}`"));
            stack.push(enter(find(&file).ok_or_else(missing)?)?);
        }
    }
    Ok(order)
}

pub(super) fn read(
    root: &Arc<Source>,
    find: &mut dyn FnMut(&str) -> Option<Arc<Source>>,
) -> Result<Draft, Diagnostic> {
    let mut draft = Draft::default();
    for source in with_imports(root, find)? {
        draft.terms.clear();
        draft.variables.clear();
        let cursor = &mut Cursor::new(&source, '#')?;
        header(cursor)?;
        sections(cursor, &mut draft)?;
    }
    Ok(draft)
}

fn sections(cursor: &mut Cursor, draft: &mut Draft) -> Result<(), Diagnostic> {
    let mut section = "";
    while !eat_keyword(cursor, "END-SPEC") {
        let start = cursor.offset();
        if eat_keyword(cursor, "META") {
            let place = cursor.since(start);
            let Some(len) = cursor.rest().find("END-META") else {
                return Err(Diagnostic::at(place, "this META block has no END-META"));
            };
            cursor.take(len + "END-META".len());
            draft.warnings.push(Diagnostic::at(place, "a META block is skipped"));
        } else if let Some(next) = SECTIONS.into_iter().find(|it| eat_keyword(cursor, it)) {
            section = next;
        } else if section.is_empty() || !is_at_name(cursor) {
            let expected = if section.is_empty() { "a section" } else { "a name or a section" };
            return Err(cursor.unexpected(&format!("{expected}, such as RULES or END-SPEC")));
        } else {
            entry(cursor, draft, section)?;
        }
    }
    if cursor.rest().is_empty() { Ok(()) } else { Err(cursor.unexpected("nothing after END-SPEC")) }
}

fn entry(cursor: &mut Cursor, draft: &mut Draft, section: &str) -> Result<(), Diagnostic> {
    match section {
        "SORTS" => names(cursor).iter().for_each(|it| _ = draft.sorts.intern(it.0)),
        "RULES" => {
            let rule = rule(cursor, &mut draft.symbols, &draft.variables)?;
            draft.rules.push(rule);
        }
        "EVAL" => draft.terms.push(term(cursor, &mut draft.symbols, &draft.variables)?),
        "VARS" => {
            let variables = names(cursor);
            cursor.expect(":")?;
            let sort = draft.sorts.intern(name(cursor)?);
            draft
                .variables
                .extend(variables.iter().map(|it| (draft.symbols.intern(it.0, false), sort)));
        }
        _ => {
            let declared = names(cursor);
            cursor.expect(":")?;
            let args: Vec<_> = names(cursor).iter().map(|it| draft.sorts.intern(it.0)).collect();
            arrow(cursor)?;
            let (result, is_constructor) =
                (draft.sorts.intern(name(cursor)?), Some(section == "CONS"));
            for (name, place) in declared {
                let op = draft.symbols.intern(name, false);
                draft.symbols.declare(op, args.len(), place)?;
                draft.ranks.push(Declared { op, args: args.clone(), result, is_constructor });
            }
        }
    }
    Ok(())
}

fn arrow(cursor: &mut Cursor) -> Result<(), Diagnostic> {
    if cursor.eat("→") { Ok(()) } else { cursor.expect("->") }
}

fn rule(
    cursor: &mut Cursor,
    symbols: &mut Symbols,
    variables: &Variables,
) -> Result<WrittenRule, Diagnostic> {
    let (start, left) = (cursor.offset(), term(cursor, symbols, variables)?);
    arrow(cursor)?;
    let (right, mut conditions) = (term(cursor, symbols, variables)?, Vec::new());
    // A system may call a function of its own `if`, and the next rule may start with it.
    let is_if_declared = symbols.names.get("if").and_then(|op| symbols.declared(op)).is_some();
    let is_call =
        is_if_declared && cursor.rest().get(2..).is_some_and(|it| it.trim_start().starts_with('('));
    while !is_call && eat_keyword(cursor, if conditions.is_empty() { "if" } else { "and-if" }) {
        let first = term(cursor, symbols, variables)?;
        let relations = [("=", Relation::Equal), ("<>", Relation::Different)];
        let Some((_, relation)) = relations.into_iter().find(|it| cursor.eat(it.0)) else {
            return Err(cursor.unexpected("`=` or `<>`"));
        };
        conditions.push((first, relation, term(cursor, symbols, variables)?));
    }
    Ok(WrittenRule { left, right, conditions, place: cursor.since(start) })
}

pub(super) fn term(
    cursor: &mut Cursor,
    symbols: &mut Symbols,
    variables: &Variables,
) -> Result<Written, Diagnostic> {
    let (mut written, mut open, mut done) = (Written::default(), Vec::new(), Vec::new());
    loop {
        let (start, text) = (cursor.offset(), name(cursor)?);
        let (op, span, first) =
            (symbols.intern(text, false), start..start + text.len(), done.len());
        if cursor.eat("(") && !cursor.eat(")") {
            open.push((op, span, first));
            continue;
        }
        let slot = variables.get(&op).map(|&sort| (Op::new(Kind::Slot, op.index() as u32), sort));
        written.variables.extend(slot);
        written.close(slot.map_or(op, |it| it.0), span, &mut done, first);
        while open.is_empty() || !(cursor.eat(",") || cursor.eat(";")) {
            let Some((op, span, first)) = open.pop() else { return Ok(written) };
            if !cursor.eat(")") {
                return Err(cursor.unexpected("`,` or `)`"));
            }
            written.close(op, span, &mut done, first);
        }
    }
}
