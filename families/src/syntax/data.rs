//! Data types, with their constructors and what they derive.

use super::declaration::{Deriving, Strategy};
use super::head::Head;
use super::lexer::{Lexer, Token};
use super::reader::Reader;
use super::span::{Mistake, Span};
use super::tree::{NodeKind, TypeId};

/// A data type, a data family, or an instance of one.
#[derive(Debug)]
pub struct Data {
    /// For an instance, the name of the family.
    pub name: Span,
    pub form: Form,
    pub is_newtype: bool,
    /// Whether it has a context before its head, which makes its parameters nominal.
    pub has_context: bool,
    /// The class that it is associated with.
    pub class: Option<Span>,
    pub constructors: Vec<Constructor>,
    pub deriving: Vec<Deriving>,
}

#[derive(Debug)]
pub enum Form {
    Type(Head),
    Family(Head),
    Instance(TypeId),
}

#[derive(Clone, Debug, Default)]
pub struct Constructor {
    pub name: Span,
    pub is_infix: bool,
    /// The variables after `forall`, each with its kind if that is written.
    pub binders: Vec<TypeId>,
    pub context: Option<TypeId>,
    pub fields: Vec<Field>,
    /// It is there in the style of a GADT.
    pub result: Option<TypeId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// It is there in a record.
    pub name: Option<Span>,
    /// Whether it has `!` or `~`, and `UNPACK` or `NOUNPACK`.
    pub is_strict: Option<bool>,
    pub is_unpacked: Option<bool>,
    pub written: TypeId,
}

impl Data {
    pub fn is_instance(&self) -> bool {
        matches!(self.form, Form::Instance(_))
    }

    pub fn constructor_names(&self) -> impl Iterator<Item = Span> {
        self.constructors.iter().map(|it| it.name)
    }
}

impl Lexer<'_> {
    fn is_constructor_operator(&self) -> bool {
        self.token == Token::Backtick
            || (self.token == Token::Operator && self.text().starts_with(':'))
    }
}

