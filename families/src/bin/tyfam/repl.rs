//! `tyfam repl`: the line editor. [`Dialogue`] does the rest.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor, Helper};
use tyfam::Diagnostic;

use crate::arguments::Repl;
use crate::console::{self, Failure, Outcome, Severity};
use crate::dialogue::Dialogue;

/// The words that can be completed, in order.
struct Words(Vec<String>);

impl Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..at].trim_end_matches(crate::dialogue::is_in_word).len();
        let start = if line[..start].trim_start() == ":" { start - 1 } else { start };
        let found = self.0.iter().filter(|word| word.starts_with(&line[start..at]));
        Ok((start, found.cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl Helper for Words {}

fn history_file() -> Option<PathBuf> {
    let home = std::env::home_dir().filter(|_| std::io::stdin().is_terminal());
    home.map(|home| home.join(".tyfam_history"))
}

pub fn run(arguments: &Repl) -> Outcome {
    let unreadable = |error| Diagnostic::new(format!("cannot read the input: {error}"));
    let (is_typed, interrupted) = (std::io::stdin().is_terminal(), Arc::default());
    if is_typed {
        // Without a handler, Ctrl-C ends the session as it ends any command.
        let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&interrupted));
    }
    let mut dialogue = Dialogue::new(arguments, interrupted)?;
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List);
    let mut editor: Editor<Words, FileHistory> =
        Editor::with_config(config.build()).map_err(unreadable)?;
    if let Some(file) = history_file() {
        // There is none on the first run.
        let _ = editor.load_history(&file);
        console::note("Type :help for the commands.\n");
    }
    loop {
        editor.set_helper(is_typed.then(|| Words(dialogue.words())));
        let line = match editor.readline("tyfam> ") {
            Ok(line) if matches!(line.trim(), ":quit" | ":q") => break,
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(unreadable(error).into()),
        };
        match dialogue.run(line.trim_end()) {
            Err(Failure::Input(error)) => console::report(Severity::Error, &error),
            outcome => outcome?,
        }
        if is_typed {
            dialogue.settle();
        }
    }
    dialogue.settle();
    if let Some(Err(error)) = history_file().map(|file| editor.save_history(&file)) {
        console::note(&format!("warning: the history was not saved: {error}\n"));
    }
    Ok(true)
}
