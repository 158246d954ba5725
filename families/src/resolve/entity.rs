//! What a program's names stand for.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Expr, Kind, Op, Signature, Term, Terms};

use super::sources::Origin;
use crate::syntax::{Dialect, Fixity};
use crate::types::binders::is_polymorphic;
use crate::types::encoding::{
    self, ANNOTATED, APPLY, FIXED, FORALL, KIND_ARGUMENT, VISIBLE_FORALL,
};
use crate::types::{Spell, Type};

pub type Custom = Arc<dyn Fn(&[Type]) -> Option<Type> + Send + Sync>;

/// A family that is computed.
#[derive(Clone)]
pub enum Builtin {
    Standard(&'static str),
    Custom(Custom),
}

impl fmt::Debug for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if let Self::Standard(name) = self { name } else { "custom" })
    }
}

#[derive(Debug, Default)]
pub struct Family {
    pub arity: u32,
    pub is_closed: bool,
    /// The arguments that its result determines.
    pub injective: Vec<usize>,
    pub builtin: Option<Builtin>,
    pub may_be_constraint: bool,
}

#[derive(Debug)]
pub enum Role {
    /// A constructor that no declaration describes, or a data constructor.
    Constructor,
    DataType,
    Class {
        arity: u32,
    },
    Family(Box<Family>),
    /// The body is over slots, and may use other synonyms.
    Synonym {
        arity: u32,
        body: Box<Expr>,
    },
    /// An unknown name, or one whose declaration could not be read. It is a family that is stuck.
    Opaque,
    /// What an application of this family becomes when a kind would choose its equation.
    NeedsKind(Op),
}

/// Something that was not read or not resolved, and that could change an answer.
#[derive(Debug)]
pub struct Doubt {
    pub message: String,
    pub origin: Option<Origin>,
}

impl Doubt {
    pub fn new(message: impl Into<String>, origin: Origin) -> Arc<Self> {
        Arc::new(Self { message: message.into(), origin: Some(origin) })
    }
}

#[derive(Debug)]
pub struct Entity {
    pub role: Role,
    pub origin: Option<Origin>,
    /// Why GHC might go on where a call of it, or a constraint of this class, is stuck.
    pub doubt: Option<Arc<Doubt>>,
    /// Why any answer that uses it might not be GHC's.
    pub caveat: Option<Arc<Doubt>>,
}

/// How many arguments a name takes in one node. Any more are applications.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    Exactly(u32),
    /// All that it is given, for a name whose declaration is not known.
    Any,
}

/// An entity, with what it takes to read a use of it.
#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    pub op: Op,
    pub arity: Arity,
    pub fixity: Fixity,
}

impl Meaning {
    #[inline]
    pub fn constant(op: Op) -> Self {
        Self { op, arity: Arity::Exactly(0), fixity: Fixity::default() }
    }
}

/// Every operator of a program, in its one interner.
///
/// A *word* is the constant that is known by a spelling alone. It is the key for that spelling in
/// every scope, and is also what the spelling means in a `.fam` file or in `base`. Any other
/// entity is fresh, since two modules may each declare one name.
pub struct Entities {
    signature: Signature,
    entities: Vec<Entity>,
    /// The dialect of the program's own file.
    pub dialect: Dialect,
    /// How to print a name whose own spelling would read back as something else.
    pub respelled: FxHashMap<Op, String>,
    pub has_caveats: bool,
}

impl Entities {
    pub fn new(dialect: Dialect) -> Self {
        let (signature, entities, respelled) = Default::default();
        let mut this = Self { signature, entities, dialect, respelled, has_caveats: false };
        for spelling in FIXED {
            this.word(spelling);
        }
        this
    }

    /// The word with this spelling, which is made if there is none.
    pub fn word(&mut self, spelling: &str) -> Op {
        let op = self.signature.intern(spelling, Kind::Constructor);
        if op.index() == self.entities.len() {
            let role = Role::Constructor;
            self.entities.push(Entity { role, origin: None, doubt: None, caveat: None });
        }
        op
    }

    #[inline]
    pub fn find_word(&self, spelling: &str) -> Option<Op> {
        self.signature.get(spelling)
    }

    /// How a data constructor of `base` or of a `.fam` file is spelled. A `.fam` file has one
    /// namespace, so there it has no tick.
    pub fn promoted_spelling(&self, name: &str) -> String {
        if self.dialect == Dialect::Fam { name.to_owned() } else { encoding::ticked(name) }
    }

    /// Whether an operator is the data constructor of `base` with this name.
    pub fn is_promoted(&self, op: Op, name: &str) -> bool {
        self.find_word(&self.promoted_spelling(name)) == Some(op)
    }

    pub fn declare(&mut self, spelling: &str, role: Role, origin: Option<Origin>) -> Op {
        let op = self.signature.fresh(spelling, role.kind());
        self.entities.push(Entity { role, origin, doubt: None, caveat: None });
        op
    }

    /// Makes a call that is always stuck, for a reason.
    pub fn opaque(&mut self, spelling: &str, doubt: Arc<Doubt>) -> Op {
        let op = self.declare(spelling, Role::Opaque, doubt.origin);
        self.doubt(op, &doubt);
        op
    }

