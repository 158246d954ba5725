//! The C preprocessor, in the traditional mode that GHC uses. Lines are blanked, never removed,
//! so places stay right unless an `#include` brings code.

mod condition;
mod macros;

use std::sync::Arc;

use tyfam_engine::Source;

use super::language::{Language, Settings};
use super::lexer::{Lexer, Token};
use super::span::{Mistake, Span};
use macros::{Macros, split_word};

/// Gives the file that an `#include` names, from the included file that it stands in, if any.
pub type Includer<'a> = &'a mut dyn FnMut(&str, Option<&Source>) -> Option<Arc<Source>>;

/// What GHC's own header says of a 64-bit machine.
const MACH_DEPS: [(&str, &str); 8] = [
    ("WORD_SIZE_IN_BITS", "64"),
    ("SIZEOF_VOID_P", "8"),
    ("SIZEOF_HSWORD", "8"),
    ("SIZEOF_HSINT", "8"),
    ("SIZEOF_HSPTR", "8"),
    ("SIZEOF_HSCHAR", "4"),
    ("SIZEOF_HSFLOAT", "4"),
    ("SIZEOF_HSDOUBLE", "8"),
];

const KEYWORDS: [&str; 13] = [
    "if", "ifdef", "ifndef", "elif", "else", "endif", "define", "undef", "include", "error",
    "warning", "line", "pragma",
];

/// How deep `#include`s may nest.
const MAX_NESTING: usize = 32;

/// A directive's keyword and the text after it, if a line is one.
pub fn directive(line: &str) -> Option<(&str, &str)> {
    let found = split_word(line.strip_prefix('#')?.trim_start_matches([' ', '\t']));
    KEYWORDS.contains(&found.0).then_some(found)
}

/// Whether a module has a directive outside its comments, so that it must be meant for CPP.
pub fn is_needed(text: &str, language: Language) -> bool {
    if !text.lines().any(|line| directive(line).is_some()) {
        return false;
    }
    let mut lexer = Lexer::new(text, Span::new(0, text.len()), language);
    while lexer.token != Token::End {
        let (before, rest) = text.split_at(lexer.span.start as usize);
        if (before.is_empty() || before.ends_with('\n')) && directive(rest).is_some() {
            return true;
        }
        lexer.advance();
    }
    false
}

/// The text that a compiler would see, and the first reason that it might see another.
pub fn preprocess(text: &str, settings: &Settings, include: Includer) -> (String, Option<Mistake>) {
    let macros = Macros::new(&settings.defines);
    let (out, open) = (String::with_capacity(text.len()), Vec::new());
    let mut pass = Pass {
        out,
        open,
        macros,
        include,
        within: Vec::new(),
        has_header: false,
        missing: None,
        doubt: None,
    };
    pass.file(text);
    (pass.out, pass.doubt)
}

/// A text without its C comments, and with each continued line whole. The line breaks that were
/// inside a line follow it.
fn logical_lines(mut text: &str) -> String {
    let (mut out, mut breaks) = (String::with_capacity(text.len()), 0);
    let (mut in_string, mut may_close) = (false, true);
    while let Some(at) = text.find(['"', '/', '\\', '\n']) {
        let (before, rest) = text.split_at(at);
        out.push_str(before);
        let (len, kept) = match rest.as_bytes() {
            [b'\\', b'\n', ..] => (2, ""),
            [b'\\', b'\r', b'\n', ..] => (3, ""),
            [b'\\', b'"' | b'\\', ..] if in_string => (2, &rest[..2]),
            // An empty comment separates two words of a macro until they have been replaced.
            [b'/', b'*', b'*', b'/', ..] => (4, "/**/"),
            // An unclosed one is an error to CPP, and most likely in a Haskell comment.
            [b'/', b'*', ..] if !in_string && may_close => {
                let end = rest[2..].find("*/");
                may_close = end.is_some();
                end.map_or((1, "/"), |len| (len + 4, ""))
            }
            _ => (1, &rest[..1]),
        };
        in_string = kept != "\n" && in_string != (kept == "\"");
        breaks += rest[..len].matches('\n').count();
        match kept {
            "\n" => out.extend(std::iter::repeat_n('\n', std::mem::take(&mut breaks))),
            _ => out.push_str(kept),
        }
        text = &rest[len..];
    }
    out + text
}

