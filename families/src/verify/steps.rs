//! What each step of some evidence proves.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Expr, Kind, Op, Term, Terms};

use super::apart::obstacle;
use crate::answer::{Answer, Inference, Verdict};
use crate::locals::Locals;
use crate::naming::Naming;
use crate::ops::{self, APPLY};
use crate::print::Spell;
use crate::program::{Expander, Role};
use crate::query::Query;
use crate::sequent::{Sequent, What};

/// What a step has proved.
#[derive(Clone, Copy)]
pub struct Fact {
    pub what: What<Term>,
    /// The innermost scope whose assumptions it rests on.
    pub scope: u32,
    /// Whether it rests on an instance. Instances may be recursive, and their superclasses are
    /// not checked, so no equality and no superclass may be drawn from such a fact.
    pub is_built: bool,
}

pub struct Checker<'p> {
    pub naming: Naming<'p>,
    pub terms: Terms,
    verdict: Verdict,
    /// The query as written, and the terms for its nodes.
    pub query: Sequent<Term>,
    pub query_terms: Vec<Term>,
    /// For each scope, the first one after those inside it.
    ends: Vec<u32>,
    /// The terms for the nodes of the answer.
    pub answer_terms: Vec<Term>,
    /// The unifier, and what it has made of other terms so far.
    pub applied: FxHashMap<Term, Term>,
    residual: Sequent<Term>,
    /// Each equality and class constraint of the residual, with its level there.
    assumptions: Vec<(What<Term>, u32)>,
    /// The levels of the residual and the scopes of the query that are known to correspond.
    paired: FxHashSet<(u32, u32)>,
    pub facts: Vec<Fact>,
}

