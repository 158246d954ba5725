//! A system's rules as pairs of terms, with no order and none left out.

use super::System;
use crate::source::{Diagnostic, Place};
use crate::term::{Expr, Term, Terms};

/// A rule that was read, but that the strategies cannot use.
pub(super) struct Unusable {
    pub left: Expr,
    pub right: Expr,
    pub has_conditions: bool,
    pub place: Place,
    /// How many usable rules come before it.
    pub after: usize,
}

impl System {
    /// The two sides and the place of every rule, in order, the [unused](Self::unused) ones too.
    /// It fails if one has a condition.
    pub fn equations(&self, terms: &mut Terms) -> Result<Vec<(Term, Term, &Place)>, Diagnostic> {
        let refuse = |place: &Place| {
            Err(Diagnostic::at(place.clone(), "a rule with a condition is not supported here"))
        };
        let (mut all, mut others) = (Vec::new(), self.unusable.iter().peekable());
        for rule in self.rules.iter().map(Some).chain([None]) {
            while let Some(other) =
                others.next_if(|it| rule.is_none_or(|(id, _)| it.after <= id.index()))
            {
                if other.has_conditions {
                    return refuse(&other.place);
                }
                all.push((other.left.to_term(terms), other.right.to_term(terms), &other.place));
            }
            let Some((id, rule)) = rule else { break };
            if !rule.conditions.is_empty() {
                return refuse(self.place(id));
            }
            let slots = rule.own_slots(terms);
            all.push((rule.left(terms, &slots), rule.right(terms, &slots), self.place(id)));
        }
        Ok(all)
    }
}