#[derive(Clone, Copy)]
struct Branch {
    is_taken: bool,
    /// Whether no later branch of this `#if` can be taken.
    is_settled: bool,
}

struct Pass<'a> {
    out: String,
    open: Vec<Branch>,
    macros: Macros,
    include: Includer<'a>,
    /// The included files that are being read.
    within: Vec<Arc<Source>>,
    /// Whether the word `module`, or a declaration, has been met at the start of a line.
    has_header: bool,
    /// The first included file that was not found.
    missing: Option<String>,
    doubt: Option<Mistake>,
}

impl Pass<'_> {
    fn is_active(&self) -> bool {
        self.open.last().is_none_or(|branch| branch.is_taken)
    }

    fn doubt(&mut self, message: String) {
        self.doubt
            .get_or_insert_with(|| Span::new(self.out.len(), self.out.len()).mistake(message));
    }

    fn file(&mut self, text: &str) {
        let text = logical_lines(text);
        let mut rest = &*text;
        while !rest.is_empty() {
            let (start, mut len) = (self.out.len(), rest.find('\n').unwrap_or(rest.len()));
            if let Some((keyword, argument)) = directive(&rest[..len]) {
                self.obey(
                    keyword,
                    argument.replace("/**/", if keyword == "define" { "/**/" } else { " " }).trim(),
                );
            } else if self.is_active() {
                self.has_header |=
                    ["module", "import", "type", "data", "class"].contains(&split_word(rest).0);
                len = self.macros.expand_line(rest, &mut self.out);
            }
            if self.macros.is_spent() {
                self.doubt("its macros expand to too much, so some are left as they are".into());
            }
            if self.within.is_empty() || !self.out[start..].trim().is_empty() {
                self.out.extend(rest[..len].matches('\n').chain(["\n"]));
            }
            rest = rest.get(len + 1..).unwrap_or_default();
        }
    }

    fn obey(&mut self, keyword: &str, argument: &str) {
        let (is_active, (name, body)) = (self.is_active(), split_word(argument));
        match keyword {
            "if" | "ifdef" | "ifndef" => {
                let is_taken = is_active && self.holds(keyword, argument);
                self.open.push(Branch { is_taken, is_settled: is_taken || !is_active });
            }
            "elif" | "else" => {
                let Some(Branch { is_settled, .. }) = self.open.pop() else { return };
                let is_taken = !is_settled && (keyword == "else" || self.holds("if", argument));
                self.open.push(Branch { is_taken, is_settled: is_taken || is_settled });
            }
            "endif" => drop(self.open.pop()),
            "define" if is_active => self.macros.define(name, body),
            "undef" if is_active => self.macros.undefine(name),
            "include" if is_active => self.include(argument.trim_matches(['"', '<', '>'])),
            "error" if is_active => self.doubt(format!("it reaches `#error {argument}`")),
            _ => {}
        }
    }

    fn include(&mut self, name: &str) {
        let is_allowed = self.within.len() < MAX_NESTING && !self.macros.is_spent();
        match is_allowed.then(|| (self.include)(name, self.within.last().map(|it| &**it))).flatten()
        {
            Some(file) => {
                self.macros.charge(file.text().len() + 1024);
                self.within.push(Arc::clone(&file));
                self.file(file.text());
                self.within.pop();
            }
            None if name == "MachDeps.h" => {
                MACH_DEPS.iter().for_each(|it| self.macros.define(it.0, it.1))
            }
            None if self.has_header => {
                self.doubt(format!("`{name}` was not found, and may hold declarations"))
            }
            None => drop(self.missing.get_or_insert_with(|| name.to_owned())),
        }
    }

    fn holds(&mut self, keyword: &str, argument: &str) -> bool {
        let text = match keyword {
            "ifdef" => format!("defined {}", split_word(argument).0),
            "ifndef" => format!("!defined {}", split_word(argument).0),
            _ => argument.to_owned(),
        };
        let outcome = condition::evaluate(&text, &self.macros);
        match (&outcome.value, outcome.undefined.zip(self.missing.clone())) {
            (None, _) => self.doubt(format!("the condition `{argument}` could not be read")),
            (_, Some((name, file))) => {
                self.doubt(format!("`{file}` was not found, and may define `{name}`"))
            }
            _ => {}
        }
        outcome.value.is_some_and(|value| value != 0)
    }
}
