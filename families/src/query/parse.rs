//! Reading queries.

use std::sync::Arc;

use tyfam_engine::{Diagnostic, Source};

use super::draft::Draft;
use super::reader::TypeReader;
use super::{Mode, Query};
use crate::program::Program;
use crate::query::What;
use crate::resolve::canonical;
use crate::syntax::{Language, Lexer, Mistake, Span, Token, leading_query_name};
use crate::types::Constraint;

impl Program {
    /// How many queries its file has.
    pub fn query_count(&self) -> usize {
        self.queries.len()
    }

    /// The queries of its file, in order. Each is read only now, so it may have a mistake.
    pub fn queries(&self) -> impl ExactSizeIterator<Item = Result<Query<'_>, Diagnostic>> {
        (0..self.query_count()).map(|index| {
            let mut query = Query::empty(self);
            query.read(index).map(|()| query)
        })
    }
}

impl<'p> Query<'p> {
    /// Becomes the query at this position in its program's file, and reuses its own memory.
    pub fn read(&mut self, index: usize) -> Result<(), Diagnostic> {
        let program = self.naming.program;
        let span = *program
            .queries
            .get(index)
            .ok_or_else(|| Diagnostic::new(format!("the file has no query {index}")))?;
        self.reset(true);
        let text = program.source().text();
        self.whole(text, span).map_err(|mistake| {
            self.reset(true);
            program.sources.as_written(mistake.locate(program.source()))
        })?;
        self.note_slips(text);
        self.read_twin(|twin| twin.whole(text, span));
        Ok(())
    }

    /// Reads one query, as it is written in a `.fam` file.
    ///
    /// ```
    /// use tyfam::{Program, Query, Solver, Verdict};
    ///
    /// let program = Program::parse("type family F a")?;
    /// let query = Query::parse(&program, "check q: a ~ b |- F a ~ F b")?;
    /// assert_eq!(Solver::new(&program).solve(&query).verdict(), Verdict::Proved);
    /// # Ok::<(), tyfam::Diagnostic>(())
    /// ```
    pub fn parse(program: &'p Program, text: &str) -> Result<Self, Diagnostic> {
        Self::from_text(program, "<query>", text, |query, text, span| query.whole(text, span))
    }

    /// Reads a type, in the language of the program's file, as a query for its normal form.
    pub fn parse_reduce(program: &'p Program, text: &str) -> Result<Self, Diagnostic> {
        Self::from_text(program, "<type>", text, |query, text, span| {
            query.target_from(Lexer::new(text, span, program.language))
        })
    }

    /// Reads a list of wanteds, as it is written after `|-`, as a query with these givens.
    ///
    /// ```
    /// use tyfam::{Constraint, Program, Query, Type};
    ///
    /// let program = Program::parse("")?;
    /// let given = Constraint::equal(Type::rigid("a"), Type::constructor("Int"));
    /// let query = Query::parse_wanteds(&program, &[given], "[a] ~ ?x")?;
    /// assert_eq!(query.to_string(), "check query: a ~ Int |- [a] ~ ?x");
    /// # Ok::<(), tyfam::Diagnostic>(())
    /// ```
    pub fn parse_wanteds(
        program: &'p Program,
        givens: &[Constraint],
        text: &str,
    ) -> Result<Self, Diagnostic> {
        Self::from_text(program, "<query>", text, |query, text, span| {
            let Self { naming, expr, sequent, reader, .. } = query;
            let mut draft = Draft { naming, expr, sequent, level: 0 };
            draft.extend(true, givens).map_err(|error| span.mistake(error.message))?;
            draft.read(&mut Lexer::new(text, span, Language::FAM), reader, false, true)?;
            draft.finish();
            Ok(())
        })
    }

