//! Smaller terms of the same sort.

use std::collections::VecDeque;

use itertools::Itertools;

use super::sampler::{Maker, Sampler};
use crate::sort::Sort;
use crate::term::{Term, Terms};

/// The most candidates for one term, and the most earlier constants that stand in for a subterm.
const MOST_CANDIDATES: usize = 1024;
const MOST_CONSTANTS: usize = 32;

impl Sampler {
    /// The place of a term's root among the makers of a sort.
    fn maker_of(&self, terms: &Terms, sort: Sort, term: Term) -> Option<(usize, &Maker)> {
        let fits = |it: &&Maker| {
            it.rank.op == terms.op(term) && it.rank.args.len() == terms.args(term).len()
        };
        self.makers(sort).iter().find_position(fits)
    }

    /// Each argument of a term, with its sort.
    fn parts(&self, terms: &Terms, sort: Sort, term: Term) -> Vec<(Term, Sort)> {
        let sorts = self.maker_of(terms, sort, term).map_or(&[][..], |it| &it.1.rank.args);
        terms.args(term).iter().copied().zip(sorts.iter().copied()).collect()
    }

    /// The outermost proper subterms that have a term's own sort.
    pub(super) fn alike_parts(&self, terms: &Terms, sort: Sort, term: Term) -> Vec<Term> {
        let (mut stack, mut found) = (self.parts(terms, sort, term), Vec::new());
        for _ in 0..MOST_CANDIDATES {
            match stack.pop() {
                None => break,
                Some((part, own)) if own == sort => found.push(part),
                Some((part, own)) => stack.extend(self.parts(terms, own, part)),
            }
        }
        found
    }

    /// What could stand for a term: the least of its sort, earlier constants, and its own parts.
    fn stand_ins(&self, terms: &mut Terms, sort: Sort, term: Term) -> Vec<Term> {
        let Some((place, _)) = self.maker_of(terms, sort, term) else { return Vec::new() };
        let earlier = self.makers(sort)[..place].iter().take(MOST_CONSTANTS);
        let constants =
            earlier.filter(|it| it.rank.args.is_empty()).map(|it| terms.make(it.rank.op, &[]));
        let mut all = constants.collect_vec();
        all.extend(self.least(terms, sort).filter(|_| place > 0));
        all.extend(self.alike_parts(terms, sort, term));
        all
    }

    fn least(&self, terms: &mut Terms, sort: Sort) -> Option<Term> {
        let rank = &self.makers(sort).first()?.rank;
        let args = rank.args.iter().map(|&arg| crate::term::deeper(|| self.least(terms, arg)));
        let args: Vec<Term> = args.collect::<Option<_>>()?;
        Some(terms.make(rank.op, &args))
    }

    /// Terms of the same sort that are smaller, or as large with an earlier operator. The boldest
    /// come first. No chain of them is endless.
    pub fn shrink(&self, terms: &mut Terms, sort: Sort, whole: Term) -> Vec<Term> {
        let (mut found, mut waiting) = (Vec::new(), VecDeque::from([(whole, sort, Vec::new())]));
        while let Some((term, sort, position)) =
            waiting.pop_front().filter(|_| found.len() < MOST_CANDIDATES)
        {
            for part in self.stand_ins(terms, sort, term) {
                found.extend(terms.replace_at(whole, &position, part));
            }
            let parts = self.parts(terms, sort, term).into_iter().enumerate();
            waiting.extend(
                parts.map(|(at, (part, sort))| (part, sort, [&position[..], &[at]].concat())),
            );
        }
        found.into_iter().unique().collect()
    }
}
