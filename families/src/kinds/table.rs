//! What is known of each name's kind. None of it belongs to a store of terms.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Op};

use crate::resolve::Entities;

/// Some terms, as the arguments of the last node, with slots for their variables.
#[derive(Debug)]
pub struct Template {
    pub expr: Expr,
    /// The name of each slot, which is empty if inference made it up.
    pub names: Vec<Box<str>>,
}

/// An invisible binder of a kind.
#[derive(Clone, Copy, Debug)]
pub struct Binder {
    /// How many visible arguments come before it, if `@` can supply it.
    pub position: Option<usize>,
    /// Whether the kind's result determines it.
    pub is_universal: bool,
}

/// A kind, with its invisible binders moved to the front.
#[derive(Debug)]
pub struct Scheme {
    pub binders: Vec<Binder>,
    /// The kind, and then that of each binder. The binders are its first slots.
    pub template: Template,
    /// Whether it rests on something that is not known, so that GHC's may be narrower.
    pub is_doubtful: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub schemes: FxHashMap<Op, Arc<Scheme>>,
    /// The body of each synonym. Its first slots are the arguments of a use in full form.
    pub synonyms: FxHashMap<Op, Arc<Template>>,
    /// The two sides of each family's equations, for a family that stands in a kind.
    pub equations: FxHashMap<Op, Vec<Arc<Template>>>,
}

/// The names of `base` that inference itself uses.
#[derive(Clone, Copy, Debug)]
pub struct Words {
    pub star: Op,
    pub constraint: Op,
    /// `TYPE` as a constructor, and the family that it is where kinds are not kept.
    pub of_values: Op,
    pub of_values_family: Option<Op>,
    pub representation: Op,
    pub lifted: Op,
    pub tuple_representation: Op,
    pub nat: Op,
    pub natural: Op,
    pub symbol: Op,
    pub char: Op,
    pub implies: Op,
}

impl Words {
    pub fn new(entities: &mut Entities) -> Self {
        let [lifted, tuple_representation] =
            ["LiftedRep", "TupleRep"].map(|name| entities.word(&entities.promoted_spelling(name)));
        let [star, constraint, of_values, representation, nat, natural, symbol, char, implies] =
            ["Type", "Constraint", "TYPE", "RuntimeRep", "Nat", "Natural", "Symbol", "Char", "=>"]
                .map(|name| entities.word(name));
        let of_values_family = built_in_family(entities, "TYPE");
        Self {
            star,
            constraint,
            of_values,
            of_values_family,
            representation,
            lifted,
            tuple_representation,
            nat,
            natural,
            symbol,
            char,
            implies,
        }
    }
}

/// A family of `base`. Those are declared before any other.
pub fn built_in_family(entities: &Entities, name: &str) -> Option<Op> {
    entities
        .all()
        .into_iter()
        .find(|&op| entities.family(op).is_some() && entities.name(op) == name)
}
