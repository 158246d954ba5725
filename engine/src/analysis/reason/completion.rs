//! Complete systems and proofs of equations, in words and as ARI.

use itertools::Itertools;

use super::{Writer, renumbered};
use crate::Op;
use crate::analysis::answer::Answer;
use crate::analysis::certificate::{Completion, Path, Proof, Sides, Tree};
use crate::analysis::problem::Problem;

impl Problem {
    fn rules_of(&self, completion: &Completion) -> Vec<Sides> {
        let sides = |&number: &usize| match number.checked_sub(self.rules.len()) {
            Some(lemma) => self.ends_of(&completion.lemmas[lemma]),
            None => self.rules[number].clone(),
        };
        completion.rules.iter().map(sides).collect()
    }

    fn ari_name(&self, number: i32) -> String {
        if number < 0 {
            let names = (0..).map(|primes| format!("x{}{}", -number, "_".repeat(primes)));
            return names
                .into_iter()
                .find(|name| self.symbols.iter().all(|it| it.name != *name))
                .unwrap_or_default();
        }
        let name = &self.symbol(number).name;
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
        let is_keyword = ["fun", "rule", "format", "sort", ""].contains(&name.as_str());
        if name.chars().all(is_plain) && !is_keyword { name.clone() } else { format!("|{name}|") }
    }

    fn ari_term(&self, tree: &Tree) -> String {
        let (mut text, mut open) = (String::new(), Vec::new());
        for &number in tree {
            let arity = if number < 0 { 0 } else { self.symbol(number).arity };
            text.extend([
                if open.is_empty() { "" } else { " " },
                if arity > 0 { "(" } else { "" },
                &self.ari_name(number),
            ]);
            open.last_mut().into_iter().for_each(|missing| *missing -= 1);
            open.extend((arity > 0).then_some(arity));
            while open.pop_if(|missing| *missing == 0).is_some() {
                text.push(')');
            }
        }
        text
    }
}

impl Answer<'_> {
    /// The complete system that was found, if one was, as an ARI file.
    pub fn to_ari(&self) -> Option<String> {
        let (Proof::Completes(completion) | Proof::Unequal(completion, _)) =
            &self.certificate.as_ref()?.proof
        else {
            return None;
        };
        let problem = self.problem;
        let symbols = (0..)
            .zip(&problem.symbols)
            .map(|(number, it)| format!("(fun {} {})\n", problem.ari_name(number), it.arity));
        let rules = problem.rules_of(completion).into_iter().map(|sides| {
            let [sides] = renumbered([&sides]);
            format!("(rule {})\n", sides.iter().map(|it| problem.ari_term(it)).format(" "))
        });
        Some(["(format TRS)\n".to_owned()].into_iter().chain(symbols).chain(rules).collect())
    }
}

impl<'a> Writer<'a> {
    pub(super) fn completion(&mut self, proof: &Completion) {
        self.line("Each rule follows from the equations, and each equation and critical pair has one normal form.");
        self.termination(&self.problem.rules_of(proof), &proof.termination);
    }

    fn conversion(&mut self, path: &Path, trees: &[Tree]) {
        self.line(format!("    {}", self.term(&trees[0])));
        for (tree, step) in trees[1..].iter().zip(&path.steps) {
            let reason = match step.rule.checked_sub(self.problem.rules.len()) {
                Some(lemma) => format!("lemma {}", lemma + 1),
                None => format!("equation {}", step.rule + 1),
            };
            self.line(format!(
                "  = {}  by {reason}{}",
                self.term(tree),
                if step.backwards { ", backwards" } else { "" }
            ));
        }
    }

    pub(super) fn equality(&mut self, paths: &[Path], variables: &'a [Op]) {
        let Some((claim, lemmas)) = paths.split_last() else { return };
        for (number, lemma) in lemmas.iter().enumerate() {
            self.line(format!("Lemma {}:", number + 1));
            let [trees] = renumbered([&self.problem.terms_of(lemma).collect_vec()]);
            self.conversion(lemma, &trees);
        }
        self.line("The terms are equal:");
        self.variables = variables;
        self.conversion(claim, &self.problem.terms_of(claim).collect_vec());
    }

    pub(super) fn inequality(
        &mut self,
        proof: &Completion,
        [left, right]: &Sides,
        variables: &'a [Op],
    ) {
        self.line("These rules are a complete system for the equations:");
        self.rules("->", &self.problem.rules_of(proof));
        self.variables = variables;
        self.line(format!(
            "In it, {} and {} have different normal forms.",
            self.term(left),
            self.term(right)
        ));
    }
}
