//! Cutting text into declarations, by indentation, semicolons and braces.

use super::alphabet::{ascii_name_end, is_name_char, is_space};
use super::language::Language;
use super::lexer::{Lexer, Token};
use super::span::{Mistake, Span};

/// How far into its line a byte is, with a tab stop every eight characters.
fn column(text: &str, at: usize) -> usize {
    let line = &text[text[..at].rfind('\n').map_or(0, |end| end + 1)..at];
    line.chars().fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 })
}

/// Where an implicit block starts. Its column is worked out only if it has a second line.
#[derive(Clone, Copy)]
struct Indent {
    start: u32,
    column: Option<usize>,
}

impl Indent {
    fn new(start: u32) -> Self {
        Self { start, column: None }
    }

    fn column(&mut self, text: &str) -> usize {
        *self.column.get_or_insert_with(|| column(text, self.start as usize))
    }
}

/// The item that is being read.
#[derive(Default)]
struct Item {
    start: u32,
    /// How many brackets are open, and how many of those are braces.
    depth: usize,
    braces: usize,
    has_equals: bool,
    /// Its outermost implicit block, while that is open.
    inner: Option<Indent>,
    /// Whether a block starts at the next token.
    opens_block: bool,
}

impl Lexer<'_> {
    /// The items of the block that starts at the current token and runs to the end of the range.
    pub(super) fn block(&mut self) -> Vec<Span> {
        let start = self.clone();
        // Layout is off between braces, but one that is never closed must not hide all that follows.
        let (items, is_closed) = self.items(!self.language.is_fam());
        if is_closed {
            return items;
        }
        *self = start;
        self.items(false).0
    }

    fn items(&mut self, trusts_braces: bool) -> (Vec<Span>, bool) {
        let (has_braces, is_fam) = (self.eat(Token::OpenBrace), self.language.is_fam());
        let (mut items, mut indent) = (Vec::new(), Indent::new(self.span.start));
        let new = |start: u32| Item { start, ..Item::default() };
        let mut item = new(self.span.start);
        // Where the current line's first token is, and where the token before that ended.
        let mut line = (item.start, item.start);
        while self.token != Token::End
            && !(has_braces && item.depth == 0 && self.token == Token::CloseBrace)
        {
            let opens_block = std::mem::take(&mut item.opens_block);
            let opens_braces = opens_block && self.token == Token::OpenBrace;
            if opens_block && !opens_braces && item.depth == 0 {
                item.inner.get_or_insert(Indent::new(self.span.start));
            }
            if self.span.start > item.start
                && self.starts_line()
                && !(trusts_braces && (item.braces > 0 || opens_braces))
            {
                line = (self.span.start, self.previous_end);
                let column = column(self.source(), self.span.start as usize);
                item.inner.take_if(|inner| column < inner.column(self.source()));
                if !has_braces && column <= indent.column(self.source()) {
                    items.push(self.since(item.start));
                    (item, indent.column) = (new(self.span.start), Some(column));
                }
            }
            match self.token {
                Token::Open | Token::OpenSquare | Token::OpenBrace => {
                    item.depth += 1;
                    item.braces += usize::from(self.token == Token::OpenBrace);
                }
                Token::Close | Token::CloseSquare | Token::CloseBrace => {
                    item.depth = item.depth.saturating_sub(1);
                    item.braces =
                        item.braces.saturating_sub((self.token == Token::CloseBrace).into());
                }
                Token::Variable if is_fam => {
                    item.opens_block = !has_braces && self.text() == "where"
                }
                Token::Variable => {
                    item.opens_block = matches!(self.text(), "where" | "let" | "of" | "do")
                }
                Token::Semicolon
                    if item.depth == 0 && (item.inner.is_none() || self.leaves_block(&item)) =>
                {
                    items.push(self.since(item.start));
                    item = new(self.peek().span.start);
                }
                // In a `.fam` file each equation has a line, however far that is indented.
                Token::Equals if item.depth == 0 && is_fam => {
                    let is_second = std::mem::replace(&mut item.has_equals, true);
                    if is_second && line.0 > item.start {
                        items.push(Span { start: item.start, end: line.1 });
                        item.start = line.0;
                    }
                }
                _ => {}
            }
            self.advance();
        }
        items.push(self.since(item.start));
        items.retain(|item| item.start < item.end);
        (items, item.braces == 0 || !trusts_braces)
    }

    /// Whether what follows a semicolon cannot be in an item's inner block, and so ends it.
    fn leaves_block(&self, item: &Item) -> bool {
        let head = &self.source()[item.start as usize..];
        match self.peek().text() {
            "class" | "instance" => true,
            "type" | "data" | "newtype" => !["class", "instance"]
                .contains(&head.split(|c| !is_name_char(c)).next().unwrap_or_default()),
            _ => false,
        }
    }
}

/// The name after `check`, `infer` or `reduce`, if a text starts with one of those. It is empty
/// if there is none, or a comment comes first.
pub fn query_name(text: &str) -> Option<&str> {
    let rest = match text.as_bytes().first()? {
        b'c' => text.strip_prefix("check"),
        b'i' => text.strip_prefix("infer"),
        _ => text.strip_prefix("reduce"),
    }?;
    let name =
        Some(rest.trim_start()).filter(|name| name.len() < rest.len() || name.starts_with(':'))?;
    Some(leading_query_name(name))
}

/// The start of a text that could be a query's name.
#[inline]
pub fn leading_query_name(text: &str) -> &str {
    let (end, is_outside) =
        (ascii_name_end(text, 0), |c| !(is_name_char(c) || c == '-' || c == '.'));
    &text[..text[end..].find(is_outside).map_or(text.len(), |more| end + more)]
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
