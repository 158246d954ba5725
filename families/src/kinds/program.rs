//! The kinds of a whole program, and its equations as rules that keep them.
//!
//! A family with equations gets a *twin*: an entity of the same name whose rules have the kinds
//! that the [`Layout`] keeps. So does a class. The originals stay for what has no kinds: the
//! declarations of a `.fam` file, and a query that inference cannot settle.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Expr, Kind, Op, Rule, Term};

use super::check::Checker;
use super::equations::Equation;
use super::erase::Layout;
use super::groups::Inference;
use super::narrow::{Narrowing, narrowings};
use super::plan::Plan;
use super::table::{Table, Words, built_in_family};
use super::unify::{Sort, Unifier, View};
use crate::resolve::{Annotated, Doubt, Entities, Family, Origin, Role, Sources};
use crate::syntax::Dialect;
use crate::types::encoding::{self, small_natural};

/// The most declarations that get a warning for their kinds.
const MAX_WARNINGS: usize = 100;

#[derive(Debug)]
pub struct Kinds {
    pub(super) table: Table,
    pub(super) words: Words,
    pub(super) layout: Layout,
    pub(super) twins: FxHashMap<Op, Op>,
    /// For a closed family, a twin with no equations and one more argument.
    pub(super) stuck: FxHashMap<Op, Op>,
    /// A kind that is not known, as a call that is stuck.
    pub(super) unknown: Op,
    /// The calls that may be stuck here only because a kind is not known, and why.
    pub gaps: FxHashMap<Op, Arc<Doubt>>,
    /// The equations that are for some kinds only, by their family and their place.
    narrowed: FxHashMap<(Op, u32, u32), Narrowing>,
    /// The sources whose declarations have kinds, but for the built-in ones.
    covered: Range<u32>,
    /// The families and synonyms that may come to something else with kinds than without.
    pub sensitive: FxHashSet<Op>,
    /// Whether classes have twins too.
    pub has_classes: bool,
    /// Whether the twins have every equation of the program.
    pub is_whole: bool,
}

/// The rules of the twins.
#[derive(Default)]
pub struct KindedRules {
    /// Each with its place, and whether it may be for more kinds than GHC's.
    pub list: Vec<(Rule, Origin, bool)>,
    /// Each twin, with the family that it is printed as.
    pub originals: Vec<(Op, Op)>,
    pub classes: Vec<Schema>,
    pub instances: Vec<Schema>,
}

/// A class or an instance of the twins. The root of each type is its last node.
pub struct Schema {
    /// The class as it was declared.
    pub class: Op,
    /// How many arguments it has, the invisible ones too.
    pub arguments: usize,
    pub head: Expr,
    pub context: Expr,
    pub origin: Origin,
}

/// Infers every kind. It declares the twins, and gives their rules and the warnings.
pub fn infer(
    entities: &mut Entities,
    sources: &Sources,
    annotated: &Annotated,
) -> (Kinds, KindedRules, Vec<Diagnostic>) {
    let words = Words::new(entities);
    let kinds = Unifier::new(
        entities,
        entities,
        words,
        Cow::Owned(Table::default()),
        annotated.types.len(),
    );
    let (checker, (equations, faults)) =
        (Checker::new(kinds, &annotated.types), Default::default());
    // Only a `.fam` file asks about constraints, and most of a module's instances are for values.
    let has_classes = entities.dialect == Dialect::Fam;
    let mut inference = Inference { checker, equations, faults, poly_kinds: true, has_classes };
    inference.run(annotated);
    let Inference { checker: Checker { mut kinds, .. }, mut equations, faults, .. } = inference;
    open_compare(&mut kinds, &mut equations.list);
    let mut all = [&equations.list[..], &equations.instances, &equations.classes].concat();
    let layout = Layout::of(&kinds, &all);
    if layout.applications
        && let Some(family) = built_in_family(entities, "UnconsSymbol")
    {
        let message = "`UnconsSymbol` does not give the kinds of its result".to_owned();
        equations.lost.insert(family, Arc::new(Doubt { message, origin: None }));
    }
    let mut plan = Plan::new(entities, words, layout);
    let head =
        |kinds: &Unifier, it: &Equation| kinds.terms.op(encoding::spine(&kinds.terms, it.left).0);
    let others =
        equations.lost.keys().copied().filter(|&op| entities.family(op).is_some()).sorted();
    let unread = equations
        .unread_instances
        .iter()
        .map(|it| it.0)
        .filter(|it| it.kind() == Kind::Constructor);
    for family in all
        .iter()
        .map(|it| head(&kinds, it))
        .chain(others)
        .chain(unread)
        .filter(|&op| entities.get(op).is_some())
        .unique()
    {
        let twin = plan.declare(family);
        plan.kinds.twins.insert(family, twin);
        plan.kinds.gaps.extend(equations.lost.get(&family).map(|doubt| (twin, Arc::clone(doubt))));
    }
    kinds.refuel(kinds.terms.len());
    equations.list.iter().for_each(|equation| plan.add(&mut kinds, equation));
    plan.rules.classes =
        equations.classes.iter().map(|it| plan.schema(&mut kinds, it, true)).collect();
    plan.rules.instances =
        equations.instances.iter().map(|it| plan.schema(&mut kinds, it, false)).collect();
    let Plan { kinds: mut result, rules, .. } = plan;
    result.has_classes = has_classes;
    result.is_whole = kinds.fault.is_none();
    (result.covered, result.sensitive) = (annotated.sources.clone(), equations.derived);
    result.sensitive.extend(equations.lost.keys());
    all.truncate(equations.list.len() + equations.instances.len());
    all.retain(|it| annotated.sources.contains(&it.origin.source));
    let keys = all
        .iter()
        .map(|it| (head(&kinds, it), it.origin.source, it.origin.span.start))
        .collect_vec();
    let (found, table) = narrowings(kinds, &all);
    result.narrowed =
        keys.into_iter().zip(found).filter_map(|(key, it)| Some((key, it?))).collect();
    result.table = table;
    entities.declare(
        "?",
        Role::Family(Family { is_closed: true, ..Family::default() }.into()),
        None,
    );
    rules.originals.iter().for_each(|&(_, family)| declare_twin(entities, family));
    for (class, origin) in equations.unread_instances {
        let doubt = Doubt::new("an instance was not read with its kinds", origin);
        result.twin(class).into_iter().for_each(|twin| entities.doubt(twin, &doubt));
    }
    let warning = |(origin, fault): (Origin, String)| {
        Diagnostic::at(sources.place(origin), format!("this declaration has no kind: {fault}"))
    };
    (result, rules, faults.into_iter().take(MAX_WARNINGS).map(warning).collect())
}

