//! Why a theory could do no more with a residual, and what each of its steps rests on.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use tyfam_engine::{Op, RuleId, Term, Terms};

use super::waits::{Inquiry, Reason};
use crate::answer::TheoryRule;
use crate::program::{CONSTRAINT, matches};
use crate::query::{Query, What};
use crate::syntax::excerpt;
use crate::types::quantified::Quantified;
use crate::types::{binders, encoding};

/// How many instances that overlap are looked at.
const INSTANCES: usize = 64;

/// The reason for a step, in a chain.
pub(super) fn ground(rule: TheoryRule) -> &'static str {
    use TheoryRule::*;
    match rule {
        Suppose => "supposed",
        Generalise | Specialise => "by a quantified constraint",
        Literal | Typeable => "as built in",
        CoerceRefl | CoerceSym | CoerceTrans | CoerceApp => "by the laws of `Coercible`",
        Unwrap => "by a newtype",
        Lift | Project => "by the roles of the constructor",
        Semiring => "since both have one normal form",
        Linear => "by adding inequalities",
        Antisymmetry => "since each is at most the other",
        Contradiction => "since the opposite cannot be",
        Order | Compare => "by comparing naturals",
        Operation => "by a law of the operation",
    }
}

/// The tag of a quantified given for each class that has one.
pub(super) fn quantified_givens(query: &Query) -> FxHashMap<Op, u64> {
    let (mut terms, mut built) = (Terms::new(), Vec::new());
    query.expr.nodes().for_each(|(op, args)| built.push(terms.make_from(op, args, &built)));
    let givens = query.sequent.levels.iter().flat_map(|it| &it.givens);
    let classes = givens.filter_map(|given| {
        let What::Class(node) = given.what else { return None };
        let head = encoding::spine(&terms, Quantified::of(&terms, built[node as usize])?.head).0;
        head.is_value().then(|| (terms.op(head), given.tag))
    });
    classes.collect()
}

impl Inquiry<'_, '_> {
    /// Explains a class constraint, and says whether a theory had it.
    pub(super) fn theory(&mut self, constraint: Term) -> bool {
        let (classes, (head, args)) =
            (&self.naming.program.classes, encoding::spine(&self.terms, constraint));
        let (class, built_in) = (Some(self.terms.op(head)), classes.built_in);
        let text = match args[..] {
            _ if Quantified::of(&self.terms, constraint).is_some() => {
                "its head does not follow from its context and the givens, for every type that it binds".to_owned()
            }
            [from, to] if class == built_in.coercible => self.coercible(from, to),
            [arg] if class == built_in.typeable && binders::has_forall(&self.terms, arg) => {
                "a type with a `forall` in it has no representation".to_owned()
            }
            [arg] if class == built_in.typeable => {
                format!("no given is equal to it, and {} is not a constructor", self.show(arg))
            }
            [arg] if built_in.known.contains(&class) => {
                format!("no given is equal to it, and {} is not such a literal", self.show(arg))
            }
            _ => return classes.overlapping.contains(&self.terms.op(head)) && self.overlap(constraint),
        };
        self.say(text);
        true
    }

    fn coercible(&self, from: Term, to: Term) -> String {
        let heads = [from, to].map(|it| encoding::spine(&self.terms, it).0);
        let is_newtype =
            |it: &Term| self.naming.program.roles.newtypes.contains(&self.terms.op(*it));
        let [from, to] = [from, to].map(|it| self.show(it));
        match (
            heads.into_iter().find(is_newtype),
            heads.into_iter().find(|&it| self.is_unknown(it)),
        ) {
            (Some(newtype), _) => format!(
                "the newtype {} was not unwrapped: its constructor is not in scope, or that would not end",
                self.show(newtype)
            ),
            (_, Some(unknown)) => format!(
                "no given relates {from} to {to}, and neither the representation nor the roles of {} are known",
                self.show(unknown)
            ),
            _ => format!("{from} and {to} have different representations"),
        }
    }

    /// Says which instances keep each other from being chosen, if some do.
    fn overlap(&mut self, constraint: Term) -> bool {
        let (classes, call) =
            (&self.naming.program.classes, self.terms.make(CONSTRAINT, &[constraint]));
        let candidates = self.some_candidates(&classes.instances.rules, call, INSTANCES);
        let (matching, others): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|it| matches(&self.terms, it.1, call).is_some());
        let (before, matching) = (self.reasons.len(), matching.iter().map(|it| it.0).collect_vec());
        match classes.choose(&mut self.terms, &matching) {
            Err(tied) => tied.into_iter().for_each(|id| {
                self.instance(
                    id,
                    "matches, but so does another, and no pragma makes the more specific one win",
                );
            }),
            Ok(chosen) => {
                let mut rivals = others.into_iter().filter(|it| !classes.is_incoherent(it.0));
                if let Some((rival, pattern)) =
                    rivals.next().filter(|_| !classes.is_incoherent(chosen))
                    && let Some((_, unknown, _)) = self.blocker(pattern, call)
                {
                    self.instance(chosen, "matches, but another overlaps it");
                    self.instance(
                        rival,
                        &format!("could match too, depending on {}", self.show(unknown)),
                    );
                }
            }
        }
        self.reasons.len() > before
    }

    fn instance(&mut self, id: RuleId, remark: &str) {
        let program = self.naming.program;
        let place = program.place(program.classes.origins[id.index()]);
        let text = format!("`{}` {remark}", excerpt(place.text()));
        self.reasons.push(Reason { text, place: Some(place) });
    }

    /// Mentions the quantified givens for the class of a constraint.
    pub(super) fn local_instances(&mut self, constraint: Term) {
        let class = self.terms.op(encoding::spine(&self.terms, constraint).0);
        if let Some(&tag) = self.quantified.get(&class) {
            let text = "a quantified given for this class is used only where it matches with no binding, and has the weakest context of all that do";
            self.reasons.push(Reason { text: text.to_owned(), place: self.query.place(tag) });
        }
    }

    /// Says what arithmetic made of a residual with naturals in it, or that it is off.
    pub(super) fn arithmetic(&mut self, what: What<Term>) {
        let program = self.naming.program;
        let Some(ops) = &self.naturals else { return };
        let is_open = |it: &Term| ops.knows(self.terms.op(*it)) && !it.is_closed();
        let calls = self.terms.subterms(what.types()).filter(is_open).collect_vec();
        let difference = calls.iter().copied().find(|&it| self.terms.op(it) == ops.minus);
        self.say(match difference {
            _ if calls.is_empty() => return,
            _ if program.arithmetic.is_none() => {
                "naturals with variables obey the laws of arithmetic only with `--arithmetic`"
                    .to_owned()
            }
            Some(call) => {
                let (a, b) =
                    (self.show(self.terms.args(call)[0]), self.show(self.terms.args(call)[1]));
                format!(
                    "arithmetic found no proof; {} is some natural unless {b} is at most {a}",
                    self.show(call)
                )
            }
            None => "arithmetic found no proof from the givens".to_owned(),
        });
    }
}
