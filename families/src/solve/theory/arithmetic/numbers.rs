//! The classes of the graph that stand for naturals, each with a name that has a normal form.
//!
//! A class is named by a literal, or else by a sum or the like over the names of others. So with
//! `a ~ b + 1`, `a * a` is named `(b + 1) * (b + 1)`. Only where that leaves no choice is a class
//! named by an unknown.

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
    /// The operations that have it as an operand.
    users: Vec<usize>,
}

#[derive(Default)]
pub struct Numbers {
    places: TermMap<u32>,
    pub classes: Vec<Class>,
    roots: Vec<Term>,
    /// The stuck rows that arithmetic knows, each with its class.
    pub operations: Vec<(Term, usize)>,
    pub comparisons: Vec<(Term, usize)>,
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
        let args: smallvec::SmallVec<[Term; 4]> =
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
                class.is_shared |= !(is_linear || (is_comparison && definition.is_some()));
                class.users.extend(is_operation.then_some(self.operations.len()));
            }
            self.operations.extend(is_operation.then_some((member, place)));
            self.comparisons.extend(is_comparison.then_some((member, place)));
            let class = &mut self.classes[place];
            // A choice between the two sides, as `Max` is, needs only that they are ordered.
            let (order, results) = terms.args(member).split_first().unwrap_or((&member, &[]));
            let is_side = |it: &Term| terms.args(*order).contains(it);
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
        let mut has_operation = vec![false; self.classes.len()];
        self.operations.iter().for_each(|it| has_operation[it.1] = true);
        let touchables: rustc_hash::FxHashSet<Term> = touchables.iter().copied().collect();
        // The classes that could be named as they are, those that should be first at the end.
        let mut unknowns = Vec::new();
        for (place, class) in self.classes.iter_mut().enumerate() {
            let unknown = class.unknown.unwrap_or(self.roots[place]);
            let is_literal = work.algebra().natural(unknown).is_some();
            class.is_number |= is_literal;
            let rank = match () {
                () if is_literal => 0,
                () if class.unknown.is_none() && has_operation[place] => 4,
                () if touchables.contains(&unknown) => 3,
                () => 1 + u8::from(has_operation[place]),
            };
            unknowns.extend(class.is_number.then_some((rank, place, unknown)));
        }
        unknowns.sort_unstable_by(|a, b| b.cmp(a));
        let (mut missing, mut ready) =
            (vec![2_u8; self.operations.len()], std::collections::VecDeque::new());
        loop {
            // A literal names its class before any sum can.
            let row =
                unknowns.last().is_none_or(|it| it.0 > 0).then(|| ready.pop_front()).flatten();
            let (place, name) = match row.map(|it: usize| self.operations[it]) {
                Some((_, place)) if self.classes[place].name.is_some() => continue,
                Some((row, place)) => (place, self.operation(work, row)),
                None => match unknowns.pop() {
                    Some((_, place, _)) if self.classes[place].name.is_some() => continue,
                    Some((_, place, unknown)) => (place, unknown),
                    None => return,
                },
            };
            self.classes[place].name = Some(name);
            for &user in &self.classes[place].users {
                missing[user] -= 1;
                ready.extend((missing[user] == 0).then_some(user));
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
