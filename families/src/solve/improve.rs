//! Improvement: equalities that any solution must satisfy, but that have no evidence.
//!
//! They are assumed only in the scope of the wanteds, only if they mention a variable that could
//! be bound, and only as far as they agree with the rest. So they bind, and never prove or refute.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Halt, Op, RowState, RuleId, Term};

use super::core::{Core, Dictionary};
use super::givens::Parts;
use super::infer::SCRATCH;
use crate::program::Schemas;
use crate::query::What;
use crate::resolve::Builtin;

impl Core<'_> {
    /// Improves the goals, which are assumed, and says whether that bound anything.
    ///
    /// What a given or another wanted offers comes first. An equation or an instance is tried only
    /// if that binds nothing, since it may offer a binding under which the given no longer helps.
    pub fn improve(
        &mut self,
        equalities: &[(Term, Term)],
        classes: &[Term],
        touchables: &[Term],
    ) -> Result<bool, Halt> {
        let implied = self.implied(
            classes.iter().map(|&term| Dictionary { term, why: 0 }).collect(),
            Parts::All,
        )?;
        let mut offered: Vec<(Term, Term)> =
            implied.equalities.iter().map(|&(left, right, _)| (left, right)).collect();
        let mut roots: Vec<Term> = equalities
            .iter()
            .chain(&offered)
            .flat_map(|&pair| <[Term; 2]>::from(pair))
            .chain(classes.iter().copied())
            .collect();
        let (mut tried, mut last_finalised) = (FxHashSet::default(), self.cx.counters.merges);
        let mut proposed = FxHashSet::default();
        loop {
            let rows = self.stuck_rows(&roots)?;
            self.by_dependencies(&implied.dictionaries, &mut offered)?;
            for &row in &rows {
                self.by_other_rows(row, &mut offered);
            }
            let before = roots.len();
            self.accept(&mut offered, &mut proposed, &mut roots)?;
            if roots.len() > before {
                self.chase(&rows, &mut proposed, &mut roots)?;
                continue;
            }
            if std::mem::replace(&mut last_finalised, self.cx.counters.merges)
                != self.cx.counters.merges
                && self.finalise(touchables)?
            {
                return Ok(true);
            }
            let before = tried.len();
            self.invert_equations(rows, &mut tried, &mut proposed, &mut roots)?;
            for &(dictionary, class) in &implied.dictionaries {
                self.by_instances(dictionary.term, class, &mut tried)?;
            }
            if tried.len() == before {
                return Ok(false);
            }
        }
    }

    /// Assumes the offers that are new and could bind, and adds their sides to `roots`.
    fn accept(
        &mut self,
        offered: &mut Vec<(Term, Term)>,
        proposed: &mut FxHashSet<(Term, Term)>,
        roots: &mut Vec<Term>,
    ) -> Result<(), Halt> {
        offered.retain(|&(left, right)| {
            !self.graph.same(left, right)
                && proposed.insert((left, right))
                && self.could_bind(left, right)
        });
        for &(left, right) in &*offered {
            self.cx.host.note_constraint("Improve", &self.cx.terms, What::Equal(left, right));
        }
        self.assume_agreeing(offered)?;
        roots.extend(offered.drain(..).flat_map(<[Term; 2]>::from));
        Ok(())
    }

    /// Follows improvements from each row to those that share a class with it. Otherwise a chain such
    /// as `?y + 1 ~ ?x + 2, ?z + 1 ~ ?y + 2` would take a look at every row for each of its links.
    fn chase(
        &mut self,
        rows: &[Term],
        proposed: &mut FxHashSet<(Term, Term)>,
        roots: &mut Vec<Term>,
    ) -> Result<(), Halt> {
        let (mut classes_of, mut rows_in) =
            (FxHashMap::default(), FxHashMap::<Term, Vec<Term>>::default());
        for &row in rows {
            let classes: Vec<Term> = self
                .cx
                .terms
                .args(row)
                .iter()
                .chain([&row])
                .map(|&part| self.graph.find(part))
                .collect();
            classes.iter().for_each(|&class| rows_in.entry(class).or_default().push(row));
            classes_of.insert(row, classes);
        }
        let (mut woken, mut offered) = (rows.to_vec(), Vec::new());
        while let Some(row) = woken.pop() {
            let (before, is_stuck) =
                (roots.len(), self.graph.row_state(row) == Some(RowState::Stuck));
            if is_stuck {
                self.by_other_rows(row, &mut offered);
                self.accept(&mut offered, proposed, roots)?;
            }
            if !is_stuck || roots.len() > before {
                woken.extend(
                    classes_of[&row].iter().filter_map(|class| rows_in.remove(class)).flatten(),
                );
            }
        }
        Ok(())
    }

    /// Whether an equality mentions a variable that a binding, or improvement itself, could fill.
    fn could_bind(&self, left: Term, right: Term) -> bool {
        let members = [left, right]
            .into_iter()
            .filter(|&side| self.graph.definition(side).is_none())
            .flat_map(|side| self.graph.members(side));
        self.mentions_unbound(members.chain([left, right]))
    }

    /// The rows under some terms that no rule applies to.
    fn stuck_rows(&mut self, roots: &[Term]) -> Result<Vec<Term>, Halt> {
        let (mut rows, mut stack, mut steps) =
            (Vec::new(), roots.iter().rev().copied().collect::<Vec<_>>(), 0);
        self.seen.clear();
        while let Some(term) = stack.pop() {
            let root = self.graph.find(term);
            if self.seen.get(root).is_none() {
                self.seen.insert(root, ());
                let first = rows.len();
                rows.extend(
                    self.graph
                        .members(root)
                        .inspect(|_| steps += 1)
                        .filter(|&member| self.graph.row_state(member) == Some(RowState::Stuck)),
                );
                stack.extend(
                    rows[first..]
                        .iter()
                        .copied()
                        .chain(self.graph.definition(root))
                        .flat_map(|parent| self.cx.terms.args(parent)),
                );
            }
        }
        rows.retain(|&row| self.is_improvable(row));
        self.cx.charge(steps, 0).map(|()| rows)
    }

    /// Whether a term is a stuck row of a family that is injective or built in.
    fn is_improvable(&self, term: Term) -> bool {
        let family = self.program().entities.family(self.cx.terms.op(term));
        self.graph.row_state(term) == Some(RowState::Stuck)
            && family.is_some_and(|family| !family.injective.is_empty() || family.builtin.is_some())
    }

    /// Improves each row against the equations, and then the rows that this leads to. That may
    /// never end, as for `G ?x ~ [?x]` with `G [a] = [G a]`. It is then taken back whole, since an
    /// unfolding that stops at an arbitrary depth is no answer.
    fn invert_equations(
        &mut self,
        mut rows: Vec<Term>,
        tried: &mut FxHashSet<(Op, Term)>,
        proposed: &mut FxHashSet<(Term, Term)>,
        roots: &mut Vec<Term>,
    ) -> Result<(), Halt> {
        while !rows.is_empty() {
            let (scope, before) = (self.graph.open(&self.cx), (tried.clone(), roots.len()));
            let Some(endless) = self.unfold(&rows, tried, proposed, roots)? else { break };
            self.graph.rollback(scope);
            roots.truncate(before.1);
            *tried = before.0;
            tried.extend(endless.iter().map(|&row| (self.cx.terms.op(row), row)));
            rows.retain(|row| !endless.contains(row));
            self.was_rationed = true;
        }
        Ok(())
    }

    /// One try at [`invert_equations`](Self::invert_equations). If it does not end, it gives the
    /// rows that led to most of the work.
    fn unfold(
        &mut self,
        rows: &[Term],
        tried: &mut FxHashSet<(Op, Term)>,
        proposed: &mut FxHashSet<(Term, Term)>,
        roots: &mut Vec<Term>,
    ) -> Result<Option<FxHashSet<Term>>, Halt> {
        // An unfolding that ends uses up a constructor of the graph at each step.
        let (mut ration, mut uses) =
            (64 + 4 * self.graph.len(), FxHashMap::<Term, usize>::default());
        // Each row, and the first row that it came from.
        let mut pending: VecDeque<(Term, Term)> = rows.iter().map(|&row| (row, row)).collect();
        let (mut waiting, mut has_moved, mut offered) = (Vec::new(), false, Vec::new());
        while let Some((row, origin)) = pending.pop_front() {
            let terms = self.cx.terms.len();
            self.cx.charge(1, 0)?;
            if row != origin && self.is_improvable(row) {
                self.by_other_rows(row, &mut offered);
                self.accept(&mut offered, proposed, roots)?;
            }
            if self.is_improvable(row) && self.by_equations(row, tried, roots)? {
                (has_moved, ration) = (true, ration - 1);
                *uses.entry(origin).or_default() += 1;
            } else if self.is_improvable(row) {
                waiting.push((row, origin));
            }
            if ration == 0 {
                let most = uses.values().copied().max().unwrap_or_default();
                return Ok(Some(
                    uses.into_iter().filter(|it| 4 * it.1 >= most).map(|it| it.0).collect(),
                ));
            }
            let new = self.cx.terms.iter().rev().take(self.cx.terms.len() - terms);
            pending.extend(new.filter(|&term| self.is_improvable(term)).map(|row| (row, origin)));
            if pending.is_empty() && std::mem::take(&mut has_moved) {
                pending.extend(waiting.drain(..));
            }
        }
        Ok(None)
    }

    /// Injectivity and arithmetic, against the row's result and the other rows that have it.
    fn by_other_rows(&mut self, row: Term, offered: &mut Vec<(Term, Term)>) {
        let op = self.cx.terms.op(row);
        let Some(family) = self.program().entities.family(op) else { return };
        let others = self.graph.members(row).filter(|&other| {
            other != row && self.cx.terms.op(other) == op && self.graph.row_state(other).is_some()
        });
        // Rows that share a result agree with each other if each agrees with a few.
        for other in others.take(8).collect::<Vec<_>>() {
            let (own, theirs) = (self.cx.terms.args(row), self.cx.terms.args(other));
            offered
                .extend(family.injective.iter().map(|&position| (own[position], theirs[position])));
            if let Some(Builtin::Standard(name)) = family.builtin {
                offered.extend(self.cancel(name, own, theirs));
            }
        }
        if let Some(Builtin::Standard(name)) = family.builtin {
            offered.extend(self.invert(name, row));
            offered.extend(self.by_antisymmetry(name, row));
        }
    }

    /// Functional dependencies, between a wanted and a given or another wanted.
    fn by_dependencies(
        &mut self,
        wanteds: &[(Dictionary, Op)],
        offered: &mut Vec<(Term, Term)>,
    ) -> Result<(), Halt> {
        let dependencies = &self.program().classes.dependencies;
        let classes: Vec<Op> = itertools::Itertools::unique(
            wanteds.iter().map(|wanted| wanted.1).filter(|class| dependencies.contains_key(class)),
        )
        .collect();
        let givens = classes.iter().flat_map(|class| {
            self.known
                .by_class
                .get(class)
                .into_iter()
                .flatten()
                .map(|given| (given.term, *class, false))
        });
        let (mut first, mut steps) = (FxHashMap::<(Op, Vec<Term>), Vec<Term>>::default(), 0);
        for (term, class, is_wanted) in
            givens.chain(wanteds.iter().map(|wanted| (wanted.0.term, wanted.1, true)))
        {
            for dependency in dependencies.get(&class).into_iter().flatten() {
                let args = self.spine(term).1;
                let [from, to] = [&dependency.from, &dependency.to]
                    .map(|side| side.iter().filter_map(|&at| args.get(at).copied()));
                let earlier = first
                    .entry((dependency.function, from.map(|arg| self.graph.find(arg)).collect()))
                    .or_insert_with(|| to.clone().collect());
                offered.extend(to.zip(earlier.iter().copied()).filter(|_| is_wanted));
                steps += 4;
            }
        }
        self.cx.charge(steps, 0)
    }

    /// The body of a schema, with a scratch variable for each slot that the match left open.
    fn fill(&mut self, schemas: &Schemas, rule: RuleId, mut bindings: Vec<Term>) -> Vec<Term> {
        bindings.resize_with(schemas.slots(rule), || {
            self.cx.terms.make(self.cx.host.naming.locals.unlisted("?_", SCRATCH), &[])
        });
        schemas.body(&mut self.cx.terms, rule, &bindings)
    }

    /// Injectivity against an equation whose right side the row's result matches. It says whether
    /// that assumed anything.
    fn by_equations(
        &mut self,
        row: Term,
        tried: &mut FxHashSet<(Op, Term)>,
        roots: &mut Vec<Term>,
    ) -> Result<bool, Halt> {
        let (program, op) = (self.program(), self.cx.terms.op(row));
        let Some(family) =
            program.entities.family(op).filter(|family| !family.injective.is_empty())
        else {
            return Ok(false);
        };
        let call = self.cx.terms.make(op, &[row]);
        let Some((rule, bindings)) =
            self.graph.find_match(&mut self.cx, &program.inverses.rules, call)
        else {
            return Ok(false);
        };
        if !self.could_bind_arguments(row)
            || tried.contains(&(op, self.graph.find(row)))
            || !tried.insert((op, row))
        {
            return Ok(false);
        }
        let patterns = self.fill(&program.inverses, rule, bindings);
        let equalities: Vec<(Term, Term)> = family
            .injective
            .iter()
            .map(|&position| (self.cx.terms.args(row)[position], patterns[position]))
            .collect();
        // An earlier equation of a closed family may stand in this one's way.
        let is_whole = family.injective.len() == patterns.len();
        let fires = |core: &Self| {
            core.graph.members(row).any(|member| {
                core.cx.terms.op(member) == op
                    && core.graph.row_state(member) == Some(RowState::Rewritten)
            })
        };
        let is_kept =
            self.try_assuming(&equalities, |core| !(family.is_closed && is_whole) || fires(core))?;
        if is_kept {
            roots.extend(equalities.iter().map(|pair| pair.1));
            tried.insert((op, self.graph.find(row)));
        }
        Ok(is_kept)
    }

    fn could_bind_arguments(&self, row: Term) -> bool {
        self.cx.terms.args(row).iter().any(|&arg| self.could_bind(arg, arg))
    }

    /// Functional dependencies, between a wanted and an instance.
    fn by_instances(
        &mut self,
        wanted: Term,
        class: Op,
        tried: &mut FxHashSet<(Op, Term)>,
    ) -> Result<(), Halt> {
        let classes = &self.program().classes;
        for dependency in classes.dependencies.get(&class).into_iter().flatten() {
            let args = self.spine(wanted).1;
            let [from, to] = [&dependency.from, &dependency.to].map(|side| {
                side.iter().filter_map(|&at| args.get(at).copied()).collect::<Vec<_>>()
            });
            let call = self.cx.terms.make(dependency.function, &from);
            let Some((rule, bindings)) =
                self.graph.find_match(&mut self.cx, &classes.determined.rules, call)
            else {
                continue;
            };
            if to.iter().any(|&arg| self.could_bind(arg, arg))
                && tried.insert((dependency.function, wanted))
            {
                let equalities: Vec<(Term, Term)> =
                    to.into_iter().zip(self.fill(&classes.determined, rule, bindings)).collect();
                self.try_assuming(&equalities, |_| true)?;
            }
        }
        Ok(())
    }
}
