//! Which `forall` binds each variable of a type's syntax tree.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use tyfam_engine::Op;

use super::lower::canonical;
use crate::syntax::{Node, NodeKind};
use crate::types::binders::{BINDER, bound};

/// What stands for each variable that a `forall` names or binds, by the start of its text.
pub fn bound_variables(text: &str, nodes: &[Node]) -> FxHashMap<u32, Op> {
    // The binders of each `forall`, by the first node of its body.
    let (mut starts, mut opening) = (Vec::new(), FxHashMap::<usize, Vec<usize>>::default());
    let mut found = FxHashMap::default();
    for (at, node) in nodes.iter().enumerate() {
        let children = starts.split_off(starts.len() - node.children as usize);
        if let Some((&body, binders)) = children.split_last()
            && node.kind == NodeKind::Forall
            && !node.is_kind
        {
            found.extend(binders.iter().map(|&it: &usize| (nodes[it].span.start, BINDER)));
            opening.entry(body).or_default().extend(binders);
        }
        starts.push(children.first().copied().unwrap_or(at));
    }
    let name = |at: usize| canonical(&text[nodes[at].span.range()]);
    let (mut open, mut places) = (Vec::new(), FxHashMap::<Cow<str>, Vec<usize>>::default());
    for (at, node) in nodes.iter().enumerate() {
        for binder in opening.remove(&at).unwrap_or_default() {
            open.push(binder);
            places.entry(name(binder)).or_default().push(open.len());
        }
        match node.kind {
            NodeKind::Forall if !node.is_kind => {
                for binder in open.split_off(open.len() + 1 - node.children as usize) {
                    places.get_mut(&name(binder)).and_then(Vec::pop);
                }
            }
            NodeKind::Variable | NodeKind::VariableOperator => {
                if let Some(place) = places.get(&name(at)).and_then(|it| it.last()) {
                    found.entry(node.span.start).or_insert(bound((open.len() - place) as u32));
                }
            }
            _ => {}
        }
    }
    found
}
