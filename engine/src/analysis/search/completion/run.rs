//! One run of Knuth-Bendix completion, which keeps the proof of each rule.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::lemmas::Lemmas;
use super::orient::Orienter;
use crate::analysis::search::moves::{Move, reversed};
use crate::analysis::search::peak::Peak;
use crate::analysis::search::reach::Mover;
use crate::analysis::search::{Found, Pair, Search};
use crate::{Halt, RuleId, RuleSet, Substitution, Term};

/// No equation with more nodes than this is made a rule.
const LARGEST: usize = 400;
/// A run ends once this many equations have no direction.
const MOST_POSTPONED: usize = 60;

pub enum Outcome {
    Complete,
    /// Some equations have no direction, or the goal is proved.
    Ended,
}

struct Equation {
    sides: Pair,
    proof: Vec<Move>,
    /// The rules of which it is a critical pair. It is not needed once one of those has gone.
    parents: Option<[RuleId; 2]>,
}

impl Equation {
    /// A critical pair. `lemma` says what each of its rules is, and whether that is reversed.
    fn of(peak: Peak, lemma: impl Fn(usize) -> (usize, bool)) -> Self {
        let [inner, outer] = peak.moves.map(|step| {
            let (rule, backwards) = lemma(step.rule);
            Move { rule, backwards, ..step }
        });
        Self { sides: peak.results, proof: vec![inner.reversed(), outer], parents: None }
    }
}

pub struct Run {
    pub lemmas: Lemmas,
    orienter: Orienter,
    rules: RuleSet,
    /// For each rule that there has been, its lemma.
    numbers: Vec<usize>,
    equations: Vec<Equation>,
    /// The equations that wait, by size and then by age.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    postponed: Vec<usize>,
}

impl Run {
    pub fn new(search: &Search, axioms: &[Pair], orienter: Orienter) -> Self {
        let (rules, numbers, equations, queue, postponed) = Default::default();
        let mut run = Self {
            lemmas: Lemmas::new(axioms),
            orienter,
            rules,
            numbers,
            equations,
            queue,
            postponed,
        };
        for (number, &sides) in axioms.iter().enumerate() {
            run.push_lemma(number, search.tree(sides.0).len() + search.tree(sides.1).len());
        }
        run
    }

    fn push(&mut self, size: usize, equation: Equation) {
        self.queue.push(Reverse((size, self.equations.len())));
        self.equations.push(equation);
    }

    fn push_lemma(&mut self, lemma: usize, size: usize) {
        let sides = self.lemmas.sides[lemma];
        self.push(
            size,
            Equation { sides, proof: vec![Move::at_root(lemma, sides)], parents: None },
        );
    }

    /// The normal forms of two terms with their joint size, unless they are one.
    fn normal_forms(&mut self, search: &mut Search, (s, t): Pair) -> Found<(Pair, usize)> {
        let (s, t) =
            (self.rules.normalise(&mut search.cx, s)?, self.rules.normalise(&mut search.cx, t)?);
        Ok((s != t).then(|| ((s, t), search.size(s) + search.size(t))))
    }

    fn moves_to_normal_form(&mut self, search: &mut Search, term: Term) -> Result<Vec<Move>, Halt> {
        let steps = self.rules.steps(&mut search.cx, term)?;
        let numbered = |step: Move| Move { rule: self.numbers[step.rule], ..step };
        Ok(search.moves_of(term, &steps).into_iter().map(numbered).collect())
    }

    pub fn saturate(&mut self, search: &mut Search, goal: Option<Pair>) -> Result<Outcome, Halt> {
        let mut idle = 0;
        // Postponed equations come back whenever nothing else is left. If that gives no new rule,
        // their own critical pairs have a turn.
        while idle < 2 && !(self.queue.is_empty() && self.postponed.is_empty()) {
            let count = self.numbers.len();
            if idle > 0 {
                self.overlap_postponed(search)?;
            }
            self.queue.extend(self.postponed.drain(..).map(|it| Reverse((0, it))));
            let mut unoriented = FxHashSet::default();
            while let Some(Reverse((size, number))) = self.queue.pop() {
                let Equation { sides, parents, .. } = self.equations[number];
                search.cx.charge(1, 400 * self.equations.len() + self.lemmas.bytes)?;
                if parents.is_some_and(|it| it.iter().any(|&it| self.rules.get(it).is_none())) {
                    continue;
                }
                let Some((normal, now)) = self.normal_forms(search, sides)? else { continue };
                if now > size {
                    self.queue.push(Reverse((now, number)));
                    continue;
                }
                let is_hopeless = now > LARGEST || unoriented.contains(&search.renamed(normal, 0));
                match if is_hopeless {
                    None
                } else {
                    self.orienter.orient(search, &self.rules, normal)?
                } {
                    Some(rule) => self.add_rule(search, number, rule, rule != normal)?,
                    None => {
                        unoriented.extend((now <= LARGEST).then(|| search.renamed(normal, 0)));
                        self.postponed.push(number);
                    }
                }
                let is_proved = goal
                    .map(|it| self.normal_forms(search, it))
                    .transpose()?
                    .is_some_and(|it| it.is_none());
                if is_proved || unoriented.len() > MOST_POSTPONED {
                    return Ok(Outcome::Ended);
                }
            }
            idle = if self.numbers.len() > count { 0 } else { idle + 1 };
        }
        Ok(if self.postponed.is_empty() { Outcome::Complete } else { Outcome::Ended })
    }

