//! One rule.

use std::fmt;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::term::{Expr, Kind, Op, Term, Terms};

/// A rule's place in its [`Rules`](crate::Rules): they count from 0, in the order of adding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId(pub(crate) u32);

impl RuleId {
    /// The place as a number.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a condition asks of the normal forms of its two sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// They are the same.
    Equal,
    /// They differ.
    Different,
}

/// Why some terms do not make a rule, or an instance of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleError {
    /// The left side does not have a function at its root.
    NotACall,
    /// This slot is on the right or in a condition, but not on the left.
    Unbound(Op),
    /// The left side has more than [`Rule::MAX_PATTERN`] nodes as a tree.
    TooLarge,
    /// A term is not from the store that came with it.
    ForeignTerm,
    /// There are fewer bindings than the rule has slots.
    TooFewBindings,
}

impl fmt::Display for RuleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotACall => f.write_str("the left side is not a call of a function"),
            Self::Unbound(_) => f.write_str("a variable does not occur on the left side"),
            Self::ForeignTerm => f.write_str("a term is from another store"),
            Self::TooFewBindings => f.write_str("there are fewer bindings than slots"),
            Self::TooLarge => write!(f, "the left side has more than {} nodes", Rule::MAX_PATTERN),
        }
    }
}

impl std::error::Error for RuleError {}

/// A rule `left → right`, perhaps with conditions. It belongs to no store of terms.
///
/// Its variables are the operators of kind [`Kind::Slot`]. The left side may repeat one, and may
/// have calls inside it.
///
/// ```
/// use tyfam_engine::{Kind, Rule, Signature, Terms};
///
/// let (mut names, mut terms) = (Signature::new(), Terms::new());
/// let (id, x) = (names.intern("id", Kind::Function), names.intern("x", Kind::Slot));
/// let x = terms.make(x, &[]);
/// let left = terms.make(id, &[x]);
/// let rule = Rule::new(&terms, left, x)?;
///
/// let zero = terms.make(names.intern("zero", Kind::Constructor), &[]);
/// assert_eq!(rule.instance(&mut terms, &[zero])?, (terms.make(id, &[zero]), zero));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rule {
    /// Invariant: in these, slots are numbered from 0 in order of first appearance on the left.
    pub(crate) left: Expr,
    pub(crate) right: Expr,
    pub(crate) conditions: Vec<(Expr, Relation, Expr)>,
    /// What the slots were called when the rule was made.
    slots: SmallVec<[Op; 4]>,
}

impl Rule {
    /// The most nodes that a left side may have, counted as a tree.
    pub const MAX_PATTERN: usize = 1 << 22;

    /// The rule `left → right`.
    pub fn new(terms: &Terms, left: Term, right: Term) -> Result<Self, RuleError> {
        check_owned(terms, &[left, right])?;
        if !left.is_call() {
            return Err(RuleError::NotACall);
        }
        let mut slots = SmallVec::new();
        let pattern = Expr::of(terms, left, |op| {
            if op.kind() != Kind::Slot {
                return op;
            }
            slots.push(op);
            Op::new(Kind::Slot, slots.len() as u32 - 1)
        });
        let mut sizes: SmallVec<[usize; 32]> = SmallVec::new();
        for (_, args) in pattern.nodes() {
            let size = 1 + args.iter().map(|&arg| sizes[arg as usize]).sum::<usize>();
            sizes.push(
                Some(size).filter(|&size| size <= Self::MAX_PATTERN).ok_or(RuleError::TooLarge)?,
            );
        }
        let right = over_slots(terms, right, &slots)?;
        Ok(Self { left: pattern, right, conditions: Vec::new(), slots })
    }

    /// The same rule, with one more condition. Conditions are tried in order.
    pub fn when(
        mut self,
        terms: &Terms,
        a: Term,
        relation: Relation,
        b: Term,
    ) -> Result<Self, RuleError> {
        check_owned(terms, &[a, b])?;
        self.conditions.push((
            over_slots(terms, a, &self.slots)?,
            relation,
            over_slots(terms, b, &self.slots)?,
        ));
        Ok(self)
    }

