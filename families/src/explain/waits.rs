//! What residuals and stuck families wait for. They are in normal form, so this looks only at
//! their text, and at the declarations.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Op, Place, RuleId, Rules, Term, Terms};

use super::kinds::blocking_kind;
use super::theories::quantified_givens;
use crate::answer::Answer;
use crate::program::{Arithmetic, CONSTRAINT, matches};
use crate::query::{Mode, Query, QueryNames, Sequent, What};
use crate::resolve::Role;
use crate::syntax::excerpt;
use crate::types::{Spell, binders, encoding};
use crate::verify::unify;

/// How many stuck families of one type are explained, and how many equations of an open one.
const FAMILIES: usize = 12;
const EQUATIONS: usize = 3;

/// A residual or a stuck family application, and why it can go no further.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wait {
    /// Its text. A large type is cut short.
    pub subject: String,
    /// The tag of the wanted that it came from.
    pub tag: u64,
    /// Where that wanted is, if the query is from a file.
    pub place: Option<Place>,
    /// What it waits for.
    pub reasons: Vec<Reason>,
}

/// One thing that is waited for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reason {
    /// The reason, for a person.
    pub text: String,
    /// The equation that is blocked.
    pub place: Option<Place>,
}

pub(super) struct Inquiry<'a, 'p> {
    pub query: &'a Query<'p>,
    pub naming: &'a QueryNames<'p>,
    pub terms: Terms,
    pub reasons: Vec<Reason>,
    pub quantified: FxHashMap<Op, u64>,
    /// The families that arithmetic knows, whether or not it is on.
    pub naturals: Option<Arithmetic>,
}

pub(super) fn waits<'p>(query: &Query<'p>, answer: &Answer<'p>) -> Vec<Wait> {
    let (mut inquiry, mut built) = (
        Inquiry {
            query,
            naming: &answer.naming,
            terms: Terms::new(),
            reasons: Vec::new(),
            quantified: quantified_givens(query),
            naturals: answer.naming.program.arithmetic_families(),
        },
        Vec::new(),
    );
    answer
        .expr
        .nodes()
        .for_each(|(op, args)| built.push(inquiry.terms.make_from(op, args, &built)));
    let (mut residual, mut waits) = (Sequent::default(), Vec::new());
    answer
        .residual
        .iter()
        .for_each(|sequent| sequent.build_into(&mut residual, &inquiry.terms, &built));
    for item in residual
        .levels
        .iter()
        .flat_map(|level| level.wanteds.iter().map(|item| (item, level.depth)))
        .filter(|item| !item.0.what.is_implication())
    {
        let (item, depth) = item;
        match item.what {
            What::Equal(left, right) => inquiry.equality(left, right, depth),
            other => other.types().for_each(|class| inquiry.class(class)),
        }
        inquiry.calls(item.what.types()).into_iter().for_each(|call| inquiry.call(call));
        inquiry.arithmetic(item.what);
        let subject = inquiry.naming.clipped_constraint(&inquiry.terms, item.what);
        waits.push(Wait {
            subject,
            tag: item.tag,
            place: query.place(item.tag),
            reasons: std::mem::take(&mut inquiry.reasons),
        });
    }
    for call in inquiry.calls(answer.normal_form.map(|node| built[node as usize])) {
        inquiry.call(call);
        waits.push(Wait {
            subject: inquiry.naming.clipped(&inquiry.terms, call),
            tag: 0,
            place: None,
            reasons: std::mem::take(&mut inquiry.reasons),
        });
    }
    waits
}

impl Inquiry<'_, '_> {
    pub fn show(&self, term: Term) -> String {
        format!("`{}`", self.naming.clipped(&self.terms, term))
    }

    pub fn say(&mut self, text: String) {
        self.reasons.push(Reason { text, place: None });
    }

    fn calls(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut calls = self.naming.program.entities.visible_calls(&self.terms, roots);
        calls.truncate(FAMILIES);
        calls
    }

    pub fn is_unknown(&self, term: Term) -> bool {
        self.terms.op(term).kind() != Kind::Constructor
    }