impl Reader<'_> {
    /// Reads what follows `data` or `newtype`. In an instance, `instance` may be left out, and in
    /// a `class`, `family` may.
    pub(super) fn data(
        &mut self,
        (keyword, mut lexer): (&str, Lexer),
        is_instance: bool,
        class: Option<Span>,
    ) -> Result<Data, Mistake> {
        let is_instance = lexer.eat_word("instance") || is_instance;
        let is_family = lexer.eat_word("family") || class.is_some();
        lexer.skip_forall();
        let has_context = lexer.context().is_some();
        let (name, form) = if is_instance {
            let name = lexer.clone().applied_name(|_| true);
            (name, Form::Instance(self.type_in(lexer.skip_until(Lexer::ends_head))))
        } else {
            let head = self.head(&mut lexer)?;
            (head.name, if is_family { Form::Family(head) } else { Form::Type(head) })
        };
        let (constructors, deriving, is_newtype) = (Vec::new(), Vec::new(), keyword == "newtype");
        let mut data = Data { name, form, is_newtype, has_context, class, constructors, deriving };
        if lexer.eat_word("where") {
            for mut item in lexer.block().into_iter().map(|item| lexer.at(item)) {
                self.signatures(&mut item, &mut data.constructors);
                self.deriving(&mut item, &mut data.deriving);
            }
            lexer.advance();
        }
        while lexer.eat(Token::Equals) || lexer.eat(Token::Bar) {
            data.constructors.push(self.constructor(&mut lexer));
            lexer.skip_until(Lexer::ends_head);
        }
        self.deriving(&mut lexer, &mut data.deriving);
        Ok(data)
    }

    /// Reads `forall a b. CONTEXT =>`, as much of it as is here.
    fn quantifier(&mut self, lexer: &mut Lexer) -> Constructor {
        let mut binders = Vec::new();
        if lexer.is_forall() {
            let mut binder = lexer.peek();
            lexer.skip_forall();
            while matches!(binder.token, Token::Variable | Token::Open | Token::OpenBrace) {
                let (start, mut inside) = (binder.span.start, binder.peek());
                let has_braces = binder.token == Token::OpenBrace;
                binder.skip_group();
                let span =
                    if has_braces { inside.skip_until(|_| false) } else { binder.since(start) };
                binders.push(self.type_in(span));
            }
        }
        let context = lexer.context().map(|span| self.type_in(span));
        Constructor { binders, context, ..Constructor::default() }
    }

    fn constructor(&mut self, lexer: &mut Lexer) -> Constructor {
        let mut constructor = self.quantifier(lexer);
        constructor.name = lexer.clone().applied_name(|symbol| symbol.starts_with(':'));
        let ends_operand = |it: &Lexer| it.is_constructor_operator() || it.ends_head();
        let mut ahead = lexer.clone();
        ahead.skip_until(ends_operand);
        if ahead.is_constructor_operator() {
            constructor.is_infix = true;
            constructor.fields.push(self.field(lexer, |it| it.skip_until(ends_operand)));
            if lexer.eat(Token::Backtick) {
                lexer.advance();
            }
            lexer.advance();
            constructor.fields.push(self.field(lexer, |it| it.skip_until(Lexer::ends_head)));
            return constructor;
        }
        if !lexer.ends_head() {
            lexer.skip_group();
        }
        self.record(lexer, &mut constructor.fields);
        while !lexer.ends_head() {
            constructor.fields.push(self.field(lexer, |it| {
                let start = it.span.start;
                it.eat(Token::Tick);
                it.skip_group();
                it.since(start)
            }));
        }
        constructor
    }

    /// Reads `A, B :: FIELD -> RESULT`, in the style of a GADT.
    fn signatures(&mut self, lexer: &mut Lexer, into: &mut Vec<Constructor>) {
        let mut names = Vec::new();
        while !matches!(lexer.token, Token::HasKind | Token::End | Token::Variable) {
            names
                .extend(matches!(lexer.token, Token::Name | Token::Operator).then_some(lexer.span));
            lexer.advance();
        }
        let mut constructor = Constructor::default();
        if lexer.eat(Token::HasKind) {
            constructor = self.quantifier(lexer);
            self.record(lexer, &mut constructor.fields);
            lexer.eat(Token::Arrow);
            let ends = |it: &Lexer| it.token == Token::Arrow || it.ends_head();
            let mut last = self.field(lexer, |it| it.skip_until(ends));
            while lexer.eat(Token::Arrow) {
                constructor.fields.push(last);
                last = self.field(lexer, |it| it.skip_until(ends));
            }
            constructor.result = Some(last.written);
        }
        // Only so many share their fields, which are copied for each.
        let shared =
            std::iter::repeat_n(constructor, 64).chain(std::iter::repeat(Constructor::default()));
        into.extend(names.into_iter().zip(shared).map(|(name, it)| Constructor { name, ..it }));
    }

    /// Reads `{a, b :: T, c :: U}`, if it is here.
    fn record(&mut self, lexer: &mut Lexer, into: &mut Vec<Field>) {
        if lexer.token != Token::OpenBrace {
            return;
        }
        let (mut inside, mut names) = (lexer.peek(), Vec::new());
        lexer.skip_group();
        while inside.span.end < lexer.previous_end {
            if inside.eat(Token::HasKind) {
                let field =
                    self.field(&mut inside, |it| it.skip_until(|it| it.token == Token::Comma));
                into.extend(names.drain(..).map(|name| Field { name: Some(name), ..field }));
            }
            let is_name =
                matches!(inside.token, Token::Variable | Token::Operator | Token::Wildcard);
            names.extend(is_name.then_some(inside.span));
            inside.advance();
        }
    }

    /// Reads a field's marks, and then the type that `pass` goes over.
    fn field(&mut self, lexer: &mut Lexer, pass: impl FnOnce(&mut Lexer) -> Span) -> Field {
        let is_unpacked =
            lexer.has_pragma(&["UNPACK", "NOUNPACK"]).then(|| lexer.has_pragma(&["UNPACK"]));
        let is_strict = matches!(lexer.text(), "!" | "~").then(|| lexer.text() == "!");
        if is_strict.is_some() {
            lexer.advance();
        }
        Field { name: None, is_strict, is_unpacked, written: self.type_in(pass(lexer)) }
    }

    fn deriving(&mut self, lexer: &mut Lexer, into: &mut Vec<Deriving>) {
        lexer.skip_until(|lexer| lexer.is_word("deriving"));
        while lexer.eat_word("deriving") {
            let stated = lexer.strategy();
            let classes =
                self.type_in(lexer.skip_until(|it| it.is_word("deriving") || it.is_word("via")));
            let via = lexer
                .eat_word("via")
                .then(|| self.type_in(lexer.skip_until(|it| it.is_word("deriving"))));
            let strategy = via.map_or(stated, |_| Strategy::Via);
            let is_list = self.tree.root(classes).kind == NodeKind::Tuple;
            let classes = if is_list { self.tree.children(classes) } else { vec![classes] };
            into.extend(classes.into_iter().map(|class| Deriving { strategy, class, via }));
            lexer.skip_until(|lexer| lexer.is_word("deriving"));
        }
    }
}
