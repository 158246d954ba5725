//! The parser of declarations. It never reads a value, so syntax that it does not know there
//! costs nothing.

use super::declaration::{
    Class, Declaration, Dependency, Equation, Family, Fixity, Instance, Overlap, Side, Strategy,
};
use super::imports::Import;
use super::lexer::{Lexer, Token};
use super::span::{Mistake, Span};
use super::tree::{Tree, TypeId};
use super::types::TypeParser;

pub(super) struct Reader<'s> {
    /// A lexer over the whole text, to make others from.
    whole: Lexer<'s>,
    parser: TypeParser,
    pub tree: Tree,
    pub imports: Vec<Import>,
    pub declarations: Vec<Declaration>,
    pub splice: Option<Span>,
}

impl<'s> Reader<'s> {
    pub fn new(whole: Lexer<'s>) -> Self {
        let (parser, tree, imports, declarations) = Default::default();
        Self { whole, parser, tree, imports, declarations, splice: None }
    }

    pub fn type_in(&mut self, span: Span) -> TypeId {
        self.parser.parse_whole(self.whole.at(span), &mut self.tree)
    }

    pub fn declaration(&mut self, span: Span) -> Result<(), Mistake> {
        let start = self.whole.at(span);
        let (keyword, mut lexer) = (start.text(), start.peek());
        let is_haskell = !start.language.is_fam();
        let declaration = match keyword {
            "import" => return lexer.import().map(|import| self.imports.push(import)),
            "type" if lexer.eat_word("instance") => Declaration::Equation(self.equation(lexer)),
            "type" if lexer.eat_word("family") => self.family(lexer, None)?,
            "type" if lexer.eat_word("role") => lexer.roles(),
            "type" if !lexer.eat_word("data") => self.synonym(lexer)?,
            "type" | "data" | "newtype" => {
                Declaration::Data(self.data((keyword, lexer), false, None)?.into())
            }
            "class" => self.class(lexer)?,
            "instance" => self.instance(lexer, None, None)?,
            "deriving" => {
                let strategy = lexer.strategy();
                let via = lexer.skip_until(|lexer| lexer.is_word("instance"));
                let via = (strategy == Strategy::Via).then(|| self.type_in(via));
                self.instance(lexer.peek(), Some(strategy), via)?
            }
            "infix" | "infixl" | "infixr" => lexer.fixity(keyword)?,
            _ if is_haskell => {
                self.splice = self.splice.or(start.clone().is_splice().then_some(start.span));
                return Ok(());
            }
            _ => return Err(self.no_declaration(&start)),
        };
        self.declarations.push(declaration);
        Ok(())
    }

    fn no_declaration(&self, lexer: &Lexer) -> Mistake {
        let follows_where = matches!(self.declarations.last(), Some(Declaration::Family(family)) if family.equations.is_some());
        let mut ahead = lexer.clone();
        ahead.skip_until(|lexer| lexer.token == Token::Equals);
        match (ahead.token, follows_where) {
            (Token::Equals, true) => {
                lexer.span.mistake("the equations of a closed family must be indented")
            }
            (Token::Equals, false) => lexer.unexpected("`type instance` before an equation"),
            _ => lexer.unexpected(
                "a declaration (`type`, `data`, `class`, `instance`, `import`) \
                 or a query (`check`, `infer`, `reduce`)",
            ),
        }
    }

    fn synonym(&mut self, mut lexer: Lexer) -> Result<Declaration, Mistake> {
        let head = self.head(&mut lexer)?;
        if let Some(kind) = head.kind.filter(|_| lexer.token == Token::End) {
            return Ok(Declaration::KindSignature(head.name, kind));
        }
        lexer.expect(Token::Equals, "`=`")?;
        Ok(Declaration::Synonym(head.into(), self.parser.parse_whole(lexer, &mut self.tree)))
    }

    fn equation(&mut self, mut lexer: Lexer) -> Equation {
        let span = lexer.rest();
        let left = self.parser.parse(&mut lexer, &mut self.tree, true);
        match left.and_then(|left| lexer.expect(Token::Equals, "`=`").map(|()| left)) {
            Ok(left) => Equation { left, right: self.parser.parse_whole(lexer, &mut self.tree) },
            Err(mistake) => {
                let unread = self.tree.add_unread(span, mistake);
                Equation { left: unread, right: unread }
            }
        }
    }

    fn family(&mut self, mut lexer: Lexer, class: Option<Span>) -> Result<Declaration, Mistake> {
        let (mut head, mut injective) = (self.head(&mut lexer)?, Vec::new());
        if lexer.eat(Token::Equals) {
            let mut result = lexer.clone();
            result.eat(Token::Open);
            let name = result.text();
            result.advance();
            head.kind =
                result.eat(Token::HasKind).then(|| self.type_in(result.skip_until(|_| false)));
            lexer.skip_group();
            if lexer.eat(Token::Bar) {
                let (at, Dependency { from, to }) = (lexer.span, lexer.dependency()?);
                if !matches!(from[..], [only] if lexer.source()[only.range()] == *name) {
                    return Err(at.mistake(format!(
                        "an injectivity annotation starts with the result, `{name}`"
                    )));
                }
                injective = to;
            }
        }
        let is_closed = lexer.is_word("where");
        let items = lexer.body()?.into_iter().filter(|item| item.text() != "..");
        let equations = is_closed.then(|| items.map(|item| self.equation(item)).collect());
        Ok(Declaration::Family(Family { head, injective, equations, class }.into()))
    }

