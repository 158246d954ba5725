//! Well-sorted terms of one's own system, for quickcheck.

use std::fmt;
use std::marker::PhantomData;

use quickcheck::{Arbitrary, Gen};

use super::below;
use crate::format::System;
use crate::sort::Sort;
use crate::term::{Expr, Terms};
use crate::testing::Sampler;

/// Names a system, since quickcheck makes its inputs from their types alone.
pub trait Language: 'static {
    /// The system. Keep it in a `static` with a `LazyLock`.
    fn system() -> &'static System;

    /// The sort of the terms, or nothing for any.
    const SORT: Option<&str> = None;

    /// Whether the terms are values: made of constructors alone.
    const IS_VALUE: bool = false;
}

/// A closed, well-sorted term of a [`Language`], with at most the generator's size in nodes unless
/// its sort has none so small. It shrinks to others of its sort, and prints in its own syntax.
///
/// ```
/// use std::sync::LazyLock;
/// use tyfam_engine::System;
/// use tyfam_engine::generate::{Language, Sample, property};
///
/// struct Bits;
///
/// impl Language for Bits {
///     fn system() -> &'static System {
///         const TEXT: &str = "(format TRS) (fun 0 0) (fun flip 1) (rule (flip (flip x)) x)";
///         static SYSTEM: LazyLock<System> = LazyLock::new(|| System::parse(TEXT).unwrap());
///         &SYSTEM
///     }
/// }
///
/// let mut runner = quickcheck::QuickCheck::new().rng(quickcheck::Gen::from_size_and_seed(9, 1));
/// runner.quickcheck(property::strategies_agree as fn(Sample<Bits>) -> _);
/// ```
///
/// # Panics
/// Making one panics if the language has no such term, since quickcheck has no other way to fail.
pub struct Sample<L> {
    /// The term.
    pub term: Expr,
    /// Its sort.
    pub sort: Sort,
    language: PhantomData<fn() -> L>,
}

fn sampler<L: Language>() -> Sampler {
    let sorts = L::system().sorts();
    if L::IS_VALUE { Sampler::of_values(sorts) } else { Sampler::of_terms(sorts) }
}

impl<L: Language> Arbitrary for Sample<L> {
    fn arbitrary(random: &mut Gen) -> Self {
        let (sorts, sampler, mut terms) = (L::system().sorts(), sampler::<L>(), Terms::new());
        let fits = |&sort: &Sort| {
            sampler.is_inhabited(sort) && L::SORT.is_none_or(|name| sorts.name(sort) == name)
        };
        let sort = *random
            .choose(&Vec::from_iter(sorts.iter().filter(fits)))
            .expect("the language has a closed term of the sort");
        let (size, seed) = (1 + below(random, random.size()), below(random, usize::MAX) as u64);
        let term =
            sampler.term(&mut terms, sort, size, seed).map(|it| Expr::of(&terms, it, |op| op));
        Self { term: term.unwrap_or_default(), sort, language: PhantomData }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let (mut terms, sort) = (Terms::new(), self.sort);
        let whole = self.term.to_term(&mut terms);
        let smaller = sampler::<L>().shrink(&mut terms, sort, whole).into_iter();
        Box::new(smaller.map(move |it| Self {
            term: Expr::of(&terms, it, |op| op),
            sort,
            language: PhantomData,
        }))
    }
}

impl<L> Clone for Sample<L> {
    fn clone(&self) -> Self {
        Self { term: self.term.clone(), ..*self }
    }
}

impl<L: Language> fmt::Debug for Sample<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut terms = Terms::new();
        let term = self.term.to_term(&mut terms);
        f.write_str(&L::system().show(&terms, term))
    }
}
