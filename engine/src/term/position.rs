//! Positions: paths of argument numbers from a term's root, counted from 0.

use crate::term::{Term, Terms};

impl Terms {
    /// The subterm at a position: a path of argument numbers, counted from 0.
    pub fn at(&self, term: Term, position: &[usize]) -> Option<Term> {
        position.iter().try_fold(term, |term, &argument| self.args(term).get(argument).copied())
    }

    /// The term with `part` put at a position.
    pub fn replace_at(&mut self, term: Term, position: &[usize], part: Term) -> Option<Term> {
        let mut path = vec![term];
        for &argument in position {
            path.push(*self.args(*path.last()?).get(argument)?);
        }
        let above = path.iter().zip(position).rev();
        Some(above.fold(part, |inner, (&outer, &argument)| self.with_arg(outer, argument, inner)))
    }

    /// Every position of a term with the subterm there: parents first, from left to right. A
    /// shared subterm comes once for each of its positions.
    ///
    /// ```
    /// use tyfam_engine::{System, Terms};
    ///
    /// let (mut system, mut terms) = (System::parse("(format TRS) (fun f 2)")?, Terms::new());
    /// let term = system.term("(f (f x y) x)")?.to_term(&mut terms);
    /// let positions: Vec<_> = terms.positions(term).map(|(position, _)| position).collect();
    /// assert_eq!(positions, [&[][..], &[0], &[0, 0], &[0, 1], &[1]]);
    /// # Ok::<(), tyfam_engine::Diagnostic>(())
    /// ```
    pub fn positions(&self, term: Term) -> impl Iterator<Item = (Vec<usize>, Term)> {
        let mut walk = Walk::new(term);
        std::iter::from_fn(move || {
            let part = walk.next(self, |_| true)?;
            Some((walk.position.clone(), part))
        })
    }
}

/// A walk over a term's positions that does not hold on to the store.
pub(crate) struct Walk {
    /// The position of the subterm that was given last.
    pub position: Vec<usize>,
    /// Each waiting subterm, with its depth and the last number of its position.
    stack: Vec<(Term, usize, usize)>,
}

impl Walk {
    pub fn new(root: Term) -> Self {
        Self { position: Vec::new(), stack: vec![(root, 0, 0)] }
    }

    /// The next subterm. Of its arguments, those that `enter` accepts are visited later.
    pub fn next(&mut self, terms: &Terms, enter: impl Fn(Term) -> bool) -> Option<Term> {
        let (term, depth, argument) = self.stack.pop()?;
        self.position.truncate(depth.saturating_sub(1));
        self.position.extend((depth > 0).then_some(argument));
        let below = terms.args(term).iter().enumerate().rev().filter(|(_, arg)| enter(**arg));
        self.stack.extend(below.map(|(argument, &arg)| (arg, depth + 1, argument)));
        Some(term)
    }
}
