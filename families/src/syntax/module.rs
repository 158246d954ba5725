//! A whole file: a `.fam` file or a Haskell module.

use std::sync::Arc;

use tyfam_engine::{Diagnostic, Source};

use super::cpp::{self, Includer};
use super::declaration::Declaration;
use super::imports::{Entry, Import};
use super::language::{Language, Settings, extensions};
use super::layout::{fam_blocks, query_name};
use super::lexer::{Lexer, Token};
use super::literate::unlit;
use super::reader::Reader;
use super::span::{Mistake, Span};
use super::tree::Tree;

const INDENTED_QUERY: &str =
    "this query is indented, so it is read as part of what is above it; start it in column 1";

#[derive(Debug)]
pub struct Module {
    /// For a Haskell module, the text after preprocessing.
    pub source: Arc<Source>,
    pub language: Language,
    pub name: Option<Span>,
    pub exports: Option<Vec<Entry>>,
    pub imports: Vec<Import>,
    pub declarations: Vec<Declaration>,
    pub tree: Tree,
    /// The queries of a `.fam` file, which are read later.
    pub queries: Vec<Span>,
    /// The first splice at the top of a Haskell module. It could declare anything.
    pub splice: Option<Span>,
    /// The type-level declarations of a Haskell module that could not be read.
    pub unread: Vec<Mistake>,
    /// Why a compiler might see another text than this one.
    pub doubt: Option<Mistake>,
    pub warnings: Vec<Mistake>,
    /// Each indented query, with the declaration or query that it is read as part of.
    swallowed: Vec<(Span, Span)>,
}

impl Module {
    /// Whether a source is Haskell, as its name says.
    pub fn is_haskell(source: &Source) -> bool {
        let name = source.name().to_ascii_lowercase();
        let name = name.trim_end_matches("-boot");
        name.ends_with(".hs") || name.ends_with(".lhs")
    }

    pub fn text(&self, span: Span) -> &str {
        &self.source.text()[span.range()]
    }

    fn new(source: &Arc<Source>, language: Language, reader: Reader) -> Self {
        let Reader { tree, imports, declarations, splice, .. } = reader;
        let (name, exports, queries, unread, doubt, warnings, swallowed) = Default::default();
        let source = Arc::clone(source);
        Self {
            source,
            language,
            name,
            exports,
            imports,
            declarations,
            tree,
            queries,
            splice,
            unread,
            doubt,
            warnings,
            swallowed,
        }
    }

    /// Reads some stretches of a source in the `.fam` language.
    pub fn fam(source: &Arc<Source>, parts: &[Span]) -> Result<Self, Diagnostic> {
        source.check_size()?;
        let (text, mut queries, mut swallowed) = (source.text(), Vec::new(), Vec::new());
        let mut reader =
            Reader::new(Lexer::new(text, Span::new(text.len(), text.len()), Language::FAM));
        let outcome = parts.iter().try_for_each(|&part| {
            let mut indented = Vec::new();
            let blocks = fam_blocks(text, part, &mut indented)?;
            let around = |line: Span| blocks[blocks.partition_point(|it| it.end <= line.start)];
            swallowed.extend(indented.into_iter().map(|line| (line, around(line))));
            blocks.iter().try_for_each(|&block| match query_name(&text[block.range()]) {
                Some(_) => {
                    queries.push(block);
                    Ok(())
                }
                None => reader.declaration(block),
            })
        });
        let warnings = swallowed.iter().map(|it| it.0.mistake(INDENTED_QUERY)).collect();
        let module =
            Self { queries, swallowed, warnings, ..Self::new(source, Language::FAM, reader) };
        match outcome {
            Ok(()) => Ok(module),
            Err(mistake) => Err(module.real_cause(mistake.locate(source))),
        }
    }

    /// The error, or else an indented query that led to it.
    pub fn real_cause(&self, error: Diagnostic) -> Diagnostic {
        let place = error.places.first().filter(|it| Arc::ptr_eq(it.0.source(), &self.source));
        let start = place.map(|it| it.0.range().start as u32);
        let is_cause =
            |it: &&(Span, Span)| start.is_some_and(|at| it.0.start <= at && at <= it.1.end);
        let cause = self.swallowed.iter().find(is_cause);
        cause.map_or(error, |it| it.0.mistake(INDENTED_QUERY).locate(&self.source))
    }

    /// Preprocesses and reads a Haskell module.
    pub fn haskell(
        source: &Arc<Source>,
        settings: &Settings,
        include: Includer,
    ) -> Result<Self, Diagnostic> {
        source.check_size()?;
        let language = |text: &str| {
            Language::haskell(
                settings.extensions.iter().map(String::as_str).chain(extensions(text)),
            )
        };
        let is_literate =
            source.name().to_ascii_lowercase().trim_end_matches("-boot").ends_with(".lhs");
        let mut text = if is_literate { unlit(source.text()) } else { source.text().to_owned() };
        let is_all_prose = is_literate && text.trim().is_empty();
        if text.starts_with("#!") {
            text.drain(..text.find('\n').unwrap_or(text.len()));
        }
        let mut doubt = None;
        if language(&text).cpp || cpp::is_needed(&text, language(&text)) {
            (text, doubt) = cpp::preprocess(&text, settings, include);
        }
        let (language, source) = (language(&text), Source::new(source.name(), text));
        source.check_size()?;
        let mut module = Self::read(&source, language).map_err(|it| it.locate(&source))?;
        module.warnings.extend(is_all_prose.then(|| {
            Span::default().mistake("no code was found: it must follow `>` or `\\begin{code}`")
        }));
        Ok(Self { doubt, ..module })
    }

    fn read(source: &Arc<Source>, language: Language) -> Result<Self, Mistake> {
        let whole = Lexer::new(source.text(), Span::new(0, source.text().len()), language);
        let (mut lexer, mut name, mut exports) = (whole.clone(), None, None);
        if lexer.eat_word("module") {
            name = Some(lexer.span);
            lexer.expect(Token::Name, "the module's name")?;
            exports = lexer.entries();
            if !lexer.eat_word("where") {
                return Err(lexer.unexpected("`where`"));
            }
        }
        let (blocks, mut reader) = (lexer.block(), Reader::new(whole.clone()));
        // A comment or a quotation that is never closed takes the rest of the file.
        let mut last = whole.at(blocks.last().copied().unwrap_or_default());
        while last.token != Token::End {
            if last.token == Token::Bad && last.text().starts_with(['{', '[']) {
                return Err(last.unexpected("its end"));
            }
            last.advance();
        }
        let unread = blocks.into_iter().filter_map(|it| reader.declaration(it).err()).collect();
        Ok(Self { name, exports, unread, ..Self::new(source, language, reader) })
    }
}