    fn from_text(
        program: &'p Program,
        name: &str,
        text: &str,
        read: impl Fn(&mut Self, &str, Span) -> Result<(), Mistake>,
    ) -> Result<Self, Diagnostic> {
        let source = Source::new(name, text);
        let mut query = Self::empty(program).read_source(&source, &read)?;
        query.read_twin(|twin| read(twin, source.text(), Span::new(0, source.text().len())));
        Ok(query)
    }

    fn read_source(
        mut self,
        source: &Arc<Source>,
        read: impl Fn(&mut Self, &str, Span) -> Result<(), Mistake>,
    ) -> Result<Self, Diagnostic> {
        source.check_size()?;
        read(&mut self, source.text(), Span::new(0, source.text().len()))
            .map_err(|mistake| mistake.locate(source))?;
        self.note_slips(source.text());
        Ok(self)
    }

    /// A type as kind inference needs it, as the target of a query.
    pub(crate) fn parse_with_kinds(
        program: &'p Program,
        source: &Arc<Source>,
    ) -> Result<Self, Diagnostic> {
        let query = Self::empty(program).keeping_kinds();
        query.read_source(source, |query, text, span| {
            query.target_from(Lexer::new(text, span, program.language))
        })
    }

    fn reset(&mut self, is_in_file: bool) {
        (self.mode, self.is_in_file, self.twin) = (Mode::Check, is_in_file, None);
        self.naming.locals.clear();
        self.naming.bound.clear();
        self.expr.clear();
        self.sequent.clear();
        self.naming.suspects.clear();
        self.naming.out_of_scope.clear();
        self.warnings.clear();
        self.reader.lowerer.shared.clear();
    }

    fn target_from(&mut self, mut lexer: Lexer) -> Result<(), Mistake> {
        self.mode =
            Mode::Reduce(self.reader.read(&mut lexer, &mut self.naming, &mut self.expr, true)?);
        lexer.expect(Token::End, "the end of the type")
    }

    fn whole(&mut self, text: &str, span: Span) -> Result<(), Mistake> {
        let mut lexer = Lexer::new(text, span, Language::FAM);
        let keyword = lexer.text();
        if !matches!(keyword, "check" | "infer" | "reduce") {
            return Err(lexer.unexpected("`check`, `infer` or `reduce`"));
        }
        // A name has its own alphabet, and `:` may touch an operator, so neither is a token.
        let rest = lexer.source()[lexer.span.end as usize..].trim_start();
        let start = if rest.starts_with("{-") {
            lexer.peek().span.start as usize
        } else {
            lexer.source().len() - rest.len()
        };
        let name = leading_query_name(&lexer.source()[start..]);
        lexer.resume_at(start + name.len());
        if name.is_empty() {
            return Err(lexer.unexpected("the query's name"));
        }
        name.clone_into(&mut self.name);
        if keyword == "infer" {
            self.mode = Mode::Infer(self.environment_from(&mut lexer)?);
        }
        if !lexer.text().starts_with(':') || lexer.token == Token::HasKind {
            return Err(lexer.unexpected("`:` after the query's name"));
        }
        lexer.resume_at(lexer.span.start as usize + 1);
        if keyword == "reduce" {
            return self.target_from(lexer);
        }
        let mut draft = Draft {
            naming: &mut self.naming,
            expr: &mut self.expr,
            sequent: &mut self.sequent,
            level: 0,
        };
        draft.read(&mut lexer, &mut self.reader, true, true)?;
        draft.finish();
        Ok(())
    }

    fn environment_from(&mut self, lexer: &mut Lexer) -> Result<Vec<tyfam_engine::Op>, Mistake> {
        let mut variables = Vec::new();
        if lexer.eat_word("env") {
            lexer.expect(Token::Open, "`(`")?;
            while !lexer.eat(Token::Close) {
                if !variables.is_empty() {
                    lexer.expect(Token::Comma, "`,` or `)`")?;
                }
                let name = canonical(lexer.text());
                lexer.expect(Token::Flexible, "a flexible variable")?;
                variables.push(self.naming.locals.variable(&name));
            }
        }
        Ok(variables)
    }
}

