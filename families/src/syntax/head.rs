//! The heads of declarations.

use super::declaration::Strategy;
use super::lexer::{Lexer, Token};
use super::reader::Reader;
use super::span::{Mistake, Span};
use super::tree::TypeId;

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub name: Span,
    pub kind: Option<TypeId>,
}

/// A declared name with its parameters, written prefix or infix.
#[derive(Clone, Debug)]
pub struct Head {
    pub name: Span,
    pub parameters: Vec<Parameter>,
    /// The kind after the parameters.
    pub kind: Option<TypeId>,
}

impl Lexer<'_> {
    pub(super) fn ends_head(&self) -> bool {
        matches!(self.token, Token::End | Token::Equals | Token::Bar)
            || self.is_word("where")
            || self.is_word("deriving")
    }

    /// Passes `forall a b.`, if it is here.
    pub(super) fn skip_forall(&mut self) {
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

    /// Passes `stock`, `newtype`, `anyclass` or `via`, if one is here.
    pub(super) fn strategy(&mut self) -> Strategy {
        let words = [
            ("stock", Strategy::Stock),
            ("newtype", Strategy::Newtype),
            ("anyclass", Strategy::AnyClass),
            ("via", Strategy::Via),
        ];
        words.into_iter().find(|word| self.eat_word(word.0)).map_or(Strategy::Unstated, |it| it.1)
    }

    /// Passes an application, written prefix or infix, and gives the name at its head.
    pub(super) fn applied_name(&mut self, is_infix: impl Fn(&str) -> bool) -> Span {
        let inner = self.peek();
        let mut name = if self.token == Token::Open { inner.span } else { self.span };
        while !self.ends_head() {
            if self.token == Token::Operator && is_infix(self.text()) {
                name = self.span;
            } else if self.eat(Token::Backtick) {
                name = self.span;
                self.advance();
            } else if self.token == Token::HasKind {
                self.skip_until(Self::ends_head);
                break;
            }
            self.skip_group();
        }
        name
    }
}

impl Reader<'_> {
    pub(super) fn head(&mut self, lexer: &mut Lexer) -> Result<Head, Mistake> {
        let (mut name, mut parameters, mut kind) = (None, Vec::<Parameter>::new(), None);
        let mut depth = 0_usize;
        while depth > 0 || !lexer.ends_head() {
            match lexer.token {
                Token::Name | Token::Operator if name.is_none() => name = Some(lexer.span),
                Token::Variable | Token::Wildcard => {
                    parameters.push(Parameter { name: lexer.span, kind: None })
                }
                Token::Open => depth += 1,
                Token::Close if depth > 0 => depth -= 1,
                Token::Backtick => {}
                Token::At => {
                    lexer.advance();
                    lexer.skip_group();
                    continue;
                }
                Token::HasKind => {
                    lexer.advance();
                    let written = Some(self.type_in(lexer.skip_until(Lexer::ends_head)));
                    let last = parameters.last_mut().filter(|_| depth > 0);
                    *last.map_or(&mut kind, |last| &mut last.kind) = written;
                    continue;
                }
                _ if name.is_none() => break,
                Token::Name if lexer.starts_line() => {
                    return Err(lexer.unexpected("a parameter, or `where` before equations"));
                }
                _ => return Err(lexer.unexpected("a parameter")),
            }
            lexer.advance();
        }
        let name = name.ok_or_else(|| lexer.unexpected("a name that starts with a capital"))?;
        Ok(Head { name, parameters, kind })
    }
}
