//! What every check of a program needs at hand: its names, and its types as terms over slots.

use rustc_hash::FxHashMap;
use tyfam_engine::{Diagnostic, Expr, Kind, Op, Term, Terms};

use super::synonyms::Expander;
use crate::resolve::{Doubt, Entities, Origin, Role, Sources, Written};
use crate::syntax::{Mistake, Span, excerpt};
use crate::types::binders::is_polymorphic;
use crate::types::encoding::{self, UNIT};

pub struct Checking<'a> {
    pub entities: &'a mut Entities,
    pub sources: &'a Sources,
    pub terms: Terms,
    pub warnings: Vec<Diagnostic>,
    /// Whether the declarations of the program's own file have kinds.
    pub has_kinds: bool,
    types: &'a Expr,
    /// The term for each node of `types` that has been asked for.
    pub built: Vec<Term>,
    expander: Expander,
}

impl<'a> Checking<'a> {
    pub fn new(
        entities: &'a mut Entities,
        sources: &'a Sources,
        types: &'a Expr,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        let mut terms = Terms::new();
        let built = vec![terms.make(UNIT, &[]); types.len()];
        Self {
            entities,
            sources,
            terms,
            warnings,
            has_kinds: false,
            types,
            built,
            expander: Expander::default(),
        }
    }

    /// The term for a type, with its synonyms expanded.
    pub fn term(&mut self, written: Written) -> Result<Term, Mistake> {
        for node in written.first..=written.root {
            let term =
                self.terms.make_from(self.types.op(node), self.types.args(node), &self.built);
            let expanded = self.expander.expanded(self.entities, &mut self.terms, term);
            self.built[node as usize] =
                expanded.map_err(|it| written.span.mistake(it.message(self.entities)))?;
        }
        Ok(self.built[written.root as usize])
    }

    /// Whether a type has a `forall` or a synonym in it.
    pub fn may_have_forall(&self, written: Written) -> bool {
        let is_synonym = |op: Op| matches!(self.entities.role(op), Role::Synonym { .. });
        let mut ops = (written.first..=written.root).map(|node| self.types.op(node));
        ops.any(|op| op.kind() == Kind::Function && (is_polymorphic(op) || is_synonym(op)))
    }

    /// Whether a declaration is one that no kind could excuse: it is in the program's own file,
    /// which has none.
    pub fn is_unkinded(&self, origin: Origin) -> bool {
        !self.has_kinds && origin.source as usize + 1 == self.sources.list.len()
    }

    pub fn slot(&mut self, number: u32) -> Term {
        self.terms.make(Op::new(Kind::Slot, number), &[])
    }

    /// The operator at the head of a term's applications.
    pub fn head(&self, term: Term) -> Op {
        self.terms.op(encoding::spine(&self.terms, term).0)
    }

    /// Fails if a family is inside some patterns of `owner`, which were written as `written`.
    ///
    /// An unknown name may be there. It matches only itself, so `owner` gets its doubt.
    pub fn check_patterns(
        &mut self,
        owner: Op,
        patterns: &[Term],
        origin: Origin,
    ) -> Result<(), Mistake> {
        let inside = self.terms.subterms(patterns.iter().copied().filter(|it| it.has_call()));
        for op in inside.filter(|term| term.is_call()).map(|call| self.terms.op(call)) {
            if is_polymorphic(op) {
                return Err(origin.span.mistake("a type with `forall` cannot stand in a pattern"));
            }
            let is_unknown = matches!(self.entities.role(op), Role::Opaque)
                || matches!(self.entities.name(op), "TYPE" | "FUN");
            let Some(doubt) =
                self.entities.get(op).and_then(|it| it.doubt.clone()).filter(|_| is_unknown)
            else {
                let name = self.entities.name(op);
                let at = self.sources.find_name(origin, name);
                return Err(at.mistake(format!("the family `{name}` cannot stand in a pattern")));
            };
            self.entities.doubt(owner, &doubt);
        }
        Ok(())
    }

    /// Fails with a mistake in a `.fam` file. One in a Haskell module is a limit of this reader,
    /// and leaves a doubt on the entity that it is about.
    pub fn tolerate(
        &mut self,
        source: u32,
        about: Op,
        mistake: &Mistake,
    ) -> Result<(), Diagnostic> {
        let origin = Origin { source, span: mistake.span() };
        if self.sources.is_fam(origin) {
            return Err(self.sources.locate(source, mistake));
        }
        if self.entities.get(about).is_some() {
            let message = format!("a declaration was not read: {}", mistake.message());
            self.entities.doubt(about, &Doubt::new(message, origin));
        }
        Ok(())
    }

    pub fn error(&self, origin: Origin, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(self.sources.place(origin), message)
    }

    /// The error for two instances that cannot both be there. `fault` says what they do.
    pub fn clash(&self, [first, second]: [Origin; 2], fault: &str) -> Diagnostic {
        let [first, second] = [first, second].map(|origin| self.sources.place(origin));
        let (a, b) = (excerpt(first.text()), excerpt(second.text()));
        Diagnostic::at(second, format!("the instances `{a}` and `{b}` {fault}"))
            .and(first, "the other instance")
    }
}

pub fn origin(source: u32, span: Span) -> Origin {
    Origin { source, span }
}

/// Whether `term` is an instance of `pattern`. The slots of `term` are as rigid as constructors.
pub fn matches(terms: &Terms, pattern: Term, term: Term) -> Option<FxHashMap<Term, Term>> {
    let (mut bound, mut pairs) = (FxHashMap::default(), vec![(pattern, term)]);
    while let Some((pattern, term)) = pairs.pop() {
        match bound.insert(pattern, term) {
            Some(before) if before != term => return None,
            None if terms.op(pattern).kind() != Kind::Slot => {
                terms.same_root(pattern, term).then_some(())?;
                pairs.extend(
                    terms.args(pattern).iter().copied().zip(terms.args(term).iter().copied()),
                );
            }
            _ => {}
        }
    }
    Some(bound)
}
