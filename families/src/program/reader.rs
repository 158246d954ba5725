//! Reading the types in declarations, as terms over slots.

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Kind, Op, Place, Term, Terms};

use super::modules::{File, Modules};
use super::names::{Names, Origin, Role};
use super::synonyms::Expander;
use crate::syntax::{
    Annotation, Lexer, Meaning, Mistake, Resolver, Span, Token, TypeParser, unqualified,
};
use crate::types::encoding::{self, UNIT};

/// The variables of one declaration.
#[derive(Default)]
pub struct Slots {
    by_name: FxHashMap<Box<str>, Op>,
    pub count: u32,
    /// Whether a new variable is an error, as it is on the right of an equation.
    pub is_closed: bool,
    /// Whether that error has happened.
    pub met_unbound: bool,
}

impl Slots {
    pub fn get(&mut self, name: &str) -> Option<Op> {
        if let Some(&slot) = self.by_name.get(name) {
            return Some(slot);
        }
        self.met_unbound |= self.is_closed;
        (!self.is_closed).then(|| {
            let slot = Op::new(Kind::Slot, self.count);
            self.count += 1;
            self.by_name.extend((name != "_").then(|| (name.into(), slot)));
            slot
        })
    }

    pub fn reset(&mut self) {
        self.by_name.clear();
        (self.count, self.is_closed, self.met_unbound) = (0, false, false);
    }
}

pub struct Reader<'s> {
    pub names: Names,
    pub modules: Modules<'s>,
    /// The module whose declarations are being read.
    pub module: usize,
    pub slots: Slots,
    pub terms: Terms,
    /// The type that was read last, its terms, and the kinds in it.
    pub expr: Expr,
    built: Vec<Term>,
    parser: TypeParser,
    expander: Expander,
}

struct InModule<'a, 's> {
    names: &'a mut Names,
    modules: &'a mut Modules<'s>,
    module: usize,
    slots: &'a mut Slots,
}

impl Resolver for InModule<'_, '_> {
    fn name(&mut self, name: &str, is_ticked: bool) -> Result<Meaning, String> {
        let module = &self.modules.list[self.module];
        let op = module.scope.get(name, is_ticked).unwrap_or_else(|| {
            let plain = unqualified(name).1;
            let is_base = self.modules.list[0].own.get(plain, true).is_some();
            if module.sees_unknown && !is_ticked && !is_base {
                self.modules.opaque.get(self.names, plain)
            } else {
                self.names.constant(plain)
            }
        });
        self.names.meaning(op, name)
    }

    fn variable(&mut self, name: &str) -> Result<Op, String> {
        if name.starts_with('?') {
            return Err(format!("the flexible variable `{name}` can stand only in a query"));
        }
        self.slots
            .get(name)
            .ok_or_else(|| format!("the variable `{name}` is on the right, but not on the left"))
    }

    fn constant(&mut self, spelling: &str) -> Op {
        self.names.constant(spelling)
    }

    fn is_declared(&self, name: &str) -> bool {
        self.modules.list[self.module].scope.types.contains_key(name)
    }
}

impl<'s> Reader<'s> {
    pub fn new(names: Names, modules: Modules<'s>) -> Self {
        let (slots, terms, expr, built, parser, expander) = Default::default();
        Self { names, modules, module: 0, slots, terms, expr, built, parser, expander }
    }