fn declare_twin(entities: &mut Entities, original: Op) {
    let role = match *entities.role(original) {
        Role::Family(ref it) => Role::Family(
            Family { arity: it.arity, is_closed: it.is_closed, ..Family::default() }.into(),
        ),
        Role::Class { arity } => Role::Class { arity },
        _ => Role::Constructor,
    };
    let (name, origin) = (entities.name(original).to_owned(), entities.origin(original));
    let twin = entities.declare(&name, role, origin);
    entities.entity_mut(twin).doubt = entities.entity_mut(original).doubt.clone();
}

/// If `Compare` has instances, adds those of `base`.
fn open_compare(kinds: &mut Unifier, equations: &mut Vec<Equation>) {
    let (entities, words) = (kinds.entities, kinds.words);
    let compare = built_in_family(entities, "Compare");
    let Some(compare) =
        compare.filter(|&op| equations.iter().any(|it| kinds.terms.op(it.left) == op))
    else {
        return;
    };
    for (name, kind) in
        [("CmpNat", words.nat), ("CmpSymbol", words.symbol), ("CmpChar", words.char)]
    {
        let (args, origin) = (
            [kinds.fresh(Sort::Rigid), kinds.fresh(Sort::Rigid), kinds.constant(kind)],
            entities.origin(compare),
        );
        let right = built_in_family(entities, name).map(|op| kinds.terms.make(op, &args[..2]));
        let left = kinds.terms.make(compare, &args);
        equations.extend(right.zip(origin).map(|(right, origin)| Equation {
            left,
            right,
            origin,
            is_doubtful: false,
        }));
    }
}

impl Kinds {
    pub(super) fn new(words: Words, layout: Layout, unknown: Op) -> Self {
        let doubt = Arc::new(Doubt {
            message: "a kind or a synonym is not known".to_owned(),
            origin: None,
        });
        let (table, twins, stuck, narrowed, covered, sensitive) = Default::default();
        let (gaps, has_classes) = ([(unknown, doubt)].into_iter().collect(), false);
        Self {
            table,
            words,
            layout,
            twins,
            stuck,
            unknown,
            gaps,
            narrowed,
            covered,
            sensitive,
            has_classes,
            is_whole: true,
        }
    }

    pub fn twin(&self, original: Op) -> Option<Op> {
        self.twins.get(&original).copied()
    }

    /// `Constraint`, if an application has the kind of its argument.
    pub fn kind_of_parts(&self) -> Option<Op> {
        self.layout.applications.then_some(self.words.constraint)
    }
    /// Whether a declaration has had its kinds inferred, and is not built in.
    pub fn covers(&self, origin: Origin) -> bool {
        self.covered.contains(&origin.source)
    }

    pub fn covers_any(&self) -> bool {
        !self.covered.is_empty()
    }

    pub fn narrowing(&self, family: Op, equation: Origin) -> Option<Narrowing> {
        self.narrowed.get(&(family, equation.source, equation.span.start)).copied()
    }

    #[cfg(feature = "analysis")]
    pub fn twins(&self) -> FxHashSet<Op> {
        self.twins.values().copied().collect()
    }

    /// Whether a call stands for a kind that is not known.
    #[cfg(feature = "analysis")]
    pub fn is_unknown(&self, op: Op) -> bool {
        op == self.unknown
    }

    /// Whether a call stands for a closed family that has met `Constraint` for `Type`.
    pub fn is_stuck_on_constraint(&self, op: Op) -> bool {
        self.stuck.values().contains(&op)
    }

    /// A term in full form, as the twins have it.
    pub(super) fn view(&self, kinds: &mut Unifier, term: Term) -> View {
        let (op, args) = self.layout.root(kinds, term);
        match kinds.entities.role(op) {
            // Its body has no kind.
            Role::Synonym { .. } => {
                let name = kinds.constant(op);
                self.stand_in(kinds, name, args)
            }
            _ => View::Node(self.twins.get(&op).copied().unwrap_or(op), args),
        }
    }

    /// A stuck call that is equal only to one for the same term with the same arguments.
    pub(super) fn stand_in(
        &self,
        kinds: &mut Unifier,
        term: Term,
        args: impl IntoIterator<Item = Term>,
    ) -> View {
        let number =
            if term.is_call() { 2 * kinds.terms.op(term).index() } else { 2 * term.index() + 1 };
        let tag = small_natural(number as u64).map(|op| kinds.constant(op));
        View::Node(self.unknown, tag.into_iter().chain(args).collect())
    }
}
