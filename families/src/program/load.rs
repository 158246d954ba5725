//! From sources to a checked program.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Op, Rule, Rules, Selection, Source};

use super::base::{PRELUDE, PRELUDE_NAME};
use super::checked::Program;
use super::classes::excerpt;
use super::equations::Equation;
use super::modules::{File, Finder, Modules, gather};
use super::names::{Builtin, Custom, Names, Origin, Role, Scope};
use super::reader::Reader;
use crate::syntax::{Dialect, Outline};

impl Program {
    /// Reads and checks the text of a `.fam` file. Its queries are read later, one at a time.
    ///
    /// ```
    /// let error = tyfam::Program::parse("type instance F Int = Bool").unwrap_err();
    /// assert_eq!(error.to_string(), "<text>:1:15: `F` is not a declared family");
    /// ```
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        Self::load(Source::new("<text>", text), |_| None)
    }

    /// Reads and checks a source: as Haskell if its name ends in `.hs` or `.lhs`, and otherwise as
    /// a `.fam` file. `find` gives the source of an imported module, by the module's name.
    pub fn load(
        source: Arc<Source>,
        mut find: impl FnMut(&str) -> Option<Arc<Source>>,
    ) -> Result<Self, Diagnostic> {
        Self::load_with(source, &mut find, &[])
    }

    /// As [`load`](Self::load), with some of the root's open families computed by functions.
    pub(crate) fn load_with(
        source: Arc<Source>,
        find: Finder,
        customs: &[(String, Custom)],
    ) -> Result<Self, Diagnostic> {
        let (root, mut warnings) = (File::new(source, "")?, Vec::new());
        let mut root_outline = root.outline()?;
        let mut files = vec![File::new(Source::new("<built in>", PRELUDE), PRELUDE_NAME)?];
        files.extend(gather(&root, &root_outline, find, &mut warnings)?);
        let mut outlines = files.iter().map(File::outline).collect::<Result<Vec<_>, _>>()?;
        for (file, outline) in files.iter().zip(&mut outlines).chain([(&root, &mut root_outline)]) {
            for mut skipped in outline.skipped.drain(..).map(|mistake| mistake.locate(&file.source))
            {
                skipped.message = format!("this declaration is passed over: {}", skipped.message);
                warnings.push(skipped);
            }
        }
        let queries = std::mem::take(&mut root_outline.queries);
        let modules: Vec<(&File, &Outline)> =
            files.iter().zip(&outlines).chain([(&root, &root_outline)]).collect();
        // A first reading may show that some opaque names are constructors, and a second uses that.
        let mut constructors = FxHashSet::default();
        let mut outcome = Self::check(&modules, customs, &mut constructors);
        if !constructors.is_empty() {
            outcome = Self::check(&modules, customs, &mut constructors);
        }
        let mut program = outcome?;
        program.warnings.splice(..0, warnings);
        program.queries = queries;
        Ok(program)
    }

    fn check<'s>(
        files: &[(&'s File, &'s Outline<'s>)],
        customs: &[(String, Custom)],
        constructors: &mut FxHashSet<String>,
    ) -> Result<Self, Diagnostic> {
        let (mut names, mut modules) = (Names::default(), Modules::default());
        modules.opaque.constructors.clone_from(constructors);
        for &(file, outline) in files {
            modules.add(&mut names, file, outline)?;
        }
        let root = &modules.list[files.len() - 1];
        for (name, custom) in customs {
            names
                .family_mut(root.own.types[&**name])
                .into_iter()
                .for_each(|family| family.builtin = Some(Builtin::Custom(Arc::clone(custom))));
        }
        let (dialect, mut warnings, mut reader) =
            (root.file.dialect, Vec::new(), Reader::new(names, modules));
        let mut read = || {
            reader.read_synonyms()?;
            let mut equations = reader.read_equations(&mut warnings)?;
            reader.withhold_kinded(&mut equations);
            let (rules, origins) = reader.compile(equations)?;
            Ok((
                reader.read_injectivity(&rules, &origins)?,
                reader.read_classes(dialect == Dialect::Fam)?,
                rules,
                origins,
            ))
        };
        let outcome: Result<_, Diagnostic> = read();
        *constructors = std::mem::take(&mut reader.modules.opaque.constructors);
        let (inverses, classes, rules, origins) = outcome?;
        let (scope, sees_unknown) = reader.root_scope();
        let sources = files.iter().map(|file| Arc::clone(&file.0.source)).collect();
        Ok(Self {
            names: reader.names,
            scope,
            dialect,
            sees_unknown,
            rules,
            origins,
            inverses,
            classes,
            sources,
            queries: Vec::new(),
            warnings,
        })
    }
}

