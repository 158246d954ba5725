//! Reading text. Nothing here knows what a name means: the type parser asks a [`Resolver`].

mod head;
mod layout;
mod lexer;
mod outline;
mod preprocess;
mod types;

pub use head::Head;
pub use lexer::{Dialect, Lexer, Mistake, Span, Token, is_name_char, is_operator, unqualified};
pub use outline::{Declaration, Entry, Import, Outline};
pub use preprocess::preprocess;
pub use types::{Annotation, Arity, Fixity, Meaning, Resolver, TypeParser};
