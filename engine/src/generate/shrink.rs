//! Smaller terms and rules, where there are no sorts.

use crate::rule::Rule;
use crate::sort::Sorts;
use crate::term::{Expr, Op, Term, Terms};
use crate::testing::Sampler;

fn smaller(terms: &mut Terms, term: Term, alphabet: &[(Op, usize)]) -> Vec<Term> {
    let mut sorts = Sorts::new();
    let (only, own) = (
        sorts.intern("Term"),
        terms.subterms([term]).map(|it| (terms.op(it), terms.args(it).len())),
    );
    for (op, arity) in alphabet.iter().copied().chain(own) {
        sorts.declare(op, vec![only; arity], only, true);
    }
    Sampler::of_terms(&sorts).shrink(terms, only, term)
}

/// Smaller terms, of its own operators and the constants of an alphabet. The boldest come first.
pub fn shrink_term(term: &Expr, alphabet: &[(Op, usize)]) -> Vec<Expr> {
    let mut terms = Terms::new();
    let Some(term) = (!term.is_empty()).then(|| term.to_term(&mut terms)) else {
        return Vec::new();
    };
    smaller(&mut terms, term, alphabet)
        .into_iter()
        .map(|it| Expr::of(&terms, it, |op| op))
        .collect()
}

/// The rule with one condition less, or with a smaller right side.
pub fn shrink_rule(rule: &Rule, alphabet: &[(Op, usize)]) -> Vec<Rule> {
    let mut all = vec![rule.clone(); rule.conditions.len()];
    all.iter_mut().enumerate().for_each(|(at, it)| _ = it.conditions.remove(at));
    // The slots come in a fixed order, or two could stand in for each other for ever.
    let slots =
        (0..rule.slots().len() as u32).map(|number| (Op::new(crate::term::Kind::Slot, number), 0));
    for right in shrink_term(&rule.right, &Vec::from_iter(alphabet.iter().copied().chain(slots))) {
        all.push(rule.clone());
        all.last_mut().into_iter().for_each(|it| it.right = right.clone());
    }
    all
}

pub(super) fn is_part_of(part: &Expr, whole: &Expr) -> bool {
    let mut terms = Terms::new();
    let (part, whole) = (part.to_term(&mut terms), whole.to_term(&mut terms));
    terms.subterms([whole]).any(|it| it == part)
}