    /// Whether a variable is in the query's outermost givens. The two have their own numbers.
    fn is_given(&self, variable: Op) -> bool {
        let (expr, mut seen) = (&self.query.expr, FxHashSet::default());
        let mut stack: Vec<u32> =
            self.query.sequent.root().givens.iter().flat_map(|given| given.what.types()).collect();
        while let Some(node) = stack.pop() {
            if expr.op(node).kind() == Kind::Variable
                && self.query.naming.spell(expr.op(node)) == self.naming.spell(variable)
            {
                return true;
            }
            stack.extend(expr.args(node).iter().filter(|&&arg| seen.insert(arg)));
        }
        false
    }

    fn equality(&mut self, left: Term, right: Term, depth: u32) {
        if [left, right].iter().all(|&it| binders::body(&self.terms, it).is_some()) {
            return self
                .say("the bodies must be equal for every type that `forall` binds".to_owned());
        } else if !self.is_unknown(left) && !self.is_unknown(right) {
            return self.say(
                "an instance's context or a nominal role asks for it, but the two types differ"
                    .to_owned(),
            );
        }
        for (variable, other) in [(left, right), (right, left)] {
            let (op, locals) = (self.terms.op(variable), &self.naming.locals);
            if op.kind() != Kind::Variable {
                continue;
            }
            let is_inner = |&part: &Term| {
                self.terms.op(part).kind() == Kind::Variable
                    && !locals.is_flexible(self.terms.op(part))
                    && locals.level(self.terms.op(part)) > locals.level(op)
            };
            let (name, value) = (self.show(variable), self.show(other));
            let inner = self.terms.subterms([other]).find(is_inner);
            self.say(match inner {
                _ if !locals.is_flexible(op) => format!("{name} is rigid, so only a given could make it {value}"),
                _ if self.is_given(op) => format!("{name} is in a given, so it is never bound"),
                _ if binders::has_forall(&self.terms, other) => format!("{name} cannot be bound to a type with a `forall` in it"),
                Some(inner) => format!("{name} cannot be bound, since {} would escape from its scope", self.show(inner)),
                None if self.terms.subterms([other]).any(|part| part == variable) => format!("{name} cannot be bound to a type that contains it, unless a family there reduces"),
                None if depth > locals.level(op) => format!("{name} is untouchable here: it is from outside an implication that gives an equality"),
                None if matches!(self.query.mode, Mode::Infer(_)) => format!("{name} is in the environment, which no family may get into"),
                None => format!("nothing forces {name} to be one type"),
            });
        }
    }

    fn class(&mut self, class: Term) {
        if self.theory(class) {
            return;
        }
        let (instances, call) =
            (&self.naming.program.classes.instances.rules, self.terms.make(CONSTRAINT, &[class]));
        let candidates = if self.is_unknown(encoding::spine(&self.terms, class).0) {
            Vec::new()
        } else {
            self.candidates(instances, call)
        };
        let text = match candidates.first().map(|&(_, pattern)| self.blocker(pattern, call)) {
            None => "no given is equal to it, and no instance could match it".to_owned(),
            Some(Some((_, unknown, _))) => format!(
                "no given is equal to it, and choosing an instance waits for {}",
                self.show(unknown)
            ),
            Some(None) => {
                "an instance matches, but waits while a given could still match instead".to_owned()
            }
        };
        self.say(text);
        self.local_instances(class);
        if candidates.is_empty() {
            self.dependencies(class);
        }
    }

    /// Says which type a functional dependency fixes, where the constraint has another.
    fn dependencies(&mut self, class: Term) {
        let (classes, (head, args)) =
            (&self.naming.program.classes, encoding::spine(&self.terms, class));
        for dependency in classes.dependencies.get(&self.terms.op(head)).into_iter().flatten() {
            let from: Vec<Term> =
                dependency.from.iter().filter_map(|&at| args.get(at).copied()).collect();
            let call = self.terms.make(dependency.function, &from);
            for (id, pattern) in self.candidates(&classes.determined.rules, call) {
                let Some(bound) = matches(&self.terms, pattern, call) else { continue };
                let slots = classes.determined.rules.get(id).fresh_slots(&mut self.terms, 0);
                let mut bindings: Vec<Term> = slots.iter().map(|slot| bound[slot]).collect();
                bindings
                    .resize(classes.determined.slots(id), self.terms.make(encoding::ELLIPSIS, &[]));
                let fixed = classes.determined.body(&mut self.terms, id, &bindings);
                let [from, fixed] =
                    [&from, &fixed].map(|side| side.iter().map(|&it| self.show(it)).join(", "));
                self.say(format!(
                    "by a functional dependency, the instance for {from} determines {fixed}"
                ));
            }
        }
    }

