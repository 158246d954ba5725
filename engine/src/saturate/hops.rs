//! egg's explanations as lists of single steps.

use std::rc::Rc;

use egg::{Analysis, Id, Language, Symbol, TreeTerm};
use rustc_hash::FxHashMap;

use super::rounds::Rounds;
use crate::budget::Halt;
use crate::context::{Context, Host};
use crate::term::{Op, Term, Terms, deeper};

/// One step, as egg claims it.
pub(crate) struct Hop {
    pub rule: Symbol,
    pub is_reversed: bool,
    pub position: Vec<usize>,
    /// The subterms that stand for the rule's left side and for its right side.
    pub sides: (Term, Term),
    /// The whole term afterwards.
    pub result: Term,
}

type Tree<L> = Rc<TreeTerm<L>>;

struct Flattener<'a, L: Language> {
    op: &'a mut dyn FnMut(&L) -> Op,
    initial: FxHashMap<*const TreeTerm<L>, Term>,
    whole: Term,
    position: Vec<usize>,
    hops: Vec<Hop>,
    bytes: usize,
}

/// The steps from the term `start`, which was added as `from`, to the one that was added as `to`.
/// The two must be in one class of a graph that explains.
pub(crate) fn hops<L: Language + 'static, N: Analysis<L> + 'static, H: Host>(
    cx: &mut Context<H>,
    rounds: &mut Rounds<L, N>,
    (start, from, to): (Term, Id, Id),
    op: &mut dyn FnMut(&L) -> Op,
) -> Result<Vec<Hop>, Halt> {
    rounds.with_stack(|rounds| {
        let trees = rounds.graph.explain_id_equivalence(from, to).explanation_trees;
        let (initial, position, hops) = Default::default();
        let mut this =
            Flattener { op, initial, whole: start, position, hops, bytes: rounds.bytes() };
        this.walk(cx, &trees).map(|()| this.hops)
    })
}

impl<L: Language> Flattener<'_, L> {
    /// The term that a tree starts from, before its arguments are rewritten.
    fn initial(&mut self, terms: &mut Terms, tree: &Tree<L>) -> Term {
        if let Some(&term) = self.initial.get(&Rc::as_ptr(tree)) {
            return term;
        }
        let firsts = tree.child_proofs.iter().filter_map(|proof| proof.first());
        let args: Vec<Term> = firsts.map(|first| deeper(|| self.initial(terms, first))).collect();
        let term = terms.make((self.op)(&tree.node), &args);
        self.initial.insert(Rc::as_ptr(tree), term);
        term
    }

    fn walk<H: Host>(&mut self, cx: &mut Context<H>, trees: &[Tree<L>]) -> Result<(), Halt> {
        for tree in trees {
            cx.charge(1, self.bytes)?;
            if let Some(rule) = tree.forward_rule.or(tree.backward_rule) {
                let (after, position) = (self.initial(&mut cx.terms, tree), self.position.clone());
                let before = cx.terms.at(self.whole, &position).unwrap_or(after);
                self.whole =
                    cx.terms.replace_at(self.whole, &position, after).unwrap_or(self.whole);
                self.bytes += size_of::<Hop>() + size_of_val(&position[..]);
                cx.charge(position.len() as u64, self.bytes)?;
                let is_reversed = tree.forward_rule.is_none();
                let sides = if is_reversed { (after, before) } else { (before, after) };
                self.hops.push(Hop { rule, is_reversed, position, sides, result: self.whole });
            }
            for (argument, proof) in tree.child_proofs.iter().enumerate() {
                self.position.push(argument);
                deeper(|| self.walk(cx, proof))?;
                self.position.pop();
            }
        }
        Ok(())
    }
}
