//! Collecting the terms that an evaluation made and no longer needs.
//!
//! The live ones are copied out, the store is cut back, and they are made again. Each evaluated
//! call is replaced by its result on the way; otherwise a result would keep alive the arguments
//! that it came from, and so the whole history.

use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::memo::{BUSY, Memo, NORMAL, UNKNOWN};
use crate::matching::View;
use crate::proof::Proof;
use crate::term::{Arguments, Op, Term, Terms};

const UNSEEN: u32 = u32::MAX;
const ENTERED: u32 = u32::MAX - 1;

/// A term that outlives the collection: an old one, or the copy with this number.
#[derive(Clone, Copy)]
enum Survivor {
    Old(Term),
    Copy(u32),
}

struct Copier<'a> {
    terms: &'a Terms,
    memo: &'a Memo,
    /// For each young term, the number of its copy.
    copies: Vec<u32>,
    /// Each copy's root, its arity, and whether it is known to be normal.
    nodes: Vec<(Op, u32, bool)>,
    args: Vec<Survivor>,
    stack: Vec<(Term, bool)>,
    finished: Vec<Survivor>,
    /// For each old term, whether it has been reached; and those yet to be looked into.
    reached: Vec<bool>,
    unexplored: Vec<Term>,
    /// The young calls that were kept inside their own results.
    inside_results: Vec<Term>,
    /// The last form of each term that is far along a chain of forms. Without it, each link of an
    /// unfinished `up(x) → up(wrap(x))` would follow all the later ones.
    ends: FxHashMap<Term, Term>,
}

impl Copier<'_> {
    #[inline]
    fn resolve(&mut self, term: Term) -> Term {
        match self.memo.later(term) {
            Some(form) if self.memo.later(form).is_some() => self.follow(form),
            form => form.unwrap_or(term),
        }
    }

    fn follow(&mut self, mut term: Term) -> Term {
        let mut path = Arguments::new();
        while let Some(form) = self.ends.get(&term).copied().or_else(|| self.memo.later(term)) {
            path.push(std::mem::replace(&mut term, form));
        }
        self.ends.extend(path.iter().rev().skip(4).map(|&earlier| (earlier, term)));
        term
    }

    fn state(&mut self, term: Term) -> Option<&mut u32> {
        term.index().checked_sub(self.memo.floor).map(|young| &mut self.copies[young])
    }

    fn reach(&mut self, term: Term) {
        if term.has_call() && self.reached.get(term.index()) == Some(&false) {
            self.reached[term.index()] = true;
            self.unexplored.push(term);
        }
    }

    /// Copies the result of each old term that has been reached and is among the `linked` ones. The
    /// others lose theirs, which would otherwise keep alive all that was ever computed from them.
    fn explore(&mut self, linked: &[Term]) -> Vec<(Survivor, Survivor)> {
        let (mut links, mut is_linked) = (Vec::new(), vec![false; self.memo.floor]);
        linked.iter().for_each(|term| is_linked[term.index()] = true);
        while let Some(term) = self.unexplored.pop() {
            if is_linked[term.index()] {
                links.push((Survivor::Old(term), self.copy(term)));
            } else if let Some(form) = self.memo.later(term) {
                self.reach(form);
            } else {
                self.terms.args(term).iter().for_each(|&arg| self.reach(arg));
            }
        }
        for call in std::mem::take(&mut self.inside_results) {
            let result = self.resolve(call);
            let copy = |term: Term| Survivor::Copy(self.copies[term.index() - self.memo.floor]);
            links.push((copy(call), copy(result)));
        }
        links
    }

    fn copy(&mut self, root: Term) -> Survivor {
        self.stack.push((root, false));
        while let Some((term, leaving)) = self.stack.pop() {
            if leaving {
                let (arity, number) = (self.terms.args(term).len(), self.nodes.len() as u32);
                self.nodes.push((self.terms.op(term), arity as u32, self.memo.get(term) == NORMAL));
                self.args.extend(self.finished.drain(self.finished.len() - arity..));
                self.finished.push(Survivor::Copy(number));
                self.copies[term.index() - self.memo.floor] = number;
                continue;
            }
            // A result that contains the call itself, like an endless stream, must keep the call.
            let result = self.resolve(term);
            let is_inside = self.state(result).is_some_and(|state| *state == ENTERED);
            if is_inside && result != term && self.state(term).is_some_and(|state| *state == UNSEEN)
            {
                self.inside_results.push(term);
            }
            let term = if is_inside { term } else { result };
            match self.state(term) {
                None => {
                    self.reach(term);
                    self.finished.push(Survivor::Old(term));
                }
                Some(&mut number) if number < ENTERED => self.finished.push(Survivor::Copy(number)),
                Some(state) => {
                    *state = ENTERED;
                    self.stack.push((term, true));
                    self.stack.extend(self.terms.args(term).iter().rev().map(|&arg| (arg, false)));
                }
            }
        }
        self.finished.pop().unwrap_or(Survivor::Old(root))
    }
}

/// Keeps what the goal, the frames and the registers lead to. Links from old terms that were made
/// since `remembered` are kept only if those terms are reached.
pub(super) fn collect(
    terms: &mut Terms,
    memo: &mut Memo,
    goal: Term,
    remembered: usize,
    frames: &mut [Frame],
    registers: &mut [Term],
) {
    let (copies, reached) = (vec![UNSEEN; terms.len() - memo.floor], vec![false; memo.floor]);
    let (nodes, args, stack, finished, unexplored, inside_results, ends) = Default::default();
    let mut copier = Copier {
        terms,
        memo,
        copies,
        nodes,
        args,
        stack,
        finished,
        reached,
        unexplored,
        inside_results,
        ends,
    };
    let roots = frames.iter().filter_map(|frame| frame.busy()).chain(registers.iter().copied());
    let roots: Vec<Survivor> = roots.map(|root| copier.copy(root)).collect();
    copier.reach(goal);
    let links = copier.explore(&memo.remembered[remembered..]);
    let Copier { nodes, args, .. } = copier;

    for busy in frames.iter().filter_map(|frame| frame.busy()) {
        memo.mark(busy, UNKNOWN);
    }
    terms.truncate(memo.floor);
    memo.truncate(memo.floor, remembered);
    let (mut made, mut args) = (Vec::with_capacity(nodes.len()), args.into_iter());
    let find = |made: &[Term], survivor: Survivor| match survivor {
        Survivor::Old(term) => term,
        Survivor::Copy(number) => made[number as usize],
    };
    for (op, arity, is_normal) in nodes {
        let term = terms.make(
            op,
            &args.by_ref().take(arity as usize).map(|arg| find(&made, arg)).collect::<Arguments>(),
        );
        if is_normal {
            memo.mark(term, NORMAL);
        }
        made.push(term);
    }

    let mut roots = roots.into_iter().map(|root| find(&made, root));
    for (frame, busy) in frames.iter_mut().filter(|frame| frame.busy().is_some()).zip(&mut roots) {
        memo.mark(busy, BUSY);
        match frame {
            Frame::Reduce(reduction) => (reduction.first, reduction.call) = (busy, busy),
            Frame::Normalise { term, .. } => *term = busy,
        }
    }
    for (register, term) in registers.iter_mut().zip(&mut roots) {
        *register = term;
    }
    for (term, form) in links {
        let (term, form) = (find(&made, term), find(&made, form));
        if memo.get(term) == UNKNOWN && memo.resolve(form) != term {
            memo.link(term, form, Proof::REFLEXIVE);
        }
    }
}
