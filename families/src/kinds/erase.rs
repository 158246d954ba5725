//! Dropping the kinds that no equation can look at.
//!
//! A family keeps its kinds if an equation matches on one, or needs one for its right side. Only
//! if that is not enough, because a pattern `f a` looks at the kind of `a`, do applications keep
//! theirs. So `Length` on lists of any kind is the family that it would be without kinds.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use tyfam_engine::{Op, Term};

use super::equations::Equation;
use super::unify::Unifier;
use crate::types::Spell;
use crate::types::encoding::{self, APPLY, ARROW};

/// Which kinds a program keeps.
#[derive(Debug, Default)]
pub struct Layout {
    pub families: FxHashSet<Op>,
    pub applications: bool,
    /// Whether a variable may stand for `LiftedRep`, so that `Type` and `->` must show theirs.
    pub representations: bool,
    pub merges_naturals: bool,
}

impl Layout {
    /// The root of a term in full form, and the arguments that it keeps.
    pub fn root(&self, kinds: &Unifier, term: Term) -> (Op, SmallVec<[Term; 4]>) {
        let (op, args, words) = (kinds.terms.op(term), kinds.terms.args(term), &kinds.words);
        let kept = match op {
            _ if term == kinds.star && !self.representations => {
                return (words.star, SmallVec::new());
            }
            _ if op == words.nat && self.merges_naturals => {
                return (words.natural, SmallVec::new());
            }
            APPLY if !self.applications => 2,
            ARROW if !self.representations && args == [kinds.lifted(); 2] => 0,
            _ if term.is_call() && !self.families.contains(&op) => {
                kinds.entities.visible(op, args.len())
            }
            _ => args.len(),
        };
        (op, args[..kept].into())
    }

    /// The distinct parts that some terms keep, and how often each is met in those.
    fn parts(&self, kinds: &Unifier, roots: &[Term]) -> FxHashMap<Term, u32> {
        let (mut counts, mut stack) = (FxHashMap::default(), roots.to_vec());
        while let Some(part) = stack.pop() {
            let count = counts.entry(part).or_insert(0);
            *count += 1;
            if *count == 1 && !part.is_closed() {
                stack.extend(self.root(kinds, part).1);
            }
        }
        counts
    }

    /// The least that some equations need.
    pub fn of(kinds: &Unifier, equations: &[Equation]) -> Self {
        let is_variable = |term: &Term| kinds.variable(*term).is_some();
        let mut all = kinds.terms.subterms(equations.iter().flat_map(|it| [it.left, it.right]));
        let representations = all.any(|part| match *kinds.terms.args(part) {
            [function, argument, _] if kinds.terms.op(function) == kinds.words.of_values => {
                !argument.is_value()
            }
            _ => kinds.terms.op(part) == ARROW && kinds.terms.args(part).iter().any(is_variable),
        });
        let mut layout =
            Self { representations, merges_naturals: kinds.merges_naturals, ..Self::default() };
        // `==` would find two applications at different kinds unequal without those.
        layout.applications = equations
            .iter()
            .any(|it| it.origin.source > 0 && layout.matches_on_application(kinds, it.left));
        while !layout.grow(kinds, equations) && !layout.applications {
            layout.applications = true;
        }
        layout
    }

    /// Whether the kind of `a` in a pattern `f a` is anything but a variable of its own.
    fn matches_on_application(&self, kinds: &Unifier, left: Term) -> bool {
        let (mut parts, mut applied) =
            (self.parts(kinds, kinds.terms.args(left)), FxHashSet::default());
        // A function is made before its applications.
        for part in parts.keys().copied().sorted().collect_vec() {
            let function = encoding::as_application(&kinds.terms, part).map(|it| it.0);
            if function.is_some_and(|it| kinds.variable(it).is_some() || applied.contains(&it)) {
                let kind = kinds.terms.args(part)[2];
                if kinds.variable(kind).is_none() || parts.insert(kind, 1).is_some() {
                    return true;
                }
                applied.insert(part);
            }
        }
        false
    }

    /// Keeps the kinds of each family that needs them, and says whether that is enough.
    fn grow(&mut self, kinds: &Unifier, equations: &[Equation]) -> bool {
        let mut callers = FxHashMap::<Op, Vec<&Equation>>::default();
        for equation in equations {
            let calls =
                kinds.terms.subterms([equation.right].into_iter().filter(|it| it.has_call()));
            for family in calls.filter(|it| it.is_call()).map(|it| kinds.terms.op(it)).unique() {
                callers.entry(family).or_default().push(equation);
            }
        }
        let (mut stack, mut is_enough) = (equations.iter().collect_vec(), true);
        while let Some(&Equation { left, right, .. }) = stack.pop() {
            let (family, args) = (kinds.terms.op(left), kinds.terms.args(left));
            let (visible, hidden) = args.split_at(kinds.entities.visible(family, args.len()));
            let (all, shown) = (self.parts(kinds, args), self.parts(kinds, visible));
            let used =
                self.parts(kinds, &[right]).into_keys().filter(|it| kinds.variable(*it).is_some());
            let missing = used.filter(|it| !shown.contains_key(it)).collect_vec();
            let matches = hidden.iter().any(|it| kinds.variable(*it).is_none() || all[it] > 1);
            if (matches || missing.iter().any(|it| all.contains_key(it)))
                && self.families.insert(family)
            {
                stack.extend(callers.remove(&family).into_iter().flatten());
            }
            let is_dropped =
                |it: &Term| !all.contains_key(it) && kinds.terms.subterms([left]).contains(it);
            is_enough &= self.applications || !missing.iter().any(is_dropped);
        }
        is_enough
    }
}
