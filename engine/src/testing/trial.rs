//! Trying a law on random values, and shrinking a counterexample.

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::report::{Counterexample, Report};
use super::sampler::Sampler;
use crate::budget::Budget;
use crate::sort::{Sort, Sorts};
use crate::term::{Term, Terms};

/// The most cases that are tried while a counterexample is shrunk, and the most of those that may
/// meet the budget.
const MOST_SHRINKS: usize = 20_000;
const MOST_HALTS: usize = 100;

/// What became of one case.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Judgement {
    /// The two sides have one value.
    Holds,
    /// They have these two.
    Fails([String; 2]),
    /// A side has no value, for this reason.
    Stuck(String),
    /// A budget ran out, as this says.
    Halted(String),
}

/// How a law is to be tested.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// How many cases are tried.
    pub cases: usize,
    /// The same seed gives the same cases.
    pub seed: u64,
    /// The most nodes of a value. The first cases are the smallest.
    pub size: usize,
    /// The budget of each case.
    pub budget: Budget,
}

impl Default for Trial {
    /// 100 cases with the seed 0, of up to 20 nodes and a million steps.
    fn default() -> Self {
        Self { cases: 100, seed: 0, size: 20, budget: Budget::default().with_steps(1_000_000) }
    }
}

impl Trial {
    /// The default trial.
    pub fn new() -> Self {
        Self::default()
    }

    /// Tests a law in any language. Each variable has a name, and some sorts that take turns.
    /// `judge` is given a value for each, and `show` writes one for the report.
    pub fn run(
        &self,
        sorts: &Sorts,
        variables: &[(String, Vec<Sort>)],
        mut judge: impl FnMut(&Terms, &[Term]) -> Judgement,
        show: impl Fn(&Terms, Term) -> String,
    ) -> Report {
        let (sampler, mut report) = (Sampler::of_values(sorts), Report::default());
        let inhabited =
            |all: &[Sort]| all.iter().copied().filter(|&it| sampler.is_inhabited(it)).collect_vec();
        let choices = variables.iter().map(|it| inhabited(&it.1)).collect_vec();
        if let Some((name, all)) = choices.iter().position(Vec::is_empty).map(|at| &variables[at]) {
            let sort = all.first().map_or("_", |&it| sorts.name(it));
            report.obstacle =
                Some(format!("`{name}` is a `{sort}`, and no closed value of that is known"));
            return report;
        }
        let (mut random, mut terms) = (Rng::with_seed(self.seed), Terms::new());
        let named = |terms: &Terms, values: &[Term]| {
            variables
                .iter()
                .zip(values)
                .map(|(it, &value)| (it.0.clone(), show(terms, value)))
                .collect_vec()
        };
        let mut seen = FxHashMap::<Vec<Term>, Judgement>::default();
        for case in 0..self.cases {
            let own = choices.iter().map(|it| it[case % it.len()]).collect_vec();
            let largest = 1 + (self.size.max(1) - 1) * (case + 1).min(50) / self.cases.min(50);
            let value = |&sort: &Sort| {
                sampler.term(&mut terms, sort, random.usize(1..=largest), random.u64(..))
            };
            let values = own.iter().filter_map(value).collect_vec();
            let is_new = !seen.contains_key(&values);
            let (count, reason) =
                match seen.entry(values.clone()).or_insert_with(|| judge(&terms, &values)) {
                    Judgement::Holds => {
                        (report.passed, report.distinct) =
                            (report.passed + 1, report.distinct + usize::from(is_new));
                        continue;
                    }
                    Judgement::Fails(sides) => {
                        let (values, normal_forms) =
                            minimise(&sampler, &mut terms, &own, (values, sides.clone()), judge);
                        report.counterexample =
                            Some(Counterexample { values: named(&terms, &values), normal_forms });
                        break;
                    }
                    Judgement::Stuck(reason) => (&mut report.stuck, reason),
                    Judgement::Halted(reason) => (&mut report.halted, reason),
                };
            *count += 1;
            report.obstacle.get_or_insert_with(|| {
                let values = named(&terms, &values)
                    .into_iter()
                    .map(|(name, value)| format!("{name} := {value}"))
                    .join(", ");
                if values.is_empty() { reason.clone() } else { format!("with {values}: {reason}") }
            });
        }
        report
    }
}

