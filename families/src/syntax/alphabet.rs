//! Which characters make names and which make operators.

pub const NAME: u8 = 1;
pub const SYMBOL: u8 = 2;

/// The class of each ASCII byte.
pub static CLASSES: [u8; 256] = {
    let (mut classes, mut byte) = ([0; 256], 0_u8);
    while byte < 128 {
        classes[byte as usize] = match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'\'' => NAME,
            b'!' | b'#'..=b'&' | b'*' | b'+' | b'-'..=b'/' | b':' | b'<'..=b'@' => SYMBOL,
            b'\\' | b'^' | b'|' | b'~' => SYMBOL,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

/// Where the ASCII name characters from a byte on end.
#[inline(always)]
pub fn ascii_name_end(text: &str, mut at: usize) -> usize {
    while text.as_bytes().get(at).is_some_and(|&byte| CLASSES[byte as usize] == NAME) {
        at += 1;
    }
    at
}

pub fn is_name_char(c: char) -> bool {
    if c.is_ascii() {
        CLASSES[c as usize] == NAME
    } else {
        c.is_alphanumeric() || unicode_ident::is_xid_continue(c)
    }
}

/// The same, in Haskell, where a middle dot is punctuation.
pub fn is_haskell_name_char(c: char) -> bool {
    c != '·' && is_name_char(c)
}

pub fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a')
}

/// Curly quotes come from word processors, and are better refused than read as operators.
pub fn is_curly_quote(c: char) -> bool {
    matches!(c, '\u{2018}'..='\u{201f}')
}

pub fn is_haskell_symbol(c: char) -> bool {
    if c.is_ascii() {
        return CLASSES[c as usize] == SYMBOL;
    }
    !(is_haskell_name_char(c) || is_space(c) || c.is_control() || is_curly_quote(c))
        && c != '\u{fffd}'
}

/// Whether a character is part of an operator in a `.fam` file, where a few always stand alone.
pub fn is_symbol(c: char) -> bool {
    is_haskell_symbol(c) && !matches!(c, '⊢' | '→' | '∷' | '⇒' | '∀' | '·')
}

pub fn is_capital(c: char) -> bool {
    c.is_uppercase() || (!c.is_lowercase() && c.to_lowercase().next() != Some(c))
}

/// A name's qualifier, which may be empty, and the rest.
pub fn unqualified(name: &str) -> (&str, &str) {
    let mut at = 0;
    if !name.bytes().any(|byte| byte == b'.') {
        return ("", name);
    }
    while name[at..].starts_with(is_capital) {
        let end = name[at..].find(|c| !is_name_char(c)).map_or(name.len(), |len| at + len);
        if !name[end..].starts_with('.') || end + 1 == name.len() {
            break;
        }
        at = end + 1;
    }
    (&name[..at.saturating_sub(1)], &name[at..])
}

/// Whether a constructor or family with this spelling is written between its arguments.
#[inline]
pub fn is_operator(spelling: &str) -> bool {
    let name = spelling.strip_prefix('\'').filter(|rest| !rest.ends_with('\'')).unwrap_or(spelling);
    name.ends_with(is_haskell_symbol) && unqualified(name).1.starts_with(is_haskell_symbol)
}
