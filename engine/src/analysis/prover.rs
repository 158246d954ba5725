//! Asking the questions.

use super::answer::{Answer, Question};
use super::certificate::{Certificate, Proof, VERSION};
use super::problem::{Guard, Problem};
use super::search::{Found, Search};
use crate::{Budget, Diagnostic, Limit, Op, Term, Terms};

/// Searches for certificates. It takes the same path each time, on one thread, so only a
/// deadline can make two answers differ.
#[must_use]
pub struct Prover<'a> {
    budget: Budget,
    progress: Box<dyn Fn(&str) + 'a>,
}

impl Default for Prover<'_> {
    fn default() -> Self {
        Self { budget: Budget::default(), progress: Box::new(|_| {}) }
    }
}

impl<'a> Prover<'a> {
    /// A prover with the default budget, which is a few seconds of work for each question.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same with another budget for each question.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// The same, but it names each technique as it starts.
    pub fn progress(self, tell: impl Fn(&str) + 'a) -> Self {
        Self { progress: Box::new(tell), ..self }
    }

    /// Whether every sequence of rewrites ends.
    pub fn termination<'p>(&self, problem: &'p Problem) -> Answer<'p> {
        let mut roots = Vec::new();
        let mut answer =
            self.answer(problem, Question::Termination, |search| search.termination(&mut roots));
        if answer.certificate.is_none() {
            answer.doubts = roots.iter().map(|it| problem.symbols[it.index()].op).collect();
        }
        answer
    }

    /// Whether any two reducts of one term have a common reduct.
    pub fn confluence<'p>(&self, problem: &'p Problem) -> Answer<'p> {
        self.answer(problem, Question::Confluence, Search::confluence)
    }

    /// Looks for rules that terminate, are confluent, and make the same terms equal as the
    /// problem's do. The answer is never [`No`](super::Verdict::No).
    pub fn complete<'p>(&self, problem: &'p Problem) -> Answer<'p> {
        self.answer(problem, Question::Completion, |search| search.completion(None))
    }

    /// Whether two terms are equal, whatever their variables stand for, if the rules are read as
    /// equations. It fails if a term has a symbol that the problem lacks, or is too large.
    pub fn equal<'p>(
        &self,
        problem: &'p Problem,
        terms: &Terms,
        left: Term,
        right: Term,
    ) -> Result<Answer<'p>, Diagnostic> {
        let (goal, variables): (_, Vec<Op>) = problem.sides(terms, [left, right])?;
        let answer =
            self.answer(problem, Question::Equality, |search| search.completion(Some(&goal)));
        Ok(Answer { variables, ..answer })
    }

    fn answer<'p: 's, 's>(
        &'s self,
        problem: &'p Problem,
        question: Question,
        find: impl FnOnce(&mut Search<'s>) -> Found<Proof>,
    ) -> Answer<'p> {
        let unknown = |obstacle: String| Answer::unknown(problem, question, obstacle);
        if question != Question::Termination && problem.guards.iter().any(|it| *it != Guard::None) {
            return unknown("rules with guards are not supported for this question".to_owned());
        }
        let mut search = Search::new(problem, self.budget.clone(), &*self.progress);
        let proof = match find(&mut search) {
            Ok(Some(proof)) => proof,
            Ok(None) if search.was_crowded => return unknown(Limit::Memory.to_string()),
            Ok(None) => return unknown("no technique applies".to_owned()),
            Err(halt) => return unknown(halt.to_string()),
        };
        drop(search);
        (self.progress)("checking the certificate");
        let symbols = problem.symbols.iter().map(|it| (it.name.clone(), it.arity)).collect();
        let certificate =
            Certificate { version: VERSION, symbols, rules: problem.rules.clone(), proof };
        let budget = self.budget.clone();
        match certificate.verify_until(problem, move || budget.exceeded(0, 0).is_some()) {
            Ok(()) => Answer { certificate: Some(certificate), ..unknown(String::new()) },
            Err(invalid) => unknown(match self.budget.exceeded(0, 0) {
                Some(limit) => format!("a proof was found, but {limit} while it was checked"),
                None => format!("a proof was found, but it does not check: {invalid}"),
            }),
        }
    }
}
