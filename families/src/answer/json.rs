//! An answer as one line of JSON. It needs no feature, and prints types straight into the line.

use std::fmt::Write;

use tyfam_engine::Op;

use super::evidence::{Inference, Steps};
use super::{Answer, Verdict};
use crate::query::QueryNames;
use crate::types::{Position, Printer};

/// Writes a string whose text `write` makes.
#[inline]
fn string(out: &mut String, write: impl FnOnce(&mut String)) {
    out.push('"');
    let start = out.len();
    write(out);
    if out.as_bytes()[start..]
        .iter()
        .fold(false, |found, &byte| found | (byte < b' ') | (byte == b'"') | (byte == b'\\'))
    {
        for c in out.split_off(start).chars() {
            let _ = match c {
                '"' | '\\' => write!(out, "\\{c}"),
                '\0'..' ' => write!(out, "\\u{:04x}", c as u32),
                _ => write!(out, "{c}"),
            };
        }
    }
    out.push('"');
}

#[inline]
fn text(out: &mut String, text: &str) {
    string(out, |out| out.push_str(text));
}

#[inline]
fn number(out: &mut String, key: &str, value: u32) {
    out.push_str(key);
    out.push_str(itoa::Buffer::new().format(value));
}

#[inline]
fn list<T>(
    out: &mut String,
    open: &str,
    items: impl IntoIterator<Item = T>,
    close: char,
    mut write: impl FnMut(&mut String, T),
) {
    out.push_str(open);
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.push(',');
        }
        write(out, item);
    }
    out.push(close);
}

fn a_type(out: &mut String, key: &str, printer: &mut Printer<QueryNames>, node: u32) {
    out.push_str(key);
    string(out, |out| printer.write(out, node, Position::Free));
}

fn step(
    out: &mut String,
    printer: &mut Printer<QueryNames>,
    inference: &Inference<u32, Op>,
    of: &[u32],
) {
    out.push_str("{\"rule\":\"");
    out.push_str(inference.name());
    out.push('"');
    if let Some((key, op)) = inference.subject() {
        out.extend([",\"", key, "\":"]);
        text(out, printer.spell(op));
    }
    for (key, value) in inference.numbers() {
        out.extend([",\"", key]);
        number(out, "\":", value);
    }
    if inference.has_args() {
        list(out, ",\"args\":[", inference.types(), ']', |out, &arg| a_type(out, "", printer, arg));
    } else if let &[node] = inference.types() {
        a_type(out, ",\"type\":", printer, node);
    }
    if !of.is_empty() {
        list(out, ",\"of\":[", of, ']', |out, &premise| number(out, "", premise));
    }
    out.push('}');
}

fn evidence(out: &mut String, printer: &mut Printer<QueryNames>, steps: &Steps) {
    out.reserve(steps.rules.len() * 40);
    list(out, ",\"evidence\":{\"steps\":[", steps.iter(), ']', |out, (inference, of)| {
        step(out, printer, inference, of)
    });
    match steps.conflict {
        Some(conflict) => number(out, ",\"conflict\":", conflict),
        None => list(out, ",\"goals\":[", &steps.goals, ']', |out, &goal| number(out, "", goal)),
    }

    out.push('}');
}

impl Answer<'_> {
    fn write_warnings(&self, out: &mut String) {
        list(out, ",\"warnings\":[", &self.warnings, ']', |out, warning| {
            out.extend(["{\"code\":\"", warning.code, "\",\"message\":"]);
            text(out, &warning.message);
            out.push('}');
        });
    }

    /// Appends it to `out` as one JSON object, with no line break.
    pub fn write_json(&self, out: &mut String) {
        out.push_str("{\"name\":");
        text(out, &self.name);
        out.push_str(",\"verdict\":");
        text(out, self.verdict.name());
        if let Some(message) = &self.message {
            out.push_str(",\"message\":");
            text(out, message);
        }
        // Most answers have no type to print.
        let has_types = !self.unifier.is_empty() || self.residual.is_some() || self.steps.is_some();
        if self.verdict == Verdict::Proved && !has_types {
            out.push_str(",\"unifier\":{},\"residual\":[]");
            self.write_warnings(out);
            return out.push('}');
        }
        let mut printer = self.printer(!self.has_kinds);
        if !printer.shared.is_empty() {
            list(
                out,
                ",\"shared\":{",
                (1..).zip(printer.shared.clone()),
                '}',
                |out, (name, node)| {
                    number(out, "\"$", name);
                    out.push_str("\":");
                    string(out, |out| printer.write_definition(out, node));
                },
            );
        }
        if let Some(node) = self.normal_form {
            a_type(out, ",\"type\":", &mut printer, node);
        }
        if matches!(self.verdict, Verdict::Proved | Verdict::Stuck) {
            list(out, ",\"unifier\":{", &self.unifier, '}', |out, &(variable, node)| {
                text(out, printer.spell(variable));
                a_type(out, ":", &mut printer, node);
            });
            let items = self.residual.iter().flat_map(|residual| {
                residual.root().wanteds.iter().map(move |item| (residual, item.what))
            });
            list(out, ",\"residual\":[", items, ']', |out, (residual, what)| {
                string(out, |out| residual.write(out, &mut printer, what))
            });
        }
        self.write_warnings(out);
        if let Some(written) = self.written_out() {
            out.push_str(",\"evidence\":{\"kinded\":");
            written.write_json(out);
            out.push('}');
        } else if let Some(steps) = &self.steps {
            evidence(out, &mut printer, steps);
        }
        out.push('}');
    }
}
