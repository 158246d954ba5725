//! Proving goals from the givens alone. No wanted is assumed here, so every proof is evidence.

use rustc_hash::FxHashMap;
use tyfam_engine::{Halt, Op, Term};

use super::core::{Core, Dictionary, Goal, Here};
use super::derivation::{Derivation, InstanceUse};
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
    /// The givens of a class, by the [head](Core::last_head) of their last argument.
    givens: FxHashMap<Op, FxHashMap<Option<Term>, Vec<Term>>>,
}

impl Core<'_> {
    /// Closes each open goal of a scope that can be closed, and replaces those that match an
    /// instance by its context. It works in waves, with one propagation for each.
    pub fn simplify(&mut self, here: Here) -> Result<(), Halt> {
        let mut wave = std::mem::replace(
            &mut self.progress[here.level].open,
            std::mem::take(&mut self.spare_goals),
        );
        let (mut next, mut pairs) = (Vec::new(), std::mem::take(&mut self.pairs));
        let mut expanded: Option<FxHashMap<Term, Dictionary>> = None;
        while !wave.is_empty() {
            pairs.clear();
            let mut has_classes = false;
            for goal in &mut wave {
                goal.what = self.current(goal.what);
                match goal.what {
                    What::Equal(left, right) if left == right => continue,
                    What::Equal(left, right) => pairs.push((left, right)),
                    What::Class(class) => {
                        has_classes = true;
                        pairs.push((class, class));
                    }
                    What::Implication(_) => {}
                }
                goal.what.types().for_each(|term| self.graph.add(&mut self.cx, term));
            }
            if has_classes && expanded.is_none() {
                expanded = Some(self.recall_expanded(here));
            }
            self.propagate(&pairs, !has_classes)?;
            if self.graph.clash().is_some() {
                self.progress[here.level].open.append(&mut wave);
            }
            let mut lookups = Lookups::default();
            for goal in wave.drain(..) {
                let is_closed = match goal.what {
                    What::Equal(left, right) => self.close_equality(goal, left, right),
                    What::Class(class) => self.simplify_class(
                        here,
                        goal,
                        class,
                        expanded.get_or_insert_default(),
                        &mut lookups,
                        &mut next,
                    )?,
                    What::Implication(_) => false,
                };
                if !is_closed {
                    self.progress[here.level].open.push(goal);
                }
            }
            wave.append(&mut next);
        }
        (self.pairs, self.spare_goals) = (pairs, wave);
        Ok(())
    }

    #[inline]
    pub fn close_equality(&mut self, goal: Goal, left: Term, right: Term) -> bool {
        self.graph
            .explain(&mut self.cx, left, right)
            .map(|proof| self.derivations.fill(goal.why, Derivation::Equality(proof, left)))
            .is_some()
    }

    /// Closes a class goal by an equal constraint that holds.
    pub fn close_class(&mut self, goal: Goal, class: Term, by: Dictionary) {
        let coercion = self.coercion(by.term, class);
        self.derivations.fill(goal.why, Derivation::Cast(by.why, coercion));
    }

    fn recall_expanded(&mut self, here: Here) -> FxHashMap<Term, Dictionary> {
        let mut earlier = std::mem::take(&mut self.progress[here.level].expanded);
        for dictionary in &mut earlier {
            dictionary.term = self.bindings.apply(&mut self.cx.terms, dictionary.term);
            self.graph.add(&mut self.cx, dictionary.term);
        }
        let by_term = earlier.iter().map(|&dictionary| (dictionary.term, dictionary)).collect();
        self.progress[here.level].expanded = earlier;
        by_term
    }

    fn simplify_class(
        &mut self,
        here: Here,
        goal: Goal,
        term: Term,
        expanded: &mut FxHashMap<Term, Dictionary>,
        lookups: &mut Lookups,
        next: &mut Vec<Goal>,
    ) -> Result<bool, Halt> {
        // Every part of an earlier goal's context is proved or kept, so its proof can be shared,
        // even by a goal inside it: that is a recursive dictionary.
        let root = self.graph.find(term);
        let earlier = || self.graph.members(term).find_map(|member| expanded.get(&member).copied());
        if let Some(dictionary) =
            *lookups.dictionaries.entry(root).or_insert_with(|| self.given(term).or_else(earlier))
        {
            self.cx.host.note_constraint(
                "Dictionary",
                &self.cx.terms,
                What::Class(dictionary.term),
            );
            self.close_class(goal, term, dictionary);
            return Ok(true);
        }
        let (class, args) = self.spine(term);
        let mut subgoal = |core: &mut Self, constraint: Term| {
            let why = core.derivations.add(|| Derivation::Open);
            next.push(Goal { what: What::of(&core.cx.terms, constraint), tag: goal.tag, why });
            why
        };
        if class == EQUAL && args.len() == 2 {
            let equality = encoding::apply(&mut self.cx.terms, EQUAL, &args);
            let why = subgoal(self, equality);
            self.close_class(goal, term, Dictionary { term: equality, why });
            return Ok(true);
        }
        let (instances, call) =
            (&self.program().classes.instances, self.cx.terms.make(CONSTRAINT, &[term]));
        let Some((rule, mut args)) = self.graph.find_match(&mut self.cx, &instances.rules, call)
        else {
            return Ok(false);
        };
        if self.a_given_could_match(class, term, lookups)? {
            return Ok(false);
        }
        self.last_class = Some((class, self.cx.counters.rewrites));
        self.cx.charge(INSTANCE_STEPS, (expanded.len() * 96) + self.derivations.list.len() * 48)?;
        args.resize_with(instances.slots(rule), || {
            self.cx.terms.make(self.cx.host.naming.locals.make_up(here.depth), &[])
        });
        let head = instances.head(&mut self.cx.terms, rule, &args);
        self.cx.host.note_constraint("Instance", &self.cx.terms, What::Class(head));
        let context = instances
            .body(&mut self.cx.terms, rule, &args)
            .into_iter()
            .map(|constraint| subgoal(self, constraint))
            .collect();
        let why = self.derivations.add(|| {
            Derivation::Instance(Box::new(InstanceUse {
                rule,
                args,
                head,
                scope: here.level as u32,
                context,
            }))
        });
        let dictionary = Dictionary { term: head, why };
        expanded.insert(head, dictionary);
        self.progress[here.level].expanded.push(dictionary);
        self.close_class(goal, term, dictionary);
        lookups.dictionaries.insert(self.graph.find(term), Some(dictionary));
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
        let givens = self.known.by_class.get(&class).map_or(&[][..], Vec::as_slice);
        if givens.is_empty() || !self.locals().has_flexibles() {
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
        let shape = |term: Term| self.graph.definition(term).unwrap_or(term);
        let could_match = |&given: &Term| {
            steps += 1;
            self.graph.may_unify(&self.cx, shape(goal), shape(given), &|term| self.is_open(term))
        };
        let found = match self.last_head(goal) {
            None => givens.iter().map(|given| &given.term).any(could_match),
            head => {
                [head, None].iter().filter_map(|head| by_head.get(head)).flatten().any(could_match)
            }
        };
        self.cx.charge(steps, 0).map(|()| found)
    }

    /// Whether a binding could change what a class of the graph is.
    fn is_open(&self, term: Term) -> bool {
        self.graph.members(term).any(|member| {
            self.mentions_unbound([member])
                && !self.cx.terms.subterms([member]).any(|part| self.bindings.is_bound(part))
        })
    }

    /// The class of the head of a constraint's last argument, unless a binding could change it.
    fn last_head(&self, constraint: Term) -> Option<Term> {
        let parts =
            |term: Term| encoding::as_application(&self.cx.terms, self.graph.definition(term)?);
        let heads = std::iter::successors(Some(parts(constraint)?.1), |&term| Some(parts(term)?.0));
        // Definitions may form a cycle that the occurs check has not yet met.
        let head = heads.take(64).last().filter(|&head| parts(head).is_none())?;
        (self.graph.definition(head).is_some() || !self.is_open(head))
            .then(|| self.graph.find(head))
    }
}
