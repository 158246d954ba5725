//! Proving goals from the givens alone. No wanted is assumed here, so every proof is evidence.

mod overlap;
mod unfold;

use rustc_hash::FxHashMap;
use tyfam_engine::{Halt, Op, Term};

use super::derivation::{Derivation, Derivations, InstanceUse};
use super::givens::{Dictionary, Givens};
use super::goals::{Goal, Goals, Here};
use super::propagate::{Propagator, Until};
use super::theory::{Scene, Theories};
use super::unifier::Unifier;
use crate::program::CONSTRAINT;
use crate::query::What;
use crate::types::encoding::{self, EQUAL};

/// What using an instance costs, in steps.
const INSTANCE_STEPS: u64 = 16;

/// What has been looked up in one wave of goals, so that many goals do not each scan many givens.
#[derive(Default)]
struct Lookups {
    /// The dictionary, if any, in each class of the graph that a goal is in.
    dictionaries: FxHashMap<Term, Option<Dictionary>>,
    /// The givens of a class, by the [head](Pass::last_head) of their last argument.
    givens: FxHashMap<Op, FxHashMap<Option<Term>, Vec<Term>>>,
}

#[derive(Default)]
pub struct Simplifier {
    /// The class whose instance was used last, and how many rewrites there had been by then.
    pub last_class: Option<(Op, u64)>,
    // Memory that is kept for reuse.
    wave: Vec<Goal>,
    pairs: Vec<(Term, Term)>,
}

/// One pass over the goals of one scope.
struct Pass<'a, 'p> {
    propagator: &'a mut Propagator<'p>,
    givens: &'a Givens,
    theories: &'a mut Theories,
    unifier: &'a mut Unifier,
    derivations: &'a mut Derivations,
    goals: &'a mut Goals,
    here: Here,
    last_class: &'a mut Option<(Op, u64)>,
}

impl Simplifier {
    /// Closes each open goal of a scope that can be closed, and replaces those that match an
    /// instance by its context. It works in waves, with one propagation for each.
    pub fn run(
        &mut self,
        propagator: &mut Propagator,
        (givens, theories): (&Givens, &mut Theories),
        unifier: &mut Unifier,
        derivations: &mut Derivations,
        (goals, here): (&mut Goals, Here),
    ) -> Result<(), Halt> {
        let Self { last_class, wave, pairs } = self;
        wave.clear();
        std::mem::swap(wave, &mut goals.open);
        let mut pass =
            Pass { propagator, givens, theories, unifier, derivations, goals, here, last_class };
        let (mut next, mut expanded) = (Vec::new(), None);
        let has_theories = !pass.theories.are_idle(pass.propagator, givens);
        while !wave.is_empty() {
            let has_classes = pass.add(wave, pairs);
            if has_classes && expanded.is_none() {
                expanded = Some(pass.recall_expanded());
            }
            pass.unifier.pay(pass.propagator)?;
            // A clash in the outermost scope refutes the query, whatever the other goals come to.
            let until = Until { all_are_equal: !has_classes, one_clashes: here.level == 0 };
            pass.propagator.run(pairs, until)?;
            if has_theories {
                let (theories, mut scene) = pass.scene();
                theories.learn(&mut scene, pairs)?;
            }
            if pass.propagator.graph.clash().is_some() {
                pass.goals.open.append(wave);
            }
            let mut lookups = Lookups::default();
            for goal in wave.drain(..) {
                let is_closed = match goal.what {
                    What::Class(class) => pass.simplify_class(
                        goal,
                        class,
                        expanded.get_or_insert_default(),
                        &mut lookups,
                        &mut next,
                    )?,
                    _ if goal.close_equality(pass.propagator, pass.derivations) => true,
                    What::Equal(left, right) if givens.has_quantified() => {
                        let Propagator { cx, graph, .. } = &mut *pass.propagator;
                        let term = encoding::apply(&mut cx.terms, EQUAL, &[left, right]);
                        graph.add(cx, term);
                        pass.unfold(goal, term, &mut lookups, &mut next)?.unwrap_or(false)
                    }
                    _ => false,
                };
                pass.goals.open.extend((!is_closed).then_some(goal));
            }
            wave.append(&mut next);
        }
        Ok(())
    }
}