    /// The function that it rewrites.
    pub fn function(&self) -> Op {
        self.left.op(self.root())
    }

    /// Its slots, in order of first appearance on the left. Bindings come in this order.
    pub fn slots(&self) -> &[Op] {
        &self.slots
    }

    /// How many different subterms its right side has.
    pub fn right_size(&self) -> usize {
        self.right.len()
    }

    /// Both sides, with a term for each slot.
    pub fn instance(
        &self,
        terms: &mut Terms,
        bindings: &[Term],
    ) -> Result<(Term, Term), RuleError> {
        check_owned(terms, bindings)?;
        if bindings.len() < self.slots.len() {
            return Err(RuleError::TooFewBindings);
        }
        Ok((self.left(terms, bindings), self.right(terms, bindings)))
    }

    /// The left side, with a term for each slot.
    ///
    /// # Panics
    /// In a debug build, if a slot has no binding. [`instance`](Self::instance) always checks.
    pub fn left(&self, terms: &mut Terms, bindings: &[Term]) -> Term {
        instantiate(&self.left, terms, bindings)
    }

    /// The right side, with a term for each slot. It checks as [`left`](Self::left) does.
    pub fn right(&self, terms: &mut Terms, bindings: &[Term]) -> Term {
        instantiate(&self.right, terms, bindings)
    }

    /// The conditions, with a term for each slot.
    pub fn conditions(&self, terms: &mut Terms, bindings: &[Term]) -> Vec<(Term, Relation, Term)> {
        let mut side = |side: &Expr| instantiate(side, terms, bindings);
        self.conditions.iter().map(|(a, relation, b)| (side(a), *relation, side(b))).collect()
    }

    /// Bindings that give the rule back as it was made.
    pub fn own_slots(&self, terms: &mut Terms) -> Vec<Term> {
        self.slots.iter().map(|&slot| terms.make(slot, &[])).collect()
    }

    /// Bindings to the slots numbered from `first`, to keep two rules' variables apart.
    pub fn fresh_slots(&self, terms: &mut Terms, first: usize) -> Vec<Term> {
        (first..first + self.slots.len())
            .map(|n| terms.make(Op::new(Kind::Slot, n as u32), &[]))
            .collect()
    }

    /// Whether the left side has a call under its root.
    pub(crate) fn has_inner_call(&self) -> bool {
        self.left.nodes().take(self.root() as usize).any(|node| node.0.kind() == Kind::Function)
    }

    pub(crate) fn root(&self) -> u32 {
        self.left.len() as u32 - 1
    }
}

fn check_owned(terms: &Terms, parts: &[Term]) -> Result<(), RuleError> {
    parts.iter().all(|&part| terms.owns(part)).then_some(()).ok_or(RuleError::ForeignTerm)
}

fn instantiate(side: &Expr, terms: &mut Terms, bindings: &[Term]) -> Term {
    side.build(terms, |_, op| {
        let is_slot = op.kind() == Kind::Slot;
        debug_assert!(!is_slot || op.index() < bindings.len(), "{}", RuleError::TooFewBindings);
        bindings.get(op.index()).copied().filter(|_| is_slot)
    })
}

fn over_slots(terms: &Terms, term: Term, slots: &[Op]) -> Result<Expr, RuleError> {
    let (few, many) = slots.split_at(slots.len().min(8));
    let (numbers, mut unbound): (FxHashMap<Op, usize>, _) =
        (many.iter().copied().zip(8..).collect(), None);
    let number = |op: Op| few.iter().position(|&it| it == op).or_else(|| numbers.get(&op).copied());
    let side = Expr::of(terms, term, |op| match number(op) {
        Some(number) => Op::new(Kind::Slot, number as u32),
        None => {
            unbound = unbound.or((op.kind() == Kind::Slot).then_some(op));
            op
        }
    });
    unbound.map_or(Ok(side), |slot| Err(RuleError::Unbound(slot)))
}
