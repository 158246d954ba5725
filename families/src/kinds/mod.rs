//! Kind inference, as GHC does it, and kinds as invisible arguments.
//!
//! [`check`] gives a type its *full form*, in which nothing is left to inference:
//!
//! | Type | Full form |
//! | --- | --- |
//! | An application | `APPLY(function, argument, kind of the argument)` |
//! | A family or a synonym | Its arguments, and then one for each invisible binder of its kind |
//! | A constructor | One argument for each invisible binder that its result does not determine |
//!
//! So `Proxy 3` is `APPLY(Proxy(Nat), 3, Nat)`, and `'Nothing` has no argument, since whatever it
//! is in has its kind. [`groups`] infers the kind of each declaration, [`equations`] puts each
//! equation in full form, and [`erase`] drops the kinds that no equation can look at. What is left
//! is plain rules, so matching and apartness need to know nothing of kinds.

mod check;
mod classes;
mod deriving;
mod equations;
mod erase;
mod generalise;
mod groups;
mod heads;
mod narrow;
mod plan;
mod program;
mod query;
mod reduce;
mod spelling;
mod table;
mod unify;
mod values;

pub use narrow::Narrowing;
pub use program::{KindedRules, Kinds, Schema, infer};
pub use query::Elaborated;
pub use spelling::write_out;