impl<'p> Pass<'_, 'p> {
    fn scene(&mut self) -> (&mut Theories, Scene<'_, 'p>) {
        let Self { propagator, givens, theories, unifier, derivations, here, .. } = self;
        (theories, Scene { propagator, givens, unifier, derivations, here: *here })
    }

    /// Applies the unifier to some goals, puts their types in the graph and in `pairs`, and says
    /// whether any is a class constraint.
    #[inline]
    fn add(&mut self, wave: &mut [Goal], pairs: &mut Vec<(Term, Term)>) -> bool {
        let (Propagator { cx, graph, .. }, mut has_classes) = (&mut *self.propagator, false);
        pairs.clear();
        for goal in wave {
            goal.what = self.unifier.current(&mut cx.terms, goal.what);
            match goal.what {
                What::Equal(left, right) if left == right => continue,
                What::Equal(left, right) => pairs.push((left, right)),
                What::Class(class) => {
                    has_classes = true;
                    pairs.push((class, class));
                }
                What::Implication(_) => {}
            }
            goal.what.types().for_each(|term| graph.add(cx, term));
        }
        has_classes
    }

    fn recall_expanded(&mut self) -> FxHashMap<Term, Dictionary> {
        for dictionary in &mut self.goals.expanded {
            dictionary.term = self.unifier.apply(&mut self.propagator.cx.terms, dictionary.term);
            self.propagator.graph.add(&mut self.propagator.cx, dictionary.term);
        }
        self.goals.expanded.iter().map(|&dictionary| (dictionary.term, dictionary)).collect()
    }

    fn simplify_class(
        &mut self,
        goal: Goal,
        term: Term,
        expanded: &mut FxHashMap<Term, Dictionary>,
        lookups: &mut Lookups,
        next: &mut Vec<Goal>,
    ) -> Result<bool, Halt> {
        // Every part of an earlier goal's context is proved or kept, so its proof can be shared,
        // even by a goal inside it: that is a recursive dictionary.
        let root = self.propagator.graph.find(term);
        let earlier = || {
            self.propagator.graph.members(term).find_map(|member| expanded.get(&member).copied())
        };
        if let Some(dictionary) = *lookups
            .dictionaries
            .entry(root)
            .or_insert_with(|| self.givens.find(&self.propagator.graph, term).or_else(earlier))
        {
            self.propagator.trace("Dictionary", What::Class(dictionary.term));
            goal.close_class(self.propagator, self.derivations, dictionary);
            return Ok(true);
        }
        let (class, args) = self.propagator.spine(term);
        let subgoal = |this: &mut Self, next: &mut Vec<Goal>, constraint: Term| {
            let why = this.derivations.add(|| Derivation::Open);
            next.push(Goal {
                what: What::of(&this.propagator.cx.terms, constraint),
                tag: goal.tag,
                why,
            });
            why
        };
        if class == EQUAL && args.len() == 2 {
            let equality = self.propagator.unfolded(term).0;
            let why = subgoal(self, next, equality);
            goal.close_class(self.propagator, self.derivations, Dictionary { term: equality, why });
            return Ok(true);
        }
        if !self.theories.are_idle(self.propagator, self.givens)
            && let Some(is_closed) = self.unfold(goal, term, lookups, next)?
        {
            return Ok(is_closed);
        }
        let classes = &self.propagator.program().classes;
        let (instances, Propagator { cx, graph, .. }) = (&classes.instances, &mut *self.propagator);
        let found = if classes.overlapping.contains(&class) {
            overlap::choose(self.propagator, term)?
        } else {
            let call = cx.terms.make(CONSTRAINT, &[term]);
            graph.find_match(cx, &instances.rules, call)
        };
        let Some((rule, mut args)) = found else { return Ok(false) };
        if self.a_given_could_match(class, term, lookups)? {
            return Ok(false);
        }
        *self.last_class = Some((class, self.propagator.cx.counters.rewrites));
        self.propagator
            .cx
            .charge(INSTANCE_STEPS, (expanded.len() * 96) + self.derivations.list.len() * 48)?;
        args.resize_with(instances.slots(rule), || {
            self.propagator
                .cx
                .terms
                .make(self.propagator.cx.host.naming.locals.make_up(self.here.depth), &[])
        });
        let head = instances.head(&mut self.propagator.cx.terms, rule, &args);
        self.propagator.trace("Instance", What::Class(head));
        let context = instances
            .body(&mut self.propagator.cx.terms, rule, &args)
            .into_iter()
            .map(|constraint| subgoal(self, next, constraint))
            .collect();
        let why = self.derivations.add(|| {
            Derivation::Instance(Box::new(InstanceUse {
                rule,
                args,
                head,
                scope: self.here.scope,
                supposed: self.here.supposed,
                context,
            }))
        });
        let dictionary = Dictionary { term: head, why };
        expanded.insert(head, dictionary);
        self.goals.expanded.push(dictionary);
        goal.close_class(self.propagator, self.derivations, dictionary);
        lookups.dictionaries.insert(self.propagator.graph.find(term), Some(dictionary));
        Ok(true)
    }

    /// Whether some binding would make a goal equal to a given. If so, an instance must wait: its
    /// context might fail where the given would have done.
    fn a_given_could_match(
        &mut self,
        class: Op,
        goal: Term,
        lookups: &mut Lookups,
    ) -> Result<bool, Halt> {
        let givens = self.givens.of_class(class);
        if givens.is_empty() || !self.propagator.locals().has_flexibles() {
            return Ok(false);
        }
        let mut steps = 0;
        let by_head = lookups.givens.entry(class).or_insert_with(|| {
            steps += givens.len() as u64;
            let mut by_head = FxHashMap::<_, Vec<Term>>::default();
            for given in givens {
                by_head.entry(self.last_head(given.term)).or_default().push(given.term);
            }
            by_head
        });
        let shape = |term: Term| self.propagator.graph.definition(term).unwrap_or(term);
        let could_match = |&given: &Term| {
            steps += 1;
            self.propagator.graph.may_unify(
                &self.propagator.cx,
                shape(goal),
                shape(given),
                &|term| self.unifier.is_open(self.propagator, term),
            )
        };
        let found = match self.last_head(goal) {
            None => givens.iter().map(|given| &given.term).any(could_match),
            head => {
                [head, None].iter().filter_map(|head| by_head.get(head)).flatten().any(could_match)
            }
        };
        self.propagator.cx.charge(steps, 0).map(|()| found)
    }

    /// The class of the head of a constraint's last argument, unless a binding could change it.
    fn last_head(&self, constraint: Term) -> Option<Term> {
        let parts = |term: Term| {
            encoding::as_application(
                &self.propagator.cx.terms,
                self.propagator.graph.definition(term)?,
            )
        };
        let heads = std::iter::successors(Some(parts(constraint)?.1), |&term| Some(parts(term)?.0));
        // Definitions may form a cycle that the occurs check has not yet met.
        let head = heads.take(64).last().filter(|&head| parts(head).is_none())?;
        (self.propagator.graph.definition(head).is_some()
            || !self.unifier.is_open(self.propagator, head))
        .then(|| self.propagator.graph.find(head))
    }
}
