//! Random terms and rules that shrink, for property tests with quickcheck.
//!
//! A [`Sample`] is a well-sorted term of one's own system, and [`property`] has properties of
//! those. [`Orthogonal`] is a whole random system.
//!
//! ```
//! use quickcheck::Gen;
//! use tyfam_engine::generate::Orthogonal;
//! use tyfam_engine::{Context, Rules, Strategy, Terms};
//!
//! let case = <Orthogonal as quickcheck::Arbitrary>::arbitrary(&mut Gen::from_size_and_seed(8, 1));
//! let rules: Rules = case.rules.into_iter().collect();
//! let mut cx = Context::new(Terms::new(), &rules);
//! let term = case.term.to_term(&mut cx.terms);
//! assert!(Strategy::Need.normalise(&mut cx, term).is_ok());
//! ```

pub mod property;
mod sample;
mod shrink;

use quickcheck::{Arbitrary, Gen};
pub use sample::{Language, Sample};
pub use shrink::{shrink_rule, shrink_term};

use crate::rule::Rule;
use crate::term::{Expr, Kind, Op, Term, Terms};

/// A number under `bound`, or 0 if there is none.
pub fn below(random: &mut Gen, bound: usize) -> usize {
    // `Arbitrary` for numbers favours the extremes, and `choose` does not.
    const DIGITS: [usize; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    let digit = |_| random.choose(&DIGITS).copied().unwrap_or_default();
    (0..7).map(digit).fold(0, |number, digit| number * 16 + digit) % bound.max(1)
}

/// A term of about `size` nodes over operators with these arities, unless none has arity 0.
pub fn term(
    random: &mut Gen,
    terms: &mut Terms,
    alphabet: &[(Op, usize)],
    size: usize,
) -> Option<Term> {
    let leaves: Vec<(Op, usize)> = alphabet.iter().copied().filter(|it| it.1 == 0).collect();
    let inner: Vec<(Op, usize)> = alphabet.iter().copied().filter(|it| it.1 > 0).collect();
    let (mut prefix, mut shares) = (Vec::new(), vec![size]);
    while let Some(share) = shares.pop() {
        let choices = if share > 1 && !inner.is_empty() { &inner } else { &leaves };
        let &(op, arity) = random.choose(choices)?;
        prefix.push((op, arity));
        shares.extend((0..arity).map(|_| below(random, (2 * share / arity).min(share))));
    }
    let mut built: Vec<Term> = Vec::new();
    for (op, arity) in prefix.into_iter().rev() {
        let args: Vec<Term> = built.drain(built.len() - arity..).rev().collect();
        built.push(terms.make(op, &args));
    }
    built.pop()
}

/// Rules that are orthogonal and terminate, and a term to rewrite with them.
///
/// Each function has at most one rule for each constructor of one argument. A right side calls
/// earlier functions, and its own on a part of that argument. Some cases are missing, so a normal
/// form may hold calls.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Orthogonal {
    /// The constructors, a variable and the functions, with their arities.
    pub alphabet: Vec<(Op, usize)>,
    /// The rules.
    pub rules: Vec<Rule>,
    /// A term over the alphabet.
    pub term: Expr,
}

/// The rule of a function for one constructor at one position.
fn case(
    random: &mut Gen,
    earlier: &[(Op, usize)],
    (function, arity): (Op, usize),
    position: usize,
    (constructor, parts): (Op, usize),
) -> Option<Rule> {
    let terms = &mut Terms::new();
    let slots = (0..(arity + parts) as u32).map(|number| Op::new(Kind::Slot, number));
    let mut args: Vec<Term> = slots.map(|slot| terms.make(slot, &[])).collect();
    let parts = args.split_off(arity);
    args[position] = terms.make(constructor, &parts);
    let left = terms.make(function, &args);

    // A variable stands for each recursive call, until the right side is made.
    let mut alphabet: Vec<_> =
        earlier.iter().copied().filter(|it| it.0.kind() != Kind::Variable).collect();
    let bound = terms.subterms([left]).map(|it| terms.op(it)).filter(|op| op.kind() == Kind::Slot);
    alphabet.extend(bound.map(|slot| (slot, 0)));
    let mut calls = rustc_hash::FxHashMap::default();
    for (number, &part) in (0..).zip(&parts) {
        args[position] = part;
        let stand_in = Op::new(Kind::Variable, number);
        calls.insert(terms.make(stand_in, &[]), terms.make(function, &args));
        alphabet.extend([(stand_in, 0); 2]);
    }
    let size = below(random, 5);
    let right = term(random, terms, &alphabet, size)?;
    let right = terms.substitute(right, &mut calls);
    Rule::new(terms, left, right).ok()
}

impl Arbitrary for Orthogonal {
    fn arbitrary(random: &mut Gen) -> Self {
        let constructors = [(0, 0), (1, 0), (2, 1), (3, 2)]
            .map(|(number, arity)| (Op::new(Kind::Constructor, number), arity));
        let (mut alphabet, mut rules) = (constructors.to_vec(), Vec::new());
        alphabet.push((Op::new(Kind::Variable, 4), 0));
        for number in 5..6 + below(random, 4) as u32 {
            let function = (Op::new(Kind::Function, number), 1 + below(random, 3));
            let position = below(random, function.1);
            for constructor in constructors {
                if below(random, 8) > 0 {
                    rules.extend(case(random, &alphabet, function, position, constructor));
                }
            }
            alphabet.push(function);
        }
        let (mut terms, mut expr, size) = (Terms::new(), Expr::new(), random.size());
        if let Some(root) = term(random, &mut terms, &alphabet, size) {
            expr.copy(&terms, root, &mut Default::default());
        }
        Self { alphabet, rules, term: expr }
    }

    /// Fewer rules, then a smaller term, then a smaller right side. Each stays orthogonal, and
    /// terminates.
    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let with_rule = |at: usize, rule: Option<Rule>| {
            let mut smaller = self.clone();
            smaller.rules.splice(at..=at, rule);
            smaller
        };
        let fewer = (0..self.rules.len()).map(|at| with_rule(at, None));
        let terms = shrink_term(&self.term, &self.alphabet)
            .into_iter()
            .map(|term| Self { term, ..self.clone() });
        let constructors = Vec::from_iter(
            self.alphabet.iter().copied().filter(|it| it.0.kind() == Kind::Constructor),
        );
        let rules = self.rules.iter().enumerate().flat_map(|(at, rule)| {
            // A recursive call must keep its arguments, or it might not end.
            let calls =
                |rule: &Rule| rule.right.nodes().filter(|node| node.0 == rule.function()).count();
            let keeps_ending =
                move |it: &Rule| calls(it) == 0 || shrink::is_part_of(&it.right, &rule.right);
            shrink_rule(rule, &constructors)
                .into_iter()
                .filter(keeps_ending)
                .map(move |it| (at, it))
        });
        Box::new(
            Vec::from_iter(fewer.chain(terms).chain(rules.map(|(at, it)| with_rule(at, Some(it)))))
                .into_iter(),
        )
    }
}
