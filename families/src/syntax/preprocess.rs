//! Literate Haskell and the C preprocessor. Lines are blanked, never removed, so places stay right.

use rustc_hash::FxHashMap;

/// The compiler and the `base` that conditions are answered for. Any other package is taken to be
/// as new as is asked.
const GHC: [i64; 3] = [9, 0, 2];
const BASE: [i64; 3] = [4, 15, 1];
/// How deep brackets and macros may nest in a condition. Past that it counts as 0.
const MAX_DEPTH: usize = 64;

/// The Haskell that a compiler would see in a module.
pub fn preprocess(text: &str, is_literate: bool) -> String {
    let (mut out, mut in_code, mut directive) =
        (String::with_capacity(text.len()), false, String::new());
    let mut conditions = Conditions::default();
    for line in text.lines() {
        let code = match line.strip_prefix('>') {
            _ if !is_literate || (line.starts_with('#') && !in_code) => line.to_owned(),
            _ if line.starts_with("\\begin{code}") || line.starts_with("\\end{code}") => {
                in_code = line.starts_with("\\begin");
                String::new()
            }
            _ if in_code => line.to_owned(),
            Some(code) => format!(" {code}"),
            None => String::new(),
        };
        let is_directive = code.strip_prefix('#').is_some_and(|rest| {
            rest.trim_start().starts_with(|c: char| c.is_ascii_lowercase() || c == '!')
        });
        if is_directive || !directive.is_empty() {
            directive.push_str(code.trim_end_matches('\\'));
            if !code.ends_with('\\') {
                conditions.obey(std::mem::take(&mut directive)[1..].trim_start());
            }
        } else if conditions.is_active() {
            conditions.expand(&code, &mut out);
        }
        out.push('\n');
    }
    out
}

#[derive(Default)]
struct Conditions {
    /// For each open `#if`: whether its current branch is taken, and whether no later one can be.
    open: Vec<(bool, bool)>,
    macros: FxHashMap<String, String>,
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_word(c)).unwrap_or(text.len()))
}

impl Conditions {
    fn is_active(&self) -> bool {
        self.open.last().is_none_or(|branch| branch.0)
    }

    fn is_defined(&self, name: &str) -> bool {
        self.macros.contains_key(name)
            || name.starts_with("MIN_VERSION_")
            || name == "__GLASGOW_HASKELL__"
    }

    fn obey(&mut self, directive: &str) {
        let (keyword, rest) = split_word(directive);
        let (name, body) = split_word(rest.trim_start());
        let holds = match keyword {
            "ifdef" | "ifndef" => self.is_defined(name) == (keyword == "ifdef"),
            "if" | "elif" => Condition { rest, macros: self, depth: 0 }.binary(0) != 0,
            _ => true,
        };
        match (keyword, self.is_active()) {
            ("if" | "ifdef" | "ifndef", is_active) => {
                self.open.push((is_active && holds, !is_active || holds))
            }
            ("elif" | "else", _) => self
                .open
                .last_mut()
                .into_iter()
                .for_each(|branch| *branch = (holds && !branch.1, holds || branch.1)),
            ("endif", _) => drop(self.open.pop()),
            ("define", true) if !body.starts_with('(') => {
                drop(self.macros.insert(name.to_owned(), body.trim().to_owned()))
            }
            ("undef", true) => drop(self.macros.remove(name)),
            _ => {}
        }
    }

    /// Writes a line with each macro that has no parameters replaced, once.
    fn expand(&self, mut line: &str, out: &mut String) {
        while let Some(start) =
            line.find(|c| is_word(c) || c == '"').filter(|_| !self.macros.is_empty())
        {
            let quoted = line[start..]
                .strip_prefix('"')
                .map(|rest| rest.find('"').map_or(rest.len(), |len| len + 1) + 1);
            let (word, rest) = quoted
                .map_or_else(|| split_word(&line[start..]), |len| line[start..].split_at(len));
            out.extend([&line[..start], self.macros.get(word).map_or(word, String::as_str)]);
            line = rest;
        }
        out.push_str(line);
    }
}

/// What is left of the expression after an `#if`.
struct Condition<'a> {
    rest: &'a str,
    macros: &'a Conditions,
    depth: usize,
}

type Operation = fn(i64, i64) -> i64;

const OPERATORS: [(&str, u8, Operation); 11] = [
    ("||", 1, |a, b| i64::from(a != 0 || b != 0)),
    ("&&", 2, |a, b| i64::from(a != 0 && b != 0)),
    ("==", 3, |a, b| i64::from(a == b)),
    ("!=", 3, |a, b| i64::from(a != b)),
    ("<=", 4, |a, b| i64::from(a <= b)),
    (">=", 4, |a, b| i64::from(a >= b)),
    ("<", 4, |a, b| i64::from(a < b)),
    (">", 4, |a, b| i64::from(a > b)),
    ("+", 5, i64::wrapping_add),
    ("-", 5, i64::wrapping_sub),
    ("*", 6, i64::wrapping_mul),
];

impl<'a> Condition<'a> {
    fn eat(&mut self, text: &str) -> bool {
        self.rest.trim_start().strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let (word, rest) = split_word(self.rest.trim_start());
        self.rest = rest;
        word
    }

    fn binary(&mut self, above: u8) -> i64 {
        self.depth += 1;
        let mut value = if self.depth > MAX_DEPTH { 0 } else { self.operand() };
        while let Some(&(_, level, operation)) = OPERATORS
            .iter()
            .find(|operator| self.depth <= MAX_DEPTH && operator.1 > above && self.eat(operator.0))
        {
            value = operation(value, self.binary(level));
        }
        self.depth -= 1;
        value
    }

    fn operand(&mut self) -> i64 {
        if self.eat("!") {
            return i64::from(self.binary(u8::MAX) == 0);
        }
        if self.eat("(") {
            return (self.binary(0), self.eat(")")).0;
        }
        let word = self.word();
        if word == "defined" {
            let (has_bracket, name) = (self.eat("("), self.word());
            return (i64::from(self.macros.is_defined(name)), has_bracket && self.eat(")")).0;
        }
        let mut asked = Vec::new();
        while self.eat(if asked.is_empty() { "(" } else { "," }) {
            asked.push(self.binary(0));
        }
        let _ = !asked.is_empty() && self.eat(")");
        asked.resize(3, 0);
        match word {
            "__GLASGOW_HASKELL__" => GHC[0] * 100 + GHC[1],
            "MIN_VERSION_GLASGOW_HASKELL" | "MIN_VERSION_ghc" => i64::from(asked[..] <= GHC[..]),
            "MIN_VERSION_base" => i64::from(asked[..] <= BASE[..]),
            _ if word.starts_with("MIN_VERSION_") => 1,
            _ => self.macros.macros.get(word).map_or(word, String::as_str).parse().unwrap_or(0),
        }
    }
}
