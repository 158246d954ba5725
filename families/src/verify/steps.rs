//! What each step of some evidence proves. `docs/evidence.md` says why each rule is sound.

use itertools::Itertools;
use tyfam_engine::{Kind, Op, Term};

use super::absurd;
use super::apart::obstacle;
use super::checker::{Checker, Fact, Source, nth, require};
use super::invalid::Invalid;
use super::residual::Residual;
use super::theory::Claim;
use crate::answer::{Inference, Steps, Verdict};
use crate::program::{CONSTRAINT, matches};
use crate::query::{Level, What};
use crate::resolve::Role;
use crate::types::binders;
use crate::types::encoding::{self, APPLY};

pub const MISFIT: &str = "the rule does not take these premises";

impl Checker<'_> {
    /// Checks every step, and records what it proves.
    pub fn steps(&mut self, steps: &Steps) -> Result<(), Invalid> {
        let mut residual = Residual::new(self)?;
        for (number, (inference, of)) in (0..).zip(steps.iter()) {
            let fact = self.step(steps, &mut residual, inference, of);
            let fault = |message| Invalid::at(number, format!("{}: {message}", inference.name()));
            self.facts.push(fact.map_err(fault)?);
        }
        for (number, (inference, _)) in (0..).zip(steps.iter()) {
            let &Inference::Recur { step, scope, .. } = inference else { continue };
            let is_instance =
                matches!(steps.rules.get(step as usize), Some((Inference::Instance { .. }, _)));
            let proves_it = |target: &Fact| {
                target.what == self.facts[number as usize].what
                    && self.scopes.encloses(target.scope, scope)
                    && self
                        .suppositions
                        .encloses(target.supposed, self.facts[number as usize].supposed)
            };
            if !(is_instance && proves_it(&self.facts[step as usize])) {
                let message = "recur: it does not name an instance step for the same constraint";
                return Err(Invalid::at(number, message.to_owned()));
            }
        }
        Ok(())
    }

    fn step(
        &mut self,
        steps: &Steps,
        residual: &mut Residual,
        inference: &Inference<u32, Op>,
        of: &[u32],
    ) -> Result<Fact, String> {
        self.charge(1 + of.len())?;
        let premises: Vec<Fact> =
            of.iter().map(|&premise| nth(&self.facts, premise, "earlier step")).try_collect()?;
        let scope =
            premises.iter().try_fold(0, |scope, premise| self.scopes.join(scope, premise.scope))?;
        let (wants, assumes) =
            (premises.iter().filter_map(|it| it.wants).max(), premises.iter().any(|it| it.assumes));
        let supposed = premises
            .iter()
            .try_fold(None, |inner, it| self.suppositions.join(inner, it.supposed))?;
        let derived = |what: What<Term>, source: Source| Fact {
            what,
            scope,
            wants,
            supposed,
            assumes,
            source,
        };
        let assumed = |what: What<Term>, scope: u32, wants: Option<u32>, source: Source| Fact {
            what,
            scope,
            wants,
            supposed: None,
            assumes: true,
            source,
        };
        let inference = inference.map(|node| self.answer_terms[node as usize], |op| op);
        Ok(match (&inference, &premises[..]) {
            (&Inference::Given { scope, index }, []) => {
                let given = nth(&self.level(scope)?.givens, index, "given")?.what;
                assumed(self.apply(given), scope, None, Source::Assumed)
            }
            (&Inference::Wanted { scope, index }, []) => {
                require(self.verdict == Verdict::Refuted, "only a refutation may assume a wanted")?;
                let wanted = nth(&self.level(scope)?.wanteds, index, "wanted")?.what;
                let home = if matches!(wanted, What::Equal(..)) {
                    self.homes[scope as usize]
                } else {
                    scope
                };
                assumed(wanted, home, Some(home), Source::Wanted)
            }
            (&Inference::Residual { scope, index }, []) => {
                self.level(scope)?;
                assumed(residual.assume(self, index, scope)?, scope, Some(scope), Source::Assumed)
            }
            (Inference::Cast, [from, by]) => derived(self.cast(from, by)?, from.source),
            (Inference::Instance { class, index, args }, _) => {
                derived(self.instance(*class, *index, args, &premises)?, Source::Instance)
            }
            (&Inference::Superclass(index), [from]) => {
                derived(self.superclass(from, index)?, from.source)
            }
            (Inference::Theory { rule, args }, _) => {
                let (&conclusion, args) = args.split_first().ok_or("it names no conclusion")?;
                let fact = derived(What::of(&self.cx.terms, conclusion), Source::Assumed);
                self.theory(
                    *rule,
                    &Claim { steps, of, premises: &premises, conclusion, args },
                    fact,
                )?
            }
            (Inference::Forall, &[Fact { what: What::Equal(left, right), .. }]) => {
                self.require_closed(supposed)?;
                let sides =
                    What::Equal(left, right).map(|it| binders::forall(&mut self.cx.terms, it));
                derived(sides, Source::Assumed)
            }
            (Inference::Right, &[Fact { what: What::Equal(left, right), .. }])
                if let [Some(left), Some(right)] =
                    [left, right].map(|it| binders::body(&self.cx.terms, it)) =>
            {
                self.require_closed(supposed)?;
                derived(What::Equal(left, right), Source::Assumed)
            }
            (&Inference::Recur { scope, class, .. }, [] | [_]) => {
                of.iter().try_for_each(|&it| self.suppositions.get(it).map(drop))?;
                self.level(scope)?;
                Fact { scope, ..derived(What::Class(class), Source::Instance) }
            }
            (&Inference::Implication(level), _) => {
                let (parent, wanteds) =
                    (self.parent(level, scope)?, self.level(level)?.wanteds.clone());
                let wanteds = wanteds.iter().map(|wanted| self.apply(wanted.what));
                require(
                    wanteds.eq(premises.iter().map(|it| it.what)),
                    "its premises are not the implication's wanteds",
                )?;
                Fact { scope: parent, ..derived(What::Implication(level), Source::Assumed) }
            }
            (&Inference::Absurd(level), [conflict]) => {
                let parent = self.parent(level, scope)?;
                require(conflict.wants.is_none(), "the conflict is not among the givens alone")?;
                absurd::check(self, steps, of[0])?;
                Fact { scope: parent, ..derived(What::Implication(level), Source::Assumed) }
            }
            _ => {
                let sides = premises.iter().map(|premise| match premise.what {
                    What::Equal(a, b) => Ok((a, b)),
                    _ => Err("a premise is not an equality"),
                });
                let (left, right) =
                    self.equality(&inference, &sides.collect::<Result<Vec<_>, _>>()?)?;
                derived(What::Equal(left, right), Source::Assumed)
            }
        })
    }

    fn level(&self, scope: u32) -> Result<&Level<Term>, String> {
        self.query.levels.get(scope as usize).ok_or_else(|| format!("there is no scope {scope}"))
    }

    /// The scope around an implication, whose premises rest on the scope `rests_on`.
    fn parent(&self, level: u32, rests_on: u32) -> Result<u32, String> {
        let parent = self.level(level)?.parent;
        let is_inside = level > 0 && self.scopes.encloses(rests_on, level);
        require(is_inside, "it rests on a scope that the implication is not in").map(|()| parent)
    }

    fn cast(&self, constraint: &Fact, by: &Fact) -> Result<What<Term>, String> {
        let What::Equal(from, to) = by.what else { return Err(MISFIT.to_owned()) };
        let [from, to] = [from, to].map(|side| What::of(&self.cx.terms, side));
        require(from == constraint.what, "the coercion is not from the constraint")?;
        let is_allowed = constraint.source != Source::Instance || matches!(to, What::Class(_));
        require(is_allowed, "an equality may not rest on an instance").map(|()| to)
    }

    fn equality(
        &mut self,
        inference: &Inference<Term, Op>,
        of: &[(Term, Term)],
    ) -> Result<(Term, Term), String> {
        let (terms, program) = (&mut self.cx.terms, self.cx.host.program);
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
            (Inference::App, &[(f, g), (a, b), (j, k)]) if self.has_kinds => {
                (terms.make(APPLY, &[f, a, j]), terms.make(APPLY, &[g, b, k]))
            }
            (Inference::Left | Inference::Right | Inference::Argument(_), &[(a, b)])
                if self.has_kinds =>
            {
                let decomposes = terms.same_root(a, b) && terms.op(a).kind() == Kind::Constructor;
                require(decomposes, "only two types with one constructor decompose")?;
                let index = if let &Inference::Argument(index) = inference {
                    index
                } else {
                    u32::from(*inference == Inference::Right)
                };
                (nth(terms.args(a), index, "argument")?, nth(terms.args(b), index, "argument")?)
            }
            (Inference::Left | Inference::Right, &[(a, b)]) => {
                let ((f, a), (g, b)) = encoding::as_application(terms, a)
                    .zip(encoding::as_application(terms, b))
                    .ok_or("only an application decomposes")?;
                if *inference == Inference::Left { (f, g) } else { (a, b) }
            }
            (&Inference::Family(family), _) => {
                let fits = match program.entities.role(family) {
                    // A constructor too may have kinds for arguments.
                    _ if self.has_kinds => family != APPLY && family.kind() != Kind::Variable,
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
                    program.entities.family(*family).is_some_and(|family| family.is_closed);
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
            (&Inference::Builtin(call), []) => {
                let before = self.cx.host.locals.bytes();
                let value = self
                    .cx
                    .host
                    .compute(terms, call)
                    .ok()
                    .flatten()
                    .ok_or("that type does not reduce")?;
                self.charge(self.cx.host.locals.bytes() - before)?;
                (call, value)
            }
            _ => return Err(MISFIT.to_owned()),
        })
    }

    fn instance(
        &mut self,
        class: Op,
        index: u32,
        args: &[Term],
        premises: &[Fact],
    ) -> Result<What<Term>, String> {
        let classes = &self.cx.host.program.classes;
        let id =
            nth(classes.by_class.get(&class).map_or(&[][..], Vec::as_slice), index, "instance")?;
        require(
            classes.instances.slots(id) == args.len(),
            "it needs one type for each variable of the instance",
        )?;
        let context = classes.instances.body(&mut self.cx.terms, id, args);
        require(
            context
                .into_iter()
                .map(|part| What::of(&self.cx.terms, part))
                .eq(premises.iter().map(|fact| fact.what)),
            "its premises are not the instance's context",
        )?;
        let head = classes.instances.head(&mut self.cx.terms, id, args);
        if classes.overlapping.contains(&class) && !classes.is_incoherent(id) {
            let (terms, rules) = (&mut self.cx.terms, &classes.instances.rules);
            let known = |part: Term| (terms.op(part).kind() == Kind::Constructor).then_some(part);
            let mut rivals = rules.candidates(terms, CONSTRAINT, &[head], known);
            let work = rivals.len();
            rivals.retain(|&rival| {
                let pattern = classes.instances.pattern(terms, rival);
                !classes.is_incoherent(rival)
                    && classes.beats(terms, rival, id)
                    && matches(terms, pattern, head).is_some()
            });
            require(rivals.is_empty(), "a more specific instance matches")?;
            self.charge(work)?;
        }
        Ok(What::Class(head))
    }

    fn superclass(&mut self, constraint: &Fact, index: u32) -> Result<What<Term>, String> {
        let What::Class(class) = constraint.what else { return Err(MISFIT.to_owned()) };
        let (program, (head, args)) =
            (self.cx.host.program, encoding::spine(&self.cx.terms, class));
        let head = self.cx.terms.op(head);
        require(constraint.source != Source::Instance, "its premise rests on an instance")?;
        require(
            constraint.source != Source::Wanted || program.entities.is_conjunction(head),
            "an instance may meet that wanted, so its superclasses need not hold",
        )?;
        let context = program.classes.superclasses.of(&mut self.cx.terms, class);
        self.charge(args.len() + context.len())?;
        nth(&context, index, "superclass").map(|superclass| What::of(&self.cx.terms, superclass))
    }
}
