//! Whether an implication's equalities say anything about the types outside it.
//!
//! `b ~ t` only names `t` if `b` is the implication's own, and an equality for a family of its own
//! unnamed variables is about nothing else. The second is judged after all the namings, since
//! `G b ~ Int, b ~ a` comes to `G a ~ Int`.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Kind, Op, Term, Terms};

pub fn reaches_out(terms: &Terms, own: &[Op], mut pairs: Vec<(Term, Term)>) -> bool {
    let own: FxHashSet<Op> = own.iter().copied().collect();
    let (mut named, mut seen, mut rest) = (FxHashMap::default(), FxHashSet::default(), Vec::new());
    while let Some((left, right)) = pairs.pop() {
        let (left, right) = (follow(&mut named, left), follow(&mut named, right));
        if left == right || !seen.insert((left, right)) {
            continue;
        }
        if own.contains(&terms.op(left)) {
            named.insert(left, right);
        } else if own.contains(&terms.op(right)) {
            named.insert(right, left);
        } else if left.is_call() || right.is_call() {
            rest.push((left, right));
        } else if terms.same_root(left, right) {
            pairs.extend(terms.args(left).iter().copied().zip(terms.args(right).iter().copied()));
        } else {
            return true;
        }
    }
    let variables = |roots: &[Term]| {
        let (mut stack, mut seen, mut found) = (roots.to_vec(), FxHashSet::default(), Vec::new());
        while let Some(term) = stack.pop() {
            if !term.is_closed() && seen.insert(term) {
                stack.extend(terms.args(term).iter().chain(named.get(&term)));
                let is_free = terms.op(term).kind() == Kind::Variable && !named.contains_key(&term);
                found.extend(is_free.then(|| terms.op(term)));
            }
        }
        found
    };
    let sides: Vec<Term> = rest.iter().flat_map(|&pair| <[Term; 2]>::from(pair)).collect();
    let is_generic = |side: Term| side.is_call() && !variables(&[side]).is_empty();
    variables(&sides).iter().any(|variable| !own.contains(variable))
        || rest.iter().any(|&(left, right)| !is_generic(left) && !is_generic(right))
}

/// What a variable names in the end. Each one on the way then names that directly.
fn follow(named: &mut FxHashMap<Term, Term>, mut term: Term) -> Term {
    let end =
        std::iter::successors(Some(term), |term| named.get(term).copied()).last().unwrap_or(term);
    while term != end {
        term = named.insert(term, end).unwrap_or(end);
    }
    end
}
