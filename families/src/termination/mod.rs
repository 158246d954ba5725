//! Whether a program's families end on every type.

mod computed;
mod rules;

use rustc_hash::FxHashMap;
use tyfam_engine::analysis::{Answer, Certificate, Invalid, Notation, Problem, Prover, Question};
use tyfam_engine::{Diagnostic, Expr, Op, Term, Terms};

use crate::program::Program;
use crate::query::QueryNames;
use crate::types::curry::curry;

/// How many variables of a proof have names. A rule with more repeats them.
const VARIABLES: usize = 26 * 8;

/// The equations of a file's own families and of all that those call, as a rewrite system.
///
/// ```
/// use tyfam::Program;
/// use tyfam::engine::analysis::{Prover, Verdict};
///
/// let program = Program::parse("type family Up a\ntype instance Up x = Up [x]")?;
/// let families = program.termination()?;
/// let answer = families.prove(&Prover::new());
/// assert_eq!(answer.verdict(), Verdict::No);
/// assert!(answer.reason(&families).contains("-> Up [a]"));
/// # Ok::<(), tyfam::Diagnostic>(())
/// ```
pub struct Termination<'p> {
    problem: Problem,
    naming: QueryNames<'p>,
    variables: Vec<Op>,
    /// If the rules are uncurried, how many arguments each constructor had under it before.
    uncurried: Option<FxHashMap<Op, usize>>,
    /// The families whose equations are not all known, each with the reason.
    unknown: Vec<(Op, String)>,
}

impl Program {
    /// The question of whether its families end. It fails if an equation is too large for that.
    pub fn termination(&self) -> Result<Termination<'_>, Diagnostic> {
        let mut naming = QueryNames::new(self);
        let name =
            |at: usize| format!("{}{}", char::from(b'a' + (at % 26) as u8), "'".repeat(at / 26));
        let variables = (0..VARIABLES).map(|at| naming.locals.variable(&name(at))).collect();
        Termination::new(naming, variables)
    }
}

impl Termination<'_> {
    /// The rules.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// `Yes` if the families end on every type, in any order of reduction. `No` comes with a type
    /// that loops, and respects the order of each closed family's equations.
    pub fn prove(&self, prover: &Prover) -> Answer<'_> {
        let (answer, unknown) =
            (prover.termination(&self.problem), self.unknown.iter().map(|it| it.0));
        match answer.certificate().map(|it| self.objection(it)) {
            Some(None) => answer,
            Some(Some((objection, family))) => {
                Answer::unknown(&self.problem, Question::Termination, objection)
                    .doubting(unknown.chain(family))
            }
            None => answer.doubting(unknown),
        }
    }

    /// Checks a certificate of [`prove`](Self::prove).
    pub fn verify(&self, certificate: &Certificate) -> Result<(), Invalid> {
        certificate.verify(&self.problem)?;
        self.objection(certificate).map_or(Ok(()), |it| Err(Invalid::new(it.0)))
    }

    /// Why what holds of the rules may not hold of the families, and the family at fault if that
    /// is not among the unknown ones.
    fn objection(&self, certificate: &Certificate) -> Option<(String, Option<Op>)> {
        let (program, mut terms) = (self.naming.program, Terms::new());
        let Some(start) = certificate.looping_term(&self.problem, &mut terms, self) else {
            return Some((
                format!("the equations that are known end, but {}", self.unknown.first()?.1),
                None,
            ));
        };
        program.kinds.as_ref().filter(|it| it.covers_any())?;
        let (curried, whole) = self.as_type(&terms, start);
        let fault = program.kind_of(&self.naming.types(&curried, &[whole])[0].to_string()).err()?;
        let objection = format!(
            "`{}` loops, but was not found to have a kind: {}",
            self.show(&terms, start),
            fault.message
        );
        Some((objection, Some(terms.op(start))))
    }

    /// A term of the problem as a type, in a store of its own.
    fn as_type(&self, terms: &Terms, term: Term) -> (Terms, Term) {
        let (mut expr, mut store) = (Expr::new(), Terms::new());
        let own = |op: Op| {
            self.uncurried.as_ref().map_or(usize::MAX, |it| it.get(&op).copied().unwrap_or(0))
        };
        curry(&mut expr, terms, term, own);
        let term = expr.to_term(&mut store);
        (store, term)
    }
}

impl Notation for Termination<'_> {
    fn show(&self, terms: &Terms, term: Term) -> String {
        let (terms, term) = self.as_type(terms, term);
        self.naming.clipped(&terms, term)
    }

    fn variable(&self, number: u32) -> Op {
        self.variables[number as usize % VARIABLES]
    }
}
