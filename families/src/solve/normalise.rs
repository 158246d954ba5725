//! Normalisation, as on the wiki page: flatten, decompose, orient, and the occurs check.
//!
//! The solver's graph holds the same normal equalities without writing them down: a family
//! application names its own class, so flattening needs no new variable there. This module writes
//! them down, for residuals, for the trace, and for anyone who wants to look.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use tyfam_engine::{Diagnostic, Kind, Term, Terms};

use crate::program::Program;
use crate::query::QueryNames;
use crate::types::binders::has_forall;
use crate::types::encoding::FORALL;
use crate::types::{Constraint, Type};

/// An equality with no family in it, except as the whole of its left side.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NormalEquality {
    /// `F t.. ~ t`.
    Family(Type, Type),
    /// `x ~ t`, where `t` is no variable and does not contain `x`.
    VariableTerm(Type, Type),
    /// `x ~ y`, where `x` came later than `y`.
    VariableVariable(Type, Type),
}

impl fmt::Display for NormalEquality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Family(left, right)
        | Self::VariableTerm(left, right)
        | Self::VariableVariable(left, right)) = self;
        Constraint::equal(left.clone(), right.clone()).fmt(f)
    }
}

/// The normal equalities that `left ~ right` comes to. Flattening makes up the variables `?1`,
/// `?2` and so on. It fails on a clash, on an occurs failure, and on an undeclared family.
///
/// ```
/// use tyfam::{Family, Program, Type, normalise};
///
/// let program = Program::parse("type family F a")?;
/// let (a, f) = (Type::rigid("a"), Family::new("F", 1));
/// let normal = normalise(&program, &Type::list(f.apply([a.clone()])), &a)?;
/// assert_eq!(normal.iter().map(|it| it.to_string()).collect::<Vec<_>>(), ["a ~ [?1]", "F a ~ ?1"]);
/// assert!(normalise(&program, &Type::list(a.clone()), &a).is_err());
/// # Ok::<(), tyfam::Diagnostic>(())
/// ```
pub fn normalise(
    program: &Program,
    left: &Type,
    right: &Type,
) -> Result<Vec<NormalEquality>, Diagnostic> {
    let (mut naming, mut terms) = (QueryNames::new(program), Terms::new());
    let (left, right) = (
        naming.term(&mut terms, left).map_err(Diagnostic::new)?,
        naming.term(&mut terms, right).map_err(Diagnostic::new)?,
    );
    if has_forall(&terms, left) || has_forall(&terms, right) {
        return Err(Diagnostic::new("the page has no normal form for a type with `forall`"));
    }
    let pairs = normal_equalities(&mut terms, left, right, |terms| {
        terms.make(naming.locals.make_up(0), &[])
    });
    let pairs = pairs
        .map_err(|(left, right)| Diagnostic::new(contradiction(&naming, &terms, left, right)))?;
    let types = naming
        .types(&terms, &pairs.iter().flat_map(|&pair| <[Term; 2]>::from(pair)).collect::<Vec<_>>());
    let form = |(&(left, right), sides): (&(Term, Term), &[Type])| match terms.op(right).kind() {
        _ if left.is_call() => NormalEquality::Family(sides[0].clone(), sides[1].clone()),
        Kind::Variable => NormalEquality::VariableVariable(sides[0].clone(), sides[1].clone()),
        _ => NormalEquality::VariableTerm(sides[0].clone(), sides[1].clone()),
    };
    Ok(pairs.iter().zip(types.chunks(2)).map(form).collect())
}

/// Says why two terms, which clash or of which the second contains the first, cannot be equal.
pub(crate) fn contradiction(naming: &QueryNames, terms: &Terms, left: Term, right: Term) -> String {
    let is_clash = terms.op(left).kind() == Kind::Constructor && !terms.same_root(left, right);
    let (left, right) = (naming.clipped(terms, left), naming.clipped(terms, right));
    if is_clash {
        format!("`{left}` and `{right}` cannot be equal")
    } else {
        format!("`{left}` cannot equal `{right}`, which contains it")
    }
}

/// Triv and Decomp: the pairs that two terms differ by, each with a variable or a family on its
/// left, or a `forall` on both sides. It fails with two terms that clash.
pub(crate) fn decompose(
    terms: &Terms,
    left: Term,
    right: Term,
) -> Result<Vec<(Term, Term)>, (Term, Term)> {
    let (mut leaves, mut seen, mut pairs) = (Vec::new(), FxHashSet::default(), vec![(left, right)]);
    while let Some((a, b)) = pairs.pop() {
        match (terms.op(a).kind(), terms.op(b).kind()) {
            _ if a == b || !seen.insert((a, b)) => {}
            (Kind::Constructor, Kind::Constructor) if !terms.same_root(a, b) => return Err((a, b)),
            (Kind::Constructor, Kind::Constructor) if terms.op(a) == FORALL => leaves.push((a, b)),
            (Kind::Constructor, Kind::Constructor) => {
                pairs.extend(terms.args(a).iter().copied().zip(terms.args(b).iter().copied()).rev())
            }
            (Kind::Constructor, _) | (Kind::Variable, Kind::Function) => leaves.push((b, a)),
            _ => leaves.push((a, b)),
        }
    }
    Ok(leaves)
}

/// Replaces each family application in some terms by a variable, and lists what those stand for.
fn flatten(
    terms: &mut Terms,
    roots: &[Term],
    families: &mut Vec<(Term, Term)>,
    mut fresh: impl FnMut(&mut Terms) -> Term,
) -> FxHashMap<Term, Term> {
    let mut parts: Vec<Term> = terms.subterms(roots.iter().copied()).collect();
    parts.sort_unstable();
    let mut flat = FxHashMap::default();
    for part in parts {
        let inside = terms.map_args(part, |arg| flat[&arg]);
        let name = if part.is_call() { fresh(terms) } else { inside };
        families.extend(part.is_call().then_some((inside, name)));
        flat.insert(part, name);
    }
    flat
}

/// The normal equalities for two terms, or else two terms that cannot be equal.
pub(crate) fn normal_equalities(
    terms: &mut Terms,
    left: Term,
    right: Term,
    fresh: impl FnMut(&mut Terms) -> Term,
) -> Result<Vec<(Term, Term)>, (Term, Term)> {
    let (leaves, mut families) = (decompose(terms, left, right)?, Vec::new());
    let roots: Vec<Term> = leaves
        .iter()
        .flat_map(|&(left, right)| terms.args(left).iter().copied().chain([right]))
        .collect();
    let flat = flatten(terms, &roots, &mut families, fresh);
    let mut normal = Vec::new();
    for (left, right) in leaves {
        let (left, right) = (terms.map_args(left, |arg| flat[&arg]), flat[&right]);
        if !left.is_call() && terms.subterms([right]).any(|part| part == left) {
            return Err((left, right));
        }
        let is_backwards = !left.is_call()
            && terms.op(right).kind() == Kind::Variable
            && terms.op(right) > terms.op(left);
        normal.push(if is_backwards { (right, left) } else { (left, right) });
    }
    normal.append(&mut families);
    Ok(normal)
}
