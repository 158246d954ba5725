//! From text to a syntax tree. Nothing here knows what a name means.
//!
//! A Haskell module goes through [`literate`] and [`cpp`] first. Then [`layout`] cuts the
//! [`lexer`]'s tokens into declarations, and [`module`] reads each. All the types of a module are
//! in one flat [`Tree`], which [`types`] fills.

mod alphabet;
mod cabal;
mod cpp;
mod data;
mod declaration;
mod head;
mod imports;
mod language;
mod layout;
mod lexer;
mod literate;
mod module;
mod reader;
mod span;
mod tree;
mod types;

pub use alphabet::{ascii_name_end, is_name_char, is_operator, unqualified};
pub use cabal::{Component, Description, description, project_packages};
pub use data::{Constructor, Data, Field, Form};
pub use declaration::{
    Class, Declaration, Deriving, Equation, Family, Fixity, Instance, Overlap, Side, Strategy,
};
pub use head::{Head, Parameter};
pub use imports::{Entry, Import, Namespace};
pub use language::{Dialect, Language, Settings};
pub use layout::{leading_query_name, query_name};
pub use lexer::{Lexer, Token};
pub use module::Module;
pub use span::{Mistake, Span, excerpt};
pub use tree::{Node, NodeKind, Tree, TypeId};
pub use types::TypeParser;
