//! What the graph says of its numbers, and what it asks, split into problems with no unknown in common.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use tyfam_engine::{Halt, RowState, Term};

use super::numbers::{Numbers, Operation};
use super::powers;
use super::workings::{Fact, Workings};
use crate::answer::TheoryRule;
use crate::naturals::operations::{Implication, laws};
use crate::naturals::{Comparison, Orders, Polynomial};
use crate::solve::derivation::Why;
use crate::solve::theory::Lemma;

/// Only so many powers are compared, each with each.
const COMPARED_POWERS: usize = 8;
/// A problem with no more parts than this is not worth splitting.
const SMALL: usize = 8;

/// Why an implication holds.
pub enum Ground {
    /// It is a law of one operation, or of two powers.
    Operation(Vec<Term>),
    /// A comparison has a result that it has unless its sides are equal.
    Unequal(Why),
    /// A comparison is this number under these conditions.
    Choice([Term; 2]),
}

/// What follows in some cases only. The prover looks at one when it must.
pub struct Case {
    pub implication: Implication,
    pub ground: Ground,
}

pub enum Question {
    Equal(Term, Term),
    Result(Term, Comparison),
}

impl Question {
    pub fn sides(&self) -> [Term; 2] {
        match *self {
            Self::Equal(left, right) => [left, right],
            Self::Result(_, comparison) => comparison.sides,
        }
    }
}

#[derive(Default)]
pub struct Problem {
    pub facts: Vec<Fact>,
    pub cases: Vec<Case>,
    pub questions: Vec<Question>,
    /// The names of its shared numbers, no two of which have one normal form.
    pub shared: Vec<Term>,
}

/// The problems for some goals. The shared numbers that have one normal form become `lemmas`.
pub fn problems(
    work: &mut Workings,
    numbers: &Numbers,
    goals: &[(Term, Term)],
    lemmas: &mut Vec<Lemma>,
) -> Result<Vec<Problem>, Halt> {
    let mut all = Problem::default();
    all.add_operations(work, numbers)?;
    for &row in &numbers.comparisons {
        all.add_comparison(work, numbers, row)?;
    }
    for &(left, right) in goals {
        let propagator = &*work.scene.propagator;
        let [left, right] =
            [left, right].map(|it| numbers.class(propagator, it).and_then(|it| it.name));
        all.questions.extend(
            left.zip(right).filter(|it| it.0 != it.1).map(|it| Question::Equal(it.0, it.1)),
        );
    }
    for pair in powers::compared(work, &all)? {
        all.add_laws(work, &pair)?;
    }
    let mut by_form = FxHashMap::default();
    for name in numbers.classes.iter().filter(|it| it.is_shared).filter_map(|it| it.name) {
        let form = work.algebra().normal(name)?;
        let literal = form.unknowns().is_empty().then(|| work.algebra().written(&form));
        let first = *by_form.entry(form).or_insert(literal.unwrap_or(name));
        if first != name {
            lemmas.push((name, first, work.equal(TheoryRule::Semiring, [name, first], &[])));
        } else if literal.is_none() {
            all.shared.push(name);
        }
    }
    all.split(work)
}

impl Problem {
    /// Adds that two terms of one class are equal.
    fn equate(&mut self, work: &mut Workings, left: Term, right: Term) -> Result<(), Halt> {
        let gap = if left == right {
            Polynomial::default()
        } else {
            work.algebra().gap([left, right])?
        };
        if !gap.terms().is_empty() {
            let why = work.by_graph(left, right);
            self.facts.extend(work.both_ways(gap, right, why));
        }
        Ok(())
    }

    fn add_laws(&mut self, work: &mut Workings, calls: &[Term]) -> Result<(), Halt> {
        let case = |implication| Case { implication, ground: Ground::Operation(calls.to_vec()) };
        self.cases.extend(laws(&mut work.algebra(), calls)?.into_iter().map(case));
        Ok(())
    }

    fn add_operations(&mut self, work: &mut Workings, numbers: &Numbers) -> Result<(), Halt> {
        let mut powers = Vec::new();
        for &Operation { row, place, is_name, .. } in &numbers.operations {
            let (name, op) = (
                numbers.classes[place].name.unwrap_or(row),
                work.scene.propagator.cx.terms.op(row),
            );
            let named = if is_name { name } else { numbers.operation(work, row) };
            if named != name {
                self.equate(work, named, name)?;
            }
            if op != work.ops.plus && op != work.ops.times {
                self.add_laws(work, &[named])?;
                powers.extend(
                    (op == work.ops.power && powers.len() < COMPARED_POWERS).then_some(named),
                );
            }
        }
        powers.into_iter().permutations(2).try_for_each(|pair| self.add_laws(work, &pair))
    }

