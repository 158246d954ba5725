//! Testing a law of a REC or ARI file.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::report::Report;
use super::trial::{Judgement, Trial};
use crate::context::Context;
use crate::format::System;
use crate::sort::{Sort, Sorts};
use crate::source::Diagnostic;
use crate::strategy::Strategy;
use crate::term::{Expr, Op, Term, Terms};

/// The most nodes of a term in a report that is written out in full.
const SHOWN: u64 = 10_000;

impl System {
    /// Gives the variables of two terms random values of their sorts, and compares the normal
    /// forms. It fails if the terms cannot be read, or are ill-sorted.
    pub fn test(&mut self, left: &str, right: &str, trial: &Trial) -> Result<Report, Diagnostic> {
        let (sides, mut terms) = ([self.pattern(left)?, self.pattern(right)?], Terms::new());
        let law = sides.each_ref().map(|side| side.to_term(&mut terms));
        let (sorts, mut choices) = self.sorts_for(&mut terms, law)?;
        let slots = terms.slots(law).into_iter().map(|slot| (terms.op(slot), slot)).collect_vec();
        let variables = slots.iter().map(|(op, slot)| {
            (self.name(*op).to_owned(), choices.remove(slot).unwrap_or_default())
        });
        let constructors: FxHashSet<Op> =
            sorts.ranks().iter().filter(|it| it.is_constructor).map(|it| it.op).collect();
        let judge = |store: &Terms, values: &[Term]| {
            let values = values.iter().map(|&value| Expr::of(store, value, |op| op));
            self.judge(
                &sides,
                slots.iter().map(|it| it.0).zip(values).collect(),
                &constructors,
                trial,
            )
        };
        Ok(trial.run(&sorts, &variables.collect_vec(), judge, |terms, term| self.text(terms, term)))
    }

    fn sorts_for(
        &self,
        terms: &mut Terms,
        law: [Term; 2],
    ) -> Result<(Sorts, FxHashMap<Term, Vec<Sort>>), Diagnostic> {
        if self.is_sorted() {
            let slots = self.sorts_of_slots(terms, &law)?;
            let all = self.sorts().iter().collect_vec();
            let choices =
                |slot: Term| (slot, slots.get(&slot).map_or_else(|| all.clone(), |&it| vec![it]));
            return Ok((self.sorts().clone(), terms.slots(law).into_iter().map(choices).collect()));
        }
        let rules = self.equations(terms)?.into_iter().map(|it| (it.0, it.1)).collect_vec();
        let constructors = self.sorts().ranks().iter().filter(|it| it.is_constructor);
        let (alphabet, mut sorts) =
            (constructors.map(|it| (it.op, it.args.len())).collect_vec(), Sorts::new());
        let choices = sorts.infer_for_law(terms, &rules, law.into(), &alphabet);
        Ok((sorts, choices))
    }

    fn judge(
        &self,
        sides: &[Expr; 2],
        values: FxHashMap<Op, Expr>,
        constructors: &FxHashSet<Op>,
        trial: &Trial,
    ) -> Judgement {
        let mut cx = Context::new(Terms::new(), self.rules());
        cx.budget = trial.budget.clone();
        let mut normal = Vec::new();
        for side in sides {
            let term = side.build(&mut cx.terms, |terms, op| Some(values.get(&op)?.to_term(terms)));
            match Strategy::Need.normalise(&mut cx, term) {
                Ok(result) => normal.push(result.term),
                Err(halt) => {
                    let place = halt.function.map(|op| format!(", in `{}`", self.name(op)));
                    return Judgement::Halted(format!("{halt}{}", place.unwrap_or_default()));
                }
            }
        }
        let terms = &cx.terms;
        match terms
            .subterms(normal.clone())
            .filter(|&it| !constructors.contains(&terms.op(it)))
            .min()
        {
            Some(call) => {
                Judgement::Stuck(format!("no rule applies to {}", self.show(terms, call)))
            }
            None if normal[0] == normal[1] => Judgement::Holds,
            None => Judgement::Fails([0, 1].map(|side| self.text(terms, normal[side]))),
        }
    }

    fn text(&self, terms: &Terms, term: Term) -> String {
        let mut bytes = Vec::new();
        if terms.tree_size([term]) > SHOWN || self.write(&mut bytes, terms, term).is_err() {
            return self.show(terms, term);
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }
}
