//! Tokens, made on demand, for `.fam` files and Haskell modules alike.

use std::ops::Range;
use std::sync::Arc;

use tyfam_engine::{Diagnostic, Source};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Fam,
    Haskell,
}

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
#[derive(Debug)]
pub struct Mistake(Box<(Span, String)>);

impl Mistake {
    pub fn locate(self, source: &Arc<Source>) -> Diagnostic {
        Diagnostic::at(source.place(self.0.0.range()), self.0.1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Variable,
    Flexible,
    Name,
    Operator,
    Literal,
    /// `$1`, the name of a repeated type.
    Shared,
    Wildcard,
    Tick,
    Backtick,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    OpenBrace,
    CloseBrace,
    Comma,
    Semicolon,
    Equals,
    Bar,
    At,
    HasKind,
    Arrow,
    Context,
    Tilde,
    Turnstile,
    /// A character that starts no token, or a string or comment that does not end.
    Bad,
    End,
}

#[derive(Clone)]
pub struct Lexer<'s> {
    /// The source, up to the end of the range that is read.
    text: &'s str,
    pub dialect: Dialect,
    pub token: Token,
    pub span: Span,
    /// Where the token before this one ended.
    pub previous_end: u32,
}

const NAME: u8 = 1;
const SYMBOL: u8 = 2;

static CLASSES: [u8; 256] = {
    let (mut classes, mut byte) = ([0; 256], 0_u8);
    while byte < 128 {
        classes[byte as usize] = match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'\'' => NAME,
            b'!'
            | b'#'..=b'&'
            | b'*'
            | b'+'
            | b'-'..=b'/'
            | b':'
            | b'<'..=b'@'
            | b'\\'
            | b'^'
            | b'|'
            | b'~' => SYMBOL,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

pub fn is_name_char(c: char) -> bool {
    if c.is_ascii() {
        CLASSES[c as usize] == NAME
    } else {
        c.is_alphanumeric() || unicode_ident::is_xid_continue(c)
    }
}

pub(super) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a')
}

fn reserved(c: char) -> Option<Token> {
    let tokens = [
        ('⊢', Token::Turnstile),
        ('→', Token::Arrow),
        ('∷', Token::HasKind),
        ('⇒', Token::Context),
        ('∀', Token::Variable),
    ];
    tokens.into_iter().find(|token| token.0 == c).map(|token| token.1)
}

fn is_symbol(c: char) -> bool {
    if c.is_ascii() {
        return CLASSES[c as usize] == SYMBOL;
    }
    // Curly quotes come from word processors, and are better refused than read as operators.
    !is_name_char(c)
        && !is_space(c)
        && !c.is_control()
        && reserved(c).is_none()
        && !matches!(c, '\u{fffd}' | '\u{2018}'..='\u{201f}')
}

fn is_capital(c: char) -> bool {
    c.is_uppercase() || (!c.is_lowercase() && c.to_lowercase().next() != Some(c))
}

/// A name's qualifier, which may be empty, and the rest.
pub fn unqualified(name: &str) -> (&str, &str) {
    let mut at = 0;
    while name[at..].starts_with(is_capital) {
        let end = name[at..].find(|c| !is_name_char(c)).map_or(name.len(), |len| at + len);
        if !name[end..].starts_with('.') || end + 1 == name.len() {
            break;
        }
        at = end + 1;
    }
    (&name[..at.saturating_sub(1)], &name[at..])
}

/// Whether a constructor or family with this spelling is written between its arguments.
#[inline]
pub fn is_operator(spelling: &str) -> bool {
    let name = spelling.strip_prefix('\'').filter(|rest| !rest.ends_with('\'')).unwrap_or(spelling);
    name.ends_with(is_symbol) && unqualified(name).1.starts_with(is_symbol)
}

impl<'s> Lexer<'s> {
    /// A lexer at the first token of a span.
    pub fn new(text: &'s str, span: Span, dialect: Dialect) -> Self {
        let start = Span { start: span.start, end: span.start };
        let mut lexer = Self {
            text: &text[..span.end as usize],
            dialect,
            token: Token::End,
            span: start,
            previous_end: span.start,
        };
        lexer.advance();
        lexer
    }

    pub fn source(&self) -> &'s str {
        self.text
    }

    #[inline]
    pub fn text(&self) -> &'s str {
        &self.text[self.span.range()]
    }

