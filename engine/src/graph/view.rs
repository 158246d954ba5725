//! What a scheduler may see of a graph.

use super::classes::Classes;
use super::task::{Task, TaskKind};
use crate::matching::View;
use crate::rule::{RuleId, Rules};
use crate::term::{Kind, Term, Terms};

/// A read-only look at a graph, for [`Scheduler::choose`](crate::Scheduler::choose).
#[derive(Clone, Copy)]
pub struct GraphView<'a> {
    pub(super) terms: &'a Terms,
    pub(super) rules: &'a Rules,
    pub(super) classes: &'a Classes,
}

impl<'a> GraphView<'a> {
    /// The store of the tasks' terms.
    pub fn terms(self) -> &'a Terms {
        self.terms
    }

    /// The rules.
    pub fn rules(self) -> &'a Rules {
        self.rules
    }

    /// The root of a term's class.
    pub fn find(self, term: Term) -> Term {
        self.classes.find(term)
    }

    /// The constructor term of a term's class, if that has one.
    pub fn definition(self, term: Term) -> Option<Term> {
        self.classes.definition(self.find(term))
    }

    /// Every term of a term's class.
    pub fn members(self, term: Term) -> impl Iterator<Item = Term> {
        self.classes.members(self.find(term))
    }

    /// The size of a term's class, as a merge pays for it: its members, and the terms that have
    /// it as an argument or wait for it. This takes constant time.
    pub fn class_size(self, term: Term) -> usize {
        if self.classes.contains(term) {
            self.classes.node(self.find(term)).weight as usize
        } else {
            0
        }
    }

    /// For a rewrite, the first rule that what is known of the arguments does not rule out. If
    /// any rule applies, it is nearly always this one.
    pub fn rule(self, task: &Task) -> Option<RuleId> {
        let call =
            Some(task.term).filter(|&it| task.kind == TaskKind::Rewrite && self.terms.owns(it))?;
        let known = |term: Term| {
            Some(self.classes.resolve(term))
                .filter(|&it| self.terms.op(it).kind() == Kind::Constructor)
        };
        self.rules
            .candidates(self.terms, self.terms.op(call), self.terms.args(call), known)
            .first()
            .copied()
    }
}
