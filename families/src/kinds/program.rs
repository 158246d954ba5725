//! The kinds of a whole program, and its equations as rules that keep them.
//!
//! A family with equations gets a *twin*: an entity of the same name whose rules have the kinds
//! that the [`Layout`] keeps. `reduce` works on the twins.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Kind, Op, Rule, Term};

use super::check::Checker;
use super::equations::Equation;
use super::erase::Layout;
use super::groups::Inference;
use super::narrow::{Narrowing, narrowings};
use super::table::{Table, Words, built_in_family};
use super::unify::{Fault, Sort, Unifier, View};
use crate::resolve::{Annotated, Doubt, Entities, Family, Origin, Role, Sources};
use crate::types::encoding::{FORALL, VISIBLE_FORALL, small_natural};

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
    let mut inference = Inference { checker, equations, faults, poly_kinds: true };
    inference.run(annotated);
    let Inference { checker: Checker { mut kinds, .. }, mut equations, faults, .. } = inference;
    open_compare(&mut kinds, &mut equations.list);
    let layout = Layout::of(&kinds, &equations.list);
    if layout.applications
        && let Some(family) = built_in_family(entities, "UnconsSymbol")
    {
        let message = "`UnconsSymbol` does not give the kinds of its result".to_owned();
        equations.lost.insert(family, Arc::new(Doubt { message, origin: None }));
    }
    let mut plan = Plan::new(entities, words, layout);
    let families = equations
        .list
        .iter()
        .map(|it| kinds.terms.op(it.left))
        .chain(equations.lost.keys().copied().sorted());
    for family in families.filter(|&op| entities.family(op).is_some()).unique().collect_vec() {
        let twin = plan.declare(family);
        plan.kinds.twins.insert(family, twin);
        plan.kinds.gaps.extend(equations.lost.get(&family).map(|doubt| (twin, Arc::clone(doubt))));
    }
    kinds.refuel(kinds.terms.len());
    equations.list.iter().for_each(|equation| plan.add(&mut kinds, equation));
    let Plan { kinds: mut result, rules, .. } = plan;
    result.is_whole = kinds.fault.is_none();
    (result.covered, result.sensitive) = (annotated.sources.clone(), equations.derived);
    result.sensitive.extend(equations.lost.keys());
    equations.list.retain(|it| annotated.sources.contains(&it.origin.source));
    let keys = equations
        .list
        .iter()
        .map(|it| (kinds.terms.op(it.left), it.origin.source, it.origin.span.start))
        .collect_vec();
    let (found, table) = narrowings(kinds, &equations.list);
    result.narrowed =
        keys.into_iter().zip(found).filter_map(|(key, it)| Some((key, it?))).collect();
    result.table = table;
    entities.declare(
        "?",
        Role::Family(Family { is_closed: true, ..Family::default() }.into()),
        None,
    );
    rules.originals.iter().for_each(|&(_, family)| declare_twin(entities, family));
    let warning = |(origin, fault): (Origin, String)| {
        Diagnostic::at(sources.place(origin), format!("this declaration has no kind: {fault}"))
    };
    (result, rules, faults.into_iter().take(MAX_WARNINGS).map(warning).collect())
}

