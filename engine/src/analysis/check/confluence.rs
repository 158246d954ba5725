//! The criteria for confluence.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::overlap::Overlap;
use super::path::Nesting;
use super::tree::{Trees, canonical, is_linear, is_proper, variables};
use super::{Checked, entry, require};
use crate::analysis::certificate::{
    Confluence, Ending, Join, Path, Removal, Sides, Termination, Tree,
};

/// Joins that have been replayed, by the pair that they start from.
struct Joins<'a>(FxHashMap<Tree, Vec<&'a Join>>);

impl Joins<'_> {
    /// Fails unless a pair is trivial, or has a join that is good.
    fn close(&self, [a, b]: &Sides, is_good: impl Fn(&Join) -> Checked<bool>) -> Checked {
        let mut joins = self.0.get(&canonical([a, b])).into_iter().flatten();
        let is_closed = joins.try_fold(a == b, |found, join| Ok(found || is_good(join)?))?;
        require(is_closed, "a critical pair is not closed as the criterion asks")
    }
}

fn are_linear(rules: &[Sides], side: usize) -> bool {
    rules.iter().all(|it| is_linear(&it[side]))
}

/// Whether some steps are: any below `own`, at most one up to `other`, and then any below either.
fn is_decreasing(steps: impl Iterator<Item = u64>, own: u64, other: u64) -> bool {
    let mut rest = steps.skip_while(|&it| it < own).peekable();
    rest.next_if(|&it| it == other);
    rest.all(|it| it < own.max(other))
}

impl Trees {
    pub fn is_confluent(&self, rules: &[Sides], proof: &Confluence) -> Checked {
        require(rules.iter().all(is_proper), "a rule has a variable on the left, or a new one")?;
        match proof {
            Confluence::KnuthBendix(termination) => self.is_complete(rules, termination),
            Confluence::StronglyClosed(joins) => self.is_strongly_closed(rules, joins),
            Confluence::DevelopmentClosed(joins) => self.is_development_closed(rules, joins),
            Confluence::Labelling { labels, joins, removals } => {
                self.is_labelled(rules, labels, joins, removals)
            }
            Confluence::Modulo { reversible, ending, joins } => {
                self.is_confluent_modulo(rules, reversible, ending, joins)
            }
            Confluence::Redundant { rules: new, old, then } => {
                let rule = |path: &Path| Ok([path.from.clone(), self.rewrite(rules, path)?]);
                let new: Vec<Sides> = new.iter().map(rule).try_collect()?;
                require(old.len() == rules.len(), "a rule is not accounted for")?;
                for ([left, right], path) in rules.iter().zip(old) {
                    let end = self.convert(&new, path)?;
                    let is_same = canonical([left, right]) == canonical([&path.from, &end]);
                    require(is_same, "a rule does not follow from the new ones")?;
                }
                self.is_confluent(&new, then)
            }
            Confluence::Parts(parts) => self.has_confluent_parts(rules, parts),
        }
    }

