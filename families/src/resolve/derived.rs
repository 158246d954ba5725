//! The derived instances of classes that have associated types.

use rustc_hash::FxHashMap;
use tyfam_engine::Op;

use super::annotated::{Annotator, What, head_of};
use super::entity::Entities;
use super::scope::Scope;
use crate::syntax::Namespace::{Types, Values};
use crate::syntax::{Data, Declaration, Deriving, Form, Instance, Module, Strategy};
use crate::types::encoding::APPLY;

pub struct Derived {
    /// The class with all its arguments but the last, and that.
    pub class: u32,
    pub target: u32,
    /// Whether it is from a clause, so that the target has every parameter of its type.
    pub is_clause: bool,
    pub way: Way,
}

/// Where its associated types come from.
#[derive(Clone, Copy)]
pub enum Way {
    Defaults,
    /// The field of this constructor.
    Newtype(Op),
    Via(u32),
}

/// Adds the constructor of each newtype that a module declares.
pub fn note_newtypes(
    entities: &Entities,
    module: &Module,
    scope: &Scope,
    into: &mut FxHashMap<Op, Op>,
) {
    let own =
        |space, name| Some(scope.own.get(&(space, entities.find_word(module.text(name))?))?.op);
    for declaration in &module.declarations {
        if let Declaration::Data(data) = declaration
            && data.is_newtype
            && !data.is_instance()
        {
            into.extend(
                own(Types, data.name)
                    .zip(data.constructor_names().next().and_then(|it| own(Values, it))),
            );
        }
    }
}

impl Annotator<'_> {
    /// Adds the instances of a data type's `deriving` clauses.
    pub(super) fn derive_clauses(&mut self, op: Op, data: &Data) {
        let Form::Type(head) = &data.form else { return };
        for &clause in &data.deriving {
            let (first, class) = (self.start(), self.lower(clause.class));
            if self.has_associated_types(class) {
                let parameters = self.parameters(head);
                let target = self.applied(op, &parameters);
                self.add_derived(first, clause, [class, target], true);
            }
        }
    }

    /// Adds a `deriving instance`.
    pub(super) fn derive_instance(&mut self, instance: &Instance, strategy: Strategy) {
        let (first, head) = (self.start(), self.lower(instance.head));
        if let (APPLY, &[class, target]) = (self.out.types.op(head), self.out.types.args(head))
            && self.has_associated_types(class)
        {
            self.add_derived(
                first,
                Deriving { strategy, class: instance.head, via: instance.via },
                [class, target],
                false,
            );
        }
    }

    fn has_associated_types(&self, class: u32) -> bool {
        let class = head_of(&self.out.types, class);
        // A class of `base` has no declaration.
        self.names.entities.origin(class).is_some() && self.names.children.contains_key(&class)
    }

    fn add_derived(
        &mut self,
        first: u32,
        clause: Deriving,
        [class, target]: [u32; 2],
        is_clause: bool,
    ) {
        let constructor = self.newtypes.get(&head_of(&self.out.types, target)).copied();
        let way = match (clause.strategy, clause.via, constructor) {
            (_, Some(other), _) => Way::Via(self.lower(other)),
            (Strategy::AnyClass, ..) => Way::Defaults,
            (Strategy::Unstated, ..) if self.module.language.derive_any_class => Way::Defaults,
            (Strategy::Unstated | Strategy::Newtype, _, Some(constructor)) => {
                Way::Newtype(constructor)
            }
            _ => return,
        };
        self.finish(
            first,
            clause.class.span,
            What::Derived(Derived { class, target, is_clause, way }),
        );
    }
}
