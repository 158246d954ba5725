//! Source files, places in them, and messages about those places.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// A file's name and text.
///
/// ```
/// use tyfam_engine::{Diagnostic, Source};
///
/// let source = Source::decode("notes.txt", b"one\r\ntwo".to_vec());
/// let error = Diagnostic::at(source.place(4..7), "too many");
/// assert_eq!(error.to_string(), "notes.txt:2:1: too many");
/// ```
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    /// Where each line ends. It is made when a place is first shown.
    line_ends: OnceLock<Vec<usize>>,
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.text) == (&other.name, &other.text)
    }
}

impl Eq for Source {}

impl Source {
    /// The most bytes that a reader takes.
    pub const MAX_LEN: usize = 1 << 30;

    /// A source with this text. A byte-order mark is dropped, and a lone CR becomes a line feed.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        let mut text: String = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Arc::new(Self { name: name.into(), text, line_ends: OnceLock::new() })
    }

    /// A source from a file's bytes, in UTF-8, or in UTF-16 or UTF-32 of either byte order.
    ///
    /// Bytes that fit none of these become U+FFFD. The readers allow that in a comment, and
    /// refuse it elsewhere, since they could only guess at the code page.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Arc<Self> {
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xfffd, unit));
            char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        };
        let utf32 = |unit: fn([u8; 4]) -> u32| {
            let decode = |four: &[u8]| char::from_u32(unit(four.try_into().ok()?));
            bytes
                .chunks(4)
                .map(|four| decode(four).unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect()
        };
        let text: String = match bytes[..] {
            [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
            [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => utf32(u32::from_be_bytes),
            [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
            _ => String::from_utf8(bytes)
                .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
        };
        Self::new(name, text)
    }

    /// Reads a file, and [decodes](Self::decode) it. Its path is its name.
    pub fn open(path: impl AsRef<Path>) -> Result<Arc<Self>, Diagnostic> {
        let name = path.as_ref().to_string_lossy();
        let file = File::open(&path).map_err(|error| unreadable(&name, &error))?;
        let len = file.metadata().map_or(0, |it| it.len().min(Self::MAX_LEN as u64) as usize);
        Self::read_into(&name, file, Vec::with_capacity(len + 1))
    }

    /// Reads a stream to its end, and [decodes](Self::decode) it.
    pub fn read(name: &str, input: impl Read) -> Result<Arc<Self>, Diagnostic> {
        Self::read_into(name, input, Vec::new())
    }

    fn read_into(
        name: &str,
        input: impl Read,
        mut bytes: Vec<u8>,
    ) -> Result<Arc<Self>, Diagnostic> {
        match input.take(Self::MAX_LEN as u64 + 1).read_to_end(&mut bytes) {
            Err(error) => Err(unreadable(name, &error)),
            Ok(len) if len > Self::MAX_LEN => {
                Err(Diagnostic::new(format!("`{name}` is larger than 1 GiB")))
            }
            Ok(_) => Ok(Self::decode(name, bytes)),
        }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The place of a range of bytes, which is cut to fit the text.
    pub fn place(self: &Arc<Self>, range: Range<usize>) -> Place {
        let start = self.text.floor_char_boundary(range.start);
        Place {
            source: Arc::clone(self),
            range: start..self.text.ceil_char_boundary(range.end.clamp(start, self.text.len())),
        }
    }

    /// Fails if it is longer than [`MAX_LEN`](Self::MAX_LEN).
    #[doc(hidden)]
    pub fn check_size(self: &Arc<Self>) -> Result<(), Diagnostic> {
        let fits = self.text.len() <= Self::MAX_LEN;
        fits.then_some(())
            .ok_or_else(|| Diagnostic::at(self.place(0..0), "the file is larger than 1 GiB"))
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot read `{name}`: {error}"))
}

/// A stretch of a [`Source`]. It prints as `file:line:column`.
#[derive(Clone, PartialEq, Eq)]
pub struct Place {
    source: Arc<Source>,
    range: Range<usize>,
}

impl Place {
    /// The source that it is in.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// Its bytes in the source's text.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The text there.
    pub fn text(&self) -> &str {
        &self.source.text[self.range()]
    }

    /// The line that it starts on, counted from 1.
    pub fn line(&self) -> usize {
        let ends = || self.source.text.match_indices('\n').map(|found| found.0).collect();
        1 + self.source.line_ends.get_or_init(ends).partition_point(|&end| end < self.range.start)
    }

    /// The character that it starts at in that line, counted from 1.
    pub fn column(&self) -> usize {
        1 + self.source.text[..self.range.start].chars().rev().take_while(|&c| c != '\n').count()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source.name, self.line(), self.column())
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// An error or a warning about some input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// The places that it is about, the main one first, each with a label that may be empty.
    pub places: Vec<(Place, String)>,
}

impl Diagnostic {
    /// A message with no place.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), places: Vec::new() }
    }

    /// A message about a place.
    pub fn at(place: Place, message: impl Into<String>) -> Self {
        Self::new(message).and(place, "")
    }

    /// The same message, with one more place.
    pub fn and(mut self, place: Place, label: impl Into<String>) -> Self {
        self.places.push((place, label.into()));
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(((first, _), others)) = self.places.split_first() else {
            return f.write_str(&self.message);
        };
        write!(f, "{first}: {}", self.message)?;
        others.iter().try_for_each(|(place, label)| write!(f, " ({place}: {label})"))
    }
}

impl std::error::Error for Diagnostic {}