    fn add_comparison(
        &mut self,
        work: &mut Workings,
        numbers: &Numbers,
        row: Term,
    ) -> Result<(), Halt> {
        let (propagator, ops) = (&mut *work.scene.propagator, work.ops);
        let mut call = numbers.named(propagator, row);
        if propagator.cx.terms.op(row) == ops.by_order {
            let (graph, terms) = (&propagator.graph, &propagator.cx.terms);
            let is_order = |it: &Term| {
                ops.is_ordering(terms.op(*it)) && graph.row_state(*it) == Some(RowState::Stuck)
            };
            let Some(order) = graph.members(terms.args(row)[0]).find(is_order) else {
                return Ok(());
            };
            let order = numbers.named(propagator, order);
            call = propagator.cx.terms.replace_at(call, &[0], order).unwrap_or(call);
        }
        let Some(comparison) = Comparison::of(propagator.program(), &mut propagator.cx.terms, call)
        else {
            return Ok(());
        };
        let (result, name) = (
            propagator.graph.definition(row),
            numbers.class(propagator, row).and_then(|it| it.name),
        );
        let is_foreign = |it: Term| work.scene.propagator.graph.definition(it).is_some();
        let is_foreign = comparison.sides.map(is_foreign);
        // Symbols and characters are compared with the same families.
        if (0..2).any(|side| {
            is_foreign[side] && work.algebra().natural(comparison.sides[side]).is_none()
        }) {
            return Ok(());
        }
        let bounds = Orders::bounds(&work.algebra().gap(comparison.sides)?);
        let allowed = result.map_or(Orders([true; 3]), |it| {
            comparison.allowing(&work.scene.propagator.cx.terms, it)
        });
        if let Some(result) = result.filter(|_| allowed != Orders([true; 3])) {
            let why = work.by_graph(call, result);
            self.add_result(work, (call, why), allowed, &bounds);
        }
        if !comparison.results.iter().all(|it| it.is_value()) || result.is_none() {
            let graph = &work.scene.propagator.graph;
            let is_settled =
                comparison.results.iter().any(|&it| graph.same(it, row) && !it.is_value());
            self.questions.extend((!is_settled).then_some(Question::Result(call, comparison)));
        }
        name.map_or(Ok(()), |name| self.add_choices(work, (call, name), comparison, &bounds))
    }

    /// Adds what follows from a comparison that can only be in some orders.
    fn add_result(
        &mut self,
        work: &mut Workings,
        (call, why): (Term, Why),
        allowed: Orders,
        bounds: &[(Polynomial, Orders); 4],
    ) {
        let is_plain =
            work.scene.propagator.cx.terms.op(call) == work.ops.at_most && allowed == bounds[2].1;
        let is_strict = bounds[..2].iter().any(|it| allowed.is_within(it.1));
        for (form, _) in
            bounds[..if is_strict { 2 } else { 4 }].iter().filter(|it| allowed.is_within(it.1))
        {
            let form = form.clone();
            self.facts.push(if is_plain {
                Fact { form, why }
            } else {
                work.fact(TheoryRule::Order, form, &[], &[why])
            });
        }
        if allowed == Orders([true, false, true]) {
            let (conditions, consequences) = (vec![bounds[2].0.clone()], vec![bounds[0].0.clone()]);
            self.cases.push(Case {
                implication: Implication { conditions, consequences },
                ground: Ground::Unequal(why),
            });
        }
    }

    /// Adds what a comparison whose result is a number, such as `Max a b`, is in each order.
    fn add_choices(
        &mut self,
        work: &mut Workings,
        (call, name): (Term, Term),
        comparison: Comparison,
        [less, greater, at_most, at_least]: &[(Polynomial, Orders); 4],
    ) -> Result<(), Halt> {
        self.equate(work, call, name)?;
        for (needed, result) in
            [&[less][..], &[at_most, at_least], &[greater]].into_iter().zip(comparison.results)
        {
            let (conditions, gap) = (
                needed.iter().map(|it| it.0.clone()).collect(),
                work.algebra().gap([call, result])?,
            );
            let implication = Implication { conditions, consequences: vec![gap.negated(), gap] };
            self.cases.push(Case { implication, ground: Ground::Choice([call, result]) });
        }
        Ok(())
    }

    fn split(self, work: &mut Workings) -> Result<Vec<Self>, Halt> {
        if self.facts.len() + self.cases.len() + self.questions.len() + self.shared.len() <= SMALL {
            return Ok(vec![self]);
        }
        let asked: Vec<Polynomial> =
            self.questions.iter().map(|it| work.algebra().gap(it.sides())).try_collect()?;
        let shared: Vec<Polynomial> =
            self.shared.iter().map(|&it| work.algebra().normal(it)).try_collect()?;
        let mut links = Vec::new();
        for monomial in 1..work.forms.len() as u32 {
            if let factors @ [_, _, ..] = work.forms.factors(monomial) {
                links.extend(factors.iter().map(|&it| (monomial, it)));
            }
        }
        let links = links.into_iter().map(|it| (it.0, work.forms.single(it.1))).collect_vec();
        let mut sets = UnionFind::<u32>::new(work.forms.len());
        links.into_iter().for_each(|(a, b)| _ = sets.union(a, b));
        let mut join = |forms: &mut dyn Iterator<Item = &Polynomial>| {
            let monomials = forms.flat_map(|it| it.unknowns()).map(|it| it.0);
            monomials.reduce(|a, b| if sets.union(a, b) { b } else { a }).unwrap_or(0)
        };
        let mut keys = self
            .facts
            .iter()
            .map(|it| &it.form)
            .chain(&asked)
            .chain(&shared)
            .map(|it| join(&mut [it].into_iter()))
            .collect_vec();
        let parts =
            self.cases.iter().map(|it| (&it.implication.conditions, &it.implication.consequences));
        keys.extend(parts.map(|it| join(&mut it.0.iter().chain(it.1))));
        let (mut places, mut all) = (vec![usize::MAX; sets.len()], Vec::<Self>::new());
        for key in &mut keys {
            let place = &mut places[sets.find_mut(*key) as usize];
            *place = all.len().min(*place);
            all.resize_with(all.len().max(*place + 1), Self::default);
            *key = *place as u32;
        }
        let mut keys = keys.into_iter().map(|it| it as usize);
        self.facts.into_iter().zip(&mut keys).for_each(|(it, key)| all[key].facts.push(it));
        self.questions.into_iter().zip(&mut keys).for_each(|(it, key)| all[key].questions.push(it));
        self.shared.into_iter().zip(&mut keys).for_each(|(it, key)| all[key].shared.push(it));
        self.cases.into_iter().zip(&mut keys).for_each(|(it, key)| all[key].cases.push(it));
        Ok(all)
    }
}
