//! Proving a fact, by refuting its opposite.
//!
//! The simplex method takes each product for an unknown of its own, and knows no [`Case`]. So each
//! solution that it finds is put to those. One that fails shows which case to split on, or that
//! facts should be multiplied. One that passes is kept, to spare the search for other non-facts.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use tyfam_engine::Halt;

use super::facts::{Case, Ground};
use super::simplex::Simplex;
use super::workings::{Fact, Workings};
use crate::answer::TheoryRule;
use crate::naturals::operations::Implication;
use crate::naturals::{Factors, Forms, Integer, ONE, Polynomial};
use crate::solve::derivation::Why;

/// What one proof may take: cuts and splits, how deep those lie, and products on one branch.
const MOVES: u32 = 256;
const DEPTH: u32 = 32;
const PRODUCTS: usize = 96;
/// The steps that one proof may take once it has multiplied facts, and that all of a prover's may.
const NONLINEAR_STEPS: [u64; 2] = [200_000, 600_000];
/// A product of more unknowns than this is taken apart in one order only.
const FREE_FACTORS: usize = 4;
/// How many solutions are kept.
const EXAMPLES: usize = 32;

/// The facts on one branch of a proof.
#[derive(Default)]
struct Branch {
    simplex: Simplex,
    supposed: Option<Why>,
    depth: u32,
    /// The facts, by their numbers, that are given or supposed, and so worth multiplying.
    originals: SmallVec<[usize; 4]>,
    /// Each with what it has been multiplied by.
    multiplied: FxHashSet<(usize, u32)>,
    /// The unknowns that have been split into 0 and the rest.
    split: Vec<u32>,
    /// The cases that have been tried for the sake of a product.
    tried: Vec<usize>,
}

pub struct Prover {
    root: Branch,
    cases: Vec<Case>,
    /// Solutions, each as the value of every unknown that is not 0.
    examples: Vec<Polynomial>,
    moves: u32,
    /// The count of steps when the proof began, and when the first did.
    starts: [u64; 2],
}

/// The value of a monomial, from those of its unknowns.
fn product(forms: &mut Forms, values: &Polynomial, monomial: u32) -> Integer {
    match forms.factors(monomial) {
        [_] => values.coefficient(monomial).clone(),
        factors => Factors::from_slice(factors)
            .into_iter()
            .fold(Integer::ONE, |product, it| &product * values.coefficient(forms.single(it))),
    }
}

fn value(form: &Polynomial, mut of: impl FnMut(u32) -> Integer) -> Integer {
    form.unknowns()
        .iter()
        .fold(form.coefficient(ONE).clone(), |sum, it| &sum + &(&it.1 * &of(it.0)))
}

/// Whether each of some polynomials is at least 0, with a value of its own for each monomial.
fn hold(forms: &[Polynomial], values: &Polynomial) -> bool {
    forms.iter().all(|form| value(form, |it| values.coefficient(it).clone()).sign().is_ge())
}

impl Branch {
    fn add(&mut self, work: &mut Workings, fact: Fact) {
        if !fact.form.is_natural() {
            self.originals.push(self.simplex.facts.len());
            self.simplex.add(work, fact);
        }
    }

    /// Multiplies facts by what would bring one of some products into them, and says whether any was.
    fn multiply(&mut self, work: &mut Workings, products: &[u32]) -> bool {
        let before = self.multiplied.len();
        for (&number, &whole) in self.originals.iter().cartesian_product(products) {
            let fact = std::rc::Rc::clone(&self.simplex.facts[number]);
            for (part, _) in fact.form.unknowns() {
                let mut rest = work.forms.factors(whole).to_vec();
                if rest.len() > FREE_FACTORS && work.forms.factors(*part)[0] != rest[0] {
                    continue;
                }
                let take = |it| {
                    rest.iter().position(|other| other == it).map(|at| rest.remove(at)).is_some()
                };
                let multiplier = work
                    .forms
                    .factors(*part)
                    .iter()
                    .all(take)
                    .then(|| work.forms.monomial(rest.into()));
                if let Some(multiplier) =
                    multiplier.filter(|&it| it != ONE && self.multiplied.len() < PRODUCTS)
                    && self.multiplied.insert((number, multiplier))
                    && let Some(form) =
                        work.forms.product(&fact.form, &Polynomial::term(multiplier, Integer::ONE))
                {
                    let multiple =
                        work.linear(form, &Integer::ONE, &[(fact.why, multiplier, Integer::ONE)]);
                    self.simplex.add(work, multiple);
                }
            }
        }
        self.multiplied.len() > before
    }
}