    pub fn file(&self) -> &'s File {
        self.modules.list[self.module].file
    }

    pub fn lexer(&self, span: Span) -> Lexer<'s> {
        Lexer::new(self.file().source.text(), span, self.file().dialect)
    }

    pub fn origin(&self, span: Span) -> Origin {
        Origin { source: self.module as u32, span }
    }

    pub fn place(&self, origin: Origin) -> Place {
        self.modules.list[origin.source as usize].file.source.place(origin.span.range())
    }

    pub fn locate(&self, mistake: Mistake) -> Diagnostic {
        mistake.locate(&self.file().source)
    }

    /// Reads a type into `expr`, where its root is the last node.
    pub fn parse(&mut self, lexer: &mut Lexer) -> Result<(), Mistake> {
        self.expr.clear();
        self.parser.shared.clear();
        self.parser.annotations.clear();
        let mut names = InModule {
            names: &mut self.names,
            modules: &mut self.modules,
            module: self.module,
            slots: &mut self.slots,
        };
        self.parser.parse(lexer, &mut names, &mut self.expr, true).map(drop)
    }

    /// Reads a type, and expands its synonyms.
    pub fn term(&mut self, lexer: &mut Lexer) -> Result<Term, Mistake> {
        let start = lexer.span.start;
        self.parse(lexer)?;
        let outcome =
            self.expander.build(&self.names, &mut self.terms, &self.expr, &mut self.built);
        outcome.map_err(|error| lexer.since(start).mistake(error.message(&self.names)))?;
        Ok(self.built[self.built.len() - 1])
    }

    /// Reads a span that holds one type and nothing else.
    pub fn whole_term(&mut self, span: Span) -> Result<Term, Mistake> {
        let mut lexer = self.lexer(span);
        let term = self.term(&mut lexer)?;
        lexer.expect(Token::End, "the end of the type").map(|()| term)
    }

    /// The kinds in the type that was read last, each with the term that it is on.
    pub fn annotations(&self) -> impl Iterator<Item = (Option<Term>, Span)> {
        self.parser
            .annotations
            .iter()
            .map(|&Annotation { node, kind }| (node.map(|node| self.built[node as usize]), kind))
    }

    /// The constraints of a context.
    pub fn context(&mut self, span: Option<Span>) -> Result<Vec<Term>, Mistake> {
        let Some(span) = span else { return Ok(Vec::new()) };
        let whole = self.whole_term(span)?;
        let (head, parts) = encoding::spine(&self.terms, whole);
        let op = self.terms.op(head);
        let is_tuple = op.kind() == Kind::Constructor
            && (op == UNIT || encoding::tuple_parts(self.names.spelling(op)) == Some(parts.len()));
        Ok(if is_tuple { parts } else { vec![whole] })
    }

    /// Fails if a family is inside the patterns, which were read from `span`. An opaque name there
    /// is noted as a constructor, for a second reading.
    pub fn check_patterns(&mut self, patterns: &[Term], span: Span) -> Result<(), Mistake> {
        let inside =
            self.terms.subterms(patterns.iter().copied().filter(|pattern| pattern.has_call()));
        let families: Vec<Op> =
            inside.filter(|term| term.is_call()).map(|call| self.terms.op(call)).collect();
        let Some(&family) = families.first() else { return Ok(()) };
        let opaque = families.iter().filter(|&&op| matches!(self.names.role(op), Role::Opaque));
        self.modules
            .opaque
            .constructors
            .extend(opaque.map(|&op| self.names.spelling(op).to_owned()));
        let (name, mut lexer, mut at) = (self.names.spelling(family), self.lexer(span), span);
        while lexer.token != Token::End {
            at = if lexer.text() == name { lexer.span } else { at };
            lexer.advance();
        }
        Err(at.mistake(format!("the family `{name}` cannot stand in a pattern")))
    }
}

/// Whether `term` is an instance of `pattern`. The slots of `term` are as rigid as constructors.
pub fn matches(terms: &Terms, pattern: Term, term: Term) -> Option<FxHashMap<Term, Term>> {
    let (mut bound, mut pairs) = (FxHashMap::default(), vec![(pattern, term)]);
    while let Some((pattern, term)) = pairs.pop() {
        match bound.insert(pattern, term) {
            Some(before) if before != term => return None,
            None if terms.op(pattern).kind() != Kind::Slot => {
                terms.same_root(pattern, term).then_some(())?;
                pairs.extend(
                    terms.args(pattern).iter().copied().zip(terms.args(term).iter().copied()),
                );
            }
            _ => {}
        }
    }
    Some(bound)
}
