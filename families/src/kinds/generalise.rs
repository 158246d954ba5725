//! Settling the variables that are left in a kind: by a default, or by making each a binder.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use tyfam_engine::Term;

use super::table::{Binder, Scheme};
use super::unify::{Sort, Unifier, View};
use crate::types::encoding::{ELLIPSIS, FORALL, VISIBLE_FORALL};

impl Unifier<'_> {
    /// The variables of a settled term that no `forall` in it binds.
    pub fn free_variables(&mut self, term: Term) -> Vec<Term> {
        let (mut found, mut bound) = (Vec::new(), FxHashSet::default());
        self.rebuild(term, |this, part| {
            let (op, args) = (this.terms.op(part), this.terms.args(part));
            bound.extend(matches!(op, FORALL | VISIBLE_FORALL).then(|| args[0]));
            found.extend(this.variable(part).map(|_| part));
            if part.is_closed() {
                View::Done(part)
            } else {
                View::Node(op, SmallVec::from_slice(args))
            }
        });
        found.retain(|it| !bound.contains(it));
        found
    }

    /// Gives the variables that inference made up their defaults, and settles the term.
    pub fn with_defaults(&mut self, term: Term, poly_kinds: bool) -> Term {
        self.rebuild(term, |this, part| {
            let default = match this.variable(part).map(|it| it.sort) {
                _ if part.is_closed() => return View::Done(part),
                None => {
                    return View::Node(
                        this.terms.op(part),
                        SmallVec::from_slice(this.terms.args(part)),
                    );
                }
                _ if this.resolve(part) != part => return View::As(this.resolve(part)),
                Some(Sort::Unknown) if !poly_kinds => this.star,
                // Its parts may be constraints that are not known.
                Some(Sort::Tuple) if !this.is_doubtful => this.star,
                Some(Sort::Representation) => this.lifted(),
                Some(_) => return View::Done(part),
            };
            this.bind(part, default);
            View::Done(default)
        })
    }

    /// A kind without the invisible binders on the way to its result, those with their positions,
    /// and the result.
    fn float_binders(&mut self, kind: Term) -> (Term, Vec<(Term, usize)>, Term) {
        let (mut visible, mut floated, mut rest) = (Vec::new(), Vec::new(), kind);
        while let root = self.without_synonym(rest)
            && self.spend(1)
        {
            if let Some([variable, kind, body]) = self.as_forall(FORALL, root) {
                self.variable_mut(variable).kind = Some(kind);
                floated.push((variable, visible.len()));
                rest = body;
            } else if let Some([_, _, body]) = self.as_forall(VISIBLE_FORALL, root) {
                visible.push((root, 2));
                rest = body;
            } else if let Some((_, to)) = self.as_arrow(root) {
                visible.push((root, 1));
                rest = to;
            } else {
                break;
            }
        }
        let wrap = |inner: Term, (outer, at): (Term, usize)| {
            self.terms.replace_at(outer, &[at], inner).unwrap_or(outer)
        };
        (visible.into_iter().rfold(rest, wrap), floated, rest)
    }

    /// Makes a binder of each variable that is left in a kind, and gives those too. As in GHC, the
    /// inferred ones come first, and the others in the order in which they were written.
    pub fn generalise(&mut self, kind: Term, poly_kinds: bool) -> (Scheme, Vec<Term>) {
        // What is not known might have settled a variable otherwise.
        let poly_kinds = poly_kinds || self.is_doubtful;
        let kind = self.with_defaults(kind, poly_kinds);
        let (kind, floated, result) = self.float_binders(kind);
        let visible =
            self.terms.subterms([kind]).filter_map(|it| self.as_forall(VISIBLE_FORALL, it));
        let mut seen: FxHashSet<Term> = visible.map(|it| it[0]).collect();
        let (mut stack, mut found) = (self.free_variables(kind), Vec::new());
        stack.extend(floated.iter().map(|it| it.0));
        while let Some(variable) = stack.pop() {
            if seen.insert(variable) {
                let own =
                    self.variable_mut(variable).kind.map(|it| self.with_defaults(it, poly_kinds));
                stack.extend(own.map(|own| self.free_variables(own)).unwrap_or_default());
                found.push((variable, own));
            }
        }
        let (determined, positions) =
            (self.determined_by(result), floated.into_iter().into_group_map());
        let position = |variable: Term| {
            let it = self.variable(variable).filter(|it| !it.name.is_empty() && !it.is_inferred);
            it.map(|_| positions.get(&variable).map_or(0, |it| it[0]))
        };
        found.sort_by_key(|&(it, _)| {
            (position(it), positions.contains_key(&it), self.terms.op(it).index())
        });
        let binders = found
            .iter()
            .map(|it| Binder { position: position(it.0), is_universal: determined.contains(&it.0) })
            .collect();
        let (variables, unknown) =
            (found.iter().map(|it| it.0).collect_vec(), self.constant(ELLIPSIS));
        variables.iter().for_each(|&it| self.variable_mut(it).sort = Sort::Rigid);
        let roots =
            [kind].into_iter().chain(found.iter().map(|it| it.1.unwrap_or(unknown))).collect_vec();
        let template = self.freeze(&variables, &roots);
        (
            Scheme { binders, template, is_doubtful: self.is_doubtful || self.fault.is_some() },
            variables,
        )
    }

    /// The parts of a kind that are under no family.
    fn determined_by(&mut self, kind: Term) -> FxHashSet<Term> {
        let (mut found, mut stack) = (FxHashSet::default(), vec![self.expanded(kind)]);
        while let Some(part) = stack.pop() {
            if !part.is_closed() && !part.is_call() && found.insert(part) {
                stack.extend(self.terms.args(part));
            }
        }
        found
    }
}
