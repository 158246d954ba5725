//! What a program's names stand for.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tyfam_engine::{Expr, Kind, Op, Signature};

use crate::syntax::{Arity, Fixity, Meaning, Span};
use crate::types::Type;
use crate::types::encoding::FIXED;

/// A place in one of a program's sources.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub source: u32,
    pub span: Span,
}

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
    /// A name from a module that was not found, or whose declaration could not be read. It might
    /// be a family, so it is treated as one that is stuck.
    Opaque,
    /// What an application of this family becomes when a kind would choose its equation.
    NeedsKind(Op),
}

impl Role {
    fn kind(&self) -> Kind {
        if matches!(self, Self::Constructor | Self::DataType | Self::Class { .. }) {
            Kind::Constructor
        } else {
            Kind::Function
        }
    }
}

#[derive(Debug)]
pub struct Entity {
    pub role: Role,
    pub fixity: Fixity,
    pub origin: Option<Origin>,
}

/// The names that can be used in one module, qualified ones too.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub types: FxHashMap<Box<str>, Op>,
    /// Data constructors, which a tick prefers.
    pub values: FxHashMap<Box<str>, Op>,
}

/// Stands in a scope for a name that two imports give different meanings.
pub const AMBIGUOUS: Op = Op::new(Kind::Slot, 0);

impl Scope {
    #[inline]
    pub fn get(&self, name: &str, is_ticked: bool) -> Option<Op> {
        if is_ticked {
            // `'T` never means a family `T`.
            let constructor = || self.types.get(name).filter(|op| op.kind() == Kind::Constructor);
            return self.values.get(name).or_else(constructor).copied();
        }
        self.types.get(name).or_else(|| self.values.get(name)).copied()
    }
}

/// Every operator of a program.
pub struct Names {
    /// A constant that is known by its spelling alone is interned; any other name is fresh, since
    /// two modules may each declare it.
    signature: Signature,
    entities: Vec<Entity>,
    /// How to print a name whose own spelling would read back as something else.
    pub respelled: FxHashMap<Op, String>,
}

impl Default for Names {
    fn default() -> Self {
        let mut names = Self {
            signature: Signature::new(),
            entities: Vec::new(),
            respelled: FxHashMap::default(),
        };
        for spelling in FIXED {
            names.constant(spelling);
        }
        names
    }
}

impl Names {
    /// The constant with this spelling, which is made if there is none.
    pub fn constant(&mut self, spelling: &str) -> Op {
        let op = self.signature.intern(spelling, Kind::Constructor);
        if op.index() == self.entities.len() {
            self.entities.push(Entity {
                role: Role::Constructor,
                fixity: Fixity::default(),
                origin: None,
            });
        }
        op
    }

    pub fn find_constant(&self, spelling: &str) -> Option<Op> {
        self.signature.get(spelling)
    }

    pub fn declare(&mut self, spelling: &str, role: Role, origin: Option<Origin>) -> Op {
        let op = self.signature.fresh(spelling, role.kind());
        self.entities.push(Entity { role, fixity: Fixity::default(), origin });
        op
    }

    /// Every operator but the fixed ones.
    pub fn all(&self) -> impl Iterator<Item = Op> {
        (0..)
            .zip(&self.entities)
            .skip(FIXED.len())
            .map(|(index, entity)| Op::new(entity.role.kind(), index))
    }

    /// The entity, unless the operator is a variable, a small natural, or a query's own.
    #[inline]
    pub fn get(&self, op: Op) -> Option<&Entity> {
        self.entities
            .get(op.index())
            .filter(|_| matches!(op.kind(), Kind::Constructor | Kind::Function))
    }

    #[inline]
    pub fn role(&self, op: Op) -> &Role {
        self.get(op).map_or(&Role::Constructor, |entity| &entity.role)
    }

    pub fn entity_mut(&mut self, op: Op) -> &mut Entity {
        &mut self.entities[op.index()]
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
            && crate::types::encoding::tuple_parts(self.spelling(op)).is_some()
    }

    pub fn spelling(&self, op: Op) -> &str {
        self.respelled.get(&op).map_or_else(|| self.signature.name(op), String::as_str)
    }

    #[inline]
    pub fn meaning(&self, op: Op, name: &str) -> Result<Meaning, String> {
        let entity = self.get(op).ok_or_else(|| {
            format!("`{name}` is ambiguous: two imports give it different meanings")
        })?;
        let arity = match &entity.role {
            Role::Family(family) => Arity::Exactly(family.arity),
            Role::Synonym { arity, .. } => Arity::Exactly(*arity),
            Role::Opaque | Role::NeedsKind(_) => Arity::Any,
            Role::Constructor | Role::DataType | Role::Class { .. } => Arity::Exactly(0),
        };
        Ok(Meaning { op, arity, fixity: entity.fixity })
    }
}