    fn class(&mut self, mut lexer: Lexer) -> Result<Declaration, Mistake> {
        let context = lexer.context().map(|span| self.type_in(span));
        let (head, mut dependencies, mut defaults) =
            (self.head(&mut lexer)?, Vec::new(), Vec::new());
        while lexer.eat(Token::Bar) || (!dependencies.is_empty() && lexer.eat(Token::Comma)) {
            dependencies.push(lexer.dependency()?);
        }
        let (mut methods, mut has_default_signatures) = (Vec::new(), false);
        for mut start in lexer.body()? {
            let (keyword, mut item) = (start.text(), start.peek());
            let inner = match keyword {
                "type" if item.eat_word("instance") || item.clone().is_default() => {
                    defaults.push(self.equation(item));
                    continue;
                }
                "type" => {
                    item.eat_word("family");
                    self.family(item, Some(head.name))?
                }
                "data" => {
                    Declaration::Data(self.data((keyword, item), false, Some(head.name))?.into())
                }
                "infix" | "infixl" | "infixr" => item.fixity(keyword)?,
                _ => {
                    has_default_signatures |= keyword == "default";
                    start.skip_until(|it| {
                        matches!(it.token, Token::HasKind | Token::Equals | Token::Bar)
                    });
                    methods.extend(start.eat(Token::HasKind).then(|| self.type_in(start.rest())));
                    continue;
                }
            };
            self.declarations.push(inner);
        }
        let class =
            Class { context, head, dependencies, defaults, methods, has_default_signatures };
        Ok(Declaration::Class(class.into()))
    }

    fn instance(
        &mut self,
        mut lexer: Lexer,
        strategy: Option<Strategy>,
        via: Option<TypeId>,
    ) -> Result<Declaration, Mistake> {
        let pragma = Overlap::PRAGMAS.into_iter().find(|it| lexer.has_pragma(&[it.1]));
        let overlap = pragma.map_or(lexer.language.overlap, |it| it.0);
        lexer.skip_forall();
        let context = lexer.context().map(|span| self.type_in(span));
        let head = self.type_in(lexer.skip_until(|lexer| lexer.is_word("where")));
        let mut equations = Vec::new();
        for mut item in lexer.body()? {
            if item.eat_word("type") {
                item.eat_word("instance");
                equations.push(self.equation(item));
            } else if let keyword @ ("data" | "newtype") = item.text() {
                let data = self.data((keyword, item.peek()), true, None)?;
                self.declarations.push(Declaration::Data(data.into()));
            }
        }
        let instance = Instance { overlap, strategy, via, context, head, equations };
        Ok(Declaration::Instance(instance.into()))
    }
}

impl Lexer<'_> {
    /// The items after `where`, if there is one.
    fn body(&mut self) -> Result<Vec<Self>, Mistake> {
        if !self.eat_word("where") {
            self.expect(Token::End, "`where` or the end of the declaration")?;
        }
        Ok(self.block().into_iter().map(|item| self.at(item)).collect())
    }

    /// Whether what follows `type` in a class is an equation, rather than a family.
    fn is_default(&mut self) -> bool {
        let is_family = self.is_word("family");
        self.skip_until(|lexer| lexer.token == Token::Equals);
        let has_equals = self.token == Token::Equals;
        self.skip_until(|lexer| lexer.token == Token::Bar);
        !is_family && has_equals && self.token != Token::Bar
    }

    /// Whether an item at the top of a module is an expression, which Template Haskell would run.
    fn is_splice(&mut self) -> bool {
        let defines = |it: &Self| matches!(it.token, Token::Equals | Token::HasKind | Token::Bar);
        let is_value = self.is_word("pattern") || self.is_word("default");
        self.skip_until(|it| defines(it) || matches!(it.text(), "do" | "let" | "case" | "\\"));
        !is_value && !defines(self)
    }

    fn dependency(&mut self) -> Result<Dependency, Mistake> {
        let variables = |lexer: &mut Self| {
            let next = || {
                let found = lexer.span;
                (!lexer.is_word("where") && lexer.eat(Token::Variable)).then_some(found)
            };
            std::iter::from_fn(next).collect()
        };
        let from = variables(self);
        self.expect(Token::Arrow, "`->`")?;
        Ok(Dependency { from, to: variables(self) })
    }

    fn roles(&mut self) -> Declaration {
        let (name, mut words) =
            (if self.token == Token::Open { self.peek().span } else { self.span }, Vec::new());
        self.skip_group();
        while self.token != Token::End {
            words.push(self.span);
            self.advance();
        }
        Declaration::Roles(name, words)
    }

    fn fixity(&mut self, keyword: &str) -> Result<Declaration, Mistake> {
        let mut level = 9;
        if self.token == Token::Literal {
            let text = self.text().to_ascii_lowercase().replace('_', "");
            let radix = [("0x", 16), ("0o", 8), ("0b", 2), ("", 10)];
            let written =
                radix.iter().find_map(|it| i8::from_str_radix(text.strip_prefix(it.0)?, it.1).ok());
            let written = written.filter(|level| (0..=9).contains(level));
            level = written.ok_or_else(|| self.unexpected("a precedence from 0 to 9"))?;
            self.advance();
        }
        let side = match keyword {
            "infixl" => Side::Left,
            "infixr" => Side::Right,
            _ => Side::Neither,
        };
        let mut names = Vec::new();
        while self.token != Token::End {
            names.extend(matches!(self.token, Token::Name | Token::Operator).then_some(self.span));
            self.advance();
        }
        Ok(Declaration::Fixity(Fixity { level, side }, names))
    }
}
