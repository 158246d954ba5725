//! Loopy rows: those whose arguments contain their own result.
//!
//! `a = list(f(a))` with `f(list(x)) → list(f(x))` unfolds for ever, with no contradiction on the
//! way. A long computation looks the same from inside, so age alone does not ration a row: it must
//! also lie on a cycle through definitions and rows that are not yet rewritten.

use super::classes::{LOOPY, REWRITTEN, SHADOWED};
use super::state::{Graph, Loopy};
use crate::context::{Context, Host};
use crate::rule::Rule;
use crate::term::{Kind, Term, Terms};

const GENERATIONS: u32 = 12;
const RATION: u32 = 128;
/// A search for cycles that is no longer than this need not be paid for.
const FREE_SEARCH: usize = 256;
/// Marks from here up number a finished component; those under it are places on the stack.
const COMPONENT: u32 = 1 << 31;

impl Graph {
    /// How many generations of rows are rewritten with no question asked.
    #[inline]
    pub(super) fn free_generations(&self) -> u32 {
        if self.loopy == Loopy::Drop { 0 } else { GENERATIONS }
    }

    /// Whether a rule that matches a row may be applied.
    #[inline]
    pub(super) fn ration_allows<H: Host>(
        &mut self,
        cx: &Context<H>,
        row: Term,
        rule: &Rule,
    ) -> bool {
        if u32::from(self.classes.node(row).generation) < self.free_generations()
            || !rule.right.nodes().any(|(op, _)| op.kind() == Kind::Function)
        {
            return true;
        }
        if !self.classes.has(row, LOOPY) {
            if let Some(unpaid) = self.unpaid.checked_sub(1) {
                self.unpaid = unpaid;
                return true;
            }
            self.suspects.push(row);
            self.mark_loopy_suspects(&cx.terms);
        }
        if !self.classes.has(row, LOOPY) {
            return true;
        }
        self.status.unfolded += 1;
        self.loopy == Loopy::Unfold && self.status.unfolded <= RATION
    }

    /// Marks each suspect that is in one strongly connected component with one of its arguments.
    /// As many rewrites as the search took steps pass before the next one, so all take linear time.
    pub(super) fn mark_loopy_suspects(&mut self, terms: &Terms) {
        let mut rows = std::mem::take(&mut self.suspects);
        rows.retain(|&row| {
            self.classes.contains(row) && !self.classes.has(row, SHADOWED | REWRITTEN)
        });
        let cost = self.number_components(terms, &rows);
        self.unpaid = if cost > FREE_SEARCH || self.loopy == Loopy::Unfold {
            cost.max(GENERATIONS as usize)
        } else {
            0
        };
        for row in rows {
            let component = |term: Term| self.marks.get(self.classes.find(term));
            if terms
                .args(row)
                .iter()
                .any(|&arg| component(arg).is_some() && component(arg) == component(row))
            {
                self.classes.node_mut(row).flags |= LOOPY;
            }
        }
    }

    /// Gabow's path-based search, from the arguments of `rows`. It leaves each class's component
    /// in `marks`, and returns how many steps it took.
    fn number_components(&mut self, terms: &Terms, rows: &[Term]) -> usize {
        self.marks.clear();
        let (mut open, mut bounds) = (Vec::<Term>::new(), Vec::<u32>::new());
        let (mut cost, mut component) = (0, COMPONENT);
        let mut work: Vec<(Term, bool)> =
            rows.iter().flat_map(|&row| terms.args(row)).map(|&arg| (arg, false)).collect();
        while let Some((term, leaving)) = work.pop() {
            let root = self.classes.find(term);
            cost += 1;
            match self.marks.get(root) {
                Some(place) if leaving => {
                    if bounds.pop_if(|bound| *bound == place).is_some() {
                        open.drain(place as usize..)
                            .for_each(|member| self.marks.insert(member, component));
                        component += 1;
                    }
                }
                Some(place) => while bounds.pop_if(|bound| *bound > place).is_some() {},
                None if self.classes.definition(root).is_some_and(Term::is_value) => {}
                None => {
                    self.marks.insert(root, open.len() as u32);
                    bounds.push(open.len() as u32);
                    open.push(root);
                    work.push((root, true));
                    let members = self.classes.members(root).inspect(|_| cost += 1);
                    let rows = members.filter(|&member| {
                        member.is_call() && !self.classes.has(member, SHADOWED | REWRITTEN)
                    });
                    work.extend(
                        rows.chain(self.classes.definition(root))
                            .flat_map(|parent| terms.args(parent))
                            .map(|&arg| (arg, false)),
                    );
                }
            }
        }
        cost
    }
}
