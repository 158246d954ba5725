//! From syntax trees to resolved names: each name becomes one entity, or is *unknown*.
//!
//! [`gather`] finds the modules. [`declare`] makes an entity of each declaration, and [`link`]
//! follows the imports and exports, which gives each module its [`scope`]. Then [`rename`] turns
//! every type into an expression over entities, and [`root`] keeps what queries need. For kind
//! inference, [`annotated`] has the same declarations with their kinds, and [`generic`] and [`derived`] add what `deriving` does.
//!
//! An unknown name could be a family or a synonym, so it is a call that no equation rewrites: it
//! is stuck, and apart from nothing. Only in a `.fam` file is a name that nobody declares a
//! constructor.

mod annotated;
mod base;
mod binders;
mod caveats;
mod data;
mod declare;
mod derived;
mod entity;
mod gather;
mod generic;

mod library;
mod link;
mod lower;
mod names;
mod rename;
mod resolved;
mod root;
mod scope;
mod signatures;
mod slips;
mod sources;
mod table;
mod unknown;
mod value;

pub use annotated::Annotated;
pub use base::{builtin_families, is_built_in_class, is_built_in_module};
pub use data::{Constructor, DataType, Deriving, STOCK, TypeRole};
pub use entity::{Arity, Builtin, Custom, Doubt, Entities, Family, Meaning, Role};
pub use gather::Loader;
pub use library::BuiltInClasses;

pub use lower::{Lowerer, Resolver, canonical};
pub use names::UNREAD;
pub use resolved::{Class, Declared, Equation, Group, Home, Instance, Resolved, Written, resolve};
pub use root::{InQuery, Root};
pub use slips::Suspect;
pub use sources::{Origin, Piece, Sources};
pub use value::{Value, lower_value};

/// The parts of [`Annotated`].
pub mod items {
    pub use super::annotated::{Constructor, Equation, Header, Item, What, head_of};
    pub use super::derived::{Derived, Way};
}
