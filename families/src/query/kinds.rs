//! A query's twin: the same query with its kinds, about the families that keep theirs.

use tyfam_engine::{Expr, Kind, Op};

use super::{Mode, Query, What};
use crate::kinds::{Elaborated, Kinds};
use crate::syntax::Mistake;
use crate::types::Spell;
use crate::types::binders::is_polymorphic;
use crate::types::encoding::FORALL;

impl<'p> Query<'p> {
    /// A query that reads its types as kind inference needs them.
    pub(crate) fn keeping_kinds(&self) -> Self {
        let mut query = Self::empty(self.naming.program);
        query.reader.keeps_kinds = true;
        query
    }

    /// The kinds of its program, if that has declarations of its own with any.
    #[inline]
    pub(super) fn kinds(&self) -> Option<&'p Kinds> {
        self.naming.program.kinds.as_ref().filter(|it| it.covers_any())
    }

    /// Gives it a twin, for which its text is `read` again.
    #[inline]
    pub(super) fn read_twin(&mut self, read: impl FnOnce(&mut Self) -> Result<(), Mistake>) {
        if self.kinds().is_some() {
            let mut written = self.keeping_kinds();
            match read(&mut written) {
                Ok(()) => self.add_twin(Some(written)),
                Err(mistake) => self.go_without_kinds(mistake.message()),
            }
        }
    }

    fn go_without_kinds(&mut self, reason: &str) {
        self.warnings.push(("kind", format!("this is answered without kinds, since {reason}")));
    }

    /// Gives it a twin, from its own types unless it has been `written` with kinds.
    pub(crate) fn add_twin(&mut self, written: Option<Self>) {
        let (program, Some(kinds)) = (self.naming.program, self.kinds()) else { return };
        if written.is_none() && self.expr.nodes().any(|it| is_polymorphic(it.0)) {
            if self.reaches_kinds() {
                self.go_without_kinds("it has a `forall`");
            }
            return;
        }
        let (source, entities) = (written.as_ref().unwrap_or(self), &program.entities);
        let questions: Vec<What<u32>> = match source.mode {
            Mode::Reduce(node) => vec![What::Class(node)],
            _ => source.sequent.items().map(|item| item.what).collect(),
        };
        let pair = |what: &What<u32>| what.types().collect();
        let (groups, is_reduce) =
            (Vec::from_iter(questions.iter().map(pair)), self.target_node().is_some());
        let unkinded =
            source.expr.nodes().map(|node| node.0).find(|&op| kinds.is_unkinded(entities, op));
        let elaborated =
            match unkinded.filter(|&op| entities.origin(op).is_some_and(|it| it.source == 1)) {
                Some(op) => Err(format!("the kind of `{}` is not known", entities.name(op))),
                None => kinds.elaborate(entities, &source.naming, &source.expr, &groups, is_reduce),
            };
        // What a `.fam` file declares fits any kind.
        let lacks_classes = !is_reduce
            && !kinds.has_classes
            && questions.iter().any(|it| matches!(it, What::Class(_)));
        let has_twin = kinds.is_whole && unkinded.is_none() && !lacks_classes;
        // With kinds, a `forall` has names, which only a normal form can do with.
        let is_quantified = |it: &Expr| !is_reduce && it.nodes().any(|it| it.0 == FORALL);
        let needs_kinds = lacks_classes || self.reaches_kinds();
        let is_blind = |op: Op| {
            op == FORALL
                || program.classes.built_in.typeable == Some(op)
                || source.naming.spell(op) == "~~"
        };
        let hides_kinds = !is_reduce
            && source.expr.nodes().any(|it| it.0.kind() == Kind::Constructor && is_blind(it.0));
        match elaborated {
            Ok(elaborated) if needs_kinds && is_quantified(&elaborated.expr) => {
                self.go_without_kinds("it has a `forall`")
            }
            Ok(elaborated) if has_twin && (is_reduce || needs_kinds) => {
                let twin = Self { name: self.name.clone(), is_in_file: self.is_in_file, ..source.with_types(&elaborated) };
                (self.twin, self.needs_kinds) = (Some(twin.into()), needs_kinds);
            }
            Ok(elaborated) if needs_kinds && elaborated.has_other_kinds => self.go_without_kinds(
                "some declarations have none, so what is declared for `Type` alone may be used at another kind",
            ),
            Ok(elaborated) if hides_kinds && elaborated.has_other_kinds => {
                self.go_without_kinds("`forall`, `~~` and `Typeable` do not look at them")
            }
            Ok(_) => {}
            Err(fault) => self.go_without_kinds(&fault),
        }
    }

    /// Whether it can come to an equation or an instance that looks at a kind.
    #[inline]
    pub(crate) fn reaches_kinds(&self) -> bool {
        self.kinds()
            .is_some_and(|kinds| self.expr.nodes().any(|node| kinds.sensitive.contains(&node.0)))
    }

    pub(crate) fn target_node(&self) -> Option<u32> {
        if let Mode::Reduce(node) = self.mode { Some(node) } else { None }
    }

    fn with_types(&self, Elaborated { expr: types, names, roots, .. }: &Elaborated) -> Self {
        let (mut naming, mut expr) = (self.naming.clone(), Expr::new());
        let variables = Vec::from_iter(names.iter().map(|name| naming.locals.variable(name)));
        for (op, args) in types.nodes() {
            expr.push(if op.kind() == Kind::Slot { variables[op.index()] } else { op }, args);
        }
        let mode =
            self.target_node().map_or_else(|| self.mode.clone(), |node| Mode::Reduce(roots[&node]));
        let mut twin =
            Self { mode, naming, expr, has_kinds: true, ..Self::empty(self.naming.program) };
        self.sequent.map_into(&mut twin.sequent, |what| what.map(|node| roots[&node]));
        twin
    }

    /// The query that an answer is to: this one, or its twin if the answer `has_kinds`.
    pub(crate) fn as_asked(&self, has_kinds: bool) -> &Self {
        self.twin.as_deref().filter(|_| has_kinds).unwrap_or(self)
    }
}
