//! Reduction orders on terms, which say which way an equation is to be a rule.

mod kbo;
mod lpo;
mod precedence;

use std::cmp::Ordering;

pub use kbo::Kbo;
pub use lpo::Lpo;
pub use precedence::Precedence;

use crate::term::{Term, Terms};

/// A strict order on terms that is well founded, and is kept by contexts and substitutions.
/// Rules that all decrease in one terminate.
///
/// ```
/// use tyfam_engine::{Kbo, Lpo, Precedence, System, TermOrder, Terms};
///
/// let (mut system, mut terms) = (System::parse("(format TRS) (fun * 2) (fun + 2)")?, Terms::new());
/// let [product, sum] =
///     ["(* x (+ y z))", "(+ (* x y) (* x z))"].map(|it| system.pattern(it).unwrap().to_term(&mut terms));
/// let precedence = Precedence::descending(["*", "+"].map(|name| system.op(name).unwrap()));
/// assert_eq!(Lpo::new(precedence.clone()).orient(&terms, sum, product), Some((product, sum)));
/// assert_eq!(Kbo::new(precedence).orient(&terms, sum, product), Some((sum, product)));
/// # Ok::<(), tyfam_engine::Diagnostic>(())
/// ```
pub trait TermOrder {
    /// Whether `s > t`, whatever their slots stand for.
    fn greater(&self, terms: &Terms, s: Term, t: Term) -> bool;

    /// How two terms compare, if they do.
    fn compare(&self, terms: &Terms, s: Term, t: Term) -> Option<Ordering> {
        match () {
            () if s == t => Some(Ordering::Equal),
            () if self.greater(terms, s, t) => Some(Ordering::Greater),
            () => self.greater(terms, t, s).then_some(Ordering::Less),
        }
    }

    /// The two terms with the greater first, if one is.
    fn orient(&self, terms: &Terms, s: Term, t: Term) -> Option<(Term, Term)> {
        match self.compare(terms, s, t)? {
            Ordering::Greater => Some((s, t)),
            Ordering::Less => Some((t, s)),
            Ordering::Equal => None,
        }
    }
}
