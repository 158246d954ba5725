//! Writing to standard output and standard error, either of which may be closed.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};
use std::ops::Range;

pub use codespan_reporting::diagnostic::Severity;
use codespan_reporting::diagnostic::{Diagnostic as Report, Label};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::{BufferWriter, ColorChoice};
use codespan_reporting::term::{self, Config};
use tyfam::{Diagnostic, Place};

/// Why a command ends early.
pub enum Failure {
    Input(Diagnostic),
    ClosedPipe,
}

/// Whether every query or term had a good answer.
pub type Outcome = Result<bool, Failure>;

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Input(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self::ClosedPipe
        } else {
            Self::Input(Diagnostic::new(format!("cannot write the output: {error}")))
        }
    }
}

/// Whether a terminal would act on a character, rather than show it.
fn is_control(c: char) -> bool {
    (c.is_control() && !matches!(c, '\n' | '\t'))
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text with each control character escaped as in JSON, so that a line of JSON keeps its meaning.
fn visible(text: &str) -> Cow<'_, str> {
    let is_suspect = |byte: u8| (byte < b' ') & (byte != b'\n') | (byte >= 0x7f);
    if !text.bytes().fold(false, |found, byte| found | is_suspect(byte)) {
        return text.into();
    }
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if is_control(c) { out += &format!("\\u{:04x}", c as u32) } else { out.push(c) }
    }
    out.into()
}

/// Standard output, for a result that is streamed in whole strings.
pub struct Output;

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout()
            .write_all(visible(&String::from_utf8_lossy(bytes)).as_bytes())
            .map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    Ok(out.write_all(visible(text).as_bytes()).and_then(|()| out.flush())?)
}

/// Writes to standard error. If that is closed, there is nowhere to say so.
pub fn note(text: &str) {
    let _ = io::stderr().write_all(visible(text).as_bytes());
}

/// How many characters of a line are shown on each side of a mistake.
const MARGIN: usize = 60;

/// The part of one line around a place. A generated file may have a megabyte on a line.
struct Window {
    place: Place,
    name: String,
    text: String,
    marked: Range<usize>,
}

impl Window {
    fn new(place: &Place) -> Self {
        let (text, range) = (place.source().text(), place.range());
        let before = text[..range.start].rsplit('\n').next().unwrap_or_default();
        let after = text[range.start..].split('\n').next().unwrap_or_default();
        let start = before.char_indices().rev().nth(MARGIN).map_or(0, |(at, _)| at);
        let end = after.char_indices().nth(2 * MARGIN).map_or(after.len(), |(at, _)| at);
        let dots = |is_cut: bool| if is_cut { "…" } else { "" };

        let (marked, rest) = after[..end].split_at(range.len().min(end));
        let (before, marked) =
            (dots(start > 0).to_owned() + &visible(&before[start..]), visible(marked));
        Self {
            place: place.clone(),
            marked: before.len()..before.len() + marked.len(),
            name: visible(place.source().name()).into_owned(),
            text: before + &marked + &visible(rest) + dots(end < after.len()),
        }
    }
}

struct Windows(Vec<Window>);

impl<'a> Files<'a> for Windows {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].name)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].text)
    }

    fn line_index(&'a self, _: usize, _: usize) -> Result<usize, Error> {
        Ok(0)
    }

    fn line_number(&'a self, id: usize, _: usize) -> Result<usize, Error> {
        Ok(self.0[id].place.line())
    }

    fn column_number(&'a self, id: usize, _: usize, _: usize) -> Result<usize, Error> {
        Ok(self.0[id].place.column())
    }

    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, Error> {
        if line == 0 {
            Ok(0..self.0[id].text.len())
        } else {
            Err(Error::LineTooLarge { given: line, max: 0 })
        }
    }
}

/// Shows a diagnostic on standard error, with the lines that it is about.
pub fn report(severity: Severity, diagnostic: &Diagnostic) {
    let windows = Windows(diagnostic.places.iter().map(|(place, _)| Window::new(place)).collect());
    let label = |(id, (_, text)): (usize, &(Place, String))| {
        let make = if id == 0 { Label::primary } else { Label::secondary };
        make(id, windows.0[id].marked.clone()).with_message(visible(text))
    };
    let report = Report::new(severity)
        .with_message(visible(&diagnostic.message))
        .with_labels(diagnostic.places.iter().enumerate().map(label).collect());
    let stream = BufferWriter::stderr(if io::stderr().is_terminal() {
        ColorChoice::Auto
    } else {
        ColorChoice::Never
    });
    let mut buffer = stream.buffer();
    if term::emit_to_write_style(&mut buffer, &Config::default(), &windows, &report).is_err()
        || stream.print(&buffer).is_err()
    {
        note(&format!("{diagnostic}\n"));
    }
}