    /// From the current token to the end of the range.
    pub fn rest(&self) -> Span {
        Span { start: self.span.start, end: self.text.len() as u32 }
    }

    /// From `start` to the end of the last token that was passed.
    #[inline]
    pub fn since(&self, start: u32) -> Span {
        Span { start, end: self.previous_end.max(start) }
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.token == Token::Variable && self.text() == word
    }

    pub fn is_forall(&self) -> bool {
        self.is_word("forall") || self.is_word("∀")
    }

    #[inline]
    pub fn eat(&mut self, token: Token) -> bool {
        (self.token == token).then(|| self.advance()).is_some()
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.is_word(word).then(|| self.advance()).is_some()
    }

    pub fn expect(&mut self, token: Token, what: &str) -> Result<(), Mistake> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(what)) }
    }

    pub fn peek(&self) -> Self {
        let mut next = self.clone();
        next.advance();
        next
    }

    /// Goes on from a byte in the middle of, or after, the current token.
    pub fn resume_at(&mut self, at: usize) {
        self.span.end = at as u32;
        self.advance();
    }

    /// The error for finding the current token where `what` should be.
    #[cold]
    pub fn unexpected(&self, what: &str) -> Mistake {
        let text: String = self.text().chars().take(40).collect();
        self.span.mistake(match self.token {
            Token::End => {
                return Span { start: self.previous_end, end: self.previous_end }
                    .mistake(format!("expected {what}, but it ends here"));
            }
            Token::Bad if text.starts_with("{-") => "this comment is never closed".to_owned(),
            Token::Bad if self.text().contains('\u{fffd}') => {
                "this is not UTF-8; save the file as UTF-8 or UTF-16".to_owned()
            }
            Token::Bad if text.starts_with('"') => "this string is never closed".to_owned(),
            Token::Bad => format!(
                "the character {:?} cannot stand here",
                text.chars().next().unwrap_or_default()
            ),
            _ => format!("expected {what}, but found `{text}`"),
        })
    }

    /// Passes the current token, or the whole of the brackets that it opens.
    pub fn skip_group(&mut self) {
        let mut depth = 0_usize;
        loop {
            match self.token {
                Token::Open | Token::OpenSquare | Token::OpenBrace => depth += 1,
                Token::Close | Token::CloseSquare | Token::CloseBrace => {
                    depth = depth.saturating_sub(1)
                }
                _ => {}
            }
            self.advance();
            if depth == 0 || self.token == Token::End {
                return;
            }
        }
    }

    /// Passes tokens and brackets until `stop` holds or an outer bracket closes.
    pub fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) -> Span {
        let start = self.span.start;
        while !matches!(
            self.token,
            Token::End | Token::Close | Token::CloseSquare | Token::CloseBrace
        ) && !stop(self)
        {
            self.skip_group();
        }
        self.since(start)
    }

    #[inline]
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    fn char(&self, at: usize) -> char {
        self.text.get(at..).and_then(|rest| rest.chars().next()).unwrap_or('\0')
    }

    #[inline]
    fn run(&self, mut at: usize, class: u8, accept: fn(char) -> bool) -> usize {
        while CLASSES[self.byte(at) as usize] == class {
            at += 1;
        }
        if self.byte(at) < 128 {
            at
        } else {
            self.text[at..].find(|c| !accept(c)).map_or(self.text.len(), |len| at + len)
        }
    }

    #[inline]
    pub fn advance(&mut self) {
        self.previous_end = self.span.end;
        let mut at = self.span.end as usize;
        loop {
            let (token, end) = match self.byte(at) {
                b' ' | b'\n' | b'\t' => {
                    at += 1;
                    continue;
                }
                b'a'..=b'z' => (Token::Variable, self.run(at + 1, NAME, is_name_char)),
                b'A'..=b'Z' => self.capitalised(at),
                b'(' => (Token::Open, at + 1),
                b')' => (Token::Close, at + 1),
                b'[' if self.dialect == Dialect::Fam => (Token::OpenSquare, at + 1),
                b']' => (Token::CloseSquare, at + 1),
                b',' => (Token::Comma, at + 1),
                b'~' if self.byte(at + 1) == b' ' => (Token::Tilde, at + 1),
                _ => match self.other(at) {
                    (Some(token), end) => (token, end),
                    (None, end) => {
                        at = end;
                        continue;
                    }
                },
            };
            (self.token, self.span) = (token, Span::new(at, end));
            return;
        }
    }

    #[inline]
    fn capitalised(&self, mut at: usize) -> (Token, usize) {
        loop {
            at = self.run(at, NAME, is_name_char);
            if self.byte(at) != b'.' {
                return (Token::Name, self.past_hashes(at));
            }
            match self.char(at + 1) {
                c if is_capital(c) => at += 1,
                c if is_symbol(c) => return (Token::Operator, self.run(at + 1, SYMBOL, is_symbol)),
                _ => return (Token::Name, at),
            }
        }
    }

    /// Where a name ends if it has the hashes of `Int#`. In `A#b` and `A#>b` they are an operator.
    #[inline]
    fn past_hashes(&self, at: usize) -> usize {
        if self.byte(at) != b'#' || self.dialect == Dialect::Fam {
            return at;
        }
        let end = self.text.len() - self.text[at..].trim_start_matches('#').len();
        if is_symbol(self.char(end)) || is_name_char(self.char(end)) { at } else { end }
    }

    /// The token at a byte, or nothing for white space or a comment, and where that ends.
    fn other(&self, at: usize) -> (Option<Token>, usize) {
        let (first, is_fam) = (self.char(at), self.dialect == Dialect::Fam);
        let (next, name_end) =
            (at + first.len_utf8(), |from: usize| self.run(from, NAME, is_name_char));
        let (token, end) = match first {
            _ if at >= self.text.len() => (Token::End, at),
            '{' if self.byte(next) == b'-' => {
                return self
                    .block_comment(at)
                    .map_or((Some(Token::Bad), self.text.len()), |end| (None, end));
            }
            '{' => (Token::OpenBrace, next),
            '}' => (Token::CloseBrace, next),
            '[' => self
                .quasi_quote(next)
                .map_or((Token::OpenSquare, next), |end| (Token::Literal, end)),
            ';' => (Token::Semicolon, next),
            '`' => (Token::Backtick, next),
            '"' => self.string(next, Token::Literal),
            '?' if is_fam && self.byte(next) == b'"' => self.string(next + 1, Token::Flexible),
            '@' if is_fam && self.byte(next) == b'"' => self.string(next + 1, Token::Variable),
            '\'' => self.after_tick(next),
            '0'..='9' => (Token::Literal, name_end(at)),
            '_' if name_end(at) == next => (Token::Wildcard, next),
            '?' if is_fam && is_name_char(self.char(next)) => (Token::Flexible, name_end(next)),
            '$' if is_fam && self.byte(next).is_ascii_digit() => (Token::Shared, name_end(next)),
            _ if is_space(first) => return (None, next),
            _ if is_capital(first) && is_name_char(first) => self.capitalised(at),
            _ if is_name_char(first) => (Token::Variable, name_end(at)),
            _ if is_symbol(first) => return self.symbols(at),
            _ => (reserved(first).unwrap_or(Token::Bad), next),
        };
        (Some(token), end)
    }

    fn symbols(&self, at: usize) -> (Option<Token>, usize) {
        let mut run = &self.text[at..self.run(at, SYMBOL, is_symbol)];
        if run.len() >= 2 && run.bytes().all(|byte| byte == b'-') {
            return (None, self.text[at..].find('\n').map_or(self.text.len(), |len| at + len));
        }
        // Queries may be written with no spaces, as in `a~?b|-?c~a`.
        if self.dialect == Dialect::Fam && run.len() > 1 {
            let next = self.char(at + run.len());
            let starts_token =
                (run.ends_with('?') && run != "<=?" && (is_name_char(next) || next == '"'))
                    || (run.ends_with('$') && next.is_ascii_digit());
            run = &run[..run.len() - usize::from(starts_token)];
            run = run.find("|-").map_or(run, |found| &run[..if found == 0 { 2 } else { found }]);
        }
        let token = match run {
            "=" => Token::Equals,
            "|" => Token::Bar,
            "@" => Token::At,
            "::" => Token::HasKind,
            "->" => Token::Arrow,
            "=>" => Token::Context,
            "~" => Token::Tilde,
            "|-" if self.dialect == Dialect::Fam => Token::Turnstile,
            _ => Token::Operator,
        };
        (Some(token), at + run.len())
    }

    fn block_comment(&self, mut at: usize) -> Option<usize> {
        let mut depth = 0_usize;
        loop {
            at += memchr::memchr2(b'{', b'-', self.text.as_bytes().get(at..)?)?;
            match [self.byte(at), self.byte(at + 1)] {
                [b'{', b'-'] => (depth, at) = (depth + 1, at + 2),
                [b'-', b'}'] if depth == 1 => return Some(at + 2),
                [b'-', b'}'] => (depth, at) = (depth - 1, at + 2),
                _ => at += 1,
            }
        }
    }

    fn string(&self, from: usize, token: Token) -> (Token, usize) {
        let mut at = from;
        while at < self.text.len() {
            match [self.byte(at), self.byte(at + 1)] {
                [b'"', _] => {
                    return (
                        if self.text[from..at].contains('\u{fffd}') { Token::Bad } else { token },
                        at + 1,
                    );
                }
                [b'\n', _] => break,
                [b'\\', b' ' | b'\t' | b'\n'] => {
                    at += 2 + self.text.as_bytes()[at + 1..]
                        .iter()
                        .take_while(|byte| byte.is_ascii_whitespace())
                        .count()
                }
                [b'\\', b'^'] => at += 3,
                [b'\\', _] => at += 2,
                _ => at += 1,
            }
        }
        (Token::Bad, self.text.floor_char_boundary(at))
    }

    fn after_tick(&self, at: usize) -> (Token, usize) {
        let inside = self.char(at);
        let close = at + inside.len_utf8();
        if inside == '\\' {
            let found = (at + 2..at + 12).find(|&at| self.byte(at) == b'\'');
            return found.map_or((Token::Tick, at), |close| (Token::Literal, close + 1));
        }
        // `'['A]` is a promoted list, although its first three bytes could be a character.
        let opens = matches!(inside, '[' | '(')
            && (is_name_char(self.char(close + 1)) || matches!(self.byte(close + 1), b'[' | b'('));
        match inside {
            '"' if self.dialect == Dialect::Fam && self.byte(close) != b'\'' => {
                self.string(close, Token::Name)
            }
            '\u{fffd}' => (Token::Bad, close),
            _ if self.byte(close) == b'\'' && !opens => (Token::Literal, close + 1),
            _ => (Token::Tick, at),
        }
    }

    /// The end of `[name|...|]`, whose inside is not Haskell.
    fn quasi_quote(&self, at: usize) -> Option<usize> {
        let bar = self.run(at, NAME, is_name_char);
        let rest =
            self.text[bar..].strip_prefix('|').filter(|_| self.byte(at).is_ascii_lowercase())?;
        let is_comprehension = rest.lines().next()?.contains("<-");
        rest.find("|]").filter(|_| !is_comprehension).map(|len| bar + 1 + len + 2)
    }
}
