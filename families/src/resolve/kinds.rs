//! What is written of kinds. They are not inferred, so an outline of each is enough.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::syntax::{Head, Module, Node, NodeKind, TypeId};

/// A leaf of a kind. A name is kept as its hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KindPart {
    Variable(u64),
    Name(u64),
    /// The kind of types.
    Type,
    List,
    Operator,
}

pub type WrittenKind = Vec<KindPart>;

/// What is written of a family's kind.
#[derive(Default)]
pub struct KindSignature {
    pub parameters: Vec<WrittenKind>,
    pub result: WrittenKind,
}

pub fn outline<'a>(module: &Module, nodes: impl IntoIterator<Item = &'a Node>) -> WrittenKind {
    let part = |node: &Node| {
        let text = module.text(node.span);
        Some(match node.kind {
            NodeKind::Variable => KindPart::Variable(FxBuildHasher.hash_one(text)),
            NodeKind::Name if text != "Type" => KindPart::Name(FxBuildHasher.hash_one(text)),
            NodeKind::Name | NodeKind::Star => KindPart::Type,
            NodeKind::List => KindPart::List,
            NodeKind::Operator | NodeKind::Unread => KindPart::Operator,
            _ => return None,
        })
    };
    nodes.into_iter().filter_map(part).collect()
}

impl KindSignature {
    /// The kinds in a family's head, or those in its standalone signature.
    pub fn new(module: &Module, head: &Head, standalone: Option<TypeId>) -> Self {
        let tree = &module.tree;
        let written =
            |kind: Option<TypeId>| outline(module, kind.iter().flat_map(|&it| tree.nodes(it)));
        let Some(whole) = standalone else {
            let parameters = head.parameters.iter().map(|it| written(it.kind)).collect();
            return Self { parameters, result: written(head.kind) };
        };
        // What lies between the arrows, from the left, and what is still to be taken apart.
        let (mut parts, mut rest) = (Vec::<WrittenKind>::new(), Some(whole));
        for _ in 0..2 * head.parameters.len().min(32) + 2 {
            let Some(kind) = rest.take() else { break };
            let mut children = tree.children(kind);
            match tree.root(kind).kind {
                NodeKind::Forall => {
                    rest = children.pop();
                    // A binder that is followed by an arrow stands for a parameter.
                    let next = |binder: &TypeId| {
                        module.source.text()[tree.root(*binder).span.end as usize..]
                            .trim_start_matches([')', ' '])
                    };
                    let is_visible =
                        children.last().is_some_and(|it| !next(it).starts_with(['.', '}']));
                    parts.extend(
                        children.iter().filter(|_| is_visible).map(|&it| written(Some(it))),
                    );
                }
                NodeKind::Infix => {
                    let is_arrow = |it: &TypeId| {
                        matches!(module.text(tree.root(*it).span), "->" | "→")
                            && tree.root(*it).kind == NodeKind::Operator
                    };
                    rest = children.pop_if(|last| tree.root(*last).kind == NodeKind::Forall);
                    let between = children.split(is_arrow).filter(|part| !part.is_empty());
                    parts.extend(
                        between.map(|part| {
                            outline(module, part.iter().flat_map(|&it| tree.nodes(it)))
                        }),
                    );
                }
                _ => parts.push(written(Some(kind))),
            }
        }
        let result =
            parts.split_off(head.parameters.len().min(parts.len())).join(&KindPart::Operator);
        Self { parameters: parts, result }
    }
}