impl Prover {
    /// A prover from some facts, or else why they prove `1 <= 0`.
    pub fn new(
        work: &mut Workings,
        facts: Vec<Fact>,
        cases: Vec<Case>,
    ) -> Result<Result<Self, Why>, Halt> {
        let (mut root, moves) = (
            Branch { supposed: work.scene.here.supposed, ..Branch::default() },
            MOVES + 4 * cases.len() as u32,
        );
        facts.into_iter().for_each(|it| root.add(work, it));
        let starts = [work.scene.propagator.cx.counters.steps; 2];
        let mut this = Self { root: Branch::default(), cases, examples: Vec::new(), moves, starts };
        Ok(this.refute(work, &mut root)?.map_or(Ok(Self { root, ..this }), Err))
    }

    /// The value of a polynomial in one solution.
    pub fn example(&self, work: &mut Workings, form: &Polynomial) -> Option<Integer> {
        let values = self.examples.first().cloned().unwrap_or_else(|| self.root.simplex.values());
        Some(value(form, |it| product(work.forms, &values, it))).filter(|it| it.sign().is_ge())
    }

    /// Why each of some polynomials is at least 0.
    pub fn prove_all(
        &mut self,
        work: &mut Workings,
        forms: &[Polynomial],
    ) -> Result<Option<Vec<Why>>, Halt> {
        work.scene.propagator.cx.charge(
            forms.iter().map(Polynomial::size).sum::<u64>() * self.examples.len() as u64,
            0,
        )?;
        let mut pairs = forms.iter().cartesian_product(&self.examples);
        if pairs
            .any(|(form, values)| value(form, |it| product(work.forms, values, it)).sign().is_lt())
        {
            return Ok(None);
        }
        let root = std::mem::take(&mut self.root);
        self.moves = MOVES + 4 * self.cases.len() as u32;
        self.starts[0] = work.scene.propagator.cx.counters.steps;
        let proofs = self.prove_each(work, &root, forms);
        self.root = root;
        proofs
    }

    fn prove_each(
        &mut self,
        work: &mut Workings,
        under: &Branch,
        forms: &[Polynomial],
    ) -> Result<Option<Vec<Why>>, Halt> {
        let mut proofs = Vec::with_capacity(forms.len());
        for form in forms {
            let Some(why) = self.prove(work, under, form)? else { return Ok(None) };
            proofs.push(why);
        }
        Ok(Some(proofs))
    }

    fn prove(
        &mut self,
        work: &mut Workings,
        under: &Branch,
        form: &Polynomial,
    ) -> Result<Option<Why>, Halt> {
        if form.is_natural() {
            return Ok(Some(work.linear(form.clone(), &Integer::ONE, &[]).why));
        }
        work.scene.propagator.cx.charge(8 + under.simplex.size() / 4, 0)?;
        let implied = under.simplex.implies(work, form);
        if implied.is_some() || under.depth == DEPTH {
            return Ok(implied);
        }
        let opposite =
            work.fact(TheoryRule::Suppose, form.opposite(), &[], under.supposed.as_slice());
        let (supposed, mut branch) = (
            opposite.why,
            Branch {
                simplex: under.simplex.fork(),
                supposed: Some(opposite.why),
                depth: under.depth + 1,
                originals: under.originals.clone(),
                multiplied: under.multiplied.clone(),
                split: under.split.clone(),
                tried: under.tried.clone(),
            },
        );
        branch.add(work, opposite);
        let absurdity = self.refute(work, &mut branch)?;
        Ok(absurdity
            .map(|it| work.fact(TheoryRule::Contradiction, form.clone(), &[], &[supposed, it]).why))
    }

    /// Why the facts of a branch prove `1 <= 0`. What is learnt on the way stays in the branch.
    fn refute(&mut self, work: &mut Workings, branch: &mut Branch) -> Result<Option<Why>, Halt> {
        loop {
            let [own, all] = [0, 1].map(|at| self.starts[at] + NONLINEAR_STEPS[at]);
            let last_step = if branch.multiplied.is_empty() { u64::MAX } else { own.min(all) };
            let absurdity = branch.simplex.solve(work, last_step)?;
            if absurdity.is_some() || work.scene.propagator.cx.counters.steps >= last_step {
                return Ok(absurdity);
            }
            let Some(moves) = self.moves.checked_sub(1) else { return Ok(None) };
            self.moves = moves;
            work.scene.propagator.cx.charge(branch.simplex.size() / 4, 0)?;
            if branch.simplex.cut(work) {
                continue;
            } else if let Some(form) = branch.simplex.rounded_up() {
                if self.learn(work, branch, form)? {
                    continue;
                }
                return Ok(None);
            }
            let values = branch.simplex.values();
            work.scene
                .propagator
                .cx
                .charge(self.cases.len() as u64 + branch.originals.len() as u64, 0)?;
            let fails = |it: &Case| {
                hold(&it.implication.conditions, &values)
                    && !hold(&it.implication.consequences, &values)
            };
            let has_grown = match self.cases.iter().position(fails) {
                Some(case) => self.apply(work, branch, case)?,
                None => self.heed_products(work, branch, values)?,
            };
            if !has_grown {
                return Ok(None);
            }
        }
    }

