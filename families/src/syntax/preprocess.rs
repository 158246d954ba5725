//! Literate Haskell and the C preprocessor. Lines are blanked, never removed, so places stay right.

use rustc_hash::FxHashMap;

/// The compiler that conditions are answered for, and the packages that come with it. Any other
/// package is taken to be as new as is asked.
const GHC: [i64; 3] = [9, 0, 2];
const PACKAGES: [(&str, [i64; 3]); 14] = [
    ("GLASGOW_HASKELL", GHC),
    ("ghc", GHC),
    ("array", [0, 5, 4]),
    ("base", [4, 15, 1]),
    ("bytestring", [0, 10, 12]),
    ("containers", [0, 6, 4]),
    ("deepseq", [1, 4, 5]),
    ("ghc_prim", [0, 7, 0]),
    ("mtl", [2, 2, 2]),
    ("stm", [2, 5, 0]),
    ("template_haskell", [2, 17, 0]),
    ("text", [1, 2, 5]),
    ("time", [1, 9, 3]),
    ("transformers", [0, 5, 6]),
];
/// The most bytes that the macros in one module may expand to. Past that, they are left as they are.
const MAX_EXPANSION: usize = 1 << 26;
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
            conditions.expand(&code, &mut Vec::new(), &mut out);
        }
        out.push('\n');
    }
    out
}

#[derive(Default)]
struct Conditions {
    /// For each open `#if`: whether its current branch is taken, and whether no later one can be.
    open: Vec<(bool, bool)>,
    macros: FxHashMap<String, Macro>,
    /// How many bytes the macros have expanded to.
    expanded: std::cell::Cell<usize>,
}

struct Macro {
    parameters: Option<Vec<String>>,
    body: String,
}

/// The items of the list in brackets that a text starts with, and the text after it.
fn bracketed(text: &str) -> Option<(Vec<&str>, &str)> {
    let (inside, mut items, mut start, mut depth) = (text.strip_prefix('(')?, Vec::new(), 0, 0);
    for (at, c) in inside.char_indices() {
        if depth == 0 && matches!(c, ',' | ')') {
            items.push(inside[std::mem::replace(&mut start, at + 1)..at].trim());
            if c == ')' {
                return Some((items, &inside[start..]));
            }
        }
        depth += i32::from(c == '(') - i32::from(c == ')');
    }
    None
}

/// The text before the next word or string, that word or string, and the text after it.
fn next_word(line: &str) -> Option<(&str, &str, &str)> {
    let (before, line) = line.split_at(line.find(|c| is_word(c) || c == '"')?);
    let quoted =
        line.strip_prefix('"').map(|rest| rest.find('"').map_or(rest.len(), |len| len + 1) + 1);
    let (word, rest) = quoted.map_or_else(|| split_word(line), |len| line.split_at(len));
    Some((before, word, rest))
}

impl Macro {
    fn new(definition: &str) -> Self {
        let (parameters, body) = bracketed(definition)
            .map_or((None, definition), |(names, body)| {
                (Some(names.into_iter().map(str::to_owned).collect()), body)
            });
        Self { parameters, body: body.trim().to_owned() }
    }

    /// Its text for the arguments that `after` starts with, and what follows them.
    fn apply<'a>(&self, after: &'a str) -> Option<(String, &'a str)> {
        let Some(parameters) = &self.parameters else { return Some((self.body.clone(), after)) };
        let ((args, after), mut body, mut text) =
            (bracketed(after.trim_start())?, &*self.body, String::new());
        while let Some((before, word, rest)) =
            next_word(body).filter(|_| text.len() < MAX_EXPANSION)
        {
            let arg = parameters.iter().zip(&args).find(|pair| pair.0 == word);
            text.extend([before, arg.map_or(word, |pair| pair.1)]);
            body = rest;
        }
        Some(((text + body).replace("/**/", ""), after))
    }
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
            ("define", true) => drop(self.macros.insert(name.to_owned(), Macro::new(body))),
            ("undef", true) => drop(self.macros.remove(name)),
            _ => {}
        }
    }

    /// Writes a line with its macros replaced, and those in what they become, but for the `active`
    /// ones that it is inside.
    fn expand<'a>(&'a self, mut line: &str, active: &mut Vec<&'a str>, out: &mut String) {
        while let Some((before, word, rest)) = next_word(line).filter(|_| !self.macros.is_empty()) {
            out.push_str(before);
            let is_allowed = self.expanded.get() < MAX_EXPANSION
                && active.len() < MAX_DEPTH
                && !active.contains(&word);
            if is_allowed
                && let Some((name, found)) = self.macros.get_key_value(word)
                && let Some((text, after)) = found.apply(rest)
            {
                self.expanded.update(|bytes| bytes + text.len() + 1);
                active.push(name);
                self.expand(&text, active, out);
                active.pop();
                line = after;
            } else {
                out.push_str(word);
                line = rest;
            }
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
            _ if let Some(package) = word.strip_prefix("MIN_VERSION_") => {
                let known = PACKAGES.iter().find(|known| known.0 == package);
                known.is_none_or(|known| asked[..] <= known.1[..]).into()
            }
            _ => self.macros.macros.get(word).map_or(word, |it| &it.body).parse().unwrap_or(0),
        }
    }
}
