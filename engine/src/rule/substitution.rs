//! Substitutions, and the two ways to find one: matching and unification.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::unify::{Opaque, Unifier};
use crate::term::{Arguments, Kind, Op, Term, Terms};

/// Up to this many slots are looked up by a scan.
const FEW: usize = 12;
/// A term is walked as a tree for this many nodes. Past that it pays to notice what is shared.
const SMALL: usize = 200;

/// A map from [slots](Kind::Slot), the variables of rules, to terms.
///
/// A [`Kind::Variable`] is an unknown constant here, and is never bound.
///
/// ```
/// use tyfam_engine::{Substitution, System, Terms};
///
/// let (mut system, mut terms) = (System::parse("(format TRS) (fun f 2) (fun a 0)")?, Terms::new());
/// let [s, t, u] = ["(f x a)", "(f a y)", "(f x x)"].map(|it| system.pattern(it).unwrap().to_term(&mut terms));
/// assert!(Substitution::matching(&terms, u, s).is_none());
///
/// let both = Substitution::unifying(&mut terms, s, t).unwrap().apply(&mut terms, s);
/// assert_eq!(system.show(&terms, both), "(f a a)");
/// assert!(Substitution::matching(&terms, u, both).is_some());
/// # Ok::<(), tyfam_engine::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Substitution {
    pairs: SmallVec<[(Term, Term); 8]>,
    /// The place of each pair after the first [`FEW`].
    places: FxHashMap<Term, usize>,
}

impl Substitution {
    /// The substitution that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The substitution that makes `pattern` into `term`, if there is one. It has the slots in
    /// order of their first appearance.
    pub fn matching(terms: &Terms, pattern: Term, term: Term) -> Option<Self> {
        let mut found = Self::new();
        found.extend_matching(terms, pattern, term).then_some(found)
    }

    /// Binds more slots so that `pattern` becomes `term`, and says whether that could be done.
    /// If not, some may have been bound all the same.
    pub fn extend_matching(&mut self, terms: &Terms, pattern: Term, term: Term) -> bool {
        let mut pairs: SmallVec<[(Term, Term); 16]> = smallvec::smallvec![(pattern, term)];
        let (mut visited, mut seen) = (0, FxHashSet::default());
        while let Some((pattern, term)) = pairs.pop() {
            visited += 1;
            let fits = if pattern.is_closed() {
                pattern == term
            } else if terms.is_slot(pattern) {
                self.get(pattern).map_or_else(|| self.push(pattern, term), |it| it == term)
            } else {
                let is_alike = terms.same_root(pattern, term);
                if is_alike && (visited < SMALL || seen.insert((pattern, term))) {
                    let args = terms.args(pattern).iter().zip(terms.args(term));
                    pairs.extend(args.rev().map(|(&a, &b)| (a, b)));
                }
                is_alike
            };
            if !fits {
                return false;
            }
        }
        true
    }

    /// The most general unifier of two terms, if they have one. It is idempotent.
    pub fn unifying(terms: &mut Terms, a: Term, b: Term) -> Option<Self> {
        let mut unifier = Unifier::default();
        if terms.plainly_clash(a, b) || !unifier.unify(terms, a, b, Opaque::Nothing, |it| it) {
            return None;
        }
        let slots = terms.slots([a, b]);
        let values = unifier.apply_all(terms, &slots)?;
        Some(slots.into_iter().zip(values).filter(|pair| pair.0 != pair.1).collect())
    }

    /// The substitution that numbers the slots of some terms from `first` on, in order of their
    /// first appearance. It renames terms apart, or gives variants one form.
    pub fn renaming(terms: &mut Terms, roots: impl IntoIterator<Item = Term>, first: u32) -> Self {
        let slots = terms.slots(roots).into_iter().zip(first..);
        slots.map(|(slot, number)| (slot, terms.make(Op::new(Kind::Slot, number), &[]))).collect()
    }

    fn place(&self, slot: Term) -> Option<usize> {
        let near = self.pairs.iter().take(FEW).position(|pair| pair.0 == slot);
        near.or_else(|| (self.pairs.len() > FEW).then(|| self.places.get(&slot).copied())?)
    }

    fn push(&mut self, slot: Term, term: Term) -> bool {
        if self.pairs.len() >= FEW {
            self.places.insert(slot, self.pairs.len());
        }
        self.pairs.push((slot, term));
        true
    }

    /// The term for a slot.
    pub fn get(&self, slot: Term) -> Option<Term> {
        self.place(slot).map(|place| self.pairs[place].1)
    }

    /// Sets the term for a slot.
    pub fn insert(&mut self, slot: Term, term: Term) {
        match self.place(slot) {
            Some(place) => self.pairs[place].1 = term,
            None => _ = self.push(slot, term),
        }
    }

    /// Each slot with its term, in the order of their binding.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Term, Term)> {
        self.pairs.iter().copied()
    }

    /// A term with all of the slots replaced at once.
    pub fn apply(&self, terms: &mut Terms, term: Term) -> Term {
        self.apply_as_tree(terms, term, &mut { SMALL })
            .unwrap_or_else(|| terms.substitute(term, &mut self.iter().collect()))
    }

    fn apply_as_tree(&self, terms: &mut Terms, term: Term, fuel: &mut usize) -> Option<Term> {
        *fuel = fuel.checked_sub(1)?;
        if term.is_closed() {
            return Some(term);
        } else if terms.args(term).is_empty() {
            return Some(self.get(term).unwrap_or(term));
        }
        let mut args = Arguments::from_slice(terms.args(term));
        for arg in &mut args {
            *arg = self.apply_as_tree(terms, *arg, fuel)?;
        }
        Some(terms.make(terms.op(term), &args))
    }

    /// The substitution that does this one, and then another.
    #[must_use]
    pub fn then(&self, terms: &mut Terms, next: &Self) -> Self {
        let own = self.iter().map(|(slot, term)| (slot, next.apply(terms, term)));
        own.chain(next.iter().filter(|pair| self.place(pair.0).is_none())).collect()
    }
}

impl FromIterator<(Term, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Term, Term)>>(pairs: I) -> Self {
        let mut all = Self::new();
        pairs.into_iter().for_each(|(slot, term)| all.insert(slot, term));
        all
    }
}

impl Terms {
    /// Whether a term is a [slot](Kind::Slot).
    #[inline]
    pub fn is_slot(&self, term: Term) -> bool {
        self.op(term).kind() == Kind::Slot
    }

    /// The slots of some terms, each once, in order of first appearance.
    pub fn slots(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let roots: Arguments = roots.into_iter().collect();
        let (mut stack, mut found) = (roots.iter().rev().copied().collect::<Arguments>(), vec![]);
        for _ in 0..SMALL {
            match stack.pop() {
                None => return found,
                Some(term) if self.is_slot(term) && !found.contains(&term) => found.push(term),
                Some(term) => {
                    stack.extend(self.args(term).iter().rev().copied().filter(|it| !it.is_closed()))
                }
            }
        }
        self.subterms(roots).filter(|&term| self.is_slot(term)).collect()
    }

    /// Whether two terms have different operators at one place near their roots.
    fn plainly_clash(&self, a: Term, b: Term) -> bool {
        let mut pairs: SmallVec<[(Term, Term); 16]> = smallvec::smallvec![(a, b)];
        for _ in 0..SMALL {
            let Some((a, b)) = pairs.pop() else { break };
            if a != b && !self.is_slot(a) && !self.is_slot(b) {
                if !self.same_root(a, b) {
                    return true;
                }
                pairs.extend(self.args(a).iter().copied().zip(self.args(b).iter().copied()));
            }
        }
        false
    }
}
