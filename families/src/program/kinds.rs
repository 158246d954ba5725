//! The equations of a Haskell module for a query that has no kinds.
//!
//! An equation that only a kind could choose must not fire there. It keeps its left side, and its
//! right side becomes a stuck call that names the family.

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Op, Rule, Rules, Selection};

use super::checking::{Checking, matches};
use super::equations::Equation;
use crate::kinds::{Kinds, Narrowing};
use crate::resolve::items::head_of;
use crate::resolve::{Declared, Role};

/// Takes the right side from each equation that needs a kind. One that is only for `Type` keeps it,
/// unless that would hide another equation.
pub fn withhold(cx: &Checking, kinds: &mut Kinds, declared: &Declared, equations: &mut [Equation]) {
    let narrowing = |it: &Equation| kinds.narrowing(cx.terms.op(it.left), it.origin);
    let narrowings: Vec<Option<Narrowing>> = equations.iter().map(narrowing).collect();
    let mut is_withheld: Vec<bool> =
        narrowings.iter().map(|it| *it == Some(Narrowing::ToOthers)).collect();
    let (mut builder, mut compared) = (Rules::builder(), Vec::new());
    for (index, it) in equations.iter().enumerate().filter(|it| kinds.covers(it.1.origin)) {
        if let Ok(rule) = Rule::new(&cx.terms, it.left, it.right.unwrap_or(it.left)) {
            builder.select(rule.function(), Selection::Apart);
            builder.add(rule);
            compared.push(index);
        }
    }
    let rules = builder.build();
    for (id, rule) in rules.iter() {
        let is_closed = cx.entities.family(rule.function()).is_some_and(|family| family.is_closed);
        for rival in rules.rivals(id) {
            let pair @ [earlier, later] = [compared[rival.index()], compared[id.index()]];
            if is_closed {
                let covers =
                    || matches(&cx.terms, equations[earlier].left, equations[later].left).is_some();
                is_withheld[earlier] |= narrowings[earlier].is_some() && covers();
                continue;
            }
            // GHC has accepted two that disagree, so their kinds differ, even if those are not known.
            pair.into_iter().for_each(|it| equations[it].comes_last = true);
            let is_explained = pair.iter().any(|&it| narrowings[it].is_some());
            pair.into_iter()
                .for_each(|it| is_withheld[it] |= narrowings[it].is_some() || !is_explained);
        }
    }
    for ((equation, is_withheld), narrowing) in
        equations.iter_mut().zip(is_withheld).zip(narrowings)
    {
        equation.right = equation.right.filter(|_| !is_withheld);
        let is_sensitive = equation.right.is_none() || narrowing.is_some();
        kinds.sensitive.extend(is_sensitive.then(|| cx.terms.op(equation.left)));
    }
    spread(cx, &mut kinds.sensitive, declared, equations);
}

/// Adds each family, synonym and class that uses one of some names, or a kind.
fn spread(cx: &Checking, names: &mut FxHashSet<Op>, declared: &Declared, equations: &[Equation]) {
    let mut users = FxHashMap::<Op, Vec<Op>>::default();
    for equation in equations {
        let parts = cx.terms.subterms(equation.right).map(|it| cx.terms.op(it));
        parts.for_each(|op| users.entry(op).or_default().push(cx.terms.op(equation.left)));
    }
    let instances =
        declared.instances.iter().map(|it| (head_of(&declared.types, it.head.root), it.context));
    for (class, context) in instances.chain(declared.classes.iter().map(|it| (it.op, it.context))) {
        let nodes = context.into_iter().flat_map(|it| it.first..=it.root);
        nodes.for_each(|node| users.entry(declared.types.op(node)).or_default().push(class));
    }
    for &synonym in &declared.synonyms {
        let Role::Synonym { body, .. } = cx.entities.role(synonym) else { continue };
        body.nodes().for_each(|node| users.entry(node.0).or_default().push(synonym));
    }
    let stand_ins = users.keys().filter(|&&op| matches!(cx.entities.role(op), Role::NeedsKind(_)));
    let mut stack: Vec<Op> = names.iter().chain(stand_ins).copied().collect();
    while let Some(op) = stack.pop() {
        stack.extend(users.remove(&op).into_iter().flatten().filter(|&user| names.insert(user)));
    }
}
