//! Spreading each caveat to every entity whose meaning rests on the one that has it.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Op};

use super::entity::{Doubt, Entities, Role};

#[derive(Default)]
pub struct Caveats {
    /// Each declaration's entity, and its nodes among the program's types.
    uses: Vec<(Op, Range<u32>)>,
    seeds: Vec<(Op, Arc<Doubt>)>,
    /// A caveat on all that is declared from now on, as in a module that CPP may have misread.
    pub blanket: Option<Arc<Doubt>>,
}

impl Caveats {
    pub fn note(&mut self, owner: Op, nodes: Range<u32>, caveat: Option<Arc<Doubt>>) {
        self.uses.push((owner, nodes));
        self.seeds.extend(caveat.or_else(|| self.blanket.clone()).map(|caveat| (owner, caveat)));
    }

    pub fn spread(self, entities: &mut Entities, types: &Expr) {
        let (mut stack, mut users) = (self.seeds, FxHashMap::<Op, Vec<Op>>::default());
        entities.has_caveats = !stack.is_empty();
        for (owner, nodes) in self.uses.into_iter().filter(|_| entities.has_caveats) {
            let body = if let Role::Synonym { body, .. } = entities.role(owner) {
                Some(body)
            } else {
                None
            };
            let in_body = body.into_iter().flat_map(|body| body.nodes().map(|node| node.0));
            nodes
                .map(|node| types.op(node))
                .chain(in_body)
                .for_each(|op| users.entry(op).or_default().push(owner));
        }
        while let Some((op, caveat)) = stack.pop() {
            stack.extend(
                users.remove(&op).into_iter().flatten().map(|user| (user, Arc::clone(&caveat))),
            );
            entities.entity_mut(op).caveat.get_or_insert(caveat);
        }
    }
}
