//! The kind of a query's type, and that type as the twins have it.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Expr, Kind, Op, Term};

use super::check::Checker;
use super::erase::Layout;
use super::program::Kinds;
use super::unify::{Fault, Sort, Unifier, View};
use crate::resolve::{Entities, Role};
use crate::syntax::Dialect;
use crate::types::encoding::{
    ANNOTATED, ELLIPSIS, FORALL, GROUP, VISIBLE_FORALL, as_small_natural, spine,
};
use crate::types::{Printer, Spell};

/// The most characters of a kind in a message.
const SHOWN: usize = 200;

/// Some types as the twins have them, with a slot for each variable that inference made.
pub struct Elaborated {
    pub expr: Expr,
    pub names: Vec<String>,
    /// The node for each type's root.
    pub roots: FxHashMap<u32, u32>,
    /// Whether a family or a type constructor has an argument whose kind is not `Type`.
    pub has_other_kinds: bool,
}

impl Kinds {
    pub(super) fn checker<'k>(
        &'k self,
        entities: &'k Entities,
        names: &'k dyn Spell,
        types: &'k Expr,
    ) -> Checker<'k> {
        let kinds =
            Unifier::new(entities, names, self.words, Cow::Borrowed(&self.table), types.len());
        Checker::new(kinds, types)
    }

    /// Whether a name is a family, a synonym or a class that was declared with no regard to kinds.
    pub fn is_unkinded(&self, entities: &Entities, op: Op) -> bool {
        (op.kind() == Kind::Function || matches!(entities.role(op), Role::Class { .. }))
            && !self.table.schemes.contains_key(&op)
            && !entities.is_unknown(op)
    }

    /// A type's kind as text, and whether that rests on something that is not known.
    pub fn kind_of(
        &self,
        entities: &Entities,
        names: &dyn Spell,
        types: &Expr,
        root: u32,
    ) -> Result<(String, bool), String> {
        let mut checker = self.checker(entities, names, types);
        let (kind, kinds) = (checker.infer(root).1, &mut checker.kinds);
        kinds.settle();
        let kind = kinds.with_defaults(kind, true);
        let text = kinds.show(kind);
        kinds.fault.map_or(Ok((text, kinds.is_doubtful)), |fault| Err(kinds.describe(fault)))
    }

    /// The types of a query for the twins, or why they have no kinds. Those of one group are to
    /// have the same, and one alone is a constraint, unless the query `is_reduce`.
    pub fn elaborate(
        &self,
        entities: &Entities,
        names: &dyn Spell,
        types: &Expr,
        groups: &[Vec<u32>],
        is_reduce: bool,
    ) -> Result<Elaborated, String> {
        let (mut checker, mut all) = (self.checker(entities, names, types), Vec::new());
        for group in groups {
            let is_constraint = group.len() == 1 && !is_reduce;
            let kind = if is_constraint {
                checker.kinds.constant(self.words.constraint)
            } else {
                checker.kind_or_new(None)
            };
            all.extend(group.iter().map(|&node| checker.check(node, kind)));
        }
        let own: FxHashMap<Term, Op> =
            checker.scope.iter().map(|(&name, &it)| (it, name)).collect();
        let kinds = &mut checker.kinds;
        kinds.settle();
        // GHCi has no variables, and generalises. A rigid variable is most likely a type of values,
        // but nothing may be assumed of a flexible one.
        for (&variable, _) in own.iter().filter(|it| names.spell(*it.1).starts_with('?')) {
            let kind = kinds.variable_mut(variable).kind.map(|it| kinds.with_defaults(it, true));
            let open = kind.map(|it| kinds.free_variables(it)).unwrap_or_default();
            open.into_iter().for_each(|it| kinds.variable_mut(it).sort = Sort::Rigid);
        }
        let is_plain = own.is_empty() && !(kinds.is_doubtful && entities.dialect == Dialect::Fam);
        let whole = kinds.terms.make(GROUP, &all);
        let whole = kinds.with_defaults(whole, is_plain);
        let mut whole = kinds.expanded(whole);
        // GHCi leaves out a `forall` at the root.
        while let (true, &[only]) = (is_reduce, kinds.terms.args(whole))
            && let Some([_, _, body]) = kinds.as_forall(FORALL, only)
        {
            whole = kinds.terms.make(GROUP, &[body]);
        }
        let has_other_kinds = kinds.has_other_kinds(whole);
        let mut namer = Namer::new(own.values().map(|&op| names.spell(op).to_owned()));
        let whole = kinds.rebuild(whole, |kinds, part| match kinds.variable(part) {
            _ if let Some(&name) = own.get(&part) => View::Done(kinds.constant(name)),
            Some(it) if it.name.is_empty() && kinds.is_doubtful => {
                View::Done(kinds.constant(self.unknown))
            }
            _ => namer.view(kinds, part).unwrap_or_else(|| self.view(kinds, part)),
        });
        if let Some(fault) = kinds.fault {
            return Err(kinds.describe(fault));
        } else if kinds.merges_naturals && !self.layout.merges_naturals {
            return Err("`Natural` is not `Nat` in GHC 9.0".to_owned());
        }
        let (mut expr, mut placed) = (Expr::new(), FxHashMap::default());
        let nodes =
            kinds.terms.args(whole).iter().map(|&it| expr.copy(&kinds.terms, it, &mut placed));
        let roots = groups.iter().flatten().copied().zip(nodes).collect();
        Ok(Elaborated { expr, names: namer.names, roots, has_other_kinds })
    }
}

