//! What the lines of `tyfam repl` mean.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use itertools::Itertools;
use tyfam::{
    Budget, Diagnostic, Form, Options, Program, Query, Shape, Solver, Source, Verdict,
    explain_within,
};

use crate::arguments::Repl;
use crate::console::{self, Failure};
use crate::files;
use crate::show::Page;
use crate::workspace::{Entry, Workspace};

const HELP: &str = "\
type family F a          declare: any line that a .fam file could have;
                         after `where`, indented lines go on with it
:assume a ~ [b], Eq b    add givens
:ask F a ~ ?x            solve wanteds under the givens; the :ask may be left out
:reduce F Int            the normal form of a type, without the givens; :kind! does the same,
                         and so does a type by itself
:kind Either Int         the kind of a type, once a module has been imported
check q: a ~ b |- b ~ a  a whole query, as in a file, without the givens
:load FILE               add a .fam file and answer its queries, or import a Haskell module;
                         a file that was loaded before is replaced
:undo                    take back the last declaration, :assume or :load
:show                    list the declarations and givens, as a .fam file
:quit                    Ctrl-D does the same; Ctrl-C stops a query
";
const COMMANDS: [&str; 9] =
    [":ask", ":assume", ":help", ":kind", ":load", ":quit", ":reduce", ":show", ":undo"];
const DECLARATIONS: [&str; 10] = [
    "type", "data", "newtype", "deriving", "class", "instance", "import", "infix", "infixl",
    "infixr",
];

pub fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

pub struct Dialogue<'a> {
    arguments: &'a Repl,
    workspace: Workspace,
    /// Whether the last lines were a declaration that ends in `where`, and indented ones after it.
    is_in_block: bool,
    /// The words of the modules that were loaded, for completion.
    loaded: Vec<String>,
    /// Ctrl-C sets it.
    interrupted: Arc<AtomicBool>,
}

fn words_of(text: &str) -> impl Iterator<Item = String> {
    text.split(|c| !is_in_word(c)).filter(|word| word.len() > 1).map(str::to_owned)
}

impl<'a> Dialogue<'a> {
    pub fn new(arguments: &'a Repl, interrupted: Arc<AtomicBool>) -> Result<Self, Failure> {
        let workspace = Workspace::new(files::project(&arguments.imports))?;
        let mut dialogue =
            Self { arguments, workspace, is_in_block: false, loaded: Vec::new(), interrupted };
        arguments.files.iter().try_for_each(|file| dialogue.load(file))?;
        Ok(dialogue)
    }

    /// The commands, the keywords and every name seen so far, in order.
    pub fn words(&self) -> Vec<String> {
        let fixed = COMMANDS.into_iter().chain(DECLARATIONS).chain(["family", "check", "infer"]);
        let seen = self.listing();
        let words = fixed.map(str::to_owned).chain(words_of(&seen)).chain(self.loaded.clone());
        words.sorted().dedup().collect()
    }

    /// Checks the declarations that are new. Those from a pipe wait until something needs them.
    pub fn settle(&mut self) {
        self.workspace.settle();
    }

    pub fn run(&mut self, line: &str) -> Result<(), Failure> {
        let (whole, line) = (line, line.trim_start());
        let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let is_after_line = matches!(self.workspace.entries.last(), Some(Entry::Line(_)));
        let is_clause = first == "deriving" && is_after_line && !rest.contains("instance");
        let goes_on = whole != line && (self.is_in_block || is_clause);
        if line.is_empty() || line.starts_with("--") {
            return Ok(());
        } else if goes_on || DECLARATIONS.contains(&first) {
            let source = Source::new("<repl>", if goes_on { whole } else { line });
            self.workspace.entries.push(Entry::Line(source));
            self.is_in_block = (goes_on && self.is_in_block) || line.ends_with("where");
            return Ok(());
        }
        self.settle();
        self.interrupted.store(false, Ordering::Relaxed);
        let (program, rest) = (&self.workspace.program, rest.trim());
        match first {
            "check" | "infer" | "reduce" => self.answer(program, &Query::parse(program, line)?),
            ":assume" => self.assume(rest),
            ":ask" => self.answer(program, &self.ask(rest)?),
            ":kind" | ":k" => crate::kind::page(&program.kind_of(rest)?).flush(),
            ":reduce" | ":kind!" | ":k!" => {
                self.answer(program, &Query::parse_reduce(program, rest)?)
            }
            ":load" | ":l" => self.load(Path::new(rest)),
            ":undo" => self.undo(),
            ":show" => console::print(&self.listing()),
            ":help" | ":?" => console::print(HELP),
            _ if first.starts_with(':') => {
                Err(Diagnostic::new(format!("there is no command `{first}`; try :help")).into())
            }
            _ => self.answer(program, &self.ask_or_reduce(line)?),
        }
    }

