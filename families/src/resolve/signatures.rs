//! The part of `base` that kind inference needs: the synonyms and the kinds of the names that a
//! program uses or imports.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::Op;

use super::annotated::{Annotator, Item, What};
use super::base;
use crate::syntax::Namespace::{self, Types, Values};
use crate::syntax::{Language, Lexer, Span, Tree, TypeParser};
use crate::types::encoding;

impl Annotator<'_> {
    /// Adds the kind of each name of `base` that is used or `imported`, and drops each synonym of
    /// this module that is neither.
    pub(super) fn complete_base(&mut self, built_in: u32, imported: impl Iterator<Item = Op>) {
        let is_optional = |it: &Item| {
            it.origin.source == self.names.source && matches!(it.what, What::Synonym(..))
        };
        let (optional, items): (Vec<Item>, _) =
            std::mem::take(&mut self.out.items).into_iter().partition(is_optional);
        let mut optional: FxHashMap<Op, Item> =
            optional.into_iter().map(|it| (it.declares()[0], it)).collect();
        let labels: FxHashMap<Op, (Namespace, Op)> =
            self.names.labels.iter().map(|(&key, it)| (it.op, key)).collect();
        let used = items.iter().flat_map(|it| it.nodes.clone()).map(|node| self.out.types.op(node));
        let mut seen = FxHashSet::default();
        let mut stack = imported.chain(used).filter(|&op| seen.insert(op)).collect_vec();
        // For each kind, its place among the items.
        let (mut signatures, mut parser, mut tree) =
            (FxHashMap::default(), TypeParser::default(), Tree::default());
        self.out.items = items;
        while let Some(op) = stack.pop() {
            let count = self.out.items.len();
            if let Some(synonym) = optional.remove(&op) {
                self.out.items.push(synonym);
            } else if let Some(kind) = self.kind_in_base(op, labels.get(&op), built_in) {
                let at = *signatures
                    .entry(kind.start)
                    .or_insert_with(|| self.signature(kind, &mut parser, &mut tree));
                if let Some(What::Signature(ops, _)) = at.map(|at| &mut self.out.items[at].what) {
                    ops.push(op);
                }
            }
            let added = self.out.items[count..].iter().flat_map(|it| it.nodes.clone());
            stack.extend(added.map(|node| self.out.types.op(node)).filter(|&op| seen.insert(op)));
        }
    }

    fn kind_in_base(&self, op: Op, label: Option<&(Namespace, Op)>, built_in: u32) -> Option<Span> {
        let entities = &*self.names.entities;
        // A `.fam` file's own type may be the same constant.
        entities.get(op).filter(|it| it.origin.is_none_or(|it| it.source < built_in))?;
        let (is_ticked, name) = encoding::untick(entities.name(op));
        match label {
            _ if entities.find_word(entities.name(op)) == Some(op) => base::kind(Types, name)
                .filter(|_| !is_ticked)
                .or_else(|| base::kind(Values, name).filter(|_| entities.is_promoted(op, name))),
            Some(&(space, word)) => base::kind(space, entities.name(word)),
            None => None,
        }
    }

    /// Adds a kind that no name has yet, and gives its place among the items.
    fn signature(&mut self, kind: Span, parser: &mut TypeParser, tree: &mut Tree) -> Option<usize> {
        let (first, mut lexer) = (self.start(), Lexer::new(base::KINDS, kind, Language::FAM));
        let id = parser.parse(&mut lexer, tree, true).ok()?;
        let text = (base::KINDS, Language::FAM, &*tree);
        let kind =
            self.lowerer.lower_with_kinds(text, id, &mut self.names, &mut self.out.types).ok()?;
        self.finish(first, Span::default(), What::Signature(Vec::new(), kind));
        Some(self.out.items.len() - 1)
    }
}
