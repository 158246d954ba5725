//! Declarations as they are written. A name is a span, and a type is in the module's tree.

use super::data::Data;
use super::head::Head;
use super::span::Span;
use super::tree::TypeId;

#[derive(Debug)]
pub enum Declaration {
    Family(Box<Family>),
    /// An equation of an open family.
    Equation(Equation),
    Synonym(Box<Head>, TypeId),
    Data(Box<Data>),
    Class(Box<Class>),
    Instance(Box<Instance>),
    Fixity(Fixity, Vec<Span>),
    KindSignature(Span, TypeId),
    /// `type role`, with the name and the word for each role.
    Roles(Span, Vec<Span>),
}

#[derive(Debug)]
pub struct Family {
    pub head: Head,
    /// The parameters that its result determines.
    pub injective: Vec<Span>,
    /// They are there if it is closed.
    pub equations: Option<Vec<Equation>>,
    /// The class that it is associated with.
    pub class: Option<Span>,
}

#[derive(Clone, Copy, Debug)]
pub struct Equation {
    /// It is inside a `forall`, if the equation starts with one.
    pub left: TypeId,
    pub right: TypeId,
}

/// One class in a `deriving` clause.
#[derive(Clone, Copy, Debug)]
pub struct Deriving {
    pub strategy: Strategy,
    pub class: TypeId,
    /// The type after `via`.
    pub via: Option<TypeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Unstated,
    Stock,
    Newtype,
    AnyClass,
    Via,
}

/// `a b -> c`, in an injectivity annotation or a class.
#[derive(Debug)]
pub struct Dependency {
    pub from: Vec<Span>,
    pub to: Vec<Span>,
}

#[derive(Debug)]
pub struct Class {
    pub context: Option<TypeId>,
    pub head: Head,
    pub dependencies: Vec<Dependency>,
    /// The default equations of its associated families.
    pub defaults: Vec<Equation>,
    /// The types of its methods.
    pub methods: Vec<TypeId>,
    pub has_default_signatures: bool,
}

/// What an instance's pragma says of a goal that another instance matches too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlap {
    /// It has no pragma.
    #[default]
    None,
    /// `OVERLAPPING`: it wins over a more general instance.
    Overlapping,
    /// `OVERLAPPABLE`: it yields to a more specific instance.
    Overlappable,
    /// `OVERLAPS`: both of those.
    Overlaps,
    /// `INCOHERENT`: both, and it neither waits for another instance nor makes one wait.
    Incoherent,
}

impl Overlap {
    pub(crate) const PRAGMAS: [(Self, &str); 4] = [
        (Self::Overlapping, "OVERLAPPING"),
        (Self::Overlappable, "OVERLAPPABLE"),
        (Self::Overlaps, "OVERLAPS"),
        (Self::Incoherent, "INCOHERENT"),
    ];
}

#[derive(Debug)]
pub struct Instance {
    pub overlap: Overlap,
    /// It is there if the instance is written with `deriving`.
    pub strategy: Option<Strategy>,
    pub via: Option<TypeId>,
    pub context: Option<TypeId>,
    pub head: TypeId,
    pub equations: Vec<Equation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
    Neither,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fixity {
    pub level: i8,
    pub side: Side,
}

impl Fixity {
    /// For an operator whose declaration was not read: looser than any other, but for arrows.
    pub const UNKNOWN: Self = Self { level: -1, side: Side::Right };
}

impl Default for Fixity {
    fn default() -> Self {
        Self { level: 9, side: Side::Left }
    }
}
