//! The expression after an `#if`.

use super::macros::{Macros, split_word};

/// The compiler that conditions are answered for, and the packages that come with it. Any other
/// package is taken to be as new as is asked.
const PACKAGES: [(&str, [i64; 4]); 14] = [
    ("GLASGOW_HASKELL", [9, 0, 2, 0]),
    ("ghc", [9, 0, 2, 0]),
    ("array", [0, 5, 4, 0]),
    ("base", [4, 15, 1, 0]),
    ("bytestring", [0, 10, 12, 1]),
    ("containers", [0, 6, 4, 1]),
    ("deepseq", [1, 4, 5, 0]),
    ("ghc_prim", [0, 7, 0, 0]),
    ("mtl", [2, 2, 2, 0]),
    ("stm", [2, 5, 0, 0]),
    ("template_haskell", [2, 17, 0, 0]),
    ("text", [1, 2, 5, 0]),
    ("time", [1, 9, 3, 0]),
    ("transformers", [0, 5, 6, 2]),
];

/// How deep brackets may nest.
const MAX_DEPTH: usize = 64;

type Operation = fn(i64, i64) -> i64;

/// Each operator with its precedence, before any that it starts with.
const OPERATORS: [(&str, u8, Operation); 18] = [
    ("||", 1, |a, b| i64::from(a != 0 || b != 0)),
    ("&&", 2, |a, b| i64::from(a != 0 && b != 0)),
    ("|", 3, |a, b| a | b),
    ("^", 4, |a, b| a ^ b),
    ("&", 5, |a, b| a & b),
    ("==", 6, |a, b| i64::from(a == b)),
    ("!=", 6, |a, b| i64::from(a != b)),
    ("<<", 8, |a, b| a.wrapping_shl(b as u32)),
    (">>", 8, |a, b| a.wrapping_shr(b as u32)),
    ("<=", 7, |a, b| i64::from(a <= b)),
    (">=", 7, |a, b| i64::from(a >= b)),
    ("<", 7, |a, b| i64::from(a < b)),
    (">", 7, |a, b| i64::from(a > b)),
    ("+", 9, i64::wrapping_add),
    ("-", 9, i64::wrapping_sub),
    ("*", 10, i64::wrapping_mul),
    ("/", 10, |a, b| a.checked_div(b).unwrap_or(0)),
    ("%", 10, |a, b| a.checked_rem(b).unwrap_or(0)),
];

pub struct Outcome {
    /// It is nothing if the expression could not be read.
    pub value: Option<i64>,
    /// The first name in it that is not defined.
    pub undefined: Option<String>,
}

pub fn evaluate(text: &str, macros: &Macros) -> Outcome {
    let (mut undefined, mut expanded) = (None, String::new());
    macros.expand_line(&without_defined(text, macros, &mut undefined), &mut expanded);
    let mut reader = Reader { rest: &expanded, macros, depth: 0, undefined };
    let value = reader.choice().filter(|_| reader.rest.trim().is_empty());
    Outcome { value, undefined: reader.undefined }
}

/// The text with each `defined NAME` answered, so that those names are not expanded.
fn without_defined(text: &str, macros: &Macros, undefined: &mut Option<String>) -> String {
    let mut reader = Reader { rest: text, macros, depth: 0, undefined: None };
    let mut out = String::new();
    while let Some(first) = reader.rest.chars().next() {
        let (word, after) = split_word(reader.rest);
        if word == "defined" {
            reader.rest = after;
            out.push_str(if reader.defined() == 1 { " 1 " } else { " 0 " });
        } else {
            let (piece, rest) = reader.rest.split_at(word.len().max(first.len_utf8()));
            out.push_str(piece);
            reader.rest = rest;
        }
    }
    *undefined = reader.undefined;
    out
}

fn number(word: &str) -> Option<i64> {
    let digits = word.trim_end_matches(['u', 'U', 'l', 'L']).to_ascii_lowercase();
    match digits.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => i64::from_str_radix(&digits, if digits.starts_with('0') { 8 } else { 10 }).ok(),
    }
}

struct Reader<'a> {
    rest: &'a str,
    macros: &'a Macros,
    depth: usize,
    undefined: Option<String>,
}

impl<'a> Reader<'a> {
    fn eat(&mut self, text: &str) -> bool {
        self.rest.trim_start().strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let (word, rest) = split_word(self.rest.trim_start());
        self.rest = rest;
        word
    }

    fn defined(&mut self) -> i64 {
        let (has_bracket, name) = (self.eat("("), self.word());
        let _ = has_bracket && self.eat(")");
        let package = name.trim_start_matches("MIN_").strip_prefix("VERSION_");
        let is_version = package.is_some_and(|package| {
            PACKAGES.iter().any(|it| it.0 == package)
                || self.macros.is_defined(&format!("VERSION_{package}"))
        });
        if is_version || self.macros.is_defined(name) { 1 } else { self.note_undefined(name) }
    }

    fn note_undefined(&mut self, name: &str) -> i64 {
        self.undefined.get_or_insert_with(|| name.to_owned());
        0
    }

    fn deeper(&mut self, read: impl FnOnce(&mut Self) -> Option<i64>) -> Option<i64> {
        self.depth += 1;
        let value = if self.depth > MAX_DEPTH { None } else { read(self) };
        self.depth -= 1;
        value
    }

    fn choice(&mut self) -> Option<i64> {
        let condition = self.binary(0)?;
        if !self.eat("?") {
            return Some(condition);
        }
        let yes = self.deeper(Self::choice).filter(|_| self.eat(":"))?;
        self.deeper(Self::choice).map(|no| if condition != 0 { yes } else { no })
    }

    fn binary(&mut self, above: u8) -> Option<i64> {
        let mut value = self.deeper(Self::operand)?;
        while let Some(&(text, level, operation)) = OPERATORS
            .iter()
            .find(|operator| self.rest.trim_start().starts_with(operator.0))
            .filter(|operator| operator.1 > above)
        {
            self.eat(text);
            value = operation(value, self.binary(level)?);
        }
        Some(value)
    }

    fn operand(&mut self) -> Option<i64> {
        if let Some(sign) = ["!", "-", "+", "~"].into_iter().find(|sign| self.eat(sign)) {
            return self.deeper(Self::operand).map(|value| match sign {
                "!" => i64::from(value == 0),
                "-" => value.wrapping_neg(),
                "~" => !value,
                _ => value,
            });
        }
        if self.eat("(") {
            return self.choice().filter(|_| self.eat(")"));
        }
        match self.word() {
            "defined" => Some(self.defined()),
            word if let Some(package) = word.strip_prefix("MIN_VERSION_") => self.version(package),
            word if word.starts_with(|c: char| !c.is_ascii_digit()) => {
                Some(self.note_undefined(word))
            }
            word => number(word),
        }
    }

    fn version(&mut self, package: &str) -> Option<i64> {
        let mut asked = Vec::new();
        while self.eat(if asked.is_empty() { "(" } else { "," }) {
            asked.push(self.choice()?);
        }
        let known = PACKAGES.iter().find(|known| known.0 == package);
        self.eat(")").then(|| known.is_none_or(|known| asked[..] <= known.1[..]).into())
    }
}
