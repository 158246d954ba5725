//! Unification over infinite terms, in which only a clash fails.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Kind, Op, Term, Terms};

/// What unification may bind, besides slots.
#[derive(Clone, Copy)]
pub(crate) enum Opaque<'a> {
    /// Nothing else: calls and variables are as rigid as constructors.
    Nothing,
    /// Calls and variables too, since they may turn out to be anything.
    Unknowns,
    /// The calls and variables that this accepts. Each other one equals only itself.
    Chosen(&'a dyn Fn(Term) -> bool),
}

#[derive(Default)]
pub(crate) struct Unifier {
    /// A constructor whose arguments are not looked at.
    pub binder: Option<Op>,
    links: FxHashMap<Term, Term>,
    pairs: Vec<(Term, Term)>,
}

impl Unifier {
    /// One for the terms that some rules are applied to.
    pub fn of(rules: &super::Rules) -> Self {
        Self { binder: rules.binder, ..Self::default() }
    }

    fn end(&mut self, start: Term) -> Term {
        let mut end = start;
        while let Some(&next) = self.links.get(&end) {
            end = next;
        }
        let mut term = start;
        while term != end {
            term = self.links.insert(term, end).unwrap_or(end);
        }
        end
    }

    /// Unifies the arguments of two terms afresh. Each subterm is seen through `look`.
    pub fn unify_args(
        &mut self,
        terms: &Terms,
        a: Term,
        b: Term,
        opaque: Opaque,
        look: impl FnMut(Term) -> Term,
    ) -> bool {
        self.pairs.clear();
        self.push_args(terms, a, b);
        self.run(terms, opaque, look)
    }

    /// As [`unify_args`](Self::unify_args), for the terms themselves.
    pub fn unify(
        &mut self,
        terms: &Terms,
        a: Term,
        b: Term,
        opaque: Opaque,
        look: impl FnMut(Term) -> Term,
    ) -> bool {
        self.pairs.clear();
        self.pairs.push((a, b));
        self.run(terms, opaque, look)
    }

    fn run(&mut self, terms: &Terms, opaque: Opaque, mut look: impl FnMut(Term) -> Term) -> bool {
        let is_free = |term: Term| match terms.op(term).kind() {
            Kind::Constructor => false,
            Kind::Slot => true,
            Kind::Function | Kind::Variable => match opaque {
                Opaque::Nothing => false,
                Opaque::Unknowns => true,
                Opaque::Chosen(is_free) => is_free(term),
            },
        };
        self.links.clear();
        while let Some((a, b)) = self.pairs.pop() {
            let (a, b) = (self.end(look(a)), self.end(look(b)));
            if a == b {
                continue;
            }
            let (a, b) = if is_free(b) { (b, a) } else { (a, b) };
            if !is_free(a) {
                let is_atom = a.is_call() && matches!(opaque, Opaque::Chosen(_));
                if is_atom || !terms.same_root(a, b) || (a.is_value() && b.is_value()) {
                    return false;
                }
                if Some(terms.op(a)) != self.binder {
                    self.push_args(terms, a, b);
                }
            }
            self.links.insert(a, b);
        }
        true
    }

    fn push_args(&mut self, terms: &Terms, a: Term, b: Term) {
        self.pairs.extend(terms.args(a).iter().copied().zip(terms.args(b).iter().copied()).rev());
    }

    /// The terms with the unifier applied, or nothing if one of them would be infinite.
    pub fn apply<const N: usize>(
        &mut self,
        terms: &mut Terms,
        roots: [Term; N],
    ) -> Option<[Term; N]> {
        self.apply_all(terms, &roots)?.try_into().ok()
    }

    /// The same for any number of terms.
    pub fn apply_all(&mut self, terms: &mut Terms, roots: &[Term]) -> Option<Vec<Term>> {
        let (mut done, mut entered) = (FxHashMap::<Term, Term>::default(), FxHashSet::default());
        let mut stack: Vec<(Term, bool)> = roots.iter().map(|&root| (root, false)).collect();
        while let Some((term, leaving)) = stack.pop() {
            let end = self.end(term);
            if leaving {
                let result = terms.map_args(end, |arg| done[&self.end(arg)]);
                done.insert(end, result);
            } else if !done.contains_key(&end) {
                if !entered.insert(end) {
                    return None;
                }
                stack.push((end, true));
                stack.extend(terms.args(end).iter().map(|&arg| (arg, false)));
            }
        }
        Some(roots.iter().map(|&root| done[&self.end(root)]).collect())
    }
}
