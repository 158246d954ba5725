//! A file's declarations, with their types left as spans.
//!
//! A type cannot be read before the arities and fixities of its names are known, and declarations
//! come in any order. So a first pass reads only the heads.

use super::head::Head;
use super::layout::fam_blocks;
use super::lexer::{Dialect, Lexer, Mistake, Span, Token};
use super::types::{Fixity, Side};

/// `a b -> c`, in an injectivity annotation or a class.
pub type Dependency<'s> = (Vec<(&'s str, Span)>, Vec<(&'s str, Span)>);

#[derive(Debug)]
pub enum Declaration<'s> {
    /// The equations are there if it is closed. `class` is the class that it is associated with.
    Family {
        head: Head<'s>,
        injective: Vec<(&'s str, Span)>,
        equations: Option<Vec<Span>>,
        class: Option<&'s str>,
    },
    /// `left = right`, for an open family.
    Equation(Span),
    Synonym {
        head: Head<'s>,
        body: Span,
    },
    /// A data type, a data family or, with no name, an instance of one.
    Data {
        name: Option<(&'s str, Span)>,
        constructors: Vec<&'s str>,
    },
    Class {
        context: Option<Span>,
        head: Head<'s>,
        dependencies: Vec<Dependency<'s>>,
        defaults: Vec<Span>,
    },
    Instance {
        context: Option<Span>,
        head: Span,
        equations: Vec<Span>,
    },
    Fixity(Fixity, Vec<&'s str>),
    KindSignature(&'s str, Span),
}

/// An entry of an export or import list.
#[derive(Debug)]
pub enum Entry<'s> {
    Module(&'s str),
    /// A name, and those in brackets after it: `None` stands for `(..)`.
    Name(&'s str, Option<Vec<&'s str>>),
}

#[derive(Debug)]
pub struct Import<'s> {
    pub module: &'s str,
    pub at: Span,
    pub is_qualified: bool,
    pub alias: &'s str,
    pub is_hiding: bool,
    pub entries: Option<Vec<Entry<'s>>>,
}

#[derive(Debug, Default)]
pub struct Outline<'s> {
    pub module: Option<&'s str>,
    pub exports: Option<Vec<Entry<'s>>>,
    pub imports: Vec<Import<'s>>,
    pub declarations: Vec<Declaration<'s>>,
    pub queries: Vec<Span>,
    /// The type-level declarations of a Haskell module that could not be read.
    pub skipped: Vec<Mistake>,
}

impl<'s> Outline<'s> {
    pub fn read(text: &'s str, dialect: Dialect) -> Result<Self, Mistake> {
        let mut outline = Self::default();
        if dialect == Dialect::Fam {
            for span in fam_blocks(text)? {
                let block = &text[span.range()];
                let starts = |word: &str| {
                    block
                        .strip_prefix(word)
                        .is_some_and(|rest| rest.starts_with(char::is_whitespace))
                };
                if starts("check") || starts("infer") || starts("reduce") {
                    outline.queries.push(span);
                } else {
                    outline.declaration(Lexer::new(text, span, dialect))?;
                }
            }
            return Ok(outline);
        }
        let mut lexer = Lexer::new(text, Span::new(0, text.len()), dialect);
        if lexer.eat_word("module") {
            outline.module = Some(lexer.text());
            lexer.expect(Token::Name, "the module's name")?;
            outline.exports = lexer.entries();
            if !lexer.eat_word("where") {
                return Err(lexer.unexpected("`where`"));
            }
        }
        for span in lexer.block() {
            if let Err(mistake) = outline.declaration(Lexer::new(text, span, dialect)) {
                outline.skipped.push(mistake);
            }
        }
        match text.rfind("{-").filter(|_| lexer.previous_end as usize == text.len()) {
            Some(_) if let Some(open) = unclosed_comment(text) => Err(open),
            _ => Ok(outline),
        }
    }

    fn declaration(&mut self, mut lexer: Lexer<'s>) -> Result<(), Mistake> {
        let (keyword, start) = (lexer.text(), lexer.clone());
        lexer.advance();
        let declaration = match keyword {
            "import" => return lexer.import().map(|import| self.imports.push(import)),
            "type" if lexer.eat_word("instance") => Declaration::Equation(lexer.rest()),
            "type" if lexer.eat_word("family") => lexer.family(None)?,
            "type" if lexer.is_word("role") => return Ok(()),
            "type" if lexer.eat_word("data") => lexer.data()?,
            "type" => {
                let head = lexer.head()?;
                match head.kind {
                    Some(kind) if lexer.token == Token::End => Declaration::KindSignature(head.name, kind),
                    _ => lexer.expect(Token::Equals, "`=`").map(|()| Declaration::Synonym { head, body: lexer.rest() })?,
                }
            }
            "data" | "newtype" => lexer.data()?,
            "class" => self.class(lexer)?,
            "instance" => self.instance(lexer)?,
            "deriving" if lexer.dialect == Dialect::Haskell => {
                lexer.skip_until(|lexer| lexer.is_word("instance"));
                lexer.advance();
                self.instance(lexer)?
            }
            "infix" | "infixl" | "infixr" => lexer.fixity(keyword)?,
            _ if lexer.dialect == Dialect::Haskell => return Ok(()),
            _ => return Err(start.unexpected("a declaration (`type`, `data`, `class`, `instance`, `import`) or a query (`check`, `infer`, `reduce`)")),
        };
        self.declarations.push(declaration);
        Ok(())
    }

    fn class(&mut self, mut lexer: Lexer<'s>) -> Result<Declaration<'s>, Mistake> {
        let (context, head) = (lexer.context(), lexer.head()?);
        let (mut dependencies, mut defaults) = (Vec::new(), Vec::new());
        while lexer.eat(Token::Bar) || (!dependencies.is_empty() && lexer.eat(Token::Comma)) {
            dependencies.push(lexer.dependency()?);
        }
        for mut item in lexer.body()? {
            let keyword = item.text();
            item.advance();
            let mut ahead = item.clone();
            ahead.skip_until(|lexer| lexer.token == Token::Equals);
            let has_equals = ahead.token == Token::Equals;
            ahead.skip_until(|lexer| lexer.token == Token::Bar);
            match keyword {
                "type"
                    if item.eat_word("instance")
                        || (has_equals && ahead.token != Token::Bar && !item.is_word("family")) =>
                {
                    defaults.push(item.rest())
                }
                "type" => {
                    item.eat_word("family");
                    self.declarations.push(item.family(Some(head.name))?);
                }
                "data" => self.declarations.push(item.data()?),
                "infix" | "infixl" | "infixr" => self.declarations.push(item.fixity(keyword)?),
                _ => {}
            }
        }
        Ok(Declaration::Class { context, head, dependencies, defaults })
    }

    fn instance(&mut self, mut lexer: Lexer<'s>) -> Result<Declaration<'s>, Mistake> {
        lexer.skip_forall();
        let (context, head) = (lexer.context(), lexer.skip_until(|lexer| lexer.is_word("where")));
        let mut equations = Vec::new();
        for mut item in lexer.body()? {
            if item.eat_word("type") {
                item.eat_word("instance");
                equations.push(item.rest());
            } else if item.eat_word("data") || item.eat_word("newtype") {
                self.declarations.push(item.data_instance());
            }
        }
        Ok(Declaration::Instance { context, head, equations })
    }
}

fn unclosed_comment(text: &str) -> Option<Mistake> {
    let mut lexer = Lexer::new(text, Span::new(0, text.len()), Dialect::Haskell);
    while lexer.token != Token::End
        && !(lexer.token == Token::Bad && lexer.text().starts_with("{-"))
    {
        lexer.advance();
    }
    (lexer.token == Token::Bad).then(|| lexer.unexpected("a comment"))
}

impl<'s> Lexer<'s> {
    /// The items after `where`, if there is one.
    fn body(&mut self) -> Result<Vec<Self>, Mistake> {
        if !self.eat_word("where") {
            self.expect(Token::End, "`where` or the end of the declaration")?;
        }
        Ok(self
            .block()
            .into_iter()
            .map(|item| Self::new(self.source(), item, self.dialect))
            .collect())
    }

    fn dependency(&mut self) -> Result<Dependency<'s>, Mistake> {
        let variables = |lexer: &mut Self| {
            let next = || {
                let found = (lexer.text(), lexer.span);
                (!lexer.is_word("where") && lexer.eat(Token::Variable)).then_some(found)
            };
            std::iter::from_fn(next).collect()
        };
        let from = variables(self);
        self.expect(Token::Arrow, "`->`")?;
        Ok((from, variables(self)))
    }

    fn family(&mut self, class: Option<&'s str>) -> Result<Declaration<'s>, Mistake> {
        let (mut head, mut injective) = (self.head()?, Vec::new());
        if self.eat(Token::Equals) {
            let mut result = self.clone();
            result.eat(Token::Open);
            let name = result.text();
            result.advance();
            head.kind = result.eat(Token::HasKind).then(|| result.skip_until(|_| false));
            self.skip_group();
            if self.eat(Token::Bar) {
                let at = self.span;
                let (from, to) = self.dependency()?;
                if !matches!(from[..], [(only, _)] if only == name) {
                    return Err(at.mistake(format!(
                        "an injectivity annotation starts with the result, `{name}`"
                    )));
                }
                injective = to;
            }
        }
        let is_closed = self.is_word("where");
        let equations =
            self.body()?.iter().filter(|item| item.text() != "..").map(Self::rest).collect();
        Ok(Declaration::Family {
            head,
            injective,
            equations: is_closed.then_some(equations),
            class,
        })
    }

    fn data(&mut self) -> Result<Declaration<'s>, Mistake> {
        if self.is_word("instance") {
            return Ok(self.data_instance());
        }
        self.eat_word("family");
        self.context();
        let head = self.head()?;
        Ok(Declaration::Data {
            name: Some((head.name, head.at)),
            constructors: self.constructors(),
        })
    }

    fn data_instance(&mut self) -> Declaration<'s> {
        self.skip_until(|lexer| lexer.token == Token::Equals || lexer.is_word("where"));
        Declaration::Data { name: None, constructors: self.constructors() }
    }

    fn fixity(&mut self, keyword: &str) -> Result<Declaration<'s>, Mistake> {
        let mut level = 9;
        if self.token == Token::Literal {
            level = self
                .text()
                .parse()
                .ok()
                .filter(|level| (0..=9).contains(level))
                .ok_or_else(|| self.unexpected("a precedence from 0 to 9"))?;
            self.advance();
        }
        let side = [("infixl", Side::Left), ("infixr", Side::Right)]
            .into_iter()
            .find(|side| side.0 == keyword)
            .map_or(Side::Neither, |side| side.1);
        let mut names = Vec::new();
        while self.token != Token::End {
            names.extend(matches!(self.token, Token::Name | Token::Operator).then(|| self.text()));
            self.advance();
        }
        Ok(Declaration::Fixity(Fixity { level, side }, names))
    }

    fn import(&mut self) -> Result<Import<'s>, Mistake> {
        self.eat_word("safe");
        let mut is_qualified = self.eat_word("qualified");
        self.eat(Token::Literal);
        let (module, at, mut alias) = (self.text(), self.span, self.text());
        self.expect(Token::Name, "a module's name")?;
        is_qualified |= self.eat_word("qualified");
        if self.eat_word("as") {
            alias = self.text();
            self.expect(Token::Name, "a module's name")?;
        }
        let (is_hiding, entries) = (self.eat_word("hiding"), self.entries());
        self.expect(Token::End, "the end of the import")?;
        Ok(Import { module, at, is_qualified, alias, is_hiding, entries })
    }

    /// A type's name in an export or import list, or nothing for a value's.
    fn listed_name(&mut self) -> Option<&'s str> {
        let is_type = self.eat_word("type");
        let inner = if self.token == Token::Open { self.peek() } else { self.clone() };
        self.skip_group();
        let name = super::lexer::unqualified(inner.text()).1;
        (inner.token == Token::Name
            || (inner.token == Token::Operator
                && (is_type
                    || name.starts_with(':')
                    || self.token == Token::Open
                    || self.dialect == Dialect::Fam)))
            .then(|| inner.text())
    }

    fn entries(&mut self) -> Option<Vec<Entry<'s>>> {
        self.eat(Token::Open).then_some(())?;
        let mut entries = Vec::new();
        while !self.eat(Token::Close) && self.token != Token::End {
            if self.eat_word("module") {
                entries.push(Entry::Module(self.text()));
                self.advance();
            } else if let Some(name) = self.listed_name() {
                let mut children = Some(Vec::new());
                if self.eat(Token::Open) {
                    while !self.eat(Token::Close) && self.token != Token::End {
                        children = children.filter(|_| self.text() != "..");
                        let child = self.listed_name();
                        children.iter_mut().for_each(|children| children.extend(child));
                    }
                }
                entries.push(Entry::Name(name, children));
            }
        }
        Some(entries)
    }
}
