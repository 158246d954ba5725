//! The heads of declarations, and the constructors of data types.

use super::lexer::{Lexer, Mistake, Span, Token};

#[derive(Clone, Copy, Debug)]
pub struct Parameter<'s> {
    pub name: &'s str,
    pub kind: Option<Span>,
}

/// A declared name with its parameters, written prefix or infix.
#[derive(Clone, Debug)]
pub struct Head<'s> {
    pub name: &'s str,
    pub at: Span,
    pub parameters: Vec<Parameter<'s>>,
    /// The kind after the parameters.
    pub kind: Option<Span>,
}

impl<'s> Lexer<'s> {
    fn ends_head(&self) -> bool {
        matches!(self.token, Token::End | Token::Equals | Token::Bar)
            || self.is_word("where")
            || self.is_word("deriving")
    }

    pub(super) fn head(&mut self) -> Result<Head<'s>, Mistake> {
        let (mut name, mut parameters, mut kind, mut depth) =
            (None, Vec::<Parameter>::new(), None, 0_usize);
        while depth > 0 || !self.ends_head() {
            match self.token {
                Token::Name | Token::Operator if name.is_none() => {
                    name = Some((self.text(), self.span))
                }
                Token::Variable | Token::Wildcard => {
                    parameters.push(Parameter { name: self.text(), kind: None })
                }
                Token::Open => depth += 1,
                Token::Close if depth > 0 => depth -= 1,
                Token::Backtick => {}
                Token::At => {
                    self.advance();
                    self.skip_group();
                    continue;
                }
                Token::HasKind => {
                    self.advance();
                    let span = Some(self.skip_until(Self::ends_head));
                    *parameters
                        .last_mut()
                        .filter(|_| depth > 0)
                        .map_or(&mut kind, |last| &mut last.kind) = span;
                    continue;
                }
                _ => {
                    return Err(self.unexpected(if name.is_none() {
                        "a name that starts with a capital"
                    } else {
                        "a parameter"
                    }));
                }
            }
            self.advance();
        }
        let (name, at) =
            name.ok_or_else(|| self.unexpected("a name that starts with a capital"))?;
        Ok(Head { name, at, parameters, kind })
    }

    /// Passes `forall a b.`, if it is here.
    pub fn skip_forall(&mut self) {
        if self.is_forall() {
            self.skip_until(|lexer| lexer.text() == ".");
            self.advance();
        }
    }

    /// Passes `CONTEXT =>`, if it is here, and returns the context.
    pub(super) fn context(&mut self) -> Option<Span> {
        let mut ahead = self.clone();
        let span = ahead.skip_until(|lexer| {
            lexer.token == Token::Context || lexer.token == Token::HasKind || lexer.ends_head()
        });
        ahead.eat(Token::Context).then(|| *self = ahead).map(|()| span)
    }

    /// The constructors of a data type, from just after its head.
    pub(super) fn constructors(&mut self) -> Vec<&'s str> {
        let mut names = Vec::new();
        if self.eat_word("where") {
            for item in self.block() {
                let mut item = Self::new(self.source(), item, self.dialect);
                while !matches!(item.token, Token::HasKind | Token::End | Token::Variable) {
                    names.extend(
                        matches!(item.token, Token::Name | Token::Operator).then(|| item.text()),
                    );
                    item.advance();
                }
            }
        }
        while self.eat(Token::Equals) || self.eat(Token::Bar) {
            self.skip_forall();
            self.context();
            let inner = self.peek();
            let mut name = if self.token == Token::Open && inner.token == Token::Operator {
                inner.text()
            } else {
                self.text()
            };
            while !self.ends_head() {
                if self.token == Token::Operator && self.text().starts_with(':') {
                    name = self.text();
                } else if self.eat(Token::Backtick) {
                    name = self.text();
                    self.advance();
                }
                self.skip_group();
            }
            names.push(name);
        }
        names
    }
}
