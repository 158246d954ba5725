//! Finalisation: turning what the graph has found into bindings, and what is left into residuals.
//!
//! The page's Steps A to C are in [`steps`].

mod promote;
mod residual;
mod steps;

use std::cell::RefCell;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use tyfam_engine::{Context, Graph, Halt, Term, TermMap, Terms};

use super::propagate::{Observer, Propagator};
use super::unifier::{SCRATCH, Unifier};
use crate::query::What;
pub use promote::promote;
pub use residual::keep_residual;
use steps::{Steps, Subject, Use};

#[derive(Default)]
pub struct Finaliser {
    steps: Steps,
    /// The variables that are being named.
    is_root: TermMap<()>,
}

impl Finaliser {
    /// Binds each touchable variable whose class has a name without it, and says whether any had.
    /// It reads the graph, and cannot change it.
    ///
    /// The outermost variables go first, and may not mention those from further in.
    pub fn run(
        &mut self,
        graph: &Graph,
        cx: &mut Context<Observer>,
        unifier: &mut Unifier,
        touchables: &[Term],
    ) -> Result<bool, Halt> {
        let environment = unifier
            .environment
            .clone()
            .into_iter()
            .map(|it| unifier.apply(&mut cx.terms, it))
            .collect_vec();
        let in_environment: FxHashSet<Term> =
            cx.terms.subterms(environment.iter().copied()).collect();
        let level = |cx: &Context<Observer>, variable: Term| {
            cx.host.naming.locals.level(cx.terms.op(variable))
        };
        for depth in touchables.iter().map(|&it| level(cx, it)).dedup().sorted_unstable().dedup() {
            let roots =
                touchables.iter().copied().filter(|&it| level(cx, it) == depth).collect_vec();
            self.is_root.clear();
            roots.iter().for_each(|&root| self.is_root.insert(root, ()));
            let locals = RefCell::new(&mut cx.host.naming.locals);
            let use_of =
                |terms: &Terms, variable: Term| match locals.borrow().level(terms.op(variable)) {
                    _ if self.is_root.get(variable).is_some() => {
                        Use::Open(u32::from(!in_environment.contains(&variable)))
                    }
                    level if level == SCRATCH || unifier.is_bound(variable) => Use::Hidden,
                    level if level <= depth => Use::Rigid(level),
                    // A variable that is made up further out takes its place: it is promoted.
                    _ if locals.borrow().is_flexible(terms.op(variable)) => Use::Hidden,
                    _ => Use::Forbidden,
                };
            let protected =
                roots.iter().copied().filter(|it| in_environment.contains(it)).collect_vec();
            let make_up =
                |terms: &mut Terms| Some(terms.make(locals.borrow_mut().make_up(depth), &[]));
            self.steps.run(
                Subject { graph, terms: &mut cx.terms, use_of, takes_forall: false },
                &roots,
                &protected,
                make_up,
            );
            cx.charge((self.steps.len() + touchables.len()) as u64, 0)?;
            let before = unifier.variables.len();
            for root in roots {
                let Some(name) = self.steps.name(graph, root).filter(|&name| name != root) else {
                    continue;
                };
                cx.host.note("Instantiate", |naming| {
                    [root, name].map(|it| naming.clipped(&cx.terms, it)).join(" := ")
                });
                unifier.bind(root, name);
            }
            if unifier.variables.len() > before {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Some constraints with each type in its normal form. Nothing is bound.
    pub fn name(
        &mut self,
        propagator: &mut Propagator,
        unifier: &Unifier,
        constraints: &[What<Term>],
    ) -> Vec<What<Term>> {
        let Propagator { cx, graph, .. } = propagator;
        let (roots, locals) =
            (constraints.iter().flat_map(|it| it.types()).collect_vec(), &cx.host.naming.locals);
        let use_of = |terms: &Terms, variable: Term| {
            if unifier.is_bound(variable) {
                Use::Hidden
            } else {
                Use::Rigid(locals.level(terms.op(variable)))
            }
        };
        let subject = Subject { graph, terms: &mut cx.terms, use_of, takes_forall: true };
        self.steps.run(subject, &roots, &[], |_| None);
        constraints
            .iter()
            .map(|it| it.map(|term| self.steps.name(graph, term).unwrap_or(term)))
            .collect()
    }
}
