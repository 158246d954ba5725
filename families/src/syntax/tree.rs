//! Types as they are written, in one flat list.
//!
//! Nodes are in postorder: each comes just after its children. So a type is a stretch of the
//! list, one pass with a stack visits it, and nothing recurses on its depth.

use rustc_hash::FxHashMap;

use super::span::{Mistake, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    /// A constructor, family, synonym or class, or an operator in brackets.
    Name,
    /// A rigid or flexible variable, or `_`.
    Variable,
    Literal,
    /// `*` or `★`, as the kind of types.
    Star,
    /// `(,,)`. Its span has the commas.
    TupleConstructor,
    /// `$1`, or `$^0` for a variable outside its `forall`.
    Shared,
    /// `($1 = T)`. Its span is the `$1`.
    Definition,
    /// A type and its arguments.
    Apply,
    /// Operands with an [`Operator`](Self::Operator) between each two. Fixities are not known yet.
    Infix,
    /// A symbol, an arrow, or a name in backticks.
    Operator,
    /// A variable in backticks.
    VariableOperator,
    /// `()`, or two or more types in round brackets.
    Tuple,
    /// Any number of types between `(#` and `#)`.
    UnboxedTuple,
    /// Any number of types in square brackets.
    List,
    /// A type and its kind.
    Annotated,
    /// `@kind`, among the arguments of an application.
    KindArgument,
    /// Its binders and then its body. Its span is the `forall`, and it is ticked if it has an arrow.
    Forall,
    /// A splice or a quasi-quotation of Template Haskell.
    Splice,
    /// Text that could not be read as a type.
    Unread,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub kind: NodeKind,
    pub is_ticked: bool,
    /// Whether it is part of a kind.
    pub is_kind: bool,
    pub children: u32,
    /// Its token, which for brackets is the one that closes them.
    pub span: Span,
}

/// One type in a [`Tree`].
#[derive(Clone, Copy, Debug)]
pub struct TypeId {
    first: u32,
    end: u32,
    /// All of its text. For a part of a type, that of the whole.
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Tree {
    pub(super) nodes: Vec<Node>,
    /// Why each type that is [unread](NodeKind::Unread) as a whole is so, by its node.
    mistakes: FxHashMap<u32, Mistake>,
    /// The other reading of each type in which a `*` could be multiplication, by its first node.
    products: FxHashMap<u32, TypeId>,
    /// Whether any type has a `forall` that is not in a kind.
    pub has_forall: bool,
}

impl Tree {
    #[inline]
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.has_forall = false;
        if !self.products.is_empty() {
            self.products.clear();
        }
    }

    #[inline]
    pub fn nodes(&self, id: TypeId) -> &[Node] {
        &self.nodes[id.first as usize..id.end as usize]
    }

    pub fn root(&self, id: TypeId) -> Node {
        self.nodes[id.end as usize - 1]
    }

    /// The children of a type's root, in order. It takes time for the size of the type.
    pub fn children(&self, id: TypeId) -> Vec<TypeId> {
        let (mut children, mut end, mut missing) = (Vec::new(), id.end - 1, 1);
        for first in (id.first..id.end - 1).rev() {
            missing = missing + self.nodes[first as usize].children - 1;
            if missing == 0 {
                children.push(TypeId { first, end, ..id });
                (end, missing) = (first, 1);
            }
        }
        children.reverse();
        children
    }

    /// Why a type could not be read, if it could not.
    #[inline]
    pub fn mistake(&self, id: TypeId) -> Option<&Mistake> {
        (self.root(id).kind == NodeKind::Unread).then(|| self.mistakes.get(&id.first))?
    }

    /// The type as it reads if each `*` between two operands is an operator, where that differs.
    #[inline]
    pub fn with_products(&self, id: TypeId) -> Option<TypeId> {
        (!self.products.is_empty()).then(|| self.products.get(&id.first).copied())?
    }

    /// The type made of the nodes from `first` on.
    #[inline]
    pub(super) fn since(&self, first: usize, span: Span) -> TypeId {
        TypeId { first: first as u32, end: self.nodes.len() as u32, span }
    }

    pub(super) fn add_products(&mut self, id: TypeId, reading: TypeId) {
        self.products.insert(id.first, reading);
    }

    /// Adds a type that could not be read. That matters only to whoever needs its meaning.
    pub(super) fn add_unread(&mut self, span: Span, mistake: Mistake) -> TypeId {
        let first = self.nodes.len();
        let kind = NodeKind::Unread;
        self.nodes.push(Node { kind, is_ticked: false, is_kind: false, children: 0, span });
        self.mistakes.insert(first as u32, mistake);
        self.since(first, span)
    }
}
