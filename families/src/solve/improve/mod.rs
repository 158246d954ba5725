//! Improvement: equalities that any solution must satisfy, but that have no evidence.
//!
//! They are assumed only in the scope of the wanteds, only if they mention a variable that could
//! be bound, and only as far as they agree with the rest. So they bind, and never prove or refute.

mod builtins;
mod dependencies;
mod injectivity;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Halt, Op, RowState, RuleId, Term};

use super::derivation::Derivations;
use super::givens::{Dictionary, Givens, Parts, implied};
use super::propagate::Propagator;
use super::unifier::{SCRATCH, Unifier};
use crate::program::Schemas;
use crate::query::What;

/// What improvement has done so far for one set of goals, which are assumed.
pub struct Improver {
    /// The goals' class constraints with their superclasses, each with its class.
    wanteds: Vec<(Dictionary, Op)>,
    /// The terms whose stuck rows are looked at.
    roots: Vec<Term>,
    /// The equalities that wait to be assumed, and all that ever have.
    offered: Vec<(Term, Term)>,
    proposed: FxHashSet<(Term, Term)>,
    /// Each row or constraint that has been put to the equations or instances of a function.
    tried: FxHashSet<(Op, Term)>,
}

impl Improver {
    pub fn new(
        propagator: &mut Propagator,
        equalities: &[(Term, Term)],
        classes: &[Term],
    ) -> Result<Self, Halt> {
        let wanteds = classes.iter().map(|&term| Dictionary { term, why: 0 }).collect();
        let implied = implied(propagator, &mut Derivations::default(), wanteds, Parts::All)?;
        let offered: Vec<(Term, Term)> =
            implied.equalities.iter().map(|&(left, right, _)| (left, right)).collect();
        let sides = equalities.iter().chain(&offered).flat_map(|&pair| <[Term; 2]>::from(pair));
        let (roots, (proposed, tried)) =
            (sides.chain(classes.iter().copied()).collect(), Default::default());
        Ok(Self { wanteds: implied.dictionaries, roots, offered, proposed, tried })
    }

    /// Assumes all that a given or another wanted offers, and gives the rows that are still stuck.
    pub fn by_constraints(
        &mut self,
        propagator: &mut Propagator,
        givens: &Givens,
        unifier: &Unifier,
    ) -> Result<Vec<Term>, Halt> {
        loop {
            let (rows, before) = (stuck_rows(propagator, &self.roots)?, self.roots.len());
            dependencies::between_constraints(
                propagator,
                givens,
                &self.wanteds,
                &mut self.offered,
            )?;
            rows.iter()
                .for_each(|&row| injectivity::between_rows(propagator, row, &mut self.offered));
            self.accept(propagator, unifier)?;
            if self.roots.len() == before {
                return Ok(rows);
            }
            self.chase(propagator, unifier, &rows)?;
        }
    }

    /// Tries equations on some stuck rows, and instances on the wanteds, and says whether there
    /// was any that had not been tried. That is a last resort, since one may offer a binding under
    /// which a given no longer helps.
    pub fn by_declarations(
        &mut self,
        propagator: &mut Propagator,
        unifier: &Unifier,
        rows: Vec<Term>,
    ) -> Result<bool, Halt> {
        let before = self.tried.len();
        self.invert_equations(propagator, unifier, rows)?;
        for &(dictionary, class) in &self.wanteds {
            dependencies::with_instances(
                propagator,
                unifier,
                (dictionary.term, class),
                &mut self.tried,
            )?;
        }
        Ok(self.tried.len() != before)
    }

    /// Assumes the offers that are new and could bind, and adds their sides to the roots.
    fn accept(&mut self, propagator: &mut Propagator, unifier: &Unifier) -> Result<(), Halt> {
        self.offered.retain(|&(left, right)| {
            !propagator.graph.same(left, right)
                && self.proposed.insert((left, right))
                && [left, right].into_iter().any(|side| could_bind(propagator, unifier, side))
        });
        unifier.pay(propagator)?;
        self.offered
            .iter()
            .for_each(|&(left, right)| propagator.trace("Improve", What::Equal(left, right)));
        propagator.assume_agreeing(&self.offered)?;
        if propagator.program().arithmetic.is_some() {
            let held = self.offered.iter().filter(|it| propagator.graph.same(it.0, it.1));
            propagator.facts.extend(held);
        }
        self.roots.extend(self.offered.drain(..).flat_map(<[Term; 2]>::from));
        Ok(())
    }

