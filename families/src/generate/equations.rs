//! Random programs.

use std::fmt;

use quickcheck::{Arbitrary, Gen};
use tyfam_engine::Diagnostic;
use tyfam_engine::generate::below;

use super::{DECLARATIONS, shrink};
use crate::program::Program;
use crate::types::{Shape, Type};

/// Random equations for the open families `F` and `H`, which do not overlap and which terminate.
/// They take the place of `F`'s in [`DECLARATIONS`], so a [`Problem`](super::Problem) fits them.
/// They print as a `.fam` file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equations {
    /// The two sides of each.
    pub sides: Vec<(Type, Type)>,
}

/// A right side, whose calls are on parts of the left side's argument.
fn right_side(random: &mut Gen, parts: &[Type], depth: usize) -> Type {
    let (choice, part) =
        (below(random, if depth == 0 { 5 } else { 8 }), random.choose(parts).cloned());
    let mut inner = || right_side(random, parts, depth - 1);
    match (choice, part) {
        (5, _) => Type::list(inner()),
        (6, _) => Type::constructor("Maybe").apply([inner()]),
        (7, _) => Type::tuple([inner(), inner()]),
        (1 | 2, Some(part)) => part,
        (3 | 4, Some(part)) => Type::family(["F", "H"][choice - 3], [part]),
        _ => Type::constructor(["Int", "Bool"][below(random, 2)]),
    }
}

impl Equations {
    /// The program with these equations.
    pub fn program(&self) -> Result<Program, Diagnostic> {
        Program::parse(&self.to_string())
    }
}

impl Arbitrary for Equations {
    fn arbitrary(random: &mut Gen) -> Self {
        let ([x, y], constant) = (["x", "y"].map(Type::rigid), Type::constructor);
        let patterns = [
            constant("Int"),
            constant("Bool"),
            Type::list(x.clone()),
            constant("Maybe").apply([x.clone()]),
            Type::tuple([x, y]),
        ];
        let mut sides = Vec::new();
        for (family, pattern) in itertools::iproduct!(["F", "H"], &patterns) {
            if bool::arbitrary(random) {
                sides.push((
                    Type::family(family, [pattern.clone()]),
                    right_side(random, &pattern.variables(), 2),
                ));
            }
        }
        Self { sides }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let ends = |right: &Type| {
            right.fold(&mut Default::default(), |part, inner: Vec<bool>| match part.shape() {
                Shape::Family(_, args) => args.iter().all(Type::is_variable),
                _ => inner.into_iter().all(|it| it),
            })
        };
        let smaller = |(left, right): &(Type, Type)| {
            shrink::a_type(right).into_iter().filter(ends).map(|it| (left.clone(), it)).collect()
        };
        Box::new(shrink::list(&self.sides, smaller).into_iter().map(|sides| Self { sides }))
    }
}

impl fmt::Display for Equations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut others = DECLARATIONS.lines().filter(|line| !line.starts_with("type instance F "));
        others.try_for_each(|line| writeln!(f, "{line}"))?;
        self.sides
            .iter()
            .try_for_each(|(left, right)| writeln!(f, "type instance {left} = {right}"))
    }
}
