//! An answer as text for people.

use std::fmt;

use super::Answer;
use crate::query::QueryNames;
use crate::types::{Position, Printer, Spell};

/// Writes `where $1 = ..` for each named type.
fn write_shared(out: &mut String, printer: &mut Printer<QueryNames>) {
    for (number, node) in (1..).zip(printer.shared.clone()) {
        out.extend([
            if number == 1 { "\n  where $" } else { "\n        $" },
            itoa::Buffer::new().format(number),
            " = ",
        ]);
        printer.write_definition(out, node);
    }
}

impl Answer<'_> {
    /// The normal form of a `reduce` query, as GHC spells it. Only if it has tens of millions of
    /// nodes as a tree are its repeated parts named, in lines after it.
    pub fn normal_form_text(&self) -> Option<String> {
        let mut printer = self.printer(false);
        let mut out = printer.text(self.normal_form?);
        write_shared(&mut out, &mut printer);
        Some(out)
    }
}

impl fmt::Display for Answer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut out, mut printer) =
            (format!("{}: {}", self.name, self.verdict), self.printer(false));
        out.extend(self.message.iter().flat_map(|message| ["\n  ", message]));
        if let Some(node) = self.normal_form {
            out.push_str("\n  ");
            printer.write(&mut out, node, Position::Free);
        }
        for &(variable, node) in &self.unifier {
            out.extend(["\n  ", self.naming.spell(variable), " := "]);
            printer.write(&mut out, node, Position::Free);
        }
        if let Some(residual) = &self.residual {
            for item in &residual.root().wanteds {
                out.push_str("\n  unsolved: ");
                residual.write(&mut out, &mut printer, item.what);
            }
        }
        write_shared(&mut out, &mut printer);
        f.write_str(&out)
    }
}
