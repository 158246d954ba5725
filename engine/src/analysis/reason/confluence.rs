//! Proofs of confluence, and forks, in words.

use itertools::Itertools;

use super::Writer;
use crate::analysis::certificate::{Confluence, Ending, Fork, Join, Sides};

impl Writer<'_> {
    fn joins(&mut self, joins: &[Join]) {
        for (number, [left, right]) in joins.iter().enumerate() {
            self.line(format!("Join {}:", number + 1));
            self.paths([left, right]);
        }
    }

    pub(super) fn confluence(&mut self, rules: &[Sides], proof: &Confluence) {
        match proof {
            Confluence::KnuthBendix(termination) => {
                self.line("Each critical pair has one normal form, and the rules terminate (Knuth-Bendix).");
                self.termination(rules, termination);
            }
            Confluence::DevelopmentClosed(joins) if joins.is_empty() => {
                self.line("The rules are weakly orthogonal: left-linear, with no critical pair of two different terms.");
            }
            Confluence::DevelopmentClosed(joins) => {
                self.line(
                    "The rules are left-linear, and each critical pair is development closed.",
                );
                self.joins(joins);
            }
            Confluence::StronglyClosed(joins) => {
                self.line("The rules are linear, and each critical pair is strongly closed.");
                self.joins(joins);
            }
            Confluence::Labelling { labels, joins, removals } => {
                self.line(
                    "The rules are left-linear, and each critical pair has a decreasing diagram.",
                );
                for label in labels.iter().sorted().dedup() {
                    self.line(format!("With the label {label}:"));
                    self.rules(
                        "->",
                        labels.iter().positions(|it| it == label).map(|it| &rules[it]),
                    );
                }
                self.joins(joins);
                if !removals.is_empty() {
                    self.line("The rules that copy a variable terminate relative to the others.");
                    self.removals(rules, removals);
                }
            }
            Confluence::Modulo { reversible, ending, joins } => {
                self.line("These rules can be undone:");
                self.rules("->", reversible.iter().map(|it| &rules[it.0]));
                self.line("The others are left-linear and terminate, and their critical pairs join modulo those.");
                self.joins(joins);
                let strict =
                    (0..rules.len()).filter(|&rule| reversible.iter().all(|it| it.0 != rule));
                match ending {
                    Ending::Alone(proof) => {
                        self.termination(&strict.map(|it| rules[it].clone()).collect_vec(), proof)
                    }
                    Ending::Relative(removals) => self.removals(rules, removals),
                }
            }
            Confluence::Redundant { rules: paths, then, .. } => {
                self.line("Each of these rules is a sequence of the given ones, and they make the same terms equal:");
                let rules = paths.iter().map(|it| self.problem.ends_of(it)).collect_vec();
                self.rules("->", &rules);
                self.line("So it is enough that these are confluent.");
                self.confluence(&rules, then);
            }
            Confluence::Parts(parts) => {
                self.line("The rules fall into parts with no symbol in common, and each part is confluent.");
                for (number, (own, proof)) in parts.iter().enumerate() {
                    let own = own.iter().map(|&it| rules[it].clone()).collect_vec();
                    self.line(format!("Part {}:", number + 1));
                    self.rules("->", &own);
                    self.confluence(&own, proof);
                }
            }
        }
    }

    pub(super) fn fork(&mut self, Fork { paths, automaton }: &Fork) {
        self.line("One term goes two ways:");
        self.paths(paths.each_ref());
        self.line(match automaton {
            None => "The two ends never meet: they differ at a place that no rule can change.".to_owned(),
            Some(automaton) => format!(
                "The two ends never meet: a tree automaton of {} transitions accepts the reducts of each in a state of its own, and no term in both.",
                automaton.transitions.len()
            ),
        });
    }
}
