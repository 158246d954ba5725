//! Proofs of termination, and loops, in words.

use itertools::Itertools;

use super::{Writer, renumbered};
use crate::analysis::certificate::{
    Linear, Loop, Meaning, Measure, Order, Removal, Sides, Termination,
};

/// A linear function in the components of some arguments.
fn linear(function: &Linear, dimension: usize) -> String {
    let input = |at: usize| match dimension {
        1 => format!("x{}", at + 1),
        _ => format!("x{}.{}", at / dimension + 1, at % dimension + 1),
    };
    let products = function[1..].iter().enumerate().filter(|it| *it.1 > 0);
    let sum = products
        .map(
            |(at, &factor)| if factor == 1 { input(at) } else { format!("{factor} {}", input(at)) },
        )
        .join(" + ");
    match function[0] {
        constant if sum.is_empty() => constant.to_string(),
        0 => sum,
        constant => format!("{sum} {} {}", if constant < 0 { '-' } else { '+' }, constant.abs()),
    }
}

impl Writer<'_> {
    fn symbol(&self, number: i32) -> String {
        let is_marked = number as usize >= self.problem.symbols.len();
        self.problem.symbol(number).name.clone() + if is_marked { "#" } else { "" }
    }

    fn meaning(&self, order: &Order, meaning: &Meaning) -> String {
        let arity = self.problem.symbol(meaning.symbol).arity;
        let args = (1..=arity).map(|it| format!("x{it}")).join(", ");
        let head =
            self.symbol(meaning.symbol) + &if arity > 0 { format!("({args})") } else { args };
        let status = meaning.status.iter().map(|it| format!("x{}", it + 1)).join(", ");
        if meaning.collapses {
            return format!("{head} stands for {status}");
        }
        let component = |pieces: &Vec<Linear>| {
            let all = pieces.iter().map(|it| linear(it, order.dimension)).join(", ");
            if pieces.len() > 1 { format!("max({all})") } else { all }
        };
        let value = meaning.function.iter().map(component).join(", ");
        let value = match order.dimension {
            0 => String::new(),
            1 => format!(" = {value}"),
            _ => format!(" = ({value})"),
        };
        let compares = if status.is_empty() { status } else { format!(", compares {status}") };
        let path = if order.is_path {
            format!(", precedence {}{compares}", meaning.precedence)
        } else {
            compares
        };
        head + &value + &path
    }

    fn order(&mut self, order: &Order) {
        self.line(match (order.is_path, order.dimension) {
            (true, 0) => "by this lexicographic path order:",
            (true, _) => "by this weighted path order:",
            (false, 1) => "by this interpretation in the naturals:",
            (false, _) => "by this matrix interpretation, whose first component is the measure:",
        });
        order.symbols.iter().for_each(|it| self.line(format!("  {}", self.meaning(order, it))));
    }

    pub(super) fn removals(&mut self, rules: &[Sides], removals: &[Removal]) {
        for removal in removals {
            self.line("No rule that is left increases, and these decrease and are removed:");
            self.rules("->", removal.rules.iter().map(|&it| &rules[it]));
            self.order(&removal.order);
        }
    }

    pub(super) fn termination(&mut self, rules: &[Sides], proof: &Termination) {
        self.removals(rules, &proof.removals);
        if proof.removals.iter().map(|it| it.rules.len()).sum::<usize>() == rules.len() {
            return self.line("No rule is left, so every sequence of rewrites ends.");
        }
        let mut pairs = proof.pairs.iter().collect_vec();
        for reduction in &proof.reductions {
            if let Measure::Narrowing { argument, cases } = &reduction.measure {
                self.line(format!(
                    "Argument {} of this call has to be rewritten first:",
                    argument + 1
                ));
                self.rules("calls", reduction.removed.iter().map(|&it| pairs[it]));
                self.line(if cases.is_empty() {
                    "and no rule can do that."
                } else {
                    "which gives these cases:"
                });
                self.rules("calls", cases);
                pairs.extend(cases);
                continue;
            }
            let (removed, kept): (Vec<usize>, Vec<usize>) =
                reduction.component.iter().partition(|it| reduction.removed.contains(it));
            self.line("On a cycle of dependency pairs (a left side, and a call that it makes), these decrease:");
            self.rules("calls", removed.iter().map(|&it| pairs[it]));
            if !kept.is_empty() {
                self.line("and these do not increase:");
                self.rules("calls", kept.iter().map(|&it| pairs[it]));
            }
            match &reduction.measure {
                Measure::Order(order) => self.order(order),
                Measure::Narrowing { .. } => {}
                Measure::Subterm(projection) => {
                    let argument = |it: &(i32, usize)| {
                        format!("argument {} of {}", it.1 + 1, self.problem.symbol(it.0).name)
                    };
                    self.line(format!(
                        "by the subterms of {}.",
                        projection.iter().map(argument).join(", ")
                    ));
                }
            }
        }
        self.line("No cycle of calls is left, so every sequence of rewrites ends.");
    }

    pub(super) fn a_loop(&mut self, Loop { path, at }: &Loop) {
        self.line("This loops:");
        self.paths([path]);
        let [all] = renumbered([&self.problem.terms_of(path).collect_vec()]);
        let end = &all[all.len() - 1];
        let part = end[self.problem.extent(end, *at)].to_vec();
        let relation = if part == all[0] { "the first" } else { "an instance of the first" };
        self.line(match at {
            0 => format!("The last is {relation}."),
            _ => format!("The last contains {}, which is {relation}.", self.term(&part)),
        });
    }
}
