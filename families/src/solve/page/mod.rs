//! The wiki page's algorithm as it is written there, on lists of normal equalities.
//!
//! It is a reference, and something to watch: it is at least quadratic, has no evidence, drops
//! loopy equalities, and knows nothing of classes, implications or improvement.
//!
//! It departs from the page in one place. The page's occurs check looks at one equality at a time,
//! so `a ~ [b], b ~ [a], F a ~ c` would run for ever. Here it spans the variable equalities.

mod equality;
mod finalise;
mod propagate;
mod rules;

use tyfam_engine::{Expr, FxHashMap, Term, Terms};

use self::equality::{Equality, Page, Stop};
use super::entailment::Entailment;
use super::normalise::contradiction;
use super::options::Algorithm;
use crate::answer::{Answer, Verdict, Warning, warnings_on};
use crate::query::{Item, Mode, Sequent, What};
use crate::types::binders::has_forall;

/// The sides of a constraint that the page knows: an equality with no `forall` in it.
fn plain_equality(terms: &Terms, what: What<Term>) -> Option<(Term, Term)> {
    let What::Equal(left, right) = what else { return None };
    (!has_forall(terms, left) && !has_forall(terms, right)).then_some((left, right))
}

/// Answers a query, whose types have been `built` in the entailment's store.
pub fn solve<'p>(
    entailment: &mut Entailment<'p>,
    algorithm: Algorithm,
    (sequent, mode, built): (&Sequent<Term>, &Mode, &[Term]),
) -> Answer<'p> {
    let mut page = Page::new(&mut entailment.propagator.cx, sequent);
    let mut answer = match page.entail(algorithm, sequent, mode, built) {
        Ok(answer) => answer,
        Err(Stop::Halted(halt)) => entailment.reporter().limit(halt),
        Err(Stop::Contradiction { left, right, is_wanted }) => {
            let (naming, terms) = (&page.cx.host.naming, &page.cx.terms);
            let verdict = if is_wanted { Verdict::Refuted } else { Verdict::Inconsistent };
            Answer {
                message: Some(contradiction(naming, terms, left, right)),
                ..Answer::new(naming.program, verdict)
            }
        }
    };
    let cx = &entailment.propagator.cx;
    answer.counters = cx.counters;
    answer.naming.locals.clone_from(&cx.host.naming.locals);
    answer
}

impl<'p> Page<'_, 'p> {
    /// Normalise, propagate, finalise.
    fn entail(
        &mut self,
        algorithm: Algorithm,
        sequent: &Sequent<Term>,
        mode: &Mode,
        built: &[Term],
    ) -> Result<Answer<'p>, Stop> {
        let (root, mut equalities) = (sequent.root(), Vec::new());
        let result = matches!(mode, Mode::Reduce(_)).then(|| self.skolem(true));
        if let (&Mode::Reduce(node), Some(result)) = (mode, result) {
            equalities = self.norm(Equality {
                left: built[node as usize],
                right: result,
                is_wanted: true,
                tag: 0,
            })?;
        }
        for (items, is_wanted) in [(&root.givens, false), (&root.wanteds, true)] {
            for &Item { what, tag } in items {
                if let Some((left, right)) = plain_equality(&self.cx.terms, what) {
                    self.cx.host.note_constraint(
                        if is_wanted { "Wanted" } else { "Given" },
                        &self.cx.terms,
                        what,
                    );
                    equalities.extend(self.norm(Equality { left, right, is_wanted, tag })?);
                }
            }
        }
        let equalities = match algorithm {
            Algorithm::PageSpecification => self.fix(equalities)?,
            _ => self.prop(equalities)?,
        };
        let environment = if let Mode::Infer(variables) = mode { &variables[..] } else { &[] };
        let (bindings, left) = self.finalise(equalities, environment)?;
        Ok(self.report(sequent, bindings, &left, result))
    }

    /// The bindings and what is left, with the classes and implications that were not looked at.
    fn report(
        &mut self,
        sequent: &Sequent<Term>,
        mut bindings: FxHashMap<Term, Term>,
        left: &[Equality],
        result: Option<Term>,
    ) -> Answer<'p> {
        let (terms, naming) = (&mut self.cx.terms, &self.cx.host.naming);
        let (mut residual, mut expr, mut placed) =
            (sequent.clone(), Expr::new(), FxHashMap::default());
        let own = terms.subterms(sequent.types()).filter(|it| bindings.contains_key(it));
        let own: Vec<Term> = itertools::Itertools::sorted_by_key(own, |&it| terms.op(it)).collect();
        let root = &mut residual.levels[0];
        root.givens.clear();
        root.wanteds.retain(|it| plain_equality(terms, it.what).is_none());
        root.wanteds.extend(
            left.iter().map(|it| Item { what: What::Equal(it.left, it.right), tag: it.tag }),
        );
        root.wanteds.sort_by_key(|it| it.what.is_implication());
        let verdict = match result {
            Some(_) => Verdict::Reduced,
            None if root.wanteds.is_empty() => Verdict::Proved,
            None => Verdict::Stuck,
        };
        let (mut answer, mut shown) = (Answer::new(naming.program, verdict), Vec::new());
        let ops: Vec<_> = own.iter().map(|&it| terms.op(it)).collect();
        let mut export = |term: Term| {
            shown.push(terms.substitute(term, &mut bindings));
            expr.copy(terms, shown[shown.len() - 1], &mut placed)
        };
        answer.normal_form = result.map(&mut export);
        answer.unifier = ops
            .into_iter()
            .zip(own)
            .map(|(op, it)| (op, export(it)))
            .filter(|_| result.is_none())
            .collect();
        if verdict == Verdict::Stuck {
            residual
                .map_into(answer.residual.insert(Sequent::default()), |what| what.map(&mut export));
        }
        (answer.expr, answer.warnings) = (expr, warnings_on(naming, terms, shown, &[]));
        if self.has_dropped {
            answer.warnings.push(Warning {
                code: "loopy",
                message: "a loopy constraint was dropped".to_owned(),
            });
        }
        if sequent.items().any(|it| plain_equality(terms, it.what).is_none())
            || (verdict == Verdict::Stuck && naming.program.arithmetic.is_some())
        {
            let message =
                "the page's algorithm does not look at classes, implications, `forall` or arithmetic".to_owned();
            answer.warnings.push(Warning { code: "page", message });
        }
        answer
    }
}
