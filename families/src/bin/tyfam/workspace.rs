//! What has been declared and assumed in `tyfam repl`.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use tyfam::{Constraint, Declarations, Diagnostic, Program, Project, Query, Source};

use crate::console::{self, Severity};

/// One thing that `:undo` takes back.
#[derive(Clone)]
pub enum Entry {
    Line(Arc<Source>),
    /// A file, and what it adds: its text, or for a Haskell module an import.
    File(PathBuf, Arc<Source>),
    Givens(Vec<Constraint>),
}

pub struct Workspace {
    pub project: Project,
    pub entries: Vec<Entry>,
    /// Invariant: it is what the first `settled` entries declare.
    pub program: Program,
    settled: usize,
}

impl Workspace {
    pub fn new(project: Project) -> Result<Self, Diagnostic> {
        let program = project.build(&Declarations::new())?;
        Ok(Self { project, entries: Vec::new(), program, settled: 0 })
    }

    pub fn givens(&self) -> Vec<Constraint> {
        givens(&self.entries)
    }

    fn check(&self, entries: &[Entry]) -> Result<Program, Diagnostic> {
        let (mut declarations, mut project) = (Declarations::new(), self.project.clone());
        for entry in entries {
            if let Entry::File(path, _) = entry {
                project = project.search_around(path);
            }
            if let Entry::Line(source) | Entry::File(_, source) = entry {
                declarations.source(Arc::clone(source));
            }
        }
        let program = project.build(&declarations)?;
        Query::check(&program, &givens(entries), &[])?;
        Ok(program)
    }

    /// Takes other entries for its own, unless they have a mistake.
    pub fn replace(&mut self, entries: Vec<Entry>) -> Result<(), Diagnostic> {
        let program = self.check(&entries)?;
        let shown: FxHashSet<String> =
            self.program.warnings().iter().map(Diagnostic::to_string).collect();
        let new = program.warnings().iter().filter(|it| !shown.contains(&it.to_string()));
        new.for_each(|warning| console::report(Severity::Warning, warning));
        (self.program, self.settled, self.entries) = (program, entries.len(), entries);
        Ok(())
    }

    /// Adds givens, which change no declaration. It must be settled.
    pub fn assume(&mut self, givens: Vec<Constraint>) {
        self.entries.push(Entry::Givens(givens));
        self.settled += 1;
    }

    /// Checks the lines that have been added since the last time, all at once. Each that has a
    /// mistake is reported and dropped.
    pub fn settle(&mut self) {
        while self.settled < self.entries.len() {
            let Err(mut error) = self.replace(self.entries.clone()) else { return };
            let (mut good, mut bad) = (self.settled, self.entries.len());
            while bad - good > 1 {
                match self.check(&self.entries[..good.midpoint(bad)]) {
                    Ok(_) => good = good.midpoint(bad),
                    Err(earlier) => (bad, error) = (good.midpoint(bad), earlier),
                }
            }
            console::report(Severity::Error, &error);
            self.entries.remove(good);
        }
    }
}

fn givens(entries: &[Entry]) -> Vec<Constraint> {
    let lists = entries
        .iter()
        .filter_map(|it| if let Entry::Givens(list) = it { Some(list) } else { None });
    lists.flatten().cloned().collect()
}
