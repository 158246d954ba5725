//! Steps that can be turned round, moved under a context, and written as a path.

use smallvec::SmallVec;

use super::Search;
use crate::analysis::certificate::{Path, Step};
use crate::{Halt, Rewrite, Term};

pub type Position = SmallVec<[usize; 6]>;

#[derive(Clone, Debug)]
pub struct Move {
    pub rule: usize,
    pub position: Position,
    pub backwards: bool,
    /// The subterm at the position, before and after.
    pub parts: (Term, Term),
}

impl Move {
    pub fn at_root(rule: usize, parts: (Term, Term)) -> Self {
        Self { rule, position: Position::new(), backwards: false, parts }
    }

    pub fn under(mut self, context: &[usize]) -> Self {
        self.position.insert_from_slice(0, context);
        self
    }

    pub fn reversed(self) -> Self {
        Self { backwards: !self.backwards, parts: (self.parts.1, self.parts.0), ..self }
    }
}

/// Some moves from their end to their start.
pub fn reversed(moves: Vec<Move>) -> impl Iterator<Item = Move> {
    moves.into_iter().rev().map(Move::reversed)
}

impl Search<'_> {
    /// A rewrite of a term, as a move.
    pub(super) fn move_of(&self, term: Term, rewrite: &Rewrite) -> Move {
        let part = |whole: Term| self.cx.terms.at(whole, &rewrite.position).unwrap_or(whole);
        Move::at_root(rewrite.rule.index(), (part(term), part(rewrite.result)))
            .under(&rewrite.position)
    }

    pub(super) fn moves_of(&self, from: Term, rewrites: &[Rewrite]) -> Vec<Move> {
        let before = [from].into_iter().chain(rewrites.iter().map(|it| it.result));
        before.zip(rewrites).map(|(term, rewrite)| self.move_of(term, rewrite)).collect()
    }

    /// Each position of a term with the subterm there, if that is wanted.
    pub(super) fn positions(
        &self,
        term: Term,
        is_wanted: impl Fn(Term) -> bool,
    ) -> Result<Vec<(Position, Term)>, Halt> {
        let (mut found, mut bytes) = (Vec::new(), 0);
        for (position, part) in self.cx.terms.positions(term) {
            bytes += size_of_val(&position[..]);
            let limit = (bytes > 1 << 16).then(|| self.cx.budget.exceeded(0, bytes)).flatten();
            limit.map_or(Ok(()), |limit| Err(Halt::new(limit)))?;
            found.extend(is_wanted(part).then(|| (position.into(), part)));
        }
        Ok(found)
    }

    /// Where the subterm at a position starts in a tree.
    pub(super) fn offset(&mut self, mut term: Term, position: &[usize]) -> usize {
        let mut at = 0;
        for &argument in position {
            at +=
                1 + (0..argument).map(|it| self.size(self.cx.terms.args(term)[it])).sum::<usize>();
            term = self.cx.terms.args(term)[argument];
        }
        at
    }

    pub(super) fn after(&mut self, term: Term, step: &Move) -> Term {
        self.cx.terms.replace_at(term, &step.position, step.parts.1).unwrap_or(term)
    }

    pub(super) fn path(&mut self, from: Term, moves: &[Move]) -> Path {
        let (mut term, mut steps) = (from, Vec::new());
        for step @ &Move { rule, backwards, ref position, parts } in moves {
            steps.push(Step {
                rule,
                at: self.offset(term, position),
                to: self.tree(parts.1),
                backwards,
            });
            term = self.after(term, step);
        }
        Path { from: self.tree(from), steps }
    }
}