    fn listing(&self) -> String {
        let declarations = self.workspace.program.declarations();
        let lines =
            declarations.lines().filter(|line| !line.is_empty()).map(|line| format!("{line}\n"));
        format!(
            "{}check givens: {} |-\n",
            lines.format(""),
            self.workspace.givens().iter().format(", ")
        )
    }

    fn load(&mut self, file: &Path) -> Result<(), Failure> {
        let source = files::read(file)?;
        let own = self.workspace.project.load(Arc::clone(&source))?;
        let queries: Vec<Query> = own.queries().try_collect()?;
        let is_haskell = files::has_ending(file, &["hs", "lhs"]);
        let added = if is_haskell {
            Source::new("<repl>", own.declarations())
        } else {
            Arc::clone(&source)
        };
        let (mut entries, path) = (self.workspace.entries.clone(), file.canonicalize().ok());
        let is_same =
            |it: &Entry| matches!(it, Entry::File(old, _) if old.canonicalize().ok() == path);
        match entries.iter().position(is_same) {
            Some(at) => entries[at] = Entry::File(file.to_owned(), added),
            None => entries.push(Entry::File(file.to_owned(), added)),
        }
        self.workspace.replace(entries)?;
        self.is_in_block = false;
        self.loaded.extend(words_of(source.text()).filter(|it| it.starts_with(char::is_uppercase)));
        queries.iter().try_for_each(|query| self.answer(&own, query))
    }

    fn assume(&mut self, text: &str) -> Result<(), Failure> {
        let program = &self.workspace.program;
        let (_, givens) = Query::parse_wanteds(program, &[], text)?.constraints();
        if givens.is_empty() {
            return Err(Diagnostic::new(":assume needs a constraint, such as `a ~ Int`").into());
        }
        Query::check(program, &givens, &[])?;
        self.workspace.assume(givens);
        self.is_in_block = false;
        Ok(())
    }

    fn undo(&mut self) -> Result<(), Failure> {
        let mut entries = self.workspace.entries.clone();
        entries.pop().ok_or_else(|| Diagnostic::new("there is nothing to undo"))?;
        let lines = entries
            .iter()
            .rev()
            .map_while(|it| if let Entry::Line(line) = it { Some(line.text()) } else { None });
        self.is_in_block = { lines }
            .find(|it| !it.starts_with(char::is_whitespace))
            .is_some_and(|it| it.ends_with("where"));
        Ok(self.workspace.replace(entries)?)
    }

    fn ask(&self, wanteds: &str) -> Result<Query<'_>, Diagnostic> {
        let query =
            Query::parse_wanteds(&self.workspace.program, &self.workspace.givens(), wanteds);
        query.map(|query| query.named("ask"))
    }

    /// A line with no command is a list of wanteds, or else a type to reduce.
    fn ask_or_reduce(&self, line: &str) -> Result<Query<'_>, Diagnostic> {
        let (asked, reduced) = (self.ask(line), Query::parse_reduce(&self.workspace.program, line));
        let may_be_type = |query: &Query| {
            query.target().is_some_and(|target| match target.spine().0.shape() {
                Shape::Constructor(name) => name.starts_with("(,"),
                shape => matches!(shape, Shape::Family(..)),
            })
        };
        match (asked, reduced) {
            (Err(_), Ok(reduced)) => Ok(reduced),
            // A family or a tuple may be a constraint. Unless it holds, its normal form says more.
            (Ok(asked), Ok(reduced)) if may_be_type(&reduced) => {
                let answer = self.solver(&self.workspace.program).solve(&asked);
                // One that comes to an equality, as `a <= b` does, is no type.
                let is_type = answer.verdict() == Verdict::Stuck
                    && answer.residual().iter().all(|it| matches!(it.form(), Form::Class(_)));
                Ok(if is_type { reduced } else { asked })
            }
            (asked, _) => asked,
        }
    }

    fn budget(&self) -> Budget {
        self.arguments.limits.over(Budget::default()).with_cancel(Arc::clone(&self.interrupted))
    }

    fn solver<'p>(&self, program: &'p Program) -> Solver<'p> {
        Solver::with(program, Options::new().budget(self.budget()))
    }

    fn answer(&self, program: &Program, query: &Query) -> Result<(), Failure> {
        let (answer, mut page) = (self.solver(program).solve(query), Page::default());
        page.out = format!("{answer}\n{}", explain_within(query, &answer, self.budget()));
        page.warnings(&answer, false);
        page.flush()
    }
}
