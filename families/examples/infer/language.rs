//! A small functional language, and what it has built in.

use tyfam::{Constraint, Type};

pub type Name = &'static str;

pub enum Expr {
    Var(Name),
    Lambda(Name, Box<Expr>),
    Apply(Box<Expr>, Box<Expr>),
    /// With a signature it may be recursive; without one it is generalised.
    Let(Name, Option<Scheme>, Box<Expr>, Box<Expr>),
    Case(Box<Expr>, Vec<Branch>),
}

/// A constructor, names for its fields, and the result.
pub struct Branch(pub Name, pub Vec<Name>, pub Expr);

/// `forall variables. context => body`.
#[derive(Clone)]
pub struct Scheme {
    pub variables: Vec<Type>,
    pub context: Vec<Constraint>,
    pub body: Type,
}

pub fn forall(variables: &[&Type], context: &[Constraint], body: Type) -> Scheme {
    let variables = variables.iter().copied().cloned().collect();
    Scheme { variables, context: context.to_vec(), body }
}

pub fn arrows<const N: usize>(args: [&Type; N], result: &Type) -> Type {
    args.into_iter().rfold(result.clone(), |result, arg| Type::function(arg.clone(), result))
}

pub fn term_of(index: &Type) -> Type {
    Type::constructor("Term").apply([index.clone()])
}

pub const DECLARATIONS: &str = "\
class Eq a
instance Eq Int
instance Eq Bool
instance Eq a => Eq [a]
class Container c where
  type Elem c
instance Container [a] where
  type Elem [a] = a
";

/// The built-in values. The constructors of the GADT `Term a` keep their equalities in their
/// contexts, so a match on one gives what building one asks for.
pub fn prelude() -> Vec<(Name, Scheme)> {
    let ([a, b], [int, bool]) =
        (["a", "b"].map(Type::rigid), ["Int", "Bool"].map(Type::constructor));
    let is = |index: &Type| Constraint::equal(a.clone(), index.clone());
    let of_a = |class: &str| Constraint::class(class, [a.clone()]);
    let (term, list) = (term_of(&a), Type::list(a.clone()));
    let eq_b = Constraint::class("Eq", [b.clone()]);
    vec![
        ("one", forall(&[], &[], int.clone())),
        ("true", forall(&[], &[], bool.clone())),
        ("pair", forall(&[&a, &b], &[], arrows([&a, &b], &Type::tuple([a.clone(), b.clone()])))),
        ("single", forall(&[&a], &[], arrows([&a], &list))),
        ("equal", forall(&[&a], &[of_a("Eq")], arrows([&a, &a], &bool))),
        (
            "first",
            forall(&[&a], &[of_a("Container")], arrows([&a], &Type::family("Elem", [a.clone()]))),
        ),
        ("Number", forall(&[&a], &[is(&int)], arrows([&int], &term))),
        (
            "Same",
            forall(&[&a, &b], &[is(&bool), eq_b], arrows([&term_of(&b), &term_of(&b)], &term)),
        ),
    ]
}