    /// Follows improvements from each row to those that share a class with it. Otherwise a chain such
    /// as `?y + 1 ~ ?x + 2, ?z + 1 ~ ?y + 2` would take a look at every row for each of its links.
    fn chase(
        &mut self,
        propagator: &mut Propagator,
        unifier: &Unifier,
        rows: &[Term],
    ) -> Result<(), Halt> {
        let (mut classes_of, mut rows_in) =
            (FxHashMap::default(), FxHashMap::<Term, Vec<Term>>::default());
        for &row in rows {
            let classes: Vec<Term> = propagator
                .cx
                .terms
                .args(row)
                .iter()
                .chain([&row])
                .map(|&part| propagator.graph.find(part))
                .collect();
            classes.iter().for_each(|&class| rows_in.entry(class).or_default().push(row));
            classes_of.insert(row, classes);
        }
        let mut woken = rows.to_vec();
        while let Some(row) = woken.pop() {
            let (before, is_stuck) =
                (self.roots.len(), propagator.graph.row_state(row) == Some(RowState::Stuck));
            if is_stuck {
                injectivity::between_rows(propagator, row, &mut self.offered);
                self.accept(propagator, unifier)?;
            }
            if !is_stuck || self.roots.len() > before {
                woken.extend(
                    classes_of[&row].iter().filter_map(|class| rows_in.remove(class)).flatten(),
                );
            }
        }
        Ok(())
    }
}

/// Whether a term mentions a variable that a binding, or improvement itself, could fill.
fn could_bind(propagator: &Propagator, unifier: &Unifier, term: Term) -> bool {
    let is_defined = propagator.graph.definition(term).is_some();
    let members = propagator.graph.members(term).take_while(|_| !is_defined);
    [term].into_iter().chain(members).any(|it| unifier.mentions(propagator, it).unbound)
}

/// The rows under some terms that no rule applies to.
fn stuck_rows(propagator: &mut Propagator, roots: &[Term]) -> Result<Vec<Term>, Halt> {
    let (mut rows, mut stack, mut steps) =
        (Vec::new(), roots.iter().rev().copied().collect::<Vec<_>>(), 0);
    let mut seen = FxHashSet::default();
    while let Some(term) = stack.pop() {
        let root = propagator.graph.find(term);
        if seen.insert(root) {
            let first = rows.len();
            rows.extend(
                propagator
                    .graph
                    .members(root)
                    .inspect(|_| steps += 1)
                    .filter(|&member| propagator.graph.row_state(member) == Some(RowState::Stuck)),
            );
            stack.extend(
                rows[first..]
                    .iter()
                    .copied()
                    .chain(propagator.graph.definition(root))
                    .flat_map(|parent| propagator.cx.terms.args(parent)),
            );
        }
    }
    rows.retain(|&row| is_improvable(propagator, row));
    propagator.cx.charge(steps, 0).map(|()| rows)
}

/// Whether a term is a stuck row of a family that is injective or built in.
fn is_improvable(propagator: &Propagator, term: Term) -> bool {
    let family = propagator.program().entities.family(propagator.cx.terms.op(term));
    propagator.graph.row_state(term) == Some(RowState::Stuck)
        && family.is_some_and(|family| !family.injective.is_empty() || family.builtin.is_some())
}

/// The body of a schema, with a scratch variable for each slot that the match left open.
fn fill(
    propagator: &mut Propagator,
    schemas: &Schemas,
    rule: RuleId,
    mut bindings: Vec<Term>,
) -> Vec<Term> {
    bindings.resize_with(schemas.slots(rule), || {
        propagator.cx.terms.make(propagator.cx.host.naming.locals.unlisted("?_", SCRATCH), &[])
    });
    schemas.body(&mut propagator.cx.terms, rule, &bindings)
}
