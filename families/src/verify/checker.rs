//! A query and an answer, side by side in one store of terms.

use rustc_hash::FxHashMap;
use tyfam_engine::{Budget, Context, Expr, Halt, Kind, Op, Term, Terms};

use super::scopes::Scopes;
use super::suppositions::Suppositions;
use crate::answer::{Answer, Verdict};
use crate::conflict::homes;
use crate::naturals::Forms;
use crate::program::Expander;
use crate::query::{Locals, Query, QueryNames, Sequent, What};
use crate::types::Spell;

/// What a step has proved, and on what terms.
#[derive(Clone, Copy)]
pub struct Fact {
    pub what: What<Term>,
    /// The innermost scope whose assumptions it rests on.
    pub scope: u32,
    /// The innermost scope that has a wanted or a residual among those assumptions.
    pub wants: Option<u32>,
    /// The innermost `suppose` step that it rests on.
    pub supposed: Option<u32>,
    /// Whether it rests on a given, a wanted, a residual or a hypothesis at all.
    pub assumes: bool,
    pub source: Source,
}

/// Where a class constraint is from, which decides what may be drawn from it. Nothing checks that
/// an instance's superclasses hold, and instances may be recursive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// A given or a residual: whoever supplies it answers for its superclasses.
    Assumed,
    /// A wanted, which an instance may meet. It yields the parts of a tuple, but no superclass.
    Wanted,
    /// An instance. It yields nothing.
    Instance,
}

pub struct Checker<'p> {
    pub cx: Context<'p, QueryNames<'p>>,
    pub(super) verdict: Verdict,
    /// The query as written, and the terms for its nodes.
    pub(super) query: Sequent<Term>,
    pub(super) query_terms: Vec<Term>,
    /// Whether the types have invisible arguments.
    pub(super) has_kinds: bool,
    pub(super) scopes: Scopes,
    pub(super) suppositions: Suppositions,
    pub(super) forms: Forms,
    /// For each scope, the one that its wanted equalities are asked of.
    pub(super) homes: Vec<u32>,
    /// The terms for the nodes of the answer.
    pub(super) answer_terms: Vec<Term>,
    pub(super) unifier: Vec<(Term, Term)>,
    /// The unifier, and what it has made of other terms so far.
    applied: FxHashMap<Term, Term>,
    pub(super) residual: Sequent<Term>,
    pub facts: Vec<Fact>,
}

pub fn require(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

pub fn nth<T: Copy>(items: &[T], index: u32, what: &str) -> Result<T, String> {
    items.get(index as usize).copied().ok_or_else(|| format!("there is no {what} {index}"))
}

pub fn gave_up(halt: Halt) -> String {
    format!("the check did not end: {halt}")
}

impl<'p> Checker<'p> {
    pub fn new(query: &Query<'p>, answer: &Answer) -> Result<Self, String> {
        let program = query.naming.program;
        require(std::ptr::eq(program, answer.naming.program), "the answer is for another program")?;
        let (mut naming, mut terms) = (query.naming.clone(), Terms::new());
        // The answer has its own table of local names, so its operators are found by their names.
        let mut own = |op: Op| match op.kind() {
            Kind::Variable => naming.locals.variable(answer.naming.spell(op)),
            _ if Locals::owns(op) => naming.locals.constant(answer.naming.spell(op)),
            _ => op,
        };
        let mut expr = Expr::new();
        for (op, args) in answer.expr.nodes() {
            expr.push(own(op), args);
        }
        let (mut expander, mut query_terms, mut answer_terms) =
            (Expander::default(), Vec::new(), Vec::new());
        for (expr, built) in [(&query.expr, &mut query_terms), (&expr, &mut answer_terms)] {
            expander
                .build(&program.entities, &mut terms, expr, built)
                .map_err(|error| error.message(&program.entities))?;
        }
        require(
            answer.has_kinds == query.has_kinds,
            "the evidence has kinds, but the query has none",
        )?;
        let binding =
            |&(op, node): &(Op, u32)| (terms.make(own(op), &[]), answer_terms[node as usize]);
        let unifier: Vec<(Term, Term)> = answer.unifier.iter().map(binding).collect();
        let applied: FxHashMap<Term, Term> = unifier.iter().copied().collect();
        require(applied.len() == unifier.len(), "the unifier binds a variable twice")?;

        let (mut written, mut residual) = (Sequent::default(), Sequent::default());
        query.sequent.build_into(&mut written, &terms, &query_terms);
        answer.residual.iter().for_each(|it| it.build_into(&mut residual, &terms, &answer_terms));
        for binder in
            residual.levels.iter_mut().flat_map(|it| it.forall.iter_mut().chain(&mut it.exists))
        {
            *binder = own(*binder);
        }
        let (scopes, homes) = (Scopes::new(&written), homes(program, &mut terms, &written));
        let mut cx = Context::with_host(terms, &program.rules, naming);
        cx.budget =
            budget(cx.terms.len() + answer.steps.as_ref().map_or(0, |steps| steps.rules.len()));
        let (verdict, facts) = (answer.verdict, Vec::new());
        Ok(Self {
            cx,
            verdict,
            query: written,
            query_terms,
            has_kinds: query.has_kinds,
            scopes,
            suppositions: Suppositions::default(),
            forms: Forms::default(),
            homes,
            answer_terms,
            unifier,
            applied,
            residual,
            facts,
        })
    }

    /// A constraint with the unifier applied.
    pub(super) fn apply(&mut self, what: What<Term>) -> What<Term> {
        match what.map(|term| self.cx.terms.substitute(term, &mut self.applied)) {
            What::Class(class) => What::of(&self.cx.terms, class),
            other => other,
        }
    }

    /// Counts some work against the budget.
    pub(super) fn charge(&mut self, steps: usize) -> Result<(), String> {
        self.cx.charge(steps as u64, 0).map_err(gave_up)
    }
}

/// The default budget, and more for each node and step that there is to check.
fn budget(size: usize) -> Budget {
    let Budget { steps, memory, .. } = Budget::default();
    Budget::default()
        .with_steps(steps + 256 * size as u64)
        .with_memory(memory.saturating_add(size.saturating_mul(1024)))
}