    /// Gives an entity a doubt, unless it has one.
    pub fn doubt(&mut self, op: Op, doubt: &Arc<Doubt>) {
        self.entity_mut(op).doubt.get_or_insert_with(|| Arc::clone(doubt));
    }

    /// Every operator, in the order of its number.
    pub fn all(&self) -> Vec<Op> {
        (0..)
            .zip(&self.entities)
            .map(|(index, entity)| Op::new(entity.role.kind(), index))
            .collect()
    }

    /// The entity, unless the operator is a variable, a small natural, or a query's own.
    #[inline]
    pub fn get(&self, op: Op) -> Option<&Entity> {
        self.entities
            .get(op.index())
            .filter(|_| matches!(op.kind(), Kind::Constructor | Kind::Function))
    }

    pub fn entity_mut(&mut self, op: Op) -> &mut Entity {
        &mut self.entities[op.index()]
    }

    #[inline]
    pub fn role(&self, op: Op) -> &Role {
        self.get(op).map_or(&Role::Constructor, |entity| &entity.role)
    }

    pub fn origin(&self, op: Op) -> Option<Origin> {
        self.get(op)?.origin
    }

    pub fn family(&self, op: Op) -> Option<&Family> {
        if let Role::Family(family) = self.role(op) { Some(family) } else { None }
    }

    pub fn family_mut(&mut self, op: Op) -> Option<&mut Family> {
        if let Role::Family(family) = &mut self.entity_mut(op).role { Some(family) } else { None }
    }

    /// Whether an operator is the constructor of tuples with two parts or more.
    pub fn is_tuple(&self, op: Op) -> bool {
        op.kind() == Kind::Constructor
            && self.get(op).is_some()
            && encoding::tuple_parts(self.spelling(op)).is_some()
    }

    /// `~~`, unless a `.fam` file has taken that name for its own.
    pub fn heterogeneous_equality(&self) -> Option<Op> {
        self.find_word("~~").filter(|&it| self.origin(it).is_none())
    }

    /// Whether a class holds just when its superclasses do, as a tuple and `~~` do.
    pub fn is_conjunction(&self, op: Op) -> bool {
        self.is_tuple(op) || self.heterogeneous_equality() == Some(op)
    }

    /// Some constraints, with each tuple of them replaced by its parts.
    pub fn conjuncts(&self, terms: &Terms, constraints: &[Term]) -> Vec<Term> {
        let (mut stack, mut seen) =
            (Vec::from_iter(constraints.iter().rev().copied()), FxHashSet::default());
        let mut found = Vec::new();
        while let Some(constraint) = stack.pop() {
            let (head, parts) = encoding::spine(terms, constraint);
            let name = self.get(terms.op(head)).map_or("", |_| self.name(terms.op(head)));
            if name != "()" && encoding::tuple_parts(name) != Some(parts.len()) {
                found.push(constraint);
            } else if seen.insert(constraint) {
                stack.extend(parts.into_iter().rev());
            }
        }
        found
    }

    pub fn is_unknown(&self, op: Op) -> bool {
        matches!(self.role(op), Role::Opaque)
    }

    /// The calls in some terms that are in no invisible argument, parents first.
    pub fn visible_calls(&self, terms: &Terms, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let (mut stack, mut seen, mut calls) =
            (Vec::from_iter(roots), FxHashSet::default(), Vec::new());
        stack.reverse();
        while let Some(term) = stack.pop() {
            if term.has_call() && seen.insert(term) {
                let args = terms.args(term);
                calls.extend((term.is_call() && !is_polymorphic(terms.op(term))).then_some(term));
                stack.extend(args[..self.visible(terms.op(term), args.len())].iter().rev());
            }
        }
        calls
    }

    /// The name that it was declared with.
    pub fn name(&self, op: Op) -> &str {
        if is_polymorphic(op) { "$^" } else { self.signature.name(op) }
    }

    /// How it is printed.
    #[inline]
    pub fn spelling(&self, op: Op) -> &str {
        self.respelled.get(&op).map_or_else(|| self.name(op), String::as_str)
    }

    /// What a name for an entity means, if the name has no fixity declaration.
    pub fn meaning(&self, op: Op) -> Meaning {
        let arity = match self.role(op) {
            Role::Family(family) => Arity::Exactly(family.arity),
            Role::Synonym { arity, .. } => Arity::Exactly(*arity),
            Role::Opaque | Role::NeedsKind(_) => Arity::Any,
            Role::Constructor | Role::DataType | Role::Class { .. } => Arity::Exactly(0),
        };
        Meaning { arity, ..Meaning::constant(op) }
    }
}

impl Spell for Entities {
    fn spell(&self, op: Op) -> &str {
        self.spelling(op)
    }

    #[inline]
    fn visible(&self, op: Op, count: usize) -> usize {
        match op {
            APPLY => 2,
            FORALL | VISIBLE_FORALL | ANNOTATED | KIND_ARGUMENT => count,
            _ if op.kind() == Kind::Constructor => 0,
            _ => match self.role(op) {
                Role::Family(family) => count.min(family.arity as usize),
                &Role::Synonym { arity, .. } => count.min(arity as usize),
                _ => count,
            },
        }
    }
}

impl Role {
    fn kind(&self) -> Kind {
        let is_constructor =
            matches!(self, Self::Constructor | Self::DataType | Self::Class { .. });
        if is_constructor { Kind::Constructor } else { Kind::Function }
    }
}
