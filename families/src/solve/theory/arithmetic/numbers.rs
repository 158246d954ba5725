//! The classes of the graph that stand for naturals, each with a name that has a normal form.
//!
//! A class is named by a literal, or else by a sum or the like over the names of others. So with
//! `a ~ b + 1`, `a * a` is named `(b + 1) * (b + 1)`. Only where that leaves no choice is a class
//! named by an unknown.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use tyfam_engine::{Halt, RowState, Term, TermMap};

use super::workings::Workings;
use crate::solve::propagate::Propagator;

#[derive(Default)]
pub struct Class {
    pub name: Option<Term>,
    pub is_number: bool,
    /// Whether it is an argument of what arithmetic cannot see into, so that its equalities matter.
    pub is_shared: bool,
    /// Its best member that is no operation.
    unknown: Option<Term>,
    has_operation: bool,
    /// The operations that have it as an operand.
    users: SmallVec<[u32; 4]>,
}

/// A stuck row that takes two naturals to a natural.
pub struct Operation {
    pub row: Term,
    /// The number of its class, and whether it is what names that.
    pub place: usize,
    pub is_name: bool,
    /// How many of its operands have no name yet.
    missing: u8,
}

#[derive(Default)]
pub struct Numbers {
    places: TermMap<u32>,
    pub classes: Vec<Class>,
    roots: Vec<Term>,
    pub operations: Vec<Operation>,
    /// The stuck rows that compare, and how many of them have no result.
    pub comparisons: Vec<Term>,
    undecided: usize,
    // Memory that is kept for reuse.
    unknowns: Vec<(u8, u32, Term)>,
    ready: VecDeque<u32>,
}

impl Numbers {
    /// The class of a term that was reached.
    pub fn class(&self, propagator: &Propagator, term: Term) -> Option<&Class> {
        Some(&self.classes[self.places.get(propagator.graph.find(term))? as usize])
    }

    /// The name of a term's class, or else the term.
    pub fn name(&self, propagator: &Propagator, term: Term) -> Term {
        let name = self.class(propagator, term).and_then(|it| it.name);
        name.or_else(|| propagator.graph.definition(term))
            .unwrap_or_else(|| propagator.graph.find(term))
    }

    /// A row over the names of its arguments.
    pub fn named(&self, propagator: &mut Propagator, row: Term) -> Term {
        if let &[a, b] = propagator.cx.terms.args(row) {
            let names = [self.name(propagator, a), self.name(propagator, b)];
            let terms = &mut propagator.cx.terms;
            return if names == [a, b] { row } else { terms.make(terms.op(row), &names) };
        }
        let args: SmallVec<[Term; 4]> =
            propagator.cx.terms.args(row).iter().map(|&it| self.name(propagator, it)).collect();
        propagator.cx.terms.make(propagator.cx.terms.op(row), &args)
    }

    fn reach(&mut self, propagator: &Propagator, term: Term) -> usize {
        let root = propagator.graph.find(term);
        self.places.get(root).map_or_else(
            || {
                self.places.insert(root, self.roots.len() as u32);
                self.roots.push(root);
                self.classes.push(Class::default());
                self.roots.len() - 1
            },
            |it| it as usize,
        )
    }

    /// Reads all that the facts and some goals lead to, and says whether there is any arithmetic in
    /// that. No name has one of the `touchables` in it if another can be found.
    pub fn read(
        &mut self,
        work: &mut Workings,
        goals: &[(Term, Term)],
        touchables: &[Term],
    ) -> Result<bool, Halt> {
        self.places.clear();
        self.classes.clear();
        self.roots.clear();
        self.operations.clear();
        self.comparisons.clear();
        self.undecided = 0;
        work.forms.clear();
        let propagator = &*work.scene.propagator;
        for &(left, right) in propagator.facts.iter().chain(goals) {
            [left, right].into_iter().for_each(|it| _ = self.reach(propagator, it));
        }
        let (mut next, mut steps) = (0, propagator.facts.len() as u64);
        while next < self.roots.len() {
            steps += self.visit(work, next);
            next += 1;
        }
        // Two comparisons with no result are still equal if their sides are.
        for &row in self.comparisons.iter().filter(|_| self.undecided > 1) {
            let propagator = &*work.scene.propagator;
            for &arg in propagator
                .cx
                .terms
                .args(row)
                .iter()
                .filter(|_| propagator.graph.definition(row).is_none())
            {
                let place = self.places.get(propagator.graph.find(arg));
                place.into_iter().for_each(|it| self.classes[it as usize].is_shared = true);
            }
        }
        work.scene.propagator.cx.charge(steps, 0)?;
        let has_arithmetic = !self.operations.is_empty() || !self.comparisons.is_empty();
        if has_arithmetic {
            self.give_names(work, touchables);
        }
        Ok(has_arithmetic)
    }

