//! Normal equalities, and the page's `norm`.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Context, Halt, Kind, Term, Terms};

use crate::query::{Sequent, What};
use crate::solve::normalise::normal_equalities;
use crate::solve::propagate::Observer;

/// `left ~ right`. Once it is normal, the left side is a family application or a variable, and
/// there is no other family in it.
#[derive(Clone, Copy, Debug)]
pub struct Equality {
    pub left: Term,
    pub right: Term,
    pub is_wanted: bool,
    pub tag: u64,
}

pub enum Stop {
    /// Two types clash, or the second contains the first.
    Contradiction {
        left: Term,
        right: Term,
        is_wanted: bool,
    },
    Halted(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

pub struct Page<'a, 'p> {
    pub cx: &'a mut Context<'p, Observer<'p>>,
    /// The flexible variables of the givens, which count as rigid.
    fixed: FxHashSet<Term>,
    /// What each variable that flattened a given stands for: the page's RECORD.
    pub recorded: FxHashMap<Term, Term>,
    /// The variables that flattened a wanted.
    pub skolems: FxHashSet<Term>,
    pub has_dropped: bool,
}

impl<'a, 'p> Page<'a, 'p> {
    pub fn new(cx: &'a mut Context<'p, Observer<'p>>, sequent: &Sequent<Term>) -> Self {
        let fixed = cx
            .terms
            .subterms(sequent.root().givens.iter().flat_map(|it| it.what.types()))
            .collect();
        Self {
            cx,
            fixed,
            recorded: FxHashMap::default(),
            skolems: FxHashSet::default(),
            has_dropped: false,
        }
    }

    pub fn is_flexible(&self, term: Term) -> bool {
        self.cx.host.naming.locals.is_flexible(self.cx.terms.op(term))
            && !self.fixed.contains(&term)
    }

    /// Whether a variable occurs in a type. That costs a step for each node that is looked at.
    pub fn occurs(&mut self, variable: Term, whole: Term) -> Result<bool, Halt> {
        let mut seen = 0;
        let found = !whole.is_closed()
            && self.cx.terms.subterms([whole]).inspect(|_| seen += 1).any(|it| it == variable);
        self.cx.charge(seen, 0).map(|()| found)
    }

    /// `[value/variable]whole`.
    pub fn substitute(&mut self, whole: Term, variable: Term, value: Term) -> Result<Term, Halt> {
        let mut done = [(variable, value)].into_iter().collect();
        let result = self.cx.terms.substitute(whole, &mut done);
        self.cx.charge(1 + done.len() as u64 / 8, 0).map(|()| result)
    }

    /// A new variable, for flattening a wanted or a given.
    pub fn skolem(&mut self, is_wanted: bool) -> Term {
        let op = skolem_op(&mut self.cx.host, is_wanted);
        self.cx.terms.make(op, &[])
    }

    /// Shows an equality in the trace.
    pub fn note(&mut self, rule: &str, it: Equality) {
        let role = if it.is_wanted { "[W]" } else { "[G]" };
        let what = What::Equal(it.left, it.right);
        self.cx.host.note(rule, |naming| {
            format!("{role} {}", naming.clipped_constraint(&self.cx.terms, what))
        });
    }

    /// `norm`: flattens, decomposes and orients an equality, with the occurs check.
    pub fn norm(&mut self, it: Equality) -> Result<Vec<Equality>, Stop> {
        let (host, mut made) = (&mut self.cx.host, FxHashSet::default());
        let fresh = |terms: &mut Terms| {
            let variable = terms.make(skolem_op(host, it.is_wanted), &[]);
            made.insert(variable);
            variable
        };
        let size = self.cx.terms.subterms([it.left, it.right]).count();
        let pairs = normal_equalities(&mut self.cx.terms, it.left, it.right, fresh).map_err(
            |(left, right)| Stop::Contradiction { left, right, is_wanted: it.is_wanted },
        )?;
        self.cx.charge(1 + (size / 8 + pairs.len()) as u64, 0)?;
        // The equalities that flattening made come last, each after those of its arguments.
        for &(call, variable) in pairs[pairs.len() - made.len()..].iter().filter(|_| !it.is_wanted)
        {
            let whole = self.cx.terms.substitute(call, &mut self.recorded);
            self.recorded.insert(variable, whole);
        }
        self.skolems.extend(made.into_iter().filter(|_| it.is_wanted));
        let orient = |(left, right): (Term, Term)| {
            // The order on variables is ours to choose, and has the flexible ones above the others.
            let is_variable = self.cx.terms.op(left).kind() == Kind::Variable;
            let is_backwards = is_variable && self.is_flexible(right) && !self.is_flexible(left);
            if is_backwards {
                Equality { left: right, right: left, ..it }
            } else {
                Equality { left, right, ..it }
            }
        };
        let normal: Vec<Equality> = pairs.into_iter().map(orient).collect();
        for &other in normal.iter().filter(|other| (other.left, other.right) != (it.left, it.right))
        {
            self.note("Normalise", other);
        }
        Ok(normal)
    }
}

fn skolem_op(host: &mut Observer, is_wanted: bool) -> tyfam_engine::Op {
    let locals = &mut host.naming.locals;
    if is_wanted { locals.make_up(0) } else { locals.unlisted(&format!("β{}", locals.len()), 0) }
}