/// Gives each variable a slot, and a name that no other has.
struct Namer {
    names: Vec<String>,
    taken: FxHashSet<String>,
    made_up: usize,
}

impl Namer {
    fn new(taken: impl IntoIterator<Item = String>) -> Self {
        Self { names: Vec::new(), taken: taken.into_iter().collect(), made_up: 0 }
    }

    /// A variable or a `forall`, as it is printed.
    fn view(&mut self, kinds: &mut Unifier, part: Term) -> Option<View> {
        if let (op @ (FORALL | VISIBLE_FORALL), &[variable, kind, body]) =
            (kinds.terms.op(part), kinds.terms.args(part))
        {
            let binder = if kind == kinds.star {
                variable
            } else {
                kinds.terms.make(ANNOTATED, &[variable, kind])
            };
            return Some(View::Node(op, [binder, body][..].into()));
        }
        let variable = kinds.variable(part)?;
        // A name that is declared twice has had another scheme, perhaps with more variables.
        let inherited = variable
            .origin
            .and_then(|(op, at)| Some(&**kinds.table.schemes.get(&op)?.template.names.get(at)?));
        let own = [&*variable.name]
            .into_iter()
            .chain(inherited)
            .find(|it| !matches!(*it, "" | "_"))
            .unwrap_or("k");
        let mut name = own.to_owned();
        while !self.taken.insert(name.clone()) {
            self.made_up += 1;
            name = format!("{own}{}", self.made_up);
        }
        self.names.push(name);
        Some(View::Done(kinds.constant(Op::new(Kind::Slot, self.names.len() as u32 - 1))))
    }
}

struct WithSlots<'a>(&'a dyn Spell, &'a [String]);

impl Spell for WithSlots<'_> {
    fn spell(&self, op: Op) -> &str {
        if op.kind() == Kind::Slot { &self.1[op.index()] } else { self.0.spell(op) }
    }

    fn visible(&self, op: Op, count: usize) -> usize {
        self.0.visible(op, count)
    }
}

impl Unifier<'_> {
    /// See [`Elaborated::has_other_kinds`]. Only the last argument of a constructor counts.
    fn has_other_kinds(&self, whole: Term) -> bool {
        let (terms, mut seen, mut stack) = (&self.terms, FxHashSet::default(), vec![whole]);
        while let Some(part) = stack.pop() {
            let (head, args) = spine(terms, part);
            let (op, own) = (terms.op(head), terms.args(head));
            let (visible, hidden) = own.split_at(if op == GROUP {
                own.len()
            } else {
                self.entities.visible(op, own.len())
            });
            let is_promoted = op.kind() == Kind::Constructor
                && as_small_natural(op).is_none()
                && self.names.spell(op).starts_with('\'');
            let last = (!args.is_empty() && !is_promoted).then(|| terms.args(part)[2]);
            if last
                .iter()
                .chain(hidden.iter().filter(|_| head.is_call()))
                .any(|&it| it != self.star)
            {
                return true;
            }
            stack.extend(args.iter().chain(visible).filter(|&&it| seen.insert(it)));
        }
        false
    }

    /// A kind as text.
    pub(super) fn show(&mut self, kind: Term) -> String {
        self.show_all(&[kind]).swap_remove(0)
    }

    /// The same for several, with one name for each variable.
    fn show_all(&mut self, all: &[Term]) -> Vec<String> {
        let (mut namer, layout, mut expr) = (Namer::new([]), Layout::default(), Expr::new());
        let group = self.terms.make(ELLIPSIS, all);
        let group = self.expanded(group);
        let group = self.rebuild(group, |kinds, part| {
            namer.view(kinds, part).unwrap_or_else(|| {
                let (op, args) = layout.root(kinds, part);
                View::Node(op, args)
            })
        });
        if self.terms.op(group) != ELLIPSIS {
            return vec!["…".to_owned(); all.len()];
        }
        let root = expr.copy(&self.terms, group, &mut FxHashMap::default());
        let (names, roots) = (WithSlots(self.names, &namer.names), expr.args(root).iter().copied());
        let mut printer = Printer::new(&expr, &names, roots.clone(), 100_000).inline();
        roots.map(|root| printer.text(root)).collect()
    }

    pub(super) fn describe(&mut self, fault: Fault) -> String {
        match fault {
            Fault::Mismatch(found, expected) => {
                let cut = |text: &String| text.chars().take(SHOWN).collect::<String>();
                let texts: Vec<String> =
                    self.show_all(&[found, expected]).iter().map(cut).collect();
                format!("a type has the kind `{}` where `{}` is expected", texts[0], texts[1])
            }
            Fault::NoKindArgument => {
                "a type has more kind arguments than its kind takes".to_owned()
            }
            Fault::Cyclic => "a kind would have to contain itself".to_owned(),
            Fault::TooLarge => "the kinds are too large for the budget of inference".to_owned(),
        }
    }
}
