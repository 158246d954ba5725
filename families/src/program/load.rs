//! The pipeline: text, a syntax tree, resolved names, a checked program.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use tyfam_engine::{Diagnostic, Source};

use super::checked::Program;
use super::checking::Checking;
use super::data::Data;
use super::twins::Twins;
use super::{classes, equations, injective, kinds, roles, synonyms};
use crate::kinds::Kinds;
use crate::resolve::{Loader, Piece, Resolved, Sources, Value, resolve};
use crate::syntax::{Module, Span, query_name};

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
    /// a `.fam` file. `find` gives the source of an imported module, by the module's name. A
    /// [`Project`](crate::Project) finds them on disk.
    pub fn load(
        source: Arc<Source>,
        mut find: impl FnMut(&str) -> Option<Arc<Source>>,
    ) -> Result<Self, Diagnostic> {
        Self::from_module(find.read(&source)?, (&[], &[]), &mut find)
    }

    /// Resolves and checks a file. If it is a listing, it comes with its pieces and values.
    pub(super) fn from_module(
        module: Module,
        listing: (&[Piece], &[(Span, &Value)]),
        loader: &mut dyn Loader,
    ) -> Result<Self, Diagnostic> {
        let sources = Sources::listing(&module.source, listing.0);
        let checked = resolve(&module, listing, loader).and_then(|it| Self::check(it, &module));
        let mut program = checked.map_err(|error| sources.as_written(module.real_cause(error)))?;
        program.warnings.extend(namesakes(&module));
        program.warnings = program.warnings.into_iter().map(|it| sources.as_written(it)).collect();
        Ok(Self { queries: module.queries, ..program })
    }

    fn check(resolved: Resolved, module: &Module) -> Result<Self, Diagnostic> {
        let Resolved {
            mut entities,
            sources,
            mut declared,
            annotated,
            mut root,
            mut modules,
            mut warnings,
            missing,
        } = resolved;
        synonyms::check(&entities, &sources, &declared.synonyms)?;
        let mut twins =
            Twins::new(&mut entities, &sources, &annotated, &mut declared, &mut warnings);
        let mut cx = Checking::new(&mut entities, &sources, &declared.types, warnings);
        cx.has_kinds = annotated.sources.end as usize == sources.list.len();
        let mut equations = equations::check(&mut cx, &declared)?;
        if let Some(kinds) = twins.kinds.as_mut().filter(|it| it.covers_any()) {
            kinds::withhold(&cx, kinds, &declared, &mut equations);
        }
        let (rules, origins) = equations::compile(&mut cx, equations, &mut twins)?;
        let injective = [declared.injective.clone(), twins.injective(cx.entities)].concat();
        let inverses = injective::check(&mut cx, &injective, &rules, &origins)?;
        let kind_of_parts = twins.kinds.as_ref().and_then(Kinds::kind_of_parts);
        let types: Vec<Data> =
            declared.data.iter().filter_map(|it| Data::new(&mut cx, it)).collect();
        let classes = classes::check(&mut cx, &declared, &types, kind_of_parts)?;
        let (roles, warnings) = (roles::check(&mut cx, &declared, &types), cx.warnings);
        let truths = ["False", "True", "LT", "EQ", "GT"]
            .map(|it| entities.word(&entities.promoted_spelling(it)));
        if module.language.is_fam() {
            root.respell(&mut entities, &modules, twins.range());
        }
        let kinds = twins.finish(&mut entities);
        let (language, module, queries) =
            (module.language, modules.pop().unwrap_or_default(), Vec::new());
        Ok(Self {
            entities,
            root,
            language,
            module,
            rules,
            origins,
            #[cfg(feature = "analysis")]
            instantiated: declared.heads_in(sources.list.len() as u32 - 1),
            inverses,
            classes,
            roles,
            arithmetic: None,
            kinds,
            truths,
            sources,
            queries,
            warnings,
            missing,
        })
    }
}

/// A warning for the first query of a file that has the name of an earlier one.
fn namesakes(module: &Module) -> Option<Diagnostic> {
    let name = |&query: &Span| query_name(module.text(query)).unwrap_or_default();
    let mut seen = FxHashSet::with_capacity_and_hasher(module.queries.len(), Default::default());
    let is_again = |name| !seen.insert(name) && !str::is_empty(name);
    let second = &module.queries[module.queries.iter().map(name).position(is_again)?];
    let first = module.queries.iter().find(|it| name(it) == name(second))?;
    let warning = second.mistake(format!("two queries have the name `{}`", name(second)));
    Some(
        warning.locate(&module.source).and(module.source.place(first.range()), "the first is here"),
    )
}