impl Draft<'_, '_> {
    /// Reads constraints up to the end: `GIVENS |- WANTEDS`, or wanteds alone. If `binds` is off,
    /// the variables after `forall` and `exists` are taken to have names of their own already.
    pub fn read(
        &mut self,
        lexer: &mut Lexer,
        reader: &mut TypeReader,
        mut is_given: bool,
        binds: bool,
    ) -> Result<(), Mistake> {
        // Whether a constraint may come next, and whether one must.
        let (mut may_start, mut must_start) = (true, false);
        loop {
            let start = lexer.span.start;
            (may_start, must_start) = match lexer.token {
                Token::Comma if !may_start => {
                    lexer.advance();
                    (true, true)
                }
                Token::Turnstile if is_given && !must_start => {
                    lexer.advance();
                    is_given = false;
                    if self.level > 0 && lexer.eat_word("exists") {
                        self.binders(lexer, Token::Flexible, binds)?;
                    }
                    (true, false)
                }
                Token::CloseBrace if !is_given && !must_start && self.level > 0 => {
                    lexer.advance();
                    self.close();
                    (false, false)
                }
                Token::End if !is_given && !must_start && self.level == 0 => return Ok(()),
                Token::OpenBrace if may_start && !is_given => {
                    self.open(u64::from(start) << 32 | u64::from(lexer.span.end));
                    lexer.advance();
                    is_given = true;
                    if lexer.is_forall() {
                        lexer.advance();
                        self.binders(lexer, Token::Variable, binds)?;
                    }
                    (true, false)
                }
                Token::OpenBrace if may_start => {
                    return Err(lexer
                        .span
                        .mistake("an implication can only be wanted, after `|-`"));
                }
                Token::End | Token::CloseBrace if is_given && !must_start => {
                    return Err(lexer.unexpected("`|-`"));
                }
                _ if may_start => {
                    let left = reader.read(lexer, self.naming, self.expr, false)?;
                    let what = if lexer.eat(Token::Tilde) {
                        What::Equal(left, reader.read(lexer, self.naming, self.expr, false)?)
                    } else {
                        What::Class(left)
                    };
                    if what == What::Class(left)
                        && !(reader.keeps_kinds || reader.is_lenient)
                        && matches!(
                            lexer.token,
                            Token::Comma | Token::Turnstile | Token::CloseBrace | Token::End
                        )
                    {
                        self.check_class(left)
                            .map_err(|message| lexer.since(start).mistake(message))?;
                    }
                    self.push(
                        is_given,
                        what,
                        u64::from(start) << 32 | u64::from(lexer.previous_end),
                    );
                    (false, false)
                }
                Token::Equals => {
                    return Err(lexer.span.mistake("an equality in a query is written with `~`"));
                }
                _ if is_given => return Err(lexer.unexpected("`,` or `|-`")),
                _ => {
                    return Err(lexer.unexpected(if self.level > 0 {
                        "`,` or `}`"
                    } else {
                        "`,` or the end of the query"
                    }));
                }
            };
        }
    }

    fn binders(&mut self, lexer: &mut Lexer, token: Token, binds: bool) -> Result<(), Mistake> {
        while !lexer.text().starts_with('.') {
            let has_kind = lexer.token == Token::Open;
            let mut name = if has_kind { lexer.peek() } else { lexer.clone() };
            let text = &*canonical(name.text());
            name.expect(
                token,
                if token == Token::Flexible {
                    "a flexible variable or `.`"
                } else {
                    "a rigid variable or `.`"
                },
            )?;
            if binds {
                self.bind(text);
            } else {
                let op = self.naming.locals.variable(text);
                self.list(op);
            }
            lexer.skip_group();
        }
        lexer.resume_at(lexer.span.start as usize + 1);
        Ok(())
    }
}
