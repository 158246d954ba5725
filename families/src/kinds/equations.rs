//! Putting the equations of families in full form.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Op, Term};

use super::check::Scope;
use super::groups::Inference;
use super::table::Template;
use super::unify::Sort;
use crate::resolve::items::{self, head_of};
use crate::resolve::{Doubt, Origin};
use crate::types::Spell;
use crate::types::encoding::{self, FORALL, GROUP};

/// An equation in full form, with its synonyms expanded.
#[derive(Clone, Copy)]
pub struct Equation {
    pub left: Term,
    pub right: Term,
    pub origin: Origin,
    /// Whether inference took anything on trust.
    pub is_doubtful: bool,
}

#[derive(Default)]
pub struct Equations {
    /// Each family's are in the order of their files.
    pub list: Vec<Equation>,
    /// The head and the context of each class and each instance, and the instances that cannot be used.
    pub classes: Vec<Equation>,
    pub instances: Vec<Equation>,
    pub unread_instances: Vec<(Op, Origin)>,
    /// The families that have lost an equation, and why.
    pub lost: FxHashMap<Op, Arc<Doubt>>,
    /// For each argument of an associated family in full form, its place among those of its class:
    /// the invisible ones, and then the visible.
    pub links: FxHashMap<Op, Vec<Option<usize>>>,
    /// The associated families of each class.
    pub associated: FxHashMap<Op, Vec<Op>>,
    /// The families that have an equation that was not written.
    pub derived: FxHashSet<Op>,
    /// The default equations of each class.
    defaults: FxHashMap<Op, Vec<Arc<Template>>>,
}