    /// Looks at the members of a class, and says how many there were.
    fn visit(&mut self, work: &Workings, place: usize) -> u64 {
        let (propagator, ops, root) = (&*work.scene.propagator, work.ops, self.roots[place]);
        let (graph, terms, mut count) = (&propagator.graph, &propagator.cx.terms, 0);
        let definition = graph.definition(root);
        for member in graph.members(root).inspect(|_| count += 1) {
            let (op, state) = (terms.op(member), graph.row_state(member));
            let is_live = state.is_some_and(|it| it != RowState::Rewritten);
            if !(is_live || Some(member) == definition || terms.args(member).is_empty())
                || state == Some(RowState::Rewritten)
            {
                continue;
            }
            let is_operation = ops.is_operation(op);
            let is_comparison = !is_operation && (ops.knows(op) || op == ops.by_order);
            let is_known = |it: &Term| graph.definition(*it).is_some();
            let is_linear =
                op == ops.plus || (op == ops.times && terms.args(member).iter().any(is_known));
            for &arg in terms.args(member) {
                let at = self.reach(propagator, arg);
                let class = &mut self.classes[at];
                class.is_number |= is_operation || (is_comparison && op != ops.by_order);
                class.is_shared |= !is_linear && !is_comparison;
                if is_operation {
                    class.users.push(self.operations.len() as u32);
                }
            }
            if is_operation {
                self.operations.push(Operation { row: member, place, is_name: false, missing: 2 });
            } else if is_comparison {
                self.comparisons.push(member);
                self.undecided += usize::from(definition.is_none());
            }
            let class = &mut self.classes[place];
            class.has_operation |= is_operation;
            // A choice between the two sides, as `Max` is, needs only that they are ordered.
            let (order, results) = terms.args(member).split_first().unwrap_or((&member, &[]));
            let is_side = |it: &Term| terms.args(*order).iter().any(|&side| graph.same(side, *it));
            class.is_number |= is_operation || (op == ops.by_order && results.iter().all(is_side));
            let rank = |it: Term| {
                (
                    Some(it) != definition,
                    propagator.locals().is_flexible(terms.op(it)),
                    it.is_call(),
                    it,
                )
            };
            if !is_operation && class.unknown.is_none_or(|best| rank(member) < rank(best)) {
                class.unknown = Some(member);
            }
        }
        count
    }

    fn give_names(&mut self, work: &mut Workings, touchables: &[Term]) {
        let touchables: FxHashSet<Term> = touchables.iter().copied().collect();
        // The classes that could be named as they are, those that should be first at the end.
        for (place, class) in self.classes.iter_mut().enumerate() {
            // One with nothing but operations waits for the others.
            let Some(unknown) = class.unknown.or((!class.has_operation).then(|| self.roots[place]))
            else {
                continue;
            };
            let is_literal = work.algebra().natural(unknown).is_some();
            class.is_number |= is_literal;
            let rank = match () {
                () if is_literal => 0,
                () if touchables.contains(&unknown) => 3,
                () => 1 + u8::from(class.has_operation),
            };
            if class.is_number {
                self.unknowns.push((rank, place as u32, unknown));
            }
        }
        self.unknowns.sort_unstable_by_key(|it| std::cmp::Reverse((it.0, it.1)));
        let mut cycles = 0..self.operations.len();
        loop {
            // A literal names its class before any sum can.
            let may_add = self.unknowns.last().is_none_or(|it| it.0 > 0);
            let (place, operation, unknown) = if may_add && let Some(at) = self.ready.pop_front() {
                (self.operations[at as usize].place, Some(at as usize), None)
            } else if let Some((_, place, unknown)) = self.unknowns.pop() {
                (place as usize, None, Some(unknown))
            } else if let Some(at) = cycles.next() {
                (self.operations[at].place, None, None)
            } else {
                return;
            };
            if self.classes[place].name.is_some() {
                continue;
            }
            let name = operation.map(|at| {
                self.operations[at].is_name = true;
                self.operation(work, self.operations[at].row)
            });
            self.classes[place].name = name.or(unknown).or(Some(self.roots[place]));
            for &user in &self.classes[place].users {
                self.operations[user as usize].missing -= 1;
                if self.operations[user as usize].missing == 0 {
                    self.ready.push_back(user);
                }
            }
        }
    }

    /// An operation over the names of its operands.
    pub fn operation(&self, work: &mut Workings, row: Term) -> Term {
        let named = self.named(work.scene.propagator, row);
        let (propagator, terms) = (&*work.scene.propagator, &work.scene.propagator.cx.terms);
        if terms.op(named) == work.ops.power {
            let mentions = work.scene.unifier.mentions(propagator, terms.args(named)[0]);
            work.forms.unsettled.extend((mentions.unbound || mentions.bound).then_some(named));
        }
        named
    }
}
