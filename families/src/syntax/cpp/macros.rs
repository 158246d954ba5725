//! Macros, and their expansion.

use std::cell::Cell;

use rustc_hash::FxHashMap;

/// What GHC 9.0.2 defines on 64-bit Linux.
const PREDEFINED: [&str; 8] = [
    "__GLASGOW_HASKELL_FULL_VERSION__=9.0.2",
    "__GLASGOW_HASKELL__=900",
    "__GLASGOW_HASKELL_PATCHLEVEL1__=2",
    "__GLASGOW_HASKELL_TH__",
    "__IO_MANAGER_MIO__",
    "linux_HOST_OS",
    "x86_64_HOST_ARCH",
    "__SSE2__",
];

/// The most bytes that the macros of one module may read and write.
const MAX_WORK: usize = 1 << 26;

/// How deep macros may nest.
const MAX_DEPTH: usize = 64;

struct Macro {
    parameters: Option<Vec<String>>,
    body: String,
}

#[derive(Default)]
pub struct Macros {
    defined: FxHashMap<String, Macro>,
    work: Cell<usize>,
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_word(c)).unwrap_or(text.len()))
}

/// The length of the string that a text starts with. It ends with its line, if not before.
pub fn string_len(text: &str) -> usize {
    let mut is_escaped = false;
    let end = text[1..].find(|c| {
        let is_end = c == '\n' || (c == '"' && !is_escaped);
        is_escaped = c == '\\' && !is_escaped;
        is_end
    });
    end.map_or(text.len(), |len| 1 + len + usize::from(text[1 + len..].starts_with('"')))
}

/// The text before the next word or string of the first line, that word, and the text after it.
fn next_word(text: &str) -> Option<(&str, &str, &str)> {
    let (before, text) = text.split_at(text.find(|c| is_word(c) || c == '"' || c == '\n')?);
    let (word, rest) =
        if text.starts_with('"') { text.split_at(string_len(text)) } else { split_word(text) };
    (!word.is_empty()).then_some((before, word, rest))
}

impl Macros {
    pub fn new(defines: &[String]) -> Self {
        let mut macros = Self::default();
        for define in PREDEFINED.into_iter().chain(defines.iter().map(String::as_str)) {
            let (head, value) = define.split_once('=').unwrap_or((define, "1"));
            let (name, parameters) = split_word(head);
            macros.define(name, &format!("{parameters} {value}"));
        }
        macros
    }

    pub fn define(&mut self, name: &str, definition: &str) {
        let (parameters, body) = self.bracketed(definition).unzip();
        let body = body.unwrap_or(definition).trim().to_owned();
        self.defined.insert(name.to_owned(), Macro { parameters, body });
    }

    pub fn undefine(&mut self, name: &str) {
        self.defined.remove(name);
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    pub fn charge(&self, bytes: usize) {
        self.work.update(|work| work + bytes);
    }

    pub fn is_spent(&self) -> bool {
        self.work.get() > MAX_WORK
    }

    /// The items of the list in brackets that a text starts with, and the text after it.
    fn bracketed<'a>(&self, text: &'a str) -> Option<(Vec<String>, &'a str)> {
        let (inside, mut items, mut start, mut depth) = (text.strip_prefix('(')?, Vec::new(), 0, 0);
        let mut from = 0;
        while let Some(at) = inside[from..].find(['(', ')', ',', '"']).map(|len| from + len) {
            let byte = inside.as_bytes()[at];
            from = at + if byte == b'"' { string_len(&inside[at..]) } else { 1 };
            if depth == 0 && matches!(byte, b',' | b')') {
                items.push(
                    inside[std::mem::replace(&mut start, from)..at].trim().replace('\n', " "),
                );
                if byte == b')' {
                    self.charge(from);
                    return Some((items, &inside[from..]));
                }
            }
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
        }
        self.charge(text.len());
        None
    }

    /// Writes the first line of a text with its macros replaced, and gives how many bytes that
    /// took. A macro's arguments may go on over later lines.
    pub fn expand_line(&self, text: &str, out: &mut String) -> usize {
        let start = out.len();
        let rest = self.expand(text, &mut Vec::new(), out);
        if out[start..].contains("/**/") {
            let joined = out.split_off(start).replace("/**/", "");
            out.push_str(&joined);
        }
        text.len() - rest.len()
    }

    /// The same, but for the `active` macros that the text is inside. It gives what is left.
    fn expand<'a, 't>(
        &'a self,
        mut text: &'t str,
        active: &mut Vec<&'a str>,
        out: &mut String,
    ) -> &'t str {
        while let Some((before, word, rest)) = next_word(text) {
            out.push_str(before);
            if let Some((name, found)) = self.defined.get_key_value(word)
                && !(self.is_spent() || active.len() >= MAX_DEPTH || active.contains(&word))
                && let Some((replacement, after)) = self.apply(found, rest, active)
            {
                active.push(name);
                self.expand(&replacement, active, out);
                active.pop();
                text = after;
            } else {
                out.push_str(word);
                text = rest;
            }
        }
        let (line, rest) = text.split_at(text.find('\n').unwrap_or(text.len()));
        out.push_str(line);
        rest
    }

    /// A macro's text for the arguments that `after` starts with, and what follows them.
    fn apply<'a, 't>(
        &'a self,
        found: &Macro,
        after: &'t str,
        active: &mut Vec<&'a str>,
    ) -> Option<(String, &'t str)> {
        self.charge(found.body.len() + 16);
        let Some(parameters) = &found.parameters else { return Some((found.body.clone(), after)) };
        let (mut args, after) = self.bracketed(after.trim_start_matches([' ', '\t']))?;
        // The arguments are outside the macro, so they may use it again.
        active.push("");
        for arg in &mut args {
            self.expand(&std::mem::take(arg), active, arg);
        }
        active.pop();
        let (mut body, mut text) = (&*found.body, String::new());
        // In the traditional mode, a parameter is replaced even inside a string.
        while let Some(at) = body.find(is_word).filter(|_| !self.is_spent()) {
            let (before, (word, rest)) = (&body[..at], split_word(&body[at..]));
            let arg = parameters.iter().zip(&args).find(|pair| pair.0 == word);
            self.charge(parameters.len() + arg.map_or(0, |pair| pair.1.len()));
            text.extend([before, arg.map_or(word, |pair| pair.1)]);
            body = rest;
        }
        Some(((text + body).replace("/**/", ""), after))
    }
}
