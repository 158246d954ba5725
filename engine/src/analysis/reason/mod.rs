//! Certificates in words.

mod completion;
mod confluence;
mod termination;

use itertools::Itertools;

use super::answer::Answer;
use super::certificate::{Certificate, Path, Proof, Sides, Tree};
use super::problem::Problem;
use crate::{Kind, Op, System, Term, Terms};

/// How the terms of a problem are written.
pub trait Notation {
    /// A term's text. Its variables are those of the question, or else from [`variable`](Self::variable).
    fn show(&self, terms: &Terms, term: Term) -> String;

    /// The operator for a variable with this number, from 0.
    fn variable(&self, number: u32) -> Op;
}

impl Notation for System {
    fn show(&self, terms: &Terms, term: Term) -> String {
        System::show(self, terms, term)
    }

    fn variable(&self, number: u32) -> Op {
        Op::new(Kind::Slot, self.first_free() + number)
    }
}

struct Writer<'a> {
    problem: &'a Problem,
    notation: &'a dyn Notation,
    /// The variables that have names of their own.
    variables: &'a [Op],
    text: String,
}

impl Answer<'_> {
    /// Why the verdict is what it is, in lines for a person to read.
    pub fn reason(&self, notation: &dyn Notation) -> String {
        let mut writer =
            Writer { problem: self.problem, notation, variables: &[], text: String::new() };
        let rules = &self.problem.rules;
        match self.certificate.as_ref().map(|it| &it.proof) {
            Some(Proof::Terminates(proof)) => writer.termination(rules, proof),
            Some(Proof::Loops(proof)) => writer.a_loop(proof),
            Some(Proof::Confluent(proof)) => writer.confluence(rules, proof),
            Some(Proof::Forks(proof)) => writer.fork(proof),
            Some(Proof::Completes(proof)) => writer.completion(proof),
            Some(Proof::Equal(lemmas)) => writer.equality(lemmas, &self.variables),
            Some(Proof::Unequal(proof, sides)) => writer.inequality(proof, sides, &self.variables),
            None => {
                writer.line(format!("There is no proof either way: {}.", self.obstacle));
                let names = self.doubted_names();
                if !names.is_empty() {
                    writer.line(format!(
                        "In doubt: {}.",
                        names.iter().map(|it| format!("`{it}`")).format(", ")
                    ));
                }
            }
        }
        writer.text
    }
}

impl Certificate {
    /// What it claims, in a sentence. It must have been verified for the problem.
    pub fn statement(&self, problem: &Problem, notation: &dyn Notation) -> String {
        let writer = Writer { problem, notation, variables: &[], text: String::new() };
        let sides =
            |[left, right]: &Sides| format!("{} and {}", writer.term(left), writer.term(right));
        match &self.proof {
            _ if !self.is_for(problem) => "the certificate is for other rules".to_owned(),
            Proof::Terminates(_) => "the rules terminate".to_owned(),
            Proof::Loops(found) => format!("{} loops", writer.term(&found.path.from)),
            Proof::Confluent(_) => "the rules are confluent".to_owned(),
            Proof::Forks(_) => "the rules are not confluent".to_owned(),
            Proof::Completes(it) => {
                format!("the equations have a complete system of {} rules", it.rules.len())
            }
            Proof::Equal(paths) => paths
                .iter()
                .last()
                .map(|it| sides(&problem.ends_of(it)) + " are equal")
                .unwrap_or_default(),
            Proof::Unequal(_, terms) => sides(terms) + " are not equal",
        }
    }

    /// The term that loops, if it is a loop. It must have been verified for the problem.
    pub fn looping_term(
        &self,
        problem: &Problem,
        terms: &mut Terms,
        notation: &dyn Notation,
    ) -> Option<Term> {
        let Proof::Loops(found) = &self.proof else { return None };
        let writer = Writer { problem, notation, variables: &[], text: String::new() };
        self.is_for(problem).then(|| writer.build(terms, &found.path.from))
    }
}

impl Problem {
    fn ends_of(&self, path: &Path) -> Sides {
        [path.from.clone(), self.terms_of(path).last().unwrap_or_default()]
    }
}

/// Some terms with their variables numbered in order.
fn renumbered<const N: usize>(trees: [&[Tree]; N]) -> [Vec<Tree>; N] {
    let all = trees.iter().copied().flatten().flatten().copied().filter(|&it| it < 0).unique();
    let numbers: rustc_hash::FxHashMap<i32, i32> = all.zip((1..).map(|it| -it)).collect();
    let rename = |tree: &Tree| tree.iter().map(|it| *numbers.get(it).unwrap_or(it)).collect();
    trees.map(|it| it.iter().map(rename).collect())
}

impl Writer<'_> {
    fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend([line.as_ref(), "\n"]);
    }

    fn term(&self, tree: &Tree) -> String {
        let mut terms = Terms::new();
        let term = self.build(&mut terms, tree);
        self.notation.show(&terms, term)
    }

    fn build(&self, terms: &mut Terms, tree: &Tree) -> Term {
        let op = |number: i32| match u32::try_from(!number) {
            Ok(variable) => self
                .variables
                .get(variable as usize)
                .copied()
                .unwrap_or_else(|| self.notation.variable(variable)),
            Err(_) => self.problem.symbol(number).op,
        };
        self.problem.term(terms, tree, op)
    }

    fn rules<'s>(&mut self, arrow: &str, rules: impl IntoIterator<Item = &'s Sides>) {
        for sides in rules {
            let [sides] = renumbered([sides]);
            self.line(format!("  {} {arrow} {}", self.term(&sides[0]), self.term(&sides[1])));
        }
    }

    /// Paths that share their variables, each with a term a line.
    fn paths<const N: usize>(&mut self, paths: [&Path; N]) {
        let all = paths.map(|it| self.problem.terms_of(it).collect_vec());
        for (trees, path) in renumbered(all.each_ref().map(Vec::as_slice)).iter().zip(paths) {
            self.line(format!("     {}", self.term(&trees[0])));
            for (tree, step) in trees[1..].iter().zip(&path.steps) {
                self.line(format!(
                    "  {} {}",
                    if step.backwards { "<-" } else { "->" },
                    self.term(tree)
                ));
            }
        }
    }
}
