//! What the lines of `tyfam repl` mean.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use tyfam::{Budget, Diagnostic, Options, Program, Query, Solver, Source, explain};

use crate::arguments::Repl;
use crate::console::{self, Failure, Severity};
use crate::files;
use crate::show::Page;

const HELP: &str = "\
type family F a          declare: a line that starts with type, data, class, instance or import;
                         after `where`, indented lines go on with it
:assume a ~ [b], Eq b    add givens
:ask F a ~ ?x            solve wanteds under the givens; the :ask may be left out
:reduce F Int            the normal form of a type, without the givens
check q: a ~ b |- b ~ a  a whole query, as in a file, without the givens
:load FILE               add a .fam file and answer its queries, or import a Haskell module
:undo                    take back the last declaration, :assume or :load
:show                    list the declarations and givens, as a .fam file
:quit
";
const COMMANDS: [&str; 8] =
    [":ask", ":assume", ":help", ":load", ":quit", ":reduce", ":show", ":undo"];
const DECLARATIONS: [&str; 9] =
    ["type", "data", "newtype", "class", "instance", "import", "infix", "infixl", "infixr"];

pub fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

/// One thing that `:undo` takes back.
enum Entry {
    /// Text for the program, and the file that it came from, if any.
    Declarations(String, Option<PathBuf>),
    Givens(String),
}

pub struct Dialogue<'a> {
    arguments: &'a Repl,
    entries: Vec<Entry>,
    /// Invariant: it is what the entries declare.
    program: Program,
    /// The words of the modules that were loaded, for completion.
    loaded: Vec<String>,
}

fn words_of(text: &str) -> impl Iterator<Item = String> {
    text.split(|c| !is_in_word(c)).filter(|word| word.len() > 1).map(str::to_owned)
}

impl<'a> Dialogue<'a> {
    pub fn new(arguments: &'a Repl) -> Result<Self, Failure> {
        let program = Program::parse("")?;
        let mut dialogue = Self { arguments, entries: Vec::new(), program, loaded: Vec::new() };
        arguments.files.iter().try_for_each(|file| dialogue.load(file))?;
        Ok(dialogue)
    }

    /// The commands, the keywords and every name seen so far, in order.
    pub fn words(&self) -> Vec<String> {
        let fixed = COMMANDS.into_iter().chain(DECLARATIONS).chain(["family", "check", "infer"]);
        let seen = self.declarations() + &self.givens();
        let words = fixed.map(str::to_owned).chain(words_of(&seen)).chain(self.loaded.clone());
        words.sorted().dedup().collect()
    }

    pub fn run(&mut self, line: &str) -> Result<(), Failure> {
        let (whole, line) = (line, line.trim_start());
        let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let rest = rest.trim();
        match first {
            _ if line.is_empty() || line.starts_with("--") => Ok(()),
            _ if whole != line && self.is_in_block() => self.declare(whole.to_owned(), None),
            _ if DECLARATIONS.contains(&first) => self.declare(line.to_owned(), None),
            "check" | "infer" | "reduce" => self.answer(&Query::parse(&self.program, line)?),
            ":assume" => self.assume(rest),
            ":ask" => self.ask(rest),
            ":reduce" => self.answer(&Query::parse_reduce(&self.program, rest)?),
            ":load" => self.load(Path::new(rest)),
            ":undo" => self.undo(),
            ":show" => console::print(&format!(
                "{}check givens: {} |-\n",
                self.declarations(),
                self.givens()
            )),
            ":help" => console::print(HELP),
            _ if first.starts_with(':') => {
                Err(Diagnostic::new(format!("there is no command `{first}`; try :help")).into())
            }
            _ => self.ask(line),
        }
    }

    /// Whether the last lines were a declaration that ends in `where`, and indented ones after it.
    fn is_in_block(&self) -> bool {
        let texts = self.entries.iter().rev().map_while(|entry| match entry {
            Entry::Declarations(text, None) => Some(text),
            _ => None,
        });
        { texts }
            .find(|text| !text.starts_with(char::is_whitespace))
            .is_some_and(|text| text.ends_with("where"))
    }

    fn declarations(&self) -> String {
        let texts = self.entries.iter().filter_map(|entry| match entry {
            Entry::Declarations(text, _) => Some(format!("{}\n", text.trim_end())),
            Entry::Givens(_) => None,
        });
        texts.collect()
    }

    fn givens(&self) -> String {
        let mut texts = self.entries.iter().filter_map(|entry| match entry {
            Entry::Givens(text) => Some(text),
            Entry::Declarations(..) => None,
        });
        texts.join(", ")
    }

    fn check(&self) -> Result<Program, Diagnostic> {
        let mut directories = self.arguments.imports.directories.clone();
        for entry in &self.entries {
            if let Entry::Declarations(_, Some(file)) = entry {
                directories.extend(files::search_path(file, &[]));
            }
        }
        let program = files::check(
            Source::new("<repl>", self.declarations()),
            Path::new("repl"),
            &directories,
        )?;
        Query::parse(&program, &format!("check givens: {} |-", self.givens()))?;
        Ok(program)
    }

    fn declare(&mut self, text: String, file: Option<&Path>) -> Result<(), Failure> {
        self.entries.push(Entry::Declarations(text, file.map(Path::to_path_buf)));
        let program = self.check().inspect_err(|_| drop(self.entries.pop()))?;
        for warning in program.warnings().iter().skip(self.program.warnings().len()) {
            console::report(Severity::Warning, warning);
        }
        self.program = program;
        Ok(())
    }

    fn load(&mut self, file: &Path) -> Result<(), Failure> {
        let source = files::read(file)?;
        let own = files::check(source.clone(), file, &self.arguments.imports.directories)?;
        let queries: Vec<Query> = own.queries().try_collect()?;
        let empty = Query::empty(&own);
        let declarations = empty.dump().trim_end().trim_end_matches(&empty.to_string()).to_owned();
        self.declare(declarations, Some(file))?;
        self.loaded.extend(words_of(source.text()).filter(|it| it.starts_with(char::is_uppercase)));
        queries.iter().try_for_each(|query| self.show(&own, query))
    }

    fn assume(&mut self, givens: &str) -> Result<(), Failure> {
        let (parsed, _) =
            Query::parse(&self.program, &format!("check assume:\n {givens}\n |-"))?.constraints();
        if parsed.is_empty() {
            return Err(Diagnostic::new(":assume needs a constraint, such as `a ~ Int`").into());
        }
        self.entries.push(Entry::Givens(parsed.iter().join(", ")));
        Ok(())
    }

    fn undo(&mut self) -> Result<(), Failure> {
        match self.entries.pop().ok_or_else(|| Diagnostic::new("there is nothing to undo"))? {
            Entry::Declarations(..) => self.program = self.check()?,
            Entry::Givens(_) => {}
        }
        Ok(())
    }

    fn ask(&self, wanteds: &str) -> Result<(), Failure> {
        let text = format!("check ask: {} |-\n {wanteds}", self.givens());
        self.answer(&Query::parse(&self.program, &text)?)
    }

    fn answer(&self, query: &Query) -> Result<(), Failure> {
        self.show(&self.program, query)
    }

    fn show(&self, program: &Program, query: &Query) -> Result<(), Failure> {
        let options = Options::new().budget(self.arguments.limits.over(Budget::default()));
        let (answer, mut page) = (Solver::with(program, options).solve(query), Page::default());
        page.out = format!("{answer}\n{}", explain(query, &answer));
        page.warnings(&answer, false);
        page.flush()
    }
}
