//! Random types, programs and queries that shrink, for property tests with quickcheck.
//!
//! ```
//! use quickcheck::{Arbitrary, Gen};
//! use tyfam::generate::{DECLARATIONS, Problem};
//! use tyfam::{Options, Program, Query, Solver, verify};
//!
//! let program = Program::parse(DECLARATIONS)?;
//! let problem = Problem::arbitrary(&mut Gen::from_size_and_seed(4, 1));
//! let query = Query::check(&program, &problem.givens, &problem.wanteds)?;
//! let answer = Solver::with(&program, Options::new().evidence(true)).solve(&query);
//! assert!(verify(&query, &answer).is_ok());
//! # Ok::<(), tyfam::Diagnostic>(())
//! ```

mod equations;
pub mod property;
mod shrink;

pub use equations::Equations;
use quickcheck::{Arbitrary, Gen};
use tyfam_engine::generate::below;

use crate::types::{Constraint, Implication, Type};

/// The declarations that the random types and problems are over.
pub const DECLARATIONS: &str = "\
type family F a
type instance F [x] = x
type instance F Int = Bool
type instance F (Maybe x) = [F x]
type family G a b
type instance G x x = x
type family H a
type family Same a b where
  Same x x = Int
  Same x y = Bool
class Eq a
class Eq a => Ord a
class Has c e | c -> e
instance Eq Int
instance Eq a => Eq [a]
instance (Eq a, Eq b) => Eq (a, b)
instance Ord Int
instance Has [x] x
";

/// What a random type may have in it, besides constructors, rigid variables and open families.
#[derive(Clone, Copy)]
struct Extras {
    flexibles: bool,
    closed: bool,
}

fn variable(random: &mut Gen, is_flexible: bool) -> Type {
    let number = below(random, 3);
    if is_flexible {
        Type::flexible(["x", "y", "z"][number])
    } else {
        Type::rigid(["a", "b", "c"][number])
    }
}

fn type_of(random: &mut Gen, depth: usize, extras: Extras) -> Type {
    let choice = below(random, if depth == 0 { 6 } else { 13 + usize::from(extras.closed) });
    let mut part = || type_of(random, depth - 1, extras);
    match choice {
        0 => Type::constructor(["Int", "Bool"][below(random, 2)]),
        1..=5 => variable(random, extras.flexibles && choice > 2),
        6 | 7 => Type::list(part()),
        8 => Type::constructor("Maybe").apply([part()]),
        9 => Type::tuple([part(), part()]),
        10 => Type::family("F", [part()]),
        11 => Type::family("G", [part(), part()]),
        12 => Type::family("H", [part()]),
        _ => Type::family("Same", [part(), part()]),
    }
}

impl Arbitrary for Type {
    /// A type over [`DECLARATIONS`], no deeper than the generator's size or 8.
    fn arbitrary(random: &mut Gen) -> Self {
        type_of(random, random.size().min(8), Extras { flexibles: true, closed: true })
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(shrink::a_type(self).into_iter())
    }
}

/// The givens and wanteds of a query over [`DECLARATIONS`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The givens, which have no flexible variable.
    pub givens: Vec<Constraint>,
    /// The wanteds.
    pub wanteds: Vec<Constraint>,
    /// For a [planted](Self::planted) problem, a type for each flexible variable that solves it.
    pub solution: Vec<(Type, Type)>,
}

/// An equality, one of whose sides is shallow, since two deep types nearly always clash.
fn equality(random: &mut Gen, extras: Extras) -> Constraint {
    let depth = below(random, 2);
    Constraint::equal(type_of(random, depth, extras), type_of(random, 2, extras))
}

fn constraint(random: &mut Gen, extras: Extras) -> Constraint {
    match below(random, 9) {
        0 | 1 => Constraint::class("Eq", [type_of(random, 2, extras)]),
        2 => Constraint::class("Ord", [type_of(random, 1, extras)]),
        3 => Constraint::class("Has", [type_of(random, 1, extras), type_of(random, 0, extras)]),
        _ => equality(random, extras),
    }
}

impl Problem {
    fn of(random: &mut Gen, closed: bool, item: fn(&mut Gen, Extras) -> Constraint) -> Self {
        let most = random.size().max(1);
        let [givens, wanteds] = [false, true].map(|flexibles| {
            let count = usize::from(flexibles) + below(random, most);
            (0..count).map(|_| item(random, Extras { flexibles, closed })).collect()
        });
        Self { givens, wanteds, solution: Vec::new() }
    }

    /// Equalities over the open families alone, which is what the wiki page covers.
    pub fn open_equalities(random: &mut Gen) -> Self {
        Self::of(random, false, equality)
    }

    /// Wanted equalities that are known to have a solution, with no givens.
    pub fn planted(random: &mut Gen) -> Self {
        let rigid = Extras { flexibles: false, closed: true };
        let solution: Vec<(Type, Type)> =
            ["x", "y", "z"].map(|name| (Type::flexible(name), type_of(random, 2, rigid))).into();
        let wanted = |_| {
            let whole = type_of(random, 3, Extras { flexibles: true, ..rigid });
            let mut partly_solved = || {
                whole.substitute(|variable| {
                    let binding = solution.iter().find(|binding| binding.0 == *variable)?;
                    bool::arbitrary(random).then(|| binding.1.clone())
                })
            };
            Constraint::equal(partly_solved(), partly_solved())
        };
        Self { givens: Vec::new(), wanteds: (0..4).map(wanted).collect(), solution }
    }
}

impl Arbitrary for Problem {
    /// Equalities, classes and at times an implication, with at most the generator's size of each.
    fn arbitrary(random: &mut Gen) -> Self {
        let mut problem = Self::of(random, true, constraint);
        if below(random, 3) == 0 {
            let [given, wanted] = [false, true]
                .map(|flexibles| constraint(random, Extras { flexibles, closed: true }));
            problem.wanteds.push(Implication::new().given(given).wanted(wanted).into());
        }
        problem
    }

    /// Fewer constraints, and then smaller ones. A planted solution stays only with the former.
    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let of = |(givens, wanteds): (Vec<Constraint>, Vec<Constraint>)| {
            let is_part = givens.len() + wanteds.len() < self.givens.len() + self.wanteds.len();
            Self {
                givens,
                wanteds,
                solution: if is_part { self.solution.clone() } else { Vec::new() },
            }
        };
        Box::new(
            Vec::from_iter(shrink::sequent(&self.givens, &self.wanteds).into_iter().map(of))
                .into_iter(),
        )
    }
}
