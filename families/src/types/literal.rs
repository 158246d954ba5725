//! Naturals, symbols and characters, and how they are spelled.
//!
//! A literal is a constant that is known by its spelling, so each value has exactly one. A large
//! natural is kept in hexadecimal, which converts in linear time, and printed in decimal.

use std::fmt::Write;

use num_bigint::BigUint;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Literal {
    Natural(BigUint),
    /// Haskell's characters are all the code points, surrogates too.
    Symbol(Vec<u32>),
    Char(u32),
}

pub fn code_points(text: &str) -> Vec<u32> {
    text.chars().map(u32::from).collect()
}

/// The same as [`unescape`], unless the text has a surrogate.
pub fn unescape_text(text: &str) -> Option<String> {
    unescape(text)?.into_iter().map(char::from_u32).collect()
}

const CONTROLS: [&str; 33] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR",
    "SO", "SI", "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC",
    "FS", "GS", "RS", "US", "SP",
];
const LETTERS: [(char, char); 7] = [
    ('a', '\x07'),
    ('b', '\x08'),
    ('t', '\t'),
    ('n', '\n'),
    ('v', '\x0b'),
    ('f', '\x0c'),
    ('r', '\r'),
];

impl Literal {
    /// 0 for a natural, 1 for a symbol and 2 for a character.
    pub fn sort(&self) -> usize {
        match self {
            Self::Natural(_) => 0,
            Self::Symbol(_) => 1,
            Self::Char(_) => 2,
        }
    }

    /// The literal that a token or a kept spelling stands for.
    pub fn read(text: &str) -> Option<Self> {
        match *text.as_bytes() {
            [b'0'..=b'9', ..] => {
                let radix = [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find(|(prefix, _)| {
                    text.get(..2).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
                });
                let (digits, radix) = radix.map_or((text, 10), |(_, radix)| (&text[2..], radix));
                BigUint::parse_bytes(digits.trim_start_matches('_').as_bytes(), radix)
                    .map(Self::Natural)
            }
            [b'"', .., b'"'] => unescape(&text[1..text.len() - 1]).map(Self::Symbol),
            [b'\'', .., b'\''] => {
                itertools::Itertools::exactly_one(unescape(&text[1..text.len() - 1])?.into_iter())
                    .ok()
                    .map(Self::Char)
            }
            _ => None,
        }
    }

    pub fn spelling(&self) -> String {
        match self {
            Self::Natural(value) => format!("{value:#x}"),
            Self::Symbol(text) => quote(text, '"'),
            Self::Char(c) => quote(&[*c], '\''),
        }
    }

    /// The character with this code point, if there is one.
    pub fn character(code: &BigUint) -> Option<Self> {
        u32::try_from(code).ok().filter(|&code| code <= char::MAX.into()).map(Self::Char)
    }
}

/// The text between quotes, escaped as Haskell's `show` does.
pub fn quote(text: &[u32], mark: char) -> String {
    let as_char = |code: u32| char::from_u32(code).unwrap_or(char::MAX);
    let (mut out, mut codes) = (String::from(mark), text.iter().copied().peekable());
    while let Some(code) = codes.next() {
        let c = as_char(code);
        let letter = LETTERS.iter().find(|letter| letter.1 == c);
        let _ = match c {
            _ if c == mark || c == '\\' => write!(out, "\\{c}"),
            ' '..='~' => write!(out, "{c}"),
            '\x7f' => write!(out, "\\DEL"),
            '\0'..' ' => {
                letter.map_or_else(|| write!(out, "\\{}", CONTROLS[c as usize]), |_| Ok(()))
            }
            _ => write!(out, "\\{code}"),
        };
        out.extend(letter.into_iter().flat_map(|letter| ['\\', letter.0]));
        if codes.peek().copied().map(as_char).is_some_and(|next| {
            (c > '\x7f' && next.is_ascii_digit()) || (c == '\x0e' && next == 'H')
        }) {
            out.push_str("\\&");
        }
    }
    out.push(mark);
    out
}

/// The text that the inside of a Haskell string stands for.
fn unescape(mut text: &str) -> Option<Vec<u32>> {
    let mut out = Vec::new();
    while let Some((plain, rest)) = text.split_once('\\') {
        out.extend(code_points(plain));
        let first = rest.chars().next()?;
        let number = |digits: &str, radix: u32, prefix: usize| {
            let len = digits.find(|c: char| !c.is_digit(radix)).unwrap_or(digits.len());
            let code = u32::from_str_radix(&digits[..len], radix).ok()?;
            (code <= char::MAX.into()).then_some((Some(code), prefix + len))
        };
        let (escaped, len) = match first {
            '\\' | '"' | '\'' => (Some(first.into()), 1),
            '&' => (None, 1),
            '0'..='9' => number(rest, 10, 0)?,
            'x' => number(&rest[1..], 16, 1)?,
            'o' => number(&rest[1..], 8, 1)?,
            '^' => (
                Some(u32::from(
                    rest.as_bytes().get(1).filter(|byte| matches!(byte, b'@'..=b'_'))? - b'@',
                )),
                2,
            ),
            'a'..='z' => (Some(LETTERS.iter().find(|letter| letter.0 == first)?.1.into()), 1),
            _ if first.is_whitespace() => {
                (None, rest.len() - rest.trim_start().strip_prefix('\\')?.len())
            }
            _ if rest.starts_with("DEL") => (Some(0x7f), 3),
            _ => (0..)
                .zip(CONTROLS)
                .find(|(_, name)| rest.starts_with(name))
                .map(|(code, name): (u32, _)| (Some(code), name.len()))?,
        };
        out.extend(escaped);
        text = &rest[len..];
    }
    out.extend(code_points(text));
    Some(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_haskells() {
        assert_eq!(
            unescape_text(r"\SOH\SO\&H\955\&1\x41\o101\^A\DELta\  \!").unwrap(),
            "\x01\x0eHλ1AA\x01\x7fta!"
        );
        assert_eq!(quote(&code_points("\x0eHλ1\n\"'\x7f"), '"'), r#""\SO\&H\955\&1\n\"'\DEL""#);
        assert_eq!(unescape(r"\q"), None);
    }
}
