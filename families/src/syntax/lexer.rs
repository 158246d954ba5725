//! Tokens, made on demand, for `.fam` files and Haskell modules alike.

use super::alphabet::{
    CLASSES, NAME, SYMBOL, is_capital, is_curly_quote, is_haskell_name_char, is_haskell_symbol,
    is_name_char, is_space, is_symbol,
};
use super::language::Language;
use super::span::{Mistake, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Variable,
    Flexible,
    Name,
    Operator,
    Literal,
    /// A quotation or a quasi-quotation of Template Haskell.
    Quotation,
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
    pub language: Language,
    pub token: Token,
    pub span: Span,
    /// Where the token before this one ended.
    pub previous_end: u32,
}

/// The token that a character stands for by itself.
fn reserved(text: &str) -> Option<Token> {
    Some(match text {
        "→" => Token::Arrow,
        "∷" => Token::HasKind,
        "⇒" => Token::Context,
        "∀" => Token::Variable,
        _ => return None,
    })
}

/// Where the block comment that starts at a byte ends, if there is one and it does.
pub(super) fn comment_end(text: &str, mut at: usize) -> Option<usize> {
    let (bytes, mut depth) = (text.as_bytes(), 0_usize);
    bytes[at..].starts_with(b"{-").then_some(())?;
    loop {
        at += memchr::memchr2(b'{', b'-', bytes.get(at..)?)?;
        match bytes.get(at..at + 2)? {
            b"{-" => (depth, at) = (depth + 1, at + 2),
            b"-}" if depth == 1 => return Some(at + 2),
            b"-}" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
}

impl<'s> Lexer<'s> {
    /// A lexer at the first token of a span.
    pub fn new(text: &'s str, span: Span, language: Language) -> Self {
        let start = Span { start: span.start, end: span.start };
        let mut lexer = Self {
            text: &text[..span.end as usize],
            language,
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

    /// A lexer for another span of the same text.
    pub fn at(&self, span: Span) -> Self {
        Self::new(self.text, span, self.language)
    }

    pub fn starts_line(&self) -> bool {
        self.text[self.previous_end as usize..self.span.start as usize].contains('\n')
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
            Token::Bad if text.starts_with('[') => "this quotation is never closed".to_owned(),
            Token::Bad if text.starts_with(is_curly_quote) => {
                format!("`{text}` is a curly quote; write a straight one, `'` or `\"`")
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
    fn run(&self, mut at: usize, class: u8) -> usize {
        while CLASSES[self.byte(at) as usize] == class {
            at += 1;
        }
        if self.byte(at) < 128 {
            at
        } else {
            self.text[at..].find(|c| !self.is_in(class, c)).map_or(self.text.len(), |len| at + len)
        }
    }

    fn is_in(&self, class: u8, c: char) -> bool {
        match (class, self.language.is_fam()) {
            (NAME, true) => is_name_char(c),
            (NAME, false) => is_haskell_name_char(c),
            (_, true) => is_symbol(c),
            (_, false) => is_haskell_symbol(c),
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
                b'a'..=b'z' => (Token::Variable, self.run(at + 1, NAME)),
                b'A'..=b'Z' => self.capitalised(at),
                b'(' => (Token::Open, at + 1),
                b')' => (Token::Close, at + 1),
                b'[' if self.language.is_fam() => (Token::OpenSquare, at + 1),
                b']' => (Token::CloseSquare, at + 1),
                b',' => (Token::Comma, at + 1),
                b'~' if self.byte(at + 1) == b' ' => (Token::Tilde, at + 1),
                b'|' if self.language.is_fam() && self.byte(at + 1) == b'-' => {
                    (Token::Turnstile, at + 2)
                }
                b'?' if self.language.is_fam() && self.byte(at + 1).is_ascii_lowercase() => {
                    (Token::Flexible, self.run(at + 2, NAME))
                }
                b'0'..=b'9' => (Token::Literal, self.run(at + 1, NAME)),
                b':' | b'+' | b'*' if self.byte(at + 1) == b' ' => (Token::Operator, at + 1),
                b'=' if self.byte(at + 1) == b' ' => (Token::Equals, at + 1),
                0 if at >= self.text.len() => (Token::End, at),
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
            at = self.run(at, NAME);
            if self.byte(at) != b'.' {
                return (Token::Name, self.past_hashes(at));
            }
            match self.char(at + 1) {
                c if is_capital(c) => at += 1,
                c if self.is_in(SYMBOL, c) => return (Token::Operator, self.run(at + 1, SYMBOL)),
                _ => return (Token::Name, at),
            }
        }
    }

    /// Where a name ends if it has the hashes of `Int#`. In `A#b` and `A#>b` they are an operator.
    #[inline]
    fn past_hashes(&self, at: usize) -> usize {
        if self.byte(at) != b'#' || self.language.is_fam() {
            return at;
        }
        let end = self.text.len() - self.text[at..].trim_start_matches('#').len();
        if is_symbol(self.char(end)) || is_name_char(self.char(end)) { at } else { end }
    }

    /// The token at a byte, or nothing for white space or a comment, and where that ends.
    fn other(&self, at: usize) -> (Option<Token>, usize) {
        let (first, is_fam) = (self.char(at), self.language.is_fam());
        let (next, name_end) = (at + first.len_utf8(), |from: usize| self.run(from, NAME));
        let (token, end) = match first {
            '{' if self.byte(next) == b'-' => {
                return comment_end(self.text, at)
                    .map_or((Some(Token::Bad), self.text.len()), |end| (None, end));
            }
            '{' => (Token::OpenBrace, next),
            '}' => (Token::CloseBrace, next),
            '[' => self.quotation(next),
            ';' => (Token::Semicolon, next),
            '`' => (Token::Backtick, next),
            '"' => self.string(next, Token::Literal),
            '?' if is_fam && self.byte(next) == b'"' => self.string(next + 1, Token::Flexible),
            '@' if is_fam && self.byte(next) == b'"' => self.string(next + 1, Token::Variable),
            '\'' => self.after_tick(next),

            '_' if name_end(at) == next => (Token::Wildcard, next),
            '?' if is_fam && is_name_char(self.char(next)) => (Token::Flexible, name_end(next)),
            '$' if is_fam && self.byte(next).is_ascii_digit() => (Token::Shared, name_end(next)),
            '$' if is_fam && self.byte(next) == b'^' && self.byte(next + 1).is_ascii_digit() => {
                (Token::Shared, name_end(next + 1))
            }
            _ if is_space(first) => return (None, next),
            _ if is_capital(first) && is_name_char(first) => self.capitalised(at),
            _ if self.is_in(NAME, first) => (Token::Variable, name_end(at)),
            _ if self.is_in(SYMBOL, first) => return self.symbols(at),
            '⊢' => (Token::Turnstile, next),
            _ => (reserved(&self.text[at..next]).unwrap_or(Token::Bad), next),
        };
        (Some(token), end)
    }

    fn symbols(&self, at: usize) -> (Option<Token>, usize) {
        let mut run = &self.text[at..self.run(at, SYMBOL)];
        if run.len() >= 2 && run.bytes().all(|byte| byte == b'-') {
            return (None, self.text[at..].find('\n').map_or(self.text.len(), |len| at + len));
        }
        // Queries may be written with no spaces, as in `a~?b|-?c~a`.
        if self.language.is_fam() && run.len() > 1 {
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
            "|-" if self.language.is_fam() => Token::Turnstile,
            _ => reserved(run).unwrap_or(Token::Operator),
        };
        (Some(token), at + run.len())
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
            '"' if self.language.is_fam() && self.byte(close) != b'\'' => {
                self.string(close, Token::Name)
            }
            '\u{fffd}' => (Token::Bad, close),
            _ if self.byte(close) == b'\'' && !opens => (Token::Literal, close + 1),
            _ => (Token::Tick, at),
        }
    }

    /// The token that starts with `[`: a quotation, whose inside is not read, or else the bracket.
    fn quotation(&self, at: usize) -> (Token, usize) {
        let name = &self.text[at..];
        let name = &name[..name.find(|c| !is_name_char(c) && c != '.').unwrap_or(name.len())];
        let is_template =
            self.language.template_haskell && matches!(name, "" | "d" | "e" | "p" | "t");
        let is_quasi = self.language.quasi_quotes && !name.is_empty();
        if self.byte(at + name.len()) != b'|' || !(is_template || is_quasi) {
            return (Token::OpenSquare, at);
        }
        let (from, mut depth) = (at + name.len() + 1, 0_usize);
        for bar in memchr::memchr_iter(b'|', &self.text.as_bytes()[from..]).map(|len| from + len) {
            let opens =
                ["[", "[d", "[e", "[p", "[t"].iter().any(|it| self.text[..bar].ends_with(it));
            match self.byte(bar + 1) {
                b']' if depth == 0 => return (Token::Quotation, bar + 2),
                b']' => depth -= 1,
                _ => depth += usize::from(is_template && opens),
            }
        }
        (Token::Bad, self.text.len())
    }
}