pub fn require(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

fn nth<T: Copy>(items: &[T], index: u32, what: &str) -> Result<T, String> {
    items.get(index as usize).copied().ok_or_else(|| format!("there is no {what} {index}"))
}

impl<'p> Checker<'p> {
    pub fn new(query: &Query<'p>, answer: &Answer) -> Result<Self, String> {
        require(
            std::ptr::eq(query.naming.program, answer.naming.program),
            "the answer is for another program",
        )?;
        let (mut naming, mut terms, mut expander) =
            (query.naming.clone(), Terms::new(), Expander::default());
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
        let bound: Vec<Term> =
            answer.unifier.iter().map(|binding| terms.make(own(binding.0), &[])).collect();
        let (names, mut query_terms, mut answer_terms) =
            (&query.naming.program.names, Vec::new(), Vec::new());
        for (expr, built) in [(&query.expr, &mut query_terms), (&expr, &mut answer_terms)] {
            expander.build(names, &mut terms, expr, built).map_err(|error| error.message(names))?;
        }
        let applied: FxHashMap<Term, Term> = bound
            .iter()
            .zip(&answer.unifier)
            .map(|(&variable, binding)| (variable, answer_terms[binding.1 as usize]))
            .collect();
        require(applied.len() == bound.len(), "the unifier binds a variable twice")?;
        let (mut written, mut residual) = (Sequent::default(), Sequent::default());
        query.sequent.build_into(&mut written, &terms, &query_terms);
        answer
            .residual
            .iter()
            .for_each(|sequent| sequent.build_into(&mut residual, &terms, &answer_terms));
        let leaves = (0..)
            .zip(&residual.levels)
            .flat_map(|(number, level)| level.wanteds.iter().map(move |item| (item.what, number)));
        let assumptions = leaves.filter(|leaf| !leaf.0.is_implication()).collect();
        let mut ends: Vec<u32> = (1..=written.levels.len() as u32).collect();
        for (number, level) in written.levels.iter().enumerate().rev() {
            ends[level.parent as usize] = ends[level.parent as usize].max(ends[number]);
        }
        let (verdict, paired, facts) = (answer.verdict, FxHashSet::from_iter([(0, 0)]), Vec::new());
        Ok(Self {
            naming,
            terms,
            verdict,
            query: written,
            query_terms,
            ends,
            answer_terms,
            applied,
            residual,
            assumptions,
            paired,
            facts,
        })
    }

    pub fn encloses(&self, outer: u32, inner: u32) -> bool {
        self.ends.get(outer as usize).is_some_and(|&end| (outer..end).contains(&inner))
    }

    /// The inner of two scopes, of which one must enclose the other.
    pub fn join(&self, a: u32, b: u32) -> Result<u32, String> {
        require(
            self.encloses(a.min(b), a.max(b)),
            "it mixes two scopes, of which neither is inside the other",
        )
        .map(|()| a.max(b))
    }

    /// A constraint with the unifier applied.
    pub fn apply(&mut self, what: What<Term>) -> What<Term> {
        match what.map(|term| self.terms.substitute(term, &mut self.applied)) {
            What::Class(class) => What::of(&self.terms, class),
            other => other,
        }
    }

    /// Whether two sides cannot be equal: they clash, or one is inside the other's applications.
    pub fn is_absurd(&self, what: What<Term>) -> bool {
        let What::Equal(a, b) = what else { return false };
        let is_rigid = |term: Term| self.terms.op(term).kind() == Kind::Constructor;
        let is_inside = |inner: Term, outer: Term| {
            let (mut seen, mut stack) = (FxHashSet::default(), vec![outer]);
            while let Some(part) = stack.pop() {
                stack.extend(
                    self.terms.args(part).iter().filter(|&&arg| is_rigid(part) && seen.insert(arg)),
                );
            }
            seen.contains(&inner)
        };
        (is_rigid(a) && is_rigid(b) && !self.terms.same_root(a, b))
            || is_inside(a, b)
            || is_inside(b, a)
    }

    /// Checks the next step, and records what it proves.
    pub fn step(&mut self, inference: &Inference<u32, Op>, of: &[u32]) -> Result<(), String> {
        let premises: Vec<Fact> =
            of.iter().map(|&premise| nth(&self.facts, premise, "earlier step")).try_collect()?;
        let scope =
            premises.iter().try_fold(0, |scope, premise| self.join(scope, premise.scope))?;
        let inference = inference.map(|node| self.answer_terms[node as usize], |op| op);
        let plain = |what: What<Term>, scope: u32| Fact { what, scope, is_built: false };
        let fact = match (&inference, &premises[..]) {
            (&Inference::Given { scope, index }, []) => {
                let given = nth(&self.level(scope)?.givens, index, "given")?.what;
                plain(self.apply(given), scope)
            }
            (&Inference::Wanted { scope, index }, []) => {
                require(self.verdict == Verdict::Refuted, "only a refutation may assume a wanted")?;
                let wanted = nth(&self.level(scope)?.wanteds, index, "wanted")?.what;
                // Where no equality is given on the way in, it is wanted outside as well.
                let is_guarded = |&level: &u32| {
                    self.query.levels[level as usize]
                        .givens
                        .iter()
                        .any(|given| matches!(given.what, What::Equal(..)))
                };
                let outward = std::iter::successors(Some(scope), |&level| {
                    (level > 0).then(|| self.query.levels[level as usize].parent)
                });
                plain(wanted, { outward }.find(is_guarded).unwrap_or(0))
            }
            (&Inference::Residual { scope, index }, []) => {
                let (what, level) = nth(&self.assumptions, index, "residual")?;
                self.pair(level, scope).map(|()| plain(what, scope))?
            }
            (
                Inference::Cast,
                &[
                    Fact { what: What::Class(class), is_built, .. },
                    Fact { what: What::Equal(from, to), .. },
                ],
            ) => {
                require(class == from, "the coercion is not from the constraint")?;
                Fact {
                    what: if is_built { What::Class(to) } else { What::of(&self.terms, to) },
                    scope,
                    is_built,
                }
            }
            (
                Inference::Cast,
                &[Fact { what: What::Equal(a, b), .. }, Fact { what: What::Equal(from, to), .. }],
            ) => {
                require(
                    ops::as_equality(&self.terms, from) == Some((a, b)),
                    "the coercion is not from the constraint",
                )?;
                plain(What::of(&self.terms, to), scope)
            }
            (Inference::Instance { class, index, args }, _) => Fact {
                what: self.instance(*class, *index, args, &premises)?,
                scope,
                is_built: true,
            },
            (
                &Inference::Superclass(index),
                &[Fact { what: What::Class(class), is_built: false, .. }],
            ) => plain(self.superclass(class, index)?, scope),
            (&Inference::Recur { scope, class, .. }, []) => self.level(scope).map(|_| Fact {
                what: What::Class(class),
                scope,
                is_built: true,
            })?,
            (&(Inference::Implication(level) | Inference::Absurd(level)), _) => {
                let (parent, wanteds) =
                    self.level(level).map(|level| (level.parent, level.wanteds.clone()))?;
                require(
                    level > 0 && self.encloses(scope, level),
                    "it rests on a scope that the implication is not in",
                )?;
                let holds = match (&inference, &premises[..]) {
                    (Inference::Absurd(_), [conflict]) => self.is_absurd(conflict.what),
                    (Inference::Absurd(_), _) => false,
                    _ => {
                        wanteds.len() == premises.len()
                            && wanteds
                                .iter()
                                .zip(&premises)
                                .all(|(wanted, fact)| self.apply(wanted.what) == fact.what)
                    }
                };
                require(holds, "its premises do not prove the implication")
                    .map(|()| plain(What::Implication(level), parent))?
            }
            _ => {
                let sides = premises.iter().map(|premise| {
                    if let What::Equal(a, b) = premise.what {
                        Ok((a, b))
                    } else {
                        Err("a premise is not an equality")
                    }
                });
                let (left, right) =
                    self.equality(&inference, &sides.collect::<Result<Vec<_>, _>>()?)?;
                plain(What::Equal(left, right), scope)
            }
        };
        self.facts.push(fact);
        Ok(())
    }

    fn level(&self, scope: u32) -> Result<&crate::sequent::Level<Term>, String> {
        self.query.levels.get(scope as usize).ok_or_else(|| format!("there is no scope {scope}"))
    }

    /// Checks that a level of the residual is under the same givens as a scope of the query.
    fn pair(&mut self, mut level: u32, mut scope: u32) -> Result<(), String> {
        while self.paired.insert((level, scope)) {
            let (outer, givens) =
                self.level(scope).map(|written| (written.parent, written.givens.clone()))?;
            let givens: Vec<What<Term>> =
                givens.iter().map(|given| self.apply(given.what)).collect();
            let own = &self.residual.levels[level as usize];
            require(
                level > 0 && scope > 0 && own.givens.iter().map(|given| given.what).eq(givens),
                "that residual is under other givens",
            )?;
            (level, scope) = (own.parent, outer);
        }
        Ok(())
    }

    fn equality(
        &mut self,
        inference: &Inference<Term, Op>,
        of: &[(Term, Term)],
    ) -> Result<(Term, Term), String> {
        let (terms, program) = (&mut self.terms, self.naming.program);
        Ok(match (inference, of) {
            (&Inference::Refl(term), []) => (term, term),
            (Inference::Sym, &[(a, b)]) => (b, a),
            (Inference::Trans, [first, ..]) => {
                require(
                    of.iter().tuple_windows().all(|(a, b)| a.1 == b.0),
                    "the middle types differ",
                )?;
                (first.0, of[of.len() - 1].1)
            }
            (Inference::App, &[(f, g), (a, b)]) => {
                (terms.make(APPLY, &[f, a]), terms.make(APPLY, &[g, b]))
            }
            (Inference::Left | Inference::Right, &[(a, b)]) => {
                let ((f, a), (g, b)) = ops::as_application(terms, a)
                    .zip(ops::as_application(terms, b))
                    .ok_or("only an application decomposes")?;
                if *inference == Inference::Left { (f, g) } else { (a, b) }
            }
            (&Inference::Family(family), _) => {
                let fits = match program.names.role(family) {
                    Role::Family(family) => family.arity as usize == of.len(),
                    role => matches!(role, Role::Opaque | Role::NeedsKind(_)),
                };
                require(fits, "there is no family of that name and arity")?;
                let (lefts, rights): (Vec<Term>, Vec<Term>) = of.iter().copied().unzip();
                (terms.make(family, &lefts), terms.make(family, &rights))
            }
            (Inference::Axiom { family, index, args }, []) => {
                let id = nth(program.rules.of(*family), *index, "equation")?;
                require(
                    program.rules.get(id).slots().len() == args.len(),
                    "it needs one type for each variable of the equation",
                )?;
                let (left, right) = (
                    program.rules.get(id).left(terms, args),
                    program.rules.get(id).right(terms, args),
                );
                let is_closed =
                    program.names.family(*family).is_some_and(|family| family.is_closed);
                if let Some(earlier) =
                    is_closed.then(|| obstacle(terms, &program.rules, id, left)).flatten()
                {
                    return Err(format!(
                        "equation {} may still match",
                        program.equation_number(earlier)
                    ));
                }
                (left, right)
            }
            (&Inference::Builtin(call), []) => (
                call,
                self.naming
                    .compute(terms, call)
                    .ok()
                    .flatten()
                    .ok_or("that type does not reduce")?,
            ),
            _ => return Err("the rule does not take these premises".to_owned()),
        })
    }

    fn instance(
        &mut self,
        class: Op,
        index: u32,
        args: &[Term],
        premises: &[Fact],
    ) -> Result<What<Term>, String> {
        let classes = &self.naming.program.classes;
        let id =
            nth(classes.by_class.get(&class).map_or(&[][..], Vec::as_slice), index, "instance")?;
        require(
            classes.instances.slots(id) == args.len(),
            "it needs one type for each variable of the instance",
        )?;
        let context = classes.instances.body(&mut self.terms, id, args);
        require(
            context
                .into_iter()
                .map(|part| What::of(&self.terms, part))
                .eq(premises.iter().map(|fact| fact.what)),
            "its premises are not the instance's context",
        )?;
        Ok(What::Class(classes.instances.head(&mut self.terms, id, args)))
    }

    fn superclass(&mut self, class: Term, index: u32) -> Result<What<Term>, String> {
        let (classes, (head, args)) =
            (&self.naming.program.classes, ops::spine(&self.terms, class));
        let &id = classes
            .superclass_rules
            .get(&self.terms.op(head))
            .ok_or("that class has no superclass")?;
        require(
            classes.superclasses.slots(id) == args.len(),
            "the class has another number of arguments",
        )?;
        let context = classes.superclasses.body(&mut self.terms, id, &args);
        nth(&context, index, "superclass").map(|superclass| What::of(&self.terms, superclass))
    }
}