    fn joins<'a>(
        &self,
        rules: &[Sides],
        joins: &'a [Join],
        may_go_back: bool,
    ) -> Checked<Joins<'a>> {
        let end =
            |path| if may_go_back { self.convert(rules, path) } else { self.rewrite(rules, path) };
        let mut all = FxHashMap::<Tree, Vec<&Join>>::default();
        for join @ [left, right] in joins {
            require(end(left)? == end(right)?, "two paths do not meet")?;
            all.entry(canonical([&left.from, &right.from])).or_default().push(join);
        }
        Ok(Joins(all))
    }

    /// Knuth and Bendix: the rules terminate, and each critical pair has one normal form.
    pub fn is_complete(&self, rules: &[Sides], termination: &Termination) -> Checked {
        self.terminates(rules, termination)?;
        self.overlaps(rules, |Overlap { results: [a, b], .. }| {
            let joins = a == b || self.normalise(rules, a)? == self.normalise(rules, b)?;
            require(joins, "a critical pair has two normal forms")
        })
    }

    /// Huet: linear rules, and each side of a pair reaches what the other does in one step.
    fn is_strongly_closed(&self, rules: &[Sides], joins: &[Join]) -> Checked {
        require(are_linear(rules, 0) && are_linear(rules, 1), "a rule is not linear")?;
        let joins = self.joins(rules, joins, false)?;
        self.overlaps(rules, |pair| {
            (0..2)
                .try_for_each(|side| joins.close(&pair.results, |it| Ok(it[side].steps.len() <= 1)))
        })
    }

    /// Van Oostrom: left-linear rules, and the inner side of a pair develops to the outer one, or
    /// at the root to a reduct of that.
    fn is_development_closed(&self, rules: &[Sides], joins: &[Join]) -> Checked {
        require(are_linear(rules, 0), "a rule is not left-linear")?;
        let joins = self.joins(rules, joins, false)?;
        self.overlaps(rules, |pair| {
            joins.close(&pair.results, |[inner, outer]| {
                let stays = pair.is_at_root || outer.steps.is_empty();
                Ok(stays && self.is_multistep(rules, inner, 0, Nesting::Development)?)
            })
        })
    }

    /// Decreasing diagrams, by Zankl, Felgenhauer and Middeldorp: left-linear rules, of which those
    /// that copy terminate relative to the rest, and each pair decreases in the rules' labels.
    fn is_labelled(
        &self,
        rules: &[Sides],
        labels: &[u64],
        joins: &[Join],
        removals: &[Removal],
    ) -> Checked {
        require(are_linear(rules, 0), "a rule is not left-linear")?;
        require(labels.len() == rules.len(), "a rule has no label")?;
        let mut left = rules.iter().zip(self.left_after(rules, removals)?);
        require(
            left.all(|(rule, is_left)| !is_left || is_linear(&rule[1])),
            "a rule that copies is left",
        )?;
        let joins = self.joins(rules, joins, false)?;
        self.overlaps(rules, |pair| {
            let peak = pair.rules.map(|rule| labels[rule]);
            joins.close(&pair.results, |join| {
                let steps = |side: usize| join[side].steps.iter().map(|it| labels[it.rule]);
                Ok((0..2).all(|side| is_decreasing(steps(side), peak[side], peak[1 - side])))
            })
        })
    }

    /// Left-linear rules that terminate, beside linear ones that can be undone. Each pair with one
    /// of the former must join but for steps of the latter. If termination is relative, those may
    /// be any (Huet). Otherwise they must be one step, and all rules linear; or one parallel step,
    /// and none overlap a terminating rule below its root (Aoto and Toyama).
    fn is_confluent_modulo(
        &self,
        rules: &[Sides],
        reversible: &[(usize, Path)],
        ending: &Ending,
        joins: &[Join],
    ) -> Checked {
        require(are_linear(rules, 0), "a rule is not left-linear")?;
        let (mut all, mut is_theory) = (rules.to_vec(), vec![false; rules.len()]);
        for (number, path) in reversible {
            let [left, right] = entry(rules, *number)?.clone();
            let is_undone =
                canonical([&right, &left]) == canonical([&path.from, &self.rewrite(rules, path)?]);
            let has_same_variables = variables(&left).sorted().eq(variables(&right).sorted());
            require(is_undone && has_same_variables && right[0] >= 0, "a rule cannot be undone")?;
            is_theory[*number] = true;
            is_theory.push(true);
            all.push([right, left]);
        }
        let strict =
            Vec::from_iter(is_theory.iter().positions(|&it| !it).map(|it| rules[it].clone()));
        match ending {
            Ending::Alone(termination) => self.terminates(&strict, termination)?,
            Ending::Relative(removals) => {
                let mut left = self.left_after(rules, removals)?.into_iter().zip(&is_theory);
                require(
                    left.all(|(is_left, &is_theory)| !is_left || is_theory),
                    "a rule may not end",
                )?;
            }
        }
        let (mut pairs, mut is_nested) = (Vec::new(), false);
        self.overlaps(&all, |pair| {
            let [inner, outer] = pair.rules.map(|it| is_theory[it]);
            is_nested |= inner && !outer && !pair.is_at_root;
            self.spend(64 * (pair.results[0].len() + pair.results[1].len()))?;
            pairs.extend((!inner || !outer).then_some(pair.results));
            Ok(())
        })?;
        let (joins, is_relative) =
            (self.joins(rules, joins, true)?, matches!(ending, Ending::Relative(_)));
        require(is_relative || !is_nested || are_linear(rules, 1), "a rule is not linear")?;
        let is_good = |[left, right]: &Join| {
            let strict = |path: &Path| {
                path.steps.iter().take_while(|it| !is_theory[it.rule] && !it.backwards).count()
            };
            let (first, rest) = (strict(left), &left.steps[strict(left)..]);
            Ok(strict(right) == right.steps.len()
                && rest.iter().all(|it| is_theory[it.rule])
                && (is_relative
                    || rest.len() <= 1
                    || (!is_nested && self.is_multistep(rules, left, first, Nesting::Parallel)?)))
        };
        pairs.iter().try_for_each(|pair| joins.close(pair, is_good))
    }

    /// Toyama: confluent systems with no symbol in common are confluent together.
    fn has_confluent_parts(&self, rules: &[Sides], parts: &[(Vec<usize>, Confluence)]) -> Checked {
        let numbers = parts.iter().flat_map(|it| &it.0).copied();
        require(numbers.sorted().eq(0..rules.len()), "the parts do not have each rule once")?;
        let mut owners = FxHashMap::default();
        for (part, (numbers, proof)) in parts.iter().enumerate() {
            let own = Vec::from_iter(numbers.iter().map(|&it| rules[it].clone()));
            let mut symbols = own.iter().flatten().flatten().filter(|&&it| it >= 0);
            require(
                symbols.all(|&it| *owners.entry(it).or_insert(part) == part),
                "two parts share a symbol",
            )?;
            self.is_confluent(&own, proof)?;
        }
        Ok(())
    }
}
