//! From a source to a checked system.

use std::sync::Arc;

use itertools::Itertools;

use super::cursor::Cursor;
use super::draft::{Draft, Format, Symbols, Written, WrittenRule};
use super::equations::Unusable;
use super::{System, ari, rec};
use crate::rule::{Rule, RuleError, Rules};
use crate::source::{Diagnostic, Source};
use crate::term::{Expr, Kind, Terms};

impl Format {
    /// The format that a file's name says, or else that its first character suggests.
    fn of(source: &Source) -> Self {
        match source.name().rsplit('.').next().map(str::to_lowercase).as_deref() {
            Some("rec") => Self::Rec,
            Some("ari") => Self::Ari,
            _ if source.text().trim_start().starts_with(['(', ';']) => Self::Ari,
            _ => Self::Rec,
        }
    }
}

impl System {
    /// Reads a system in either format, that imports nothing.
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        Self::load(&Source::new("<system>", text), |_| None)
    }

    /// Reads a REC or ARI file. `find` is asked for each file that a REC file imports, by a name
    /// such as `lists.rec`.
    pub fn load(
        source: &Arc<Source>,
        mut find: impl FnMut(&str) -> Option<Arc<Source>>,
    ) -> Result<Self, Diagnostic> {
        let format = Format::of(source);
        let Draft { mut symbols, rules: written, terms, variables, mut sorts, ranks, mut warnings } =
            match format {
                Format::Rec => rec::read(source, &mut find)?,
                Format::Ari => ari::read(source)?,
            };
        for root in written.iter().map(|rule| rule.left.root()) {
            symbols.list[root.index()].is_function |= root.kind() != Kind::Slot;
        }
        let (mut rules, mut places, mut unused) = (Rules::builder(), Vec::new(), Vec::new());
        let (mut store, mut unusable) = (Terms::new(), Vec::new());
        let is_sorted = sorts.iter().len() > 0;
        symbols.rank(&mut sorts, ranks);
        for rule in written {
            if is_sorted {
                let side = |side: &Written| {
                    symbols.resolve(side, rule.place.source(), format, Kind::Slot).ok()
                };
                warnings.extend(symbols.check_sorts(&sorts, &mut store, &rule, side));
            }
            let why = match symbols.rule(&rule, format, &mut store)? {
                Ok(checked) => {
                    rules.add(checked);
                    places.push(rule.place);
                    continue;
                }
                Err(RuleError::Unbound(slot)) => {
                    format!("`{}` does not occur on its left side", symbols.names.name(slot))
                }
                Err(RuleError::NotACall) => "its left side is a variable".to_owned(),
                Err(error) => return Err(Diagnostic::at(rule.place, error.to_string())),
            };
            let root = rule.left.root();
            let function = symbols.declared(root).filter(|_| root.kind() != Kind::Slot);
            unused.push(function.unwrap_or(crate::term::Op::new(Kind::Slot, root.index() as u32)));
            warnings
                .push(Diagnostic::at(rule.place.clone(), format!("this rule is not used: {why}")));
            let side =
                |side: &Written| symbols.resolve(side, rule.place.source(), format, Kind::Slot);
            let (left, right, has_conditions) =
                (side(&rule.left)?, side(&rule.right)?, !rule.conditions.is_empty());
            unusable.push(Unusable {
                left,
                right,
                has_conditions,
                place: rule.place,
                after: places.len(),
            });
        }
        let resolve = |term: &Written| symbols.resolve(term, source, format, Kind::Variable);
        let terms = terms.iter().map(resolve).try_collect()?;
        let rules = rules.build();
        Ok(Self {
            format,
            symbols,
            variables,
            sorts,
            is_sorted,
            rules,
            places,
            unused,
            unusable,
            terms,
            warnings,
        })
    }

    /// Reads a term in the system's own syntax. A variable in it stands for itself.
    pub fn term(&mut self, text: &str) -> Result<Expr, Diagnostic> {
        self.read(text, Kind::Variable)
    }

    /// The same, but a variable in it is a [slot](Kind::Slot), as in a rule.
    pub fn pattern(&mut self, text: &str) -> Result<Expr, Diagnostic> {
        self.read(text, Kind::Slot)
    }

    fn read(&mut self, text: &str, variable: Kind) -> Result<Expr, Diagnostic> {
        let (source, is_rec) = (Source::new("<term>", text), self.format == Format::Rec);
        let cursor = &mut Cursor::new(&source, if is_rec { '#' } else { ';' })?;
        let written = if is_rec {
            rec::term(cursor, &mut self.symbols, &self.variables)?
        } else {
            ari::term(cursor, &mut self.symbols)?
        };
        if !cursor.rest().is_empty() {
            let example = if is_rec { "f(a, b)" } else { "(f a b)" };
            return Err(cursor.unexpected(&format!("one term, written as `{example}`")));
        }
        self.symbols.resolve(&written, &source, self.format, variable)
    }
}

impl Symbols {
    /// Fails on a mistake in the text. Well-formed terms may still make no rule.
    fn rule(
        &self,
        written: &WrittenRule,
        format: Format,
        store: &mut Terms,
    ) -> Result<Result<Rule, RuleError>, Diagnostic> {
        let mut term = |side: &Written| {
            let expr = self.resolve(side, written.place.source(), format, Kind::Slot)?;
            Ok::<_, Diagnostic>(expr.to_term(store))
        };
        let (left, right, mut conditions) = (term(&written.left)?, term(&written.right)?, vec![]);
        for (a, relation, b) in &written.conditions {
            conditions.push((term(a)?, *relation, term(b)?));
        }
        Ok(Rule::new(store, left, right).and_then(|rule| {
            conditions.into_iter().try_fold(rule, |rule, (a, is, b)| rule.when(store, a, is, b))
        }))
    }
}