    /// Adds the consequences of a case, if its conditions can be proved.
    fn apply(
        &mut self,
        work: &mut Workings,
        branch: &mut Branch,
        case: usize,
    ) -> Result<bool, Halt> {
        let conditions = self.cases[case].implication.conditions.clone();
        let Some(premises) = self.prove_each(work, branch, &conditions)? else { return Ok(false) };
        let Case { implication, ground } = &self.cases[case];
        let consequences = implication.consequences.iter().cloned();
        let facts = match *ground {
            Ground::Operation(ref calls) => consequences
                .map(|it| work.fact(TheoryRule::Operation, it, calls, &premises))
                .collect(),
            Ground::Unequal(why) => consequences
                .map(|it| work.fact(TheoryRule::Order, it, &[], &[why, premises[0]]))
                .collect(),
            Ground::Choice(sides) => {
                let why = work.equal(TheoryRule::Compare, sides, &premises);
                work.both_ways(implication.consequences[1].clone(), sides[1], why).to_vec()
            }
        };
        let proved = conditions.into_iter().zip(premises).map(|(form, why)| Fact { form, why });
        proved.chain(facts).for_each(|it| branch.add(work, it));
        Ok(true)
    }

    /// Adds facts against a solution in which some product is not that of its unknowns. If there is
    /// none, it is a true solution.
    fn heed_products(
        &mut self,
        work: &mut Workings,
        branch: &mut Branch,
        values: Polynomial,
    ) -> Result<bool, Halt> {
        let laws = self
            .cases
            .iter()
            .flat_map(|it| it.implication.conditions.iter().chain(&it.implication.consequences));
        let forms = branch.originals.iter().map(|&it| &branch.simplex.facts[it].form).chain(laws);
        let is_product = |it: &u32| work.forms.factors(*it).len() > 1;
        let mut products =
            forms.flat_map(|it| it.unknowns()).map(|it| it.0).filter(is_product).collect_vec();
        products.sort_unstable();
        products.dedup();
        if products.iter().all(|&it| product(work.forms, &values, it) == *values.coefficient(it)) {
            self.examples.extend((self.examples.len() < EXAMPLES).then_some(values));
            return Ok(false);
        }
        work.scene.propagator.cx.charge(products.len() as u64 * branch.simplex.size(), 0)?;
        // What a case says can be multiplied only once it is a fact.
        let is_due = |at: &usize| {
            let Implication { conditions, consequences } = &self.cases[*at].implication;
            consequences.len() > 1 && hold(conditions, &values) && !branch.tried.contains(at)
        };
        if let Some(case) = (0..self.cases.len()).find(is_due) {
            branch.tried.push(case);
            return self.apply(work, branch, case).map(|_| true);
        }
        // A product of three is reached from one of two.
        let made =
            branch.multiplied.iter().map(|it| it.1).filter(|&it| work.forms.factors(it).len() > 1);
        products.extend(made.sorted().dedup());
        if branch.multiply(work, &products) {
            return Ok(true);
        }
        let wrong = products
            .into_iter()
            .filter(|&it| product(work.forms, &values, it) != *values.coefficient(it))
            .collect_vec();
        let factors =
            wrong.into_iter().flat_map(|it| work.forms.factors(it)).copied().collect_vec();
        let mut unknowns = factors.into_iter().map(|it| work.forms.single(it));
        let Some(unknown) = unknowns.find(|it| !branch.split.contains(it)) else {
            return Ok(false);
        };
        branch.split.push(unknown);
        self.learn(work, branch, Polynomial::term(unknown, Integer::ONE).less_one())
    }

    /// Adds a fact to a branch, if it can be proved there.
    fn learn(
        &mut self,
        work: &mut Workings,
        branch: &mut Branch,
        form: Polynomial,
    ) -> Result<bool, Halt> {
        let why = self.prove(work, branch, &form)?;
        Ok(why.map(|why| branch.add(work, Fact { form, why })).is_some())
    }
}
