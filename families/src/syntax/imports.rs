//! Imports, and the lists that say what is imported or exported.

use super::alphabet::unqualified;
use super::language::pragmas;
use super::lexer::{Lexer, Token};
use super::span::{Mistake, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// Types, families, synonyms and classes.
    Types,
    /// Data constructors.
    Values,
}

/// An entry of an export or import list. Those for functions are left out.
#[derive(Debug)]
pub enum Entry {
    Module(Span),
    /// A name by itself, with the namespace that `type` or `pattern` gives it.
    Name(Span, Option<Namespace>),
    /// A type or a class, and the names in brackets after it: `None` stands for `(..)`.
    Parent(Span, Option<Vec<Span>>),
}

#[derive(Debug)]
pub struct Import {
    pub module: Span,
    /// Whether it has `{-# SOURCE #-}`, and so is of a boot file.
    pub is_boot: bool,
    /// Whether it names another package, as in `import "base" Data.List`.
    pub has_package: bool,
    pub is_qualified: bool,
    pub alias: Span,
    pub is_hiding: bool,
    pub entries: Option<Vec<Entry>>,
}

impl Lexer<'_> {
    /// The pragmas between the current token and the one before it.
    pub(super) fn has_pragma(&self, words: &[&str]) -> bool {
        pragmas(&self.source()[self.previous_end as usize..self.span.start as usize])
            .any(|pragma| words.iter().any(|word| pragma.eq_ignore_ascii_case(word)))
    }

    /// Reads what follows `import`.
    pub(super) fn import(&mut self) -> Result<Import, Mistake> {
        let is_boot = self.has_pragma(&["SOURCE"]);
        self.eat_word("safe");
        let mut is_qualified = self.eat_word("qualified");
        let has_package = self.text() != "\"this\"" && self.token == Token::Literal;
        self.eat(Token::Literal);
        let (module, mut alias) = (self.span, self.span);
        self.expect(Token::Name, "a module's name")?;
        is_qualified |= self.eat_word("qualified");
        if self.eat_word("as") {
            alias = self.span;
            self.expect(Token::Name, "a module's name")?;
        }
        let (is_hiding, entries) = (self.eat_word("hiding"), self.entries());
        self.expect(Token::End, "the end of the import")?;
        Ok(Import { module, is_boot, has_package, is_qualified, alias, is_hiding, entries })
    }

    /// Passes a name in a list, and gives it unless it is a function's.
    fn listed_name(&mut self, is_child: bool) -> Option<(Span, Option<Namespace>)> {
        let is_keyword = matches!(self.peek().token, Token::Name | Token::Open);
        let keywords = [("type", Namespace::Types), ("pattern", Namespace::Values)];
        let space =
            keywords.into_iter().find(|it| is_keyword && self.eat_word(it.0)).map(|it| it.1);
        let inner = if self.token == Token::Open { self.peek() } else { self.clone() };
        self.skip_group();
        let is_type_operator = space.is_some()
            || is_child
            || unqualified(inner.text()).1.starts_with(':')
            || self.token == Token::Open
            || self.language.is_fam();
        (inner.token == Token::Name || (inner.token == Token::Operator && is_type_operator))
            .then_some((inner.span, space))
    }

    /// Reads a list in brackets, if one is here.
    pub(super) fn entries(&mut self) -> Option<Vec<Entry>> {
        self.eat(Token::Open).then_some(())?;
        let mut entries = Vec::new();
        while !self.eat(Token::Close) && self.token != Token::End {
            if self.eat_word("module") {
                entries.push(Entry::Module(self.span));
                self.advance();
            } else if let Some((name, space)) = self.listed_name(false) {
                let has_children = self.eat(Token::Open);
                entries.push(match has_children {
                    true => Entry::Parent(name, self.children()),
                    false => Entry::Name(name, space),
                });
            }
        }
        Some(entries)
    }

    fn children(&mut self) -> Option<Vec<Span>> {
        let (mut children, mut is_all) = (Vec::new(), false);
        while !self.eat(Token::Close) && self.token != Token::End {
            is_all |= self.text() == "..";
            children.extend(self.listed_name(true).map(|child| child.0));
        }
        (!is_all).then_some(children)
    }
}
