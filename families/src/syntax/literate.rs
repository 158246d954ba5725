//! Literate Haskell. Prose is blanked, never removed, so places stay right.

/// The code of a literate module, in either style.
pub fn unlit(text: &str) -> String {
    let (mut out, mut is_in_block) = (String::with_capacity(text.len()), false);
    for line in text.lines() {
        let mark = if is_in_block { "\\end{code}" } else { "\\begin{code}" };
        match line.strip_prefix('>') {
            _ if line.trim_start().starts_with(mark) => is_in_block = !is_in_block,
            _ if is_in_block || super::cpp::directive(line).is_some() => out.push_str(line),
            Some(code) => out.extend([" ", code]),
            None => {}
        }
        out.push('\n');
    }
    out
}