impl Inference<'_> {
    /// Checks that the two sides of an equation have one kind.
    pub fn sides(&mut self, equation: &items::Equation) -> [Term; 2] {
        let (checker, mut left) = (&mut self.checker, equation.left);
        if let (FORALL, [binders @ .., body]) = (checker.types.op(left), checker.types.args(left)) {
            binders.iter().for_each(|&it| _ = checker.binder(it, checker.implicit));
            left = *body;
        }
        let (left, kind) = checker.infer(left);
        [left, checker.check(equation.right, kind)]
    }

    /// Settles an equation, unless it cannot be used.
    fn finish(&mut self, sides: [Term; 2], origin: Origin) -> Option<Equation> {
        let kinds = &mut self.checker.kinds;
        kinds.settle();
        let family = kinds.terms.op(encoding::spine(&kinds.terms, sides[0]).0);
        let both = kinds.terms.make(GROUP, &sides);
        let both = kinds.with_defaults(both, self.poly_kinds || kinds.is_doubtful);
        let (both, is_doubtful) = (kinds.expanded(both), kinds.is_doubtful);
        if let Some(fault) = self.report(origin) {
            let doubt = Doubt::new(format!("an equation has no kind: {fault}"), origin);
            self.equations.lost.entry(family).or_insert(doubt);
            return None;
        }
        let kinds = &self.checker.kinds;
        let [left, right] = kinds.terms.args(both).try_into().ok()?;
        let is_unknown = |call: Term| kinds.entities.is_unknown(kinds.terms.op(call));
        // Any other fault has been reported where kinds are not kept.
        let calls = kinds.entities.visible_calls(&kinds.terms, [left]);
        let is_pattern =
            calls.first() == Some(&left) && calls[1..].iter().all(|&it| is_unknown(it));
        if !is_pattern || kinds.has_unread(both) {
            self.equations
                .lost
                .entry(family)
                .or_insert_with(|| Doubt::new("an equation was not read", origin));
            return None;
        }
        kinds.entities.family(kinds.terms.op(left)).map(|_| Equation {
            left,
            right,
            origin,
            is_doubtful,
        })
    }

    fn add(&mut self, equation: Equation) {
        let kinds = &mut self.checker.kinds;
        let (family, template) =
            (kinds.terms.op(equation.left), kinds.freeze(&[], &[equation.left, equation.right]));
        kinds.table.to_mut().equations.entry(family).or_default().push(template.into());
        self.equations.list.push(equation);
    }

    /// An equation with no variables from around it.
    fn alone(&mut self, origin: Origin, written: &items::Equation) -> Option<Equation> {
        self.checker.kinds.is_doubtful = false;
        let (sides, _) = self.scoped(Scope::default(), |this| this.sides(written));
        self.finish(sides, Origin { span: written.span, ..origin })
    }

    pub fn closed_family(&mut self, family: Op, origin: Origin, list: &[items::Equation]) {
        // Without one of its equations, nothing is known to be apart from it.
        for written in list {
            match self.alone(origin, written) {
                Some(equation) if self.checker.kinds.terms.op(equation.left) == family => {
                    self.add(equation)
                }
                _ => return,
            }
        }
    }

    pub fn defaults(&mut self, class: Op, origin: Origin, list: &[items::Equation]) {
        for written in list {
            if let Some(Equation { left, right, .. }) = self.alone(origin, written) {
                let template = self.checker.kinds.freeze(&[], &[left, right]);
                self.equations.defaults.entry(class).or_default().push(template.into());
            }
        }
    }

    /// Adds the equations of an instance, whose head and context are `parts`, and the defaults
    /// that they do not replace.
    pub fn instance(&mut self, origin: Origin, parts: &[u32], list: &[items::Equation]) {
        let class = parts.first().map(|&head| head_of(self.checker.types, head));
        if list.is_empty() && class.is_none_or(|it| !self.equations.defaults.contains_key(&it)) {
            return;
        }
        let (head, scope) = self.scoped(Scope::default(), |this| {
            let head = this.context(parts.first().copied());
            this.context(parts.get(1).copied());
            head
        });
        let (class, arguments) = head.map(|head| self.class_arguments(head)).unzip();
        let arguments = arguments.unwrap_or_default();
        self.report(origin);
        let (is_doubtful, mut defined) = (self.checker.kinds.is_doubtful, Vec::new());
        for written in list {
            self.checker.kinds.is_doubtful = is_doubtful;
            let (sides, _) = self.scoped(scope.clone(), |this| this.sides(written));
            defined.push(self.checker.kinds.terms.op(sides[0]));
            self.add_associated(sides, &arguments, false, Origin { span: written.span, ..origin });
        }
        self.checker.kinds.is_doubtful = is_doubtful;
        class.into_iter().for_each(|class| self.add_defaults(class, &arguments, &defined, origin));
    }

    /// The class of an instance's head, and its arguments, the invisible ones first.
    pub fn class_arguments(&self, head: Term) -> (Op, Vec<Term>) {
        let terms = &self.checker.kinds.terms;
        let (class, visible) = encoding::spine(terms, head);
        (terms.op(class), [terms.args(class), &visible].concat())
    }

    /// Adds the default of each family of a class that its instance has not `defined`.
    pub fn add_defaults(&mut self, class: Op, arguments: &[Term], defined: &[Op], origin: Origin) {
        let (is_doubtful, defined) =
            (self.checker.kinds.is_doubtful, FxHashSet::from_iter(defined));
        for default in self.equations.defaults.get(&class).cloned().unwrap_or_default() {
            self.checker.kinds.is_doubtful = is_doubtful;
            let sides = self.checker.kinds.thaw(&default, &[], Sort::Loose);
            if !defined.contains(&self.checker.kinds.terms.op(sides[0])) {
                self.add_associated([sides[0], sides[1]], arguments, true, origin);
            }
        }
    }

    /// Gives an equation the kinds of its instance's `arguments`, and its types if it `is_default`.
    pub fn add_associated(
        &mut self,
        sides: [Term; 2],
        arguments: &[Term],
        is_default: bool,
        origin: Origin,
    ) {
        let kinds = &mut self.checker.kinds;
        let (op, own) = (kinds.terms.op(sides[0]), kinds.terms.args(sides[0]).to_vec());
        let first = if is_default { 0 } else { kinds.entities.visible(op, own.len()) };
        for (own, link) in
            own.into_iter().zip(self.equations.links.get(&op).into_iter().flatten()).skip(first)
        {
            link.and_then(|at| arguments.get(at)).into_iter().for_each(|&it| kinds.unify(own, it));
        }
        let is_open = kinds.entities.family(op).is_some_and(|it| !it.is_closed);
        self.finish(sides, origin).filter(|_| is_open).into_iter().for_each(|it| self.add(it));
    }
}
