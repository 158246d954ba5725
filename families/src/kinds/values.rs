//! The closed types of a kind, as the values of a sort.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op, Sort, Sorts, Term};

use super::program::Kinds;
use super::unify::Unifier;
use crate::resolve::Entities;
use crate::types::Spell;
use crate::types::encoding::{CONS, NIL, spine};

/// The most kinds that get values. A nested data type would lead to ever more.
const MOST_SORTS: usize = 100;

/// A variable's sort, and whether its kind is `Type` or could be any.
pub struct Valued {
    pub sort: Sort,
    pub is_loose: bool,
}

struct Catalogue<'s> {
    sorts: &'s mut Sorts,
    /// Each kind so far, in order.
    kinds: Vec<(Term, Sort)>,
}

impl Unifier<'_> {
    /// The head of what a kind comes to after all of its arguments.
    fn result_head(&mut self, mut kind: Term) -> Op {
        while let Some((_, to)) = self.as_arrow(kind).filter(|_| self.spend(1)) {
            kind = to;
        }
        let kind = self.expanded(kind);
        self.terms.op(spine(&self.terms, kind).0)
    }

    /// A kind with `Type` for each of its variables.
    fn closed(&mut self, kind: Term) -> Term {
        let kind = self.with_defaults(kind, false);
        self.free_variables(kind).into_iter().for_each(|it| self.bind(it, self.star));
        self.expanded(kind)
    }

    /// The kinds of the arguments that take a constructor to a kind, if any do.
    fn arguments_for(&mut self, constructor: Op, target: Term) -> Option<Vec<Term>> {
        let arrows = |this: &mut Self, kind: Term| {
            let (mut from, mut rests) = (Vec::new(), vec![kind]);
            while let Some((first, to)) = this.as_arrow(rests[from.len()]).filter(|_| this.spend(1))
            {
                from.push(first);
                rests.push(to);
            }
            (from, rests)
        };
        self.refuel(0);
        let kind = self.instance(constructor)?.kind;
        let (mut from, rests) = arrows(self, kind);
        from.truncate(from.len().checked_sub(arrows(self, target).0.len())?);
        self.unify(rests[from.len()], target);
        self.settle();
        let from = from.into_iter().map(|it| self.closed(it)).collect();
        self.fault.is_none().then_some(from)
    }
}

impl Catalogue<'_> {
    fn sort(&mut self, unifier: &mut Unifier, kind: Term) -> Sort {
        self.kinds.iter().find(|it| it.0 == kind).map(|it| it.1).unwrap_or_else(|| {
            let sort = self.sorts.fresh(&unifier.show(kind));
            self.kinds.push((kind, sort));
            sort
        })
    }
}

impl Kinds {
    /// Adds a sort for the kind of each variable in a type, and all that those need. It fails if
    /// the type has no kind.
    ///
    /// A promoted data type has its constructors for values. `Type` and the kinds of the literals
    /// are too large for that, and have only what is among the `samples`.
    pub fn values(
        &self,
        (entities, names): (&Entities, &dyn Spell),
        (types, root): (&Expr, u32),
        samples: &[Op],
        sorts: &mut Sorts,
    ) -> Result<FxHashMap<Op, Valued>, String> {
        let (mut checker, mut catalogue) =
            (self.checker(entities, names, types), Catalogue { sorts, kinds: Vec::new() });
        checker.infer(root);
        let variables = checker
            .scope
            .iter()
            .map(|(&name, &it)| (name, checker.kind_of(it)))
            .sorted()
            .collect_vec();
        let unifier = &mut checker.kinds;
        unifier.settle();
        if let Some(fault) = unifier.fault {
            return Err(unifier.describe(fault));
        }
        let valued = |(name, kind): (Op, Term)| {
            let kind = unifier.closed(kind);
            (name, Valued { sort: catalogue.sort(unifier, kind), is_loose: kind == unifier.star })
        };
        let variables = variables.into_iter().map(valued).collect();
        let declared =
            self.table.schemes.keys().copied().filter(|op| op.kind() == Kind::Constructor).sorted();
        let tuples =
            ["'()", "'(,)", "'(,,)", "'(,,,)"].into_iter().filter_map(|it| entities.find_word(it));
        let mut by_head = FxHashMap::<Op, Vec<Op>>::default();
        for op in declared.chain([NIL, CONS]).chain(tuples).chain(samples.iter().copied()).unique()
        {
            unifier.refuel(0);
            let Some(head) = unifier.instance(op).map(|it| unifier.result_head(it.kind)) else {
                continue;
            };
            if ![self.words.of_values, self.words.constraint].contains(&head)
                || samples.contains(&op)
            {
                by_head
                    .entry(if head.kind() == Kind::Variable { self.words.of_values } else { head })
                    .or_default()
                    .push(op);
            }
        }
        for at in 0..MOST_SORTS {
            let Some(&(kind, result)) = catalogue.kinds.get(at) else { break };
            let head = unifier.result_head(kind);
            for &op in by_head
                .get(&if head == self.words.natural { self.words.nat } else { head })
                .into_iter()
                .flatten()
            {
                let Some(from) = unifier.arguments_for(op, kind) else { continue };
                let args = from.into_iter().map(|it| catalogue.sort(unifier, it)).collect();
                catalogue.sorts.declare(op, args, result, true);
            }
        }
        Ok(variables)
    }
}
