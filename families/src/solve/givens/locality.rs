//! Whether an implication's equalities say anything about the types outside it.
//!
//! `b ~ t` only names `t` if `b` is the implication's own. An equality for a stuck family of its
//! own unnamed variables, with no other family in it, is about nothing else. That is judged after
//! all the namings, since `G b ~ Int, b ~ a` comes to `G a ~ Int`.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Graph, Kind, Op, RowState, Term, Terms};

use crate::types::encoding::follow;

pub fn reaches_out(terms: &Terms, graph: &Graph, own: &[Op], mut pairs: Vec<(Term, Term)>) -> bool {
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
            rest.push(if left.is_call() { (left, right) } else { (right, left) });
        } else if terms.same_root(left, right) {
            pairs.extend(terms.args(left).iter().copied().zip(terms.args(right).iter().copied()));
        } else {
            return true;
        }
    }
    // The calls and the unnamed variables under some terms.
    let unknowns = |mut stack: Vec<Term>| {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(term) = stack.pop() {
            if !term.is_value() && seen.insert(term) {
                stack.extend(terms.args(term).iter().chain(named.get(&term)));
                let is_unknown =
                    terms.op(term).kind() != Kind::Constructor && !named.contains_key(&term);
                found.extend(is_unknown.then(|| terms.op(term)));
            }
        }
        found
    };
    let parts = rest.iter().flat_map(|(call, result)| terms.args(*call).iter().chain([result]));
    let is_generic = |call: Term| {
        graph.row_state(call) == Some(RowState::Stuck)
            && !unknowns(terms.args(call).to_vec()).is_empty()
    };
    unknowns(parts.copied().collect()).iter().any(|unknown| !own.contains(unknown))
        || rest.iter().any(|&(call, _)| !is_generic(call))
}