impl Reader<'_> {
    fn compile(
        &mut self,
        mut equations: Vec<Equation>,
    ) -> Result<(Rules, Vec<Origin>), Diagnostic> {
        let mut builder = Rules::builder();
        for &op in self.modules.list.iter().flat_map(|module| module.own.types.values()) {
            match self.names.family(op) {
                Some(family) if family.builtin.is_some() => builder.select(op, Selection::Native),
                Some(family) => builder
                    .select(op, if family.is_closed { Selection::Apart } else { Selection::Any }),
                None => {}
            }
        }
        // An open family's equations that need a kind overlap the others, and must come last.
        let is_open = |names: &Names, family: Op| {
            names.family(family).is_some_and(|family| !family.is_closed)
        };
        equations.sort_by_key(|equation| {
            equation.right.is_none() && is_open(&self.names, self.terms.op(equation.left))
        });
        let mut stand_ins: FxHashMap<Op, Op> = FxHashMap::default();
        for &Equation { left, right, origin, .. } in &equations {
            let family = self.terms.op(left);
            let right = right.unwrap_or_else(|| {
                if is_open(&self.names, family) {
                    builder.select(family, Selection::First);
                }
                let name = self.names.spelling(family).to_owned();
                let stand_in = *stand_ins.entry(family).or_insert_with(|| {
                    self.names.declare(&name, Role::NeedsKind(family), Some(origin))
                });
                let args = self.terms.args(left).to_vec();
                self.terms.make(stand_in, &args)
            });
            builder.add(
                Rule::new(&self.terms, left, right)
                    .map_err(|error| Diagnostic::at(self.place(origin), error.to_string()))?,
            );
        }
        let (rules, origins): (Rules, Vec<Origin>) =
            (builder.build(), equations.iter().map(|equation| equation.origin).collect());
        let Some((first, second)) = rules.conflict() else { return Ok((rules, origins)) };
        let (first, second) =
            (self.place(origins[first.index()]), self.place(origins[second.index()]));
        let message = format!(
            "the instances `{}` and `{}` conflict",
            excerpt(first.text()),
            excerpt(second.text())
        );
        Err(Diagnostic::at(second, message).and(first, "the other instance"))
    }

    /// The names that queries can use, and whether a missing module may have more.
    ///
    /// For a `.fam` file every operator gets a spelling that reads back as itself, so that an
    /// answer can be checked. For a Haskell module names are spelled as GHC prints them.
    fn root_scope(&mut self) -> (Scope, bool) {
        let Some(root) = self.modules.list.last_mut() else { return Default::default() };
        let (mut scope, sees_unknown, dialect) =
            (std::mem::take(&mut root.scope), root.sees_unknown, root.file.dialect);
        if dialect == Dialect::Haskell {
            self.names.respelled.extend(
                self.modules.list[0].own.values.iter().map(|(name, &op)| (op, format!("'{name}"))),
            );
        }
        for op in self.names.all().collect::<Vec<_>>() {
            let spelling = self.names.spelling(op).to_owned();
            let (tick, name) =
                spelling.strip_prefix('\'').map_or(("", &*spelling), |name| ("'", name));
            let is_constant = self.names.find_constant(name) == Some(op);
            let space = if tick.is_empty() { &mut scope.types } else { &mut scope.values };
            let is_reachable = is_constant
                || matches!(self.names.role(op), Role::Opaque)
                    && self.names.get(op).is_some_and(|entity| entity.origin.is_none());
            if self.names.find_constant(&spelling) == Some(op) && !is_constant
                || space.get(name) == Some(&op)
            {
                continue;
            }
            if is_reachable
                && !space.contains_key(name)
                && (dialect == Dialect::Fam || !is_constant)
            {
                space.insert(name.into(), op);
            } else if dialect == Dialect::Fam {
                let qualifier = match (
                    self.names.role(op),
                    self.names.get(op).and_then(|entity| entity.origin),
                ) {
                    (Role::NeedsKind(_), _) => "NeedsKind",
                    (Role::Opaque, _) => "Opaque",
                    (_, origin) => origin.map_or(PRELUDE_NAME, |origin| {
                        &self.modules.list[origin.source as usize].file.module
                    }),
                };
                let key = (0..)
                    .map(|more| format!("{}{qualifier}.{name}", "Other.".repeat(more)))
                    .find(|key| space.get(&**key).is_none_or(|&other| other == op))
                    .unwrap_or_default();
                self.names.respelled.insert(op, format!("{tick}{key}"));
                space.insert(key.into(), op);
            }
        }
        (scope, sees_unknown)
    }
}
