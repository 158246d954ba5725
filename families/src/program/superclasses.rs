//! What each class constraint implies.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Op, RuleError, RuleId, Term, Terms};

use super::classes::CONSTRAINT;
use super::schemas::{Schemas, SchemasBuilder};
use crate::types::encoding;
use crate::types::quantified::Quantified;

/// How many superclasses a [closure](Superclasses::closure) may have.
const MAX_CLOSURE: usize = 256;

#[derive(Debug)]
pub struct Superclasses {
    /// From each class's head to its superclasses.
    pub schemas: Schemas,
    pub rules: FxHashMap<Op, RuleId>,
    /// The classes and tuples with an equality, a variable or a family at the head of a superclass,
    /// however far up.
    pub may_hide_equality: FxHashSet<Op>,
}

impl Superclasses {
    /// Each entry is a class's head and its superclasses. `coercible` counts as an equality.
    pub fn new(
        terms: &mut Terms,
        entries: &[(Term, Vec<Term>)],
        coercible: Option<Op>,
    ) -> Result<Self, RuleError> {
        let (mut builder, mut rules) = (SchemasBuilder::default(), FxHashMap::default());
        for (head, context) in entries {
            let id = builder.add(terms, CONSTRAINT, &[*head], context)?;
            rules.insert(terms.op(encoding::spine(terms, *head).0), id);
        }
        Ok(Self {
            schemas: builder.build(),
            rules,
            may_hide_equality: hiding_equalities(terms, entries, coercible),
        })
    }

    /// The direct superclasses of a class applied to some types, or the parts of a tuple. A `class`
    /// has its kinds as its own arguments.
    pub fn at(&self, terms: &mut Terms, class: Term, args: &[Term]) -> Vec<Term> {
        let (class, args) = (terms.op(class), &[args, terms.args(class)].concat());
        let rule = self.rules.get(&class).filter(|&&id| self.schemas.slots(id) == args.len());
        rule.map(|&id| self.schemas.body(terms, id, args)).unwrap_or_default()
    }

    /// The same for a whole constraint. Those of a quantified one are quantified as it is.
    pub fn of(&self, terms: &mut Terms, constraint: Term) -> Vec<Term> {
        let quantified = Quantified::of(terms, constraint);
        let (class, args) =
            encoding::spine(terms, quantified.as_ref().map_or(constraint, |it| it.head));
        let above = self.at(terms, class, &args).into_iter();
        above.map(|head| quantified.as_ref().map_or(head, |it| it.with_head(terms, head))).collect()
    }

    /// Some constraints with their superclasses, and with theirs, up to a limit.
    pub fn closure(&self, terms: &mut Terms, constraints: &[Term]) -> FxHashSet<Term> {
        let (mut stack, mut found) = (constraints.to_vec(), FxHashSet::default());
        while let Some(constraint) = stack.pop() {
            if found.insert(constraint) && found.len() < constraints.len() + MAX_CLOSURE {
                stack.extend(self.of(terms, constraint));
            }
        }
        found
    }
}

fn hiding_equalities(
    terms: &Terms,
    entries: &[(Term, Vec<Term>)],
    coercible: Option<Op>,
) -> FxHashSet<Op> {
    let head = |constraint: Term| {
        let head = Quantified::of(terms, constraint).map_or(constraint, |it| it.head);
        terms.op(encoding::spine(terms, head).0)
    };
    let edges =
        entries.iter().flat_map(|(class, above)| above.iter().map(|&it| (head(it), head(*class))));
    let mut subclasses = edges.into_group_map();
    let is_source = |op: &Op| {
        *op == encoding::EQUAL || coercible == Some(*op) || op.kind() != Kind::Constructor
    };
    let (mut stack, mut found) =
        (subclasses.keys().copied().filter(is_source).collect_vec(), FxHashSet::default());
    while let Some(op) = stack.pop() {
        stack.extend(
            subclasses.remove(&op).into_iter().flatten().filter(|&class| found.insert(class)),
        );
    }
    found
}