/// Values with the two normal forms that they lead to.
type Failure = (Vec<Term>, [String; 2]);

fn minimise(
    sampler: &Sampler,
    terms: &mut Terms,
    sorts: &[Sort],
    mut best: Failure,
    mut judge: impl FnMut(&Terms, &[Term]) -> Judgement,
) -> Failure {
    let (mut tried, mut halts) = (rustc_hash::FxHashSet::default(), 0);
    'smaller: loop {
        for candidate in candidates(sampler, terms, sorts, &best.0) {
            if tried.len() >= MOST_SHRINKS || halts >= MOST_HALTS {
                break;
            }
            match tried.insert(candidate.clone()).then(|| judge(terms, &candidate)) {
                Some(Judgement::Fails(sides)) => {
                    best = (candidate, sides);
                    continue 'smaller;
                }
                Some(Judgement::Halted(_)) => halts += 1,
                _ => {}
            }
        }
        return best;
    }
}

/// Each value shrunk alone, and then each two together, for a law that fails only while they
/// keep in step.
fn candidates(
    sampler: &Sampler,
    terms: &mut Terms,
    sorts: &[Sort],
    values: &[Term],
) -> Vec<Vec<Term>> {
    let with = |changes: &[(usize, Term)]| {
        let mut changed = values.to_vec();
        changes.iter().for_each(|&(at, value)| changed[at] = value);
        changed
    };
    let smaller = values
        .iter()
        .zip(sorts)
        .map(|(&value, &sort)| sampler.shrink(terms, sort, value))
        .collect_vec();
    let options = |at: usize| smaller[at].iter().map(move |&value| (at, value));
    let alone = (0..values.len()).flat_map(options).map(|change| with(&[change]));
    let pairs = (0..values.len())
        .array_combinations()
        .flat_map(|[a, b]| options(a).take(8).cartesian_product(options(b).take(8)));
    alone.chain(pairs.map(|(a, b)| with(&[a, b]))).take(MOST_SHRINKS).collect()
}

impl Sorts {
    /// For a language with no sorts of its own, [infers](Self::infer) them from its rules and a
    /// law, and gives those that take turns for each of the law's slots.
    ///
    /// Every fourth turn goes to a sort of all values, since a rule with a variable takes more
    /// than the rules mention. A sort with no constructors is that one too.
    pub fn infer_for_law(
        &mut self,
        terms: &Terms,
        rules: &[(Term, Term)],
        law: (Term, Term),
        alphabet: &[(crate::term::Op, usize)],
    ) -> FxHashMap<Term, Vec<Sort>> {
        let (first, old) = (self.ranks().len(), self.iter().len());
        let constructors: FxHashMap<_, _> = alphabet.iter().copied().collect();
        let slots =
            self.infer(terms, &[rules, &[law]].concat(), |op| constructors.contains_key(&op)).pop();
        let any = self.fresh("value");
        let made: rustc_hash::FxHashSet<Sort> = self.ranks()[first..]
            .iter()
            .filter(|it| it.is_constructor)
            .map(|it| it.result)
            .collect();
        let empty = self.iter().skip(old).filter(|it| !made.contains(it)).collect_vec();
        let inside =
            self.ranks()[first..].iter().filter(|it| it.is_constructor).flat_map(|it| &it.args);
        let used: rustc_hash::FxHashSet<Sort> = inside.copied().chain([any]).collect();
        for sort in empty.into_iter().filter(|it| used.contains(it)) {
            alphabet.iter().for_each(|&(op, arity)| self.declare(op, vec![any; arity], sort, true));
        }
        slots
            .into_iter()
            .flatten()
            .map(|(slot, sort)| (slot, vec![sort, sort, sort, any]))
            .collect()
    }
}
