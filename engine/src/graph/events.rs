//! Steps that a graph takes with no work, and spells out only for a host that is observing.
//!
//! Two equalities for one term meet in its class, and a match looks through definitions.

use super::state::Graph;
use crate::context::{Context, Event, Host};
use crate::rule::RuleId;
use crate::term::{Kind, Term};

/// How many members of a class are looked at, for one that a term was equal to.
const MEMBERS_SEARCHED: usize = 32;

impl Graph {
    /// Before two terms are merged, reports an earlier equality for one of them. As in a normal
    /// equality, a row is the side that counts, and else a variable.
    #[cold]
    pub(super) fn tell_transitivity<H: Host>(&self, cx: &mut Context<H>, a: Term, b: Term) {
        let kind = |term: Term| cx.terms.op(term).kind();
        let counts = if a.is_call() || b.is_call() { Kind::Function } else { Kind::Variable };
        let earlier = |shared: Term| {
            let others =
                || self.members(shared).take(MEMBERS_SEARCHED).filter(move |&it| it != shared);
            let is_other_row =
                |&it: &Term| shared.is_call() && it.is_call() && !self.is_congruent(cx, it, shared);
            let variable = || others().find(|&it| kind(it) == Kind::Variable);
            self.definition(shared).or_else(variable).or_else(|| others().find(is_other_row))
        };
        let mut sides = [(a, b), (b, a)].into_iter().filter(|side| kind(side.0) == counts);
        let found = sides
            .find_map(|(shared, new)| Some(Event::Transitivity(shared, earlier(shared)?, new)));
        if let Some(event) = found.filter(|_| !self.same(a, b)) {
            cx.tell(event);
        }
    }

    fn is_congruent<H>(&self, cx: &Context<H>, a: Term, b: Term) -> bool {
        let mut pairs = cx.terms.args(a).iter().zip(cx.terms.args(b));
        cx.terms.same_root(a, b) && pairs.all(|(&a, &b)| self.same(a, b))
    }

    /// Reports the left side that a row has just matched, unless that is the row as it stands.
    #[cold]
    pub(super) fn tell_match<H: Host>(&self, cx: &mut Context<H>, row: Term, rule: RuleId) {
        let left = cx.rules.get(rule).left(&mut cx.terms, &self.matcher.bindings);
        if left != row {
            cx.tell(Event::Match(row, left));
        }
    }
}
