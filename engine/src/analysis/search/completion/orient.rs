//! Which way an equation is to be a rule.

use std::num::NonZeroU32;

use batsat::Lit;
use fastrand::Rng;
use itertools::Itertools;

use crate::analysis::search::orders::{Circuit, Encoder, Template};
use crate::analysis::search::{Found, Pair, Search, sides_of};
use crate::{Kbo, Lpo, Precedence, RuleSet, TermOrder};

/// The templates that a run may take its order from.
pub const TEMPLATES: [Template; 2] = [Template::LPO, Template::linear(1, 3).with_paths()];

pub enum Orienter {
    /// A random order, chosen beforehand.
    Fixed(Box<dyn TermOrder>),
    /// Any order of a template in which the rules so far decrease. So the order is chosen as the
    /// rules come, and a rule that goes takes its constraint with it.
    Open { order: Box<Encoder>, random: Rng, whim: u8 },
}

impl Orienter {
    pub fn new(search: &Search, equations: &[Pair], seed: u64) -> Self {
        let (terms, mut random) = (&search.cx.terms, Rng::with_seed(seed));
        if seed.is_multiple_of(2) {
            let (template, circuit) =
                (TEMPLATES[seed as usize / 2 % 2], Circuit::new(&search.cx.budget, 300_000));
            let order = Box::new(Encoder::new(terms, circuit, template, equations, true));
            return Self::Open { order, whim: if seed < 4 { 0 } else { random.u8(..100) }, random };
        }
        let parts = terms.subterms(sides_of(equations)).filter(|&it| !terms.is_slot(it));
        let mut symbols =
            parts.map(|it| (terms.op(it), terms.args(it).len())).unique().collect_vec();
        random.shuffle(&mut symbols);
        if random.bool() {
            // Inverses are best at the top, and constants at the bottom.
            symbols.sort_by_key(|it| it.1.wrapping_sub(1));
        }
        let precedence = Precedence::descending(symbols.iter().map(|it| it.0));
        if seed % 4 == 1 {
            return Self::Fixed(Box::new(Lpo::new(precedence)));
        }
        let heaviest = [1, 1, 3, 7][random.usize(..4)];
        let weights = symbols
            .iter()
            .filter_map(|it| Some((it.0, NonZeroU32::new(random.u32(1..=heaviest))?)));
        let order =
            weights.fold(Kbo::new(precedence), |order, (op, weight)| order.with_weight(op, weight));
        let is_unary = symbols.first().is_some_and(|it| it.1 == 1);
        Self::Fixed(Box::new(if is_unary && random.bool() {
            order.with_weightless_top()
        } else {
            order
        }))
    }

    /// An equation as a rule, if it can be one beside some others.
    pub fn orient(&mut self, search: &mut Search, rules: &RuleSet, (s, t): Pair) -> Found<Pair> {
        let (order, random, whim) = match self {
            Self::Fixed(order) => return Ok(order.orient(&search.cx.terms, s, t)),
            Self::Open { order, random, whim } => (order, random, *whim),
        };
        let mut ways = [(s, t), (t, s)];
        let (ours, theirs) = (search.size(s), search.size(t));
        let is_whim = random.u8(..) < whim || (ours == theirs && whim > 0 && random.bool());
        ways.rotate_left(usize::from((ours < theirs) != is_whim));
        for way in ways {
            if search.is_proper(way) {
                let all = rules.iter().map(|it| (it.1, it.2)).chain([search.renamed(way, 0)]);
                let assumed: Vec<Lit> =
                    all.map(|it| order.compare(&search.cx.terms, it).greater).collect();
                if order.circuit.solve(&mut search.cx, &assumed, 200)? == Some(true) {
                    return Ok(Some(way));
                }
            }
        }
        Ok(None)
    }
}