fn declare_twin(entities: &mut Entities, family: Op) {
    let (arity, is_closed) =
        entities.family(family).map_or((0, true), |it| (it.arity, it.is_closed));
    let (name, origin) = (entities.name(family).to_owned(), entities.origin(family));
    entities.declare(
        &name,
        Role::Family(Family { arity, is_closed, ..Family::default() }.into()),
        origin,
    );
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

/// The entities that are still to be declared, and the rules over them.
struct Plan {
    kinds: Kinds,
    rules: KindedRules,
    /// `Any`, which GHC takes for a kind that nothing settles.
    any: Op,
}

impl Plan {
    fn new(entities: &Entities, words: Words, layout: Layout) -> Self {
        let unknown = Op::new(Kind::Function, entities.all().len() as u32);
        let doubt = Arc::new(Doubt {
            message: "a kind or a synonym is not known".to_owned(),
            origin: None,
        });
        let (table, twins, gaps) =
            (Table::default(), FxHashMap::default(), [(unknown, doubt)].into_iter().collect());
        let (stuck, narrowed, covered, sensitive) = Default::default();
        let kinds = Kinds {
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
            is_whole: true,
        };
        let any = built_in_family(entities, "Any").unwrap_or(unknown);
        Self { kinds, rules: KindedRules::default(), any }
    }

    fn declare(&mut self, family: Op) -> Op {
        let twin = Op::new(
            Kind::Function,
            (self.kinds.unknown.index() + 1 + self.rules.originals.len()) as u32,
        );
        self.rules.originals.push((twin, family));
        twin
    }

    fn add(&mut self, kinds: &mut Unifier, equation: &Equation) {
        let mut slots = FxHashMap::default();
        let left = self.pattern(kinds, equation.left, &mut slots);
        let free = if equation.is_doubtful { self.kinds.unknown } else { self.any };
        let right = kinds.rebuild(equation.right, |kinds, part| match kinds.terms.op(part) {
            FORALL | VISIBLE_FORALL => {
                let variables = kinds.free_variables(part);
                self.kinds.stand_in(kinds, part, variables)
            }
            _ if kinds.variable(part).is_some() => {
                View::Done(slots.get(&part).copied().unwrap_or_else(|| kinds.constant(free)))
            }
            _ => self.kinds.view(kinds, part),
        });
        let is_made_up = |it: &Term| kinds.variable(*it).is_some_and(|it| it.name.is_empty());
        let is_doubtful = equation.is_doubtful && slots.keys().any(is_made_up);
        let guard = self.guard(kinds, equation.left);
        for (left, right) in guard.into_iter().chain([(left, right)]) {
            match Rule::new(&kinds.terms, left, right) {
                Ok(rule) => self.rules.list.push((rule, equation.origin, is_doubtful)),
                Err(_) => kinds.fail(Fault::TooLarge),
            }
        }
    }

    /// A left side, with a slot for each variable, and for each family or `forall` in a kind.
    fn pattern(&self, kinds: &mut Unifier, left: Term, slots: &mut FxHashMap<Term, Term>) -> Term {
        kinds.rebuild(left, |kinds, part| {
            let op = kinds.terms.op(part);
            let is_family =
                part.is_call() && part != left && !matches!(kinds.entities.role(op), Role::Opaque);
            if !(is_family || matches!(op, FORALL | VISIBLE_FORALL) || op.kind() == Kind::Variable)
            {
                return self.kinds.view(kinds, part);
            }
            let slot = kinds.constant(Op::new(Kind::Slot, slots.len() as u32));
            slots.insert(part, slot);
            View::Done(slot)
        })
    }

    /// `Constraint` is not apart from `Type`. So an equation of a closed family for any type of one
    /// of the two has a rule before it that leaves the family stuck at the other.
    fn guard(&mut self, kinds: &mut Unifier, left: Term) -> Option<(Term, Term)> {
        let (family, mut args) = (kinds.terms.op(left), kinds.terms.args(left).to_vec());
        let own = kinds.entities.family(family).filter(|it| it.is_closed)?;
        let (visible, hidden) = args.split_at_mut(own.arity as usize);
        let both = [kinds.star, kinds.constant(kinds.words.constraint)];
        let kind = hidden.iter_mut().find(|it| both.contains(it))?;
        visible.iter().all(|&it| kinds.variable(it).is_some()).then_some(())?;
        *kind = both[usize::from(*kind == both[0])];
        let swapped = kinds.terms.make(family, &args);
        let left = self.pattern(kinds, swapped, &mut FxHashMap::default());
        let stuck = self.kinds.stuck.get(&family).copied().unwrap_or_else(|| self.declare(family));
        self.kinds.stuck.insert(family, stuck);
        let args = [kinds.terms.args(left), &both[1..]].concat();
        Some((left, kinds.terms.make(stuck, &args)))
    }
}

impl Kinds {
    /// Whether a declaration has had its kinds inferred, and is not built in.
    pub fn covers(&self, origin: Origin) -> bool {
        self.covered.contains(&origin.source)
    }

    pub fn narrowing(&self, family: Op, equation: Origin) -> Option<Narrowing> {
        self.narrowed.get(&(family, equation.source, equation.span.start)).copied()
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
    fn stand_in(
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
