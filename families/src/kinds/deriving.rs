//! The associated types of a derived instance.
//!
//! With `anyclass` they are the defaults of the class. With `newtype` and `via`, each is what it is
//! for the other type.

use tyfam_engine::{Kind, Term};

use super::check::Scope;
use super::groups::Inference;
use super::unify::Sort;
use crate::resolve::Origin;
use crate::resolve::items::{Derived, Way};
use crate::types::Spell;
use crate::types::encoding::{self, APPLY};

impl Inference<'_> {
    pub fn derive(&mut self, origin: Origin, derived: &Derived) {
        let (found, _) = self.scoped(Scope::default(), |this| this.derived_head(derived));
        let Some((head, other)) = found.filter(|_| self.report(origin).is_none()) else { return };
        let (class, arguments) = self.class_arguments(head);
        let families = self.equations.associated.get(&class).cloned().unwrap_or_default();
        self.equations.derived.extend(&families);
        let Some(other) = other else { return self.add_defaults(class, &arguments, &[], origin) };
        let others = [&arguments[..arguments.len() - 1], &[other]].concat();
        for family in families.into_iter().filter(|op| op.kind() == Kind::Function) {
            let (kinds, links) = (&mut self.checker.kinds, &self.equations.links[&family]);
            let visible = kinds.entities.visible(family, links.len());
            let free =
                Vec::from_iter((0..links.len()).map(|at| {
                    kinds.named(Sort::Rigid, if at < visible { "a" } else { "k" }, None)
                }));
            let sides = [&arguments, &others].map(|own| {
                let args = links
                    .iter()
                    .zip(&free)
                    .map(|(link, &free)| link.and_then(|at| own.get(at).copied()).unwrap_or(free));
                kinds.terms.make(family, &Vec::from_iter(args))
            });

            self.add_associated(sides, &[], false, origin);
        }
    }

    /// The head of the instance, and the type whose instance it takes, if any.
    fn derived_head(&mut self, derived: &Derived) -> Option<(Term, Option<Term>)> {
        let checker = &mut self.checker;
        let (class, kind) = checker.infer(derived.class);
        let (wanted, mut target) = (checker.as_function(kind).1, derived.target);
        // The type in a clause has all its parameters, and the class may take it with fewer.
        let mut dropped = Vec::new();
        let mut rest = wanted;
        while let root = checker.kinds.head_normal(rest)
            && let Some((from, to)) =
                checker.kinds.as_arrow(root).filter(|_| checker.kinds.spend(1))
        {
            dropped.push(from);
            rest = to;
            if derived.is_clause {
                target =
                    (checker.types.op(target) == APPLY).then(|| checker.types.args(target)[0])?;
            }
        }
        let target = checker.check(target, wanted);
        let other =
            match derived.way {
                Way::Defaults => None,
                Way::Via(other) => Some(checker.check(other, wanted)),
                Way::Newtype(constructor) => {
                    let kinds = &mut checker.kinds;
                    let apply = |function: Term, &kind: &Term| {
                        let argument = kinds.fresh(Sort::Rigid);
                        kinds.apply(function, argument, kind)
                    };
                    let whole = dropped.iter().fold(target, apply);
                    let kind = kinds.instance(constructor)?.kind;
                    let (field, result) = kinds.as_arrow(kind)?;
                    kinds.unify(result, whole);
                    let field = kinds.expanded(field);
                    Some(dropped.iter().try_fold(field, |it, _| {
                        Some(encoding::as_application(&kinds.terms, it)?.0)
                    })?)
                }
            };
        Some((checker.kinds.apply(class, target, wanted), other))
    }
}
