//! Whether an implication's equalities say anything about the types outside it.
//!
//! `b ~ t` only names `t` if `b` is the implication's own. An equality for a stuck family of its
//! own unnamed variables, with no other family in it, is about nothing else. That is judged after
//! all the namings, since `G b ~ Int, b ~ a` comes to `G a ~ Int`.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Graph, Halt, Kind, Op, Proof, RowState, Term, Terms};

use crate::solve::propagate::Propagator;
use crate::types::encoding::{EQUAL, follow, spine};

/// What is new in some equalities that are about to be assumed: the parts in which their sides
/// differ once they are reduced. So `F Int ~ Bool` says nothing, if `F Int = Bool`.
pub fn reduced(
    propagator: &mut Propagator,
    own: &[Op],
    mut pairs: Vec<(Term, Term)>,
) -> Result<Vec<(Term, Term)>, Halt> {
    let (own, mut news): (FxHashSet<Op>, _) = (own.iter().copied().collect(), Vec::new());
    let mark = pairs.iter().any(|it| it.0.has_call() || it.1.has_call()).then(|| propagator.open());
    if mark.is_some() {
        // A family may reduce only once a variable of the scope has its name.
        let (Propagator { cx, graph, .. }, mut unnamed) = (&mut *propagator, own.clone());
        for &(left, right) in &pairs {
            let is_naming = [left, right].iter().any(|&it| unnamed.remove(&cx.terms.op(it)));
            graph.assume(cx, left, if is_naming { right } else { left }, Proof::REFLEXIVE);
            graph.add(cx, right);
            news.extend(is_naming.then_some((left, right)));
        }
        propagator.run_briefly(&pairs)?;
    }
    let (Propagator { cx, graph, .. }, mut seen) = (&mut *propagator, FxHashSet::default());
    while let Some((left, right)) = pairs.pop() {
        if !graph.same(left, right) && seen.insert((graph.find(left), graph.find(right))) {
            let [left, right] = [left, right].map(|it| normal(&cx.terms, graph, &own, it));
            if cx.terms.op(left).kind() == Kind::Constructor && cx.terms.same_root(left, right) {
                let [lefts, rights] = [left, right].map(|it| cx.terms.args(it).iter().copied());
                pairs.extend(lefts.zip(rights));
            } else {
                news.push((left, right));
            }
        }
    }
    mark.into_iter().for_each(|mark| propagator.rollback(mark));
    propagator.cx.charge(seen.len() as u64, 0).map(|()| news)
}

/// What a term has been reduced to, at its root.
fn normal(terms: &Terms, graph: &Graph, own: &FxHashSet<Op>, term: Term) -> Term {
    if own.contains(&terms.op(term)) || !graph.contains(term) {
        return term;
    }
    let is_stuck = |it: &Term| graph.row_state(*it) == Some(RowState::Stuck);
    graph.definition(term).unwrap_or_else(|| match term {
        _ if !term.is_call() || is_stuck(&term) => term,
        _ => {
            let members = || graph.members(term);
            members().find(|it| !it.is_call()).or_else(|| members().find(is_stuck)).unwrap_or(term)
        }
    })
}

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

/// Whether a quantified given could prove an equality about types from outside.
pub fn may_give_equality(propagator: &mut Propagator, given: Term) -> bool {
    let Some((_, constraint)) = propagator.quantified(given) else { return false };
    let class = propagator.cx.terms.op(spine(&propagator.cx.terms, constraint.head).0);
    class == EQUAL
}