    /// The rules that could match a call one day, each with its left side.
    fn candidates(&mut self, rules: &Rules, call: Term) -> Vec<(RuleId, Term)> {
        self.some_candidates(rules, call, EQUATIONS)
    }

    pub fn some_candidates(
        &mut self,
        rules: &Rules,
        call: Term,
        count: usize,
    ) -> Vec<(RuleId, Term)> {
        let ids =
            rules.candidates(&self.terms, self.terms.op(call), self.terms.args(call), |part| {
                (!self.is_unknown(part)).then_some(part)
            });
        let overlapping = |id: RuleId| {
            let slots = rules.get(id).fresh_slots(&mut self.terms, 0);
            let pattern = rules.get(id).left(&mut self.terms, &slots);
            unify(&self.terms, call, pattern).map(|_| (id, pattern))
        };
        ids.into_iter().filter_map(overlapping).take(count).collect()
    }

    /// Where a pattern first fails to match: the argument, the type there, and what it must be.
    pub fn blocker(&self, pattern: Term, call: Term) -> Option<(usize, Term, Term)> {
        let mut bound = FxHashMap::default();
        let mut stack: Vec<_> = self
            .terms
            .args(pattern)
            .iter()
            .zip(self.terms.args(call))
            .enumerate()
            .map(|(at, (&pattern, &term))| (at, pattern, term))
            .rev()
            .collect();
        while let Some((at, pattern, term)) = stack.pop() {
            match bound.insert(pattern, term) {
                Some(before) if before != term && self.terms.op(pattern).kind() == Kind::Slot => {
                    return Some((at, term, before));
                }
                _ if self.terms.op(pattern).kind() == Kind::Slot => {}
                _ if !self.terms.same_root(pattern, term) => return Some((at, term, pattern)),
                _ => stack.extend(
                    self.terms
                        .args(pattern)
                        .iter()
                        .zip(self.terms.args(term))
                        .map(|(&pattern, &term)| (at, pattern, term))
                        .rev(),
                ),
            }
        }
        None
    }

    fn call(&mut self, call: Term) {
        let (program, op, shown) = (self.naming.program, self.terms.op(call), self.show(call));
        let name = self.naming.spell(op);
        let family = match program.entities.role(op) {
            Role::Family(family) => family,
            Role::NeedsKind(_) => {
                return self.say(format!("a kind is needed to choose an equation for {shown}"));
            }
            _ => return self.say(format!("the declaration of `{name}` was not read")),
        };
        if family.builtin.is_some() {
            let unknown = self.terms.args(call).iter().position(|&arg| self.is_unknown(arg));
            return self.say(unknown.map_or(format!("{shown} has no value"), |at| {
                format!(
                    "{shown} is built in, and waits for argument {}, {}",
                    at + 1,
                    self.show(self.terms.args(call)[at])
                )
            }));
        }
        if let Some(reason) = blocking_kind(self.naming, &mut self.terms, call) {
            return self.reasons.push(reason);
        }
        let candidates = self.candidates(&program.rules, call);
        if candidates.is_empty() {
            let is_doubtful = program.entities.get(op).is_some_and(|it| it.doubt.is_some());
            return self.say(if is_doubtful {
                format!("no equation of `{name}` that is known could match {shown}")
            } else if program.rules.of(op).is_empty() {
                format!("`{name}` has no equations")
            } else {
                format!("no equation of `{name}` could match {shown}")
            });
        }
        for &(id, pattern) in &candidates[..if family.is_closed { 1 } else { candidates.len() }] {
            let place = program.place(program.origins[id.index()]);
            let why = self.blocker(pattern, call).map_or(
                "was not used, since it unfolds for ever".to_owned(),
                |(at, found, needed)| {
                    let needed = if self
                        .terms
                        .subterms([needed])
                        .any(|part| self.terms.op(part).kind() == Kind::Slot)
                    {
                        "fit its pattern".to_owned()
                    } else {
                        format!("be {}", self.show(needed))
                    };
                    format!(
                        "is blocked on argument {} of {shown}: {} may or may not {needed}",
                        at + 1,
                        self.show(found)
                    )
                },
            );
            self.reasons.push(Reason {
                text: format!("the equation `{}` {why}", excerpt(place.text())),
                place: Some(place),
            });
        }
    }
}