    /// The proof that the normal forms of an equation's sides are equal.
    fn proof_of(&mut self, search: &mut Search, equation: usize) -> Result<Vec<Move>, Halt> {
        let (s, t) = self.equations[equation].sides;
        let (before, after) =
            (self.moves_to_normal_form(search, s)?, self.moves_to_normal_form(search, t)?);
        Ok(reversed(before)
            .chain(self.equations[equation].proof.iter().cloned())
            .chain(after)
            .collect())
    }

    fn add_rule(
        &mut self,
        search: &mut Search,
        equation: usize,
        rule: Pair,
        is_turned: bool,
    ) -> Result<(), Halt> {
        let proof = self.proof_of(search, equation)?;
        let lemma =
            self.lemmas.add(rule, if is_turned { reversed(proof).collect() } else { proof });
        let (left, right) = search.renamed(rule, 0);
        for (old, s, t) in self.rules.iter().collect_vec() {
            let terms = &search.cx.terms;
            if terms.subterms([s]).any(|part| Substitution::matching(terms, left, part).is_some()) {
                self.rules.remove(old);
                self.push_lemma(self.numbers[old.index()], search.size(s).min(search.size(t)));
            }
        }
        let new = self.rules.insert(&search.cx.terms, left, right);
        self.numbers.push(lemma);
        for (old, s, _) in self.rules.iter().collect_vec() {
            let work = search.size(s) + search.size(left);
            search.cx.charge(2 * work as u64, 0)?;
            for (outer, inner) in [(new, old), (old, new)].into_iter().dedup() {
                for pair in self.rules.critical_pairs(&mut search.cx.terms, outer, inner) {
                    let Some((_, size)) =
                        self.normal_forms(search, (pair.by_inner, pair.by_outer))?
                    else {
                        continue;
                    };
                    let equation =
                        Equation::of(search.peak(&pair), |rule| (self.numbers[rule], false));
                    self.push(size, Equation { parents: Some([outer, inner]), ..equation });
                }
            }
        }
        Ok(())
    }

    /// Makes a lemma of the normal form of each equation that has no direction.
    fn postponed_lemmas(&mut self, search: &mut Search) -> Result<Vec<usize>, Halt> {
        let (mut lemmas, mut seen) = (Vec::new(), FxHashSet::default());
        for equation in self.postponed.clone() {
            if let Some((sides, ..=LARGEST)) =
                self.normal_forms(search, self.equations[equation].sides)?
                && seen.insert(search.renamed(sides, 0))
                && seen.len() <= MOST_POSTPONED
            {
                let proof = self.proof_of(search, equation)?;
                lemmas.push(self.lemmas.add(sides, proof));
            }
        }
        Ok(lemmas)
    }

    /// Adds the critical pairs of the equations that have no direction, each taken both ways. One
    /// may be a rule that proves them, as `f(x) = b` does `f(x) = f(a)`.
    fn overlap_postponed(&mut self, search: &mut Search) -> Result<(), Halt> {
        let mut ways =
            self.rules.iter().map(|it| (self.numbers[it.0.index()], false)).collect_vec();
        let rules = ways.len();
        ways.extend(
            self.postponed_lemmas(search)?.into_iter().take(4).cartesian_product([false, true]),
        );
        let turned = |(left, right): Pair, backwards: bool| {
            if backwards { (right, left) } else { (left, right) }
        };
        let all = ways
            .iter()
            .map(|&(lemma, backwards)| turned(self.lemmas.sides[lemma], backwards))
            .collect_vec();
        for peak in
            search.peaks(&all)?.into_iter().filter(|it| it.moves.iter().any(|it| it.rule >= rules))
        {
            if let Some((_, size)) = self.normal_forms(search, peak.results)? {
                self.push(size, Equation::of(peak, |rule| ways[rule]));
            }
        }
        Ok(())
    }

    /// Each rule with its right side in normal form, and the lemma for that.
    pub fn reduced(&mut self, search: &mut Search) -> Result<Vec<(usize, Pair)>, Halt> {
        let mut all = Vec::new();
        for lemma in self.rules.iter().map(|it| self.numbers[it.0.index()]).collect_vec() {
            let sides @ (left, right) = self.lemmas.sides[lemma];
            let (normal, moves) = (
                self.rules.normalise(&mut search.cx, right)?,
                self.moves_to_normal_form(search, right)?,
            );
            let proof = [Move::at_root(lemma, sides)].into_iter().chain(moves).collect();
            all.push((
                if normal == right { lemma } else { self.lemmas.add((left, normal), proof) },
                (left, normal),
            ));
        }
        Ok(all)
    }

    /// Joins two terms by the rules, and then by the equations that have no direction too.
    pub fn prove(&mut self, search: &mut Search, (s, t): Pair) -> Found<Vec<Move>> {
        let (before, after) =
            (self.moves_to_normal_form(search, s)?, self.moves_to_normal_form(search, t)?);
        let mut between = Vec::new();
        if let Some((goal, _)) = self.normal_forms(search, (s, t))? {
            let mut numbers = self.rules.iter().map(|it| self.numbers[it.0.index()]).collect_vec();
            let rules = numbers.len();
            numbers.extend(self.postponed_lemmas(search)?);
            let all = numbers.iter().map(|&it| self.lemmas.sides[it]).collect_vec();
            let mover = Mover::of(search, &all, |_| true, |it| it >= rules);
            let Some(moves) = search.connect(&mover, goal, usize::MAX)? else { return Ok(None) };
            between.extend(moves.into_iter().map(|it| Move { rule: numbers[it.rule], ..it }));
        }
        Ok(Some(before.into_iter().chain(between).chain(reversed(after)).collect()))
    }
}
