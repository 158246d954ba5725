//! Cutting text into declarations, by indentation, semicolons and braces.

use super::alphabet::{is_name_char, is_space};
use super::language::Language;
use super::lexer::{Lexer, Token};
use super::span::{Mistake, Span};

/// How far into its line a byte is, with a tab stop every eight characters.
fn column(text: &str, at: usize) -> usize {
    let line = &text[text[..at].rfind('\n').map_or(0, |end| end + 1)..at];
    line.chars().fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 })
}

impl Lexer<'_> {
    /// The items of the block that starts at the current token and runs to the end of the range.
    pub(super) fn block(&mut self) -> Vec<Span> {
        let has_braces = self.eat(Token::OpenBrace);
        let (mut items, mut start, mut depth) = (Vec::new(), self.span.start, 0_usize);
        let mut indent = if has_braces { 0 } else { column(self.source(), start as usize) };
        // Where the current line's first token is, and where the token before that ended.
        let mut line = (start, start);
        let (mut has_equals, mut has_block) = (false, false);
        while self.token != Token::End
            && !(has_braces && depth == 0 && self.token == Token::CloseBrace)
        {
            if self.span.start > start && self.starts_line() {
                line = (self.span.start, self.previous_end);
                let column = column(self.source(), self.span.start as usize);
                if column <= indent && !has_braces {
                    items.push(self.since(start));
                    (start, depth, indent, has_equals, has_block) =
                        (self.span.start, 0, column, false, false);
                }
            }
            match self.token {
                Token::Open | Token::OpenSquare | Token::OpenBrace => depth += 1,
                Token::Close | Token::CloseSquare | Token::CloseBrace => {
                    depth = depth.saturating_sub(1)
                }
                Token::Variable => {
                    has_block |= !has_braces
                        && self.is_word("where")
                        && self.peek().token != Token::OpenBrace
                }
                Token::Semicolon if depth == 0 && !has_block => {
                    items.push(self.since(start));
                    (start, has_equals) = (self.peek().span.start, false);
                }
                // In a `.fam` file each equation has a line, however far that is indented.
                Token::Equals if depth == 0 && self.language.is_fam() => {
                    let is_second = std::mem::replace(&mut has_equals, true);
                    if is_second && line.0 > start {
                        items.push(Span { start, end: line.1 });
                        start = line.0;
                    }
                }
                _ => {}
            }
            self.advance();
        }
        items.push(self.since(start));
        items.retain(|item| item.start < item.end);
        items
    }
}

/// The name after `check`, `infer` or `reduce`, if a text starts with one of those. It is empty
/// if there is none, or a comment comes first.
pub fn query_name(text: &str) -> Option<&str> {
    let rest = ["check", "infer", "reduce"].iter().find_map(|word| text.strip_prefix(word))?;
    let name =
        Some(rest.trim_start()).filter(|name| name.len() < rest.len() || name.starts_with(':'))?;
    Some(&name[..name.find(|c| !(is_name_char(c) || c == '-' || c == '.')).unwrap_or(name.len())])
}

/// Whether a line would be a query, but for its indentation.
fn is_indented_query(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t']);
    query_name(line).is_some_and(|name| {
        let after = line.split_once(char::is_whitespace).map_or("", |parts| parts.1).trim_start();
        let after = after.get(name.len()..).unwrap_or_default();
        !name.is_empty() && (after.starts_with(": ") || after.starts_with(" env("))
    })
}

/// The declarations and queries in part of a `.fam` file: each starts in column 1. The lines that
/// look like queries but are indented go in `indented`.
///
/// A file is mostly queries, which are read later and in parallel, so this looks at tokens only
/// on the lines where a block comment could open.
pub(super) fn fam_blocks(
    text: &str,
    whole: Span,
    indented: &mut Vec<Span>,
) -> Result<Vec<Span>, Mistake> {
    let text = &text[..whole.end as usize];
    let next_comment = |from: usize| {
        memchr::memmem::find(&text.as_bytes()[from..], b"{-").map_or(usize::MAX, |len| from + len)
    };
    let line_end = |from: usize| {
        memchr::memchr(b'\n', &text.as_bytes()[from..]).map_or(text.len(), |len| from + len + 1)
    };
    let mut at = Lexer::new(text, whole, Language::FAM).span.start as usize;
    let (mut starts, mut comment) = (Vec::new(), next_comment(at));
    while at < text.len() {
        let (line, mut end) = (&text[at..], line_end(at));
        if starts.is_empty()
            || !(line.starts_with(is_space) || line.starts_with("--") || line.starts_with("{-"))
        {
            starts.push(at);
        } else if is_indented_query(&text[at..end]) {
            indented.push(Span::new(end - text[at..end].trim_start().len(), end));
        }
        if comment < end {
            let mut lexer = Lexer::new(text, Span::new(at, text.len()), Language::FAM);
            // Code after a comment that began in column 1 starts a declaration too.
            let is_code_after = line.starts_with("{-")
                && lexer.token != Token::End
                && !text[..lexer.span.start as usize].trim_end_matches([' ', '\t']).ends_with('\n');
            starts.extend(
                Some(lexer.span.start as usize)
                    .filter(|start| is_code_after && starts.last() != Some(start)),
            );
            while lexer.token != Token::End
                && ((lexer.span.start as usize) < end
                    || !text[..lexer.span.start as usize].ends_with('\n'))
            {
                if lexer.token == Token::Bad && lexer.text().starts_with("{-") {
                    return Err(lexer.unexpected("a comment"));
                }
                lexer.advance();
            }
            end = lexer.span.start as usize;
            comment = next_comment(end);
        }
        at = end;
    }
    let ends = starts.iter().skip(1).copied().chain([text.len()]);
    Ok(starts.iter().zip(ends).map(|(&start, end)| Span::new(start, end)).collect())
}
