//! A graph in Graphviz's language.

use std::fmt::Write;

use itertools::Itertools;

use super::classes::SHADOWED;
use super::state::Graph;
use crate::term::{Term, Terms};

/// A string that Graphviz shows as it is: it has no escape, entity or line break left in it.
fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '&' => "&amp;".to_owned(),
        _ if c.is_control() => c.escape_default().to_string().replace('\\', "\\\\"),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).format(""))
}

impl Graph {
    /// The graph for Graphviz: a dotted box for each class, a node for each of its terms, and an
    /// arrow from a term to each argument's class. A definition is bold, and a row is a box. A
    /// term that has been keyed anew is left out. `label` gives each term's text.
    pub fn dot(&self, terms: &Terms, title: &str, label: impl Fn(Term) -> String) -> String {
        let is_shown = |&term: &Term| !self.classes.has(term, SHADOWED);
        let anchor = |root: Term| self.members(root).find(is_shown).unwrap_or(root);
        let (mut out, mut arrows) = (
            format!("digraph {} {{\n  compound=true\n  label={0}\n", quoted(title)),
            String::new(),
        );
        // Writing to a string cannot fail.
        for root in terms.iter().filter(|&term| self.classes.is_root(term)) {
            let _ = writeln!(
                out,
                "  subgraph cluster_{} {{\n    style=dotted\n    label=\"\"",
                root.index()
            );
            for term in self.members(root).filter(is_shown).sorted() {
                let is_constructor = terms.op(term).kind() == crate::term::Kind::Constructor;
                let style = if term.is_call() {
                    ", shape=box"
                } else if is_constructor {
                    ", style=bold"
                } else {
                    ""
                };
                let _ =
                    writeln!(out, "    t{} [label={}{style}]", term.index(), quoted(&label(term)));
                for (position, class) in
                    terms.args(term).iter().map(|&arg| self.find(arg)).enumerate()
                {
                    let head = if class == root {
                        String::new()
                    } else {
                        format!(", lhead=cluster_{}", class.index())
                    };
                    let _ = writeln!(
                        arrows,
                        "  t{} -> t{} [label={}{head}]",
                        term.index(),
                        anchor(class).index(),
                        position + 1
                    );
                }
            }
            out.push_str("  }\n");
        }
        out + &arrows + "}\n"
    }
}
