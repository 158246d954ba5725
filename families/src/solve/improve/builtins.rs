//! What the result of a built-in family says about its arguments.

use num_bigint::BigUint;
use tyfam_engine::Term;

use crate::solve::propagate::Propagator;
use crate::types::Literal::{self, Char, Natural, Symbol};
use crate::types::Spell;

/// The `x` with `base ^ x = power`, for a base of 2 or more.
fn logarithm(base: &BigUint, power: &BigUint) -> Option<BigUint> {
    let (mut low, mut high) = (
        0,
        u32::try_from(power.bits() / (base.bits().checked_sub(1).filter(|&bits| bits > 0)?))
            .ok()?
            + 1,
    );
    while low < high {
        let middle = low.midpoint(high);
        if base.pow(middle) < *power { low = middle + 1 } else { high = middle }
    }
    (base.pow(low) == *power).then(|| low.into())
}

/// The `x` with `x ^ degree = power`.
fn root(degree: &BigUint, power: &BigUint) -> Option<BigUint> {
    let degree = u32::try_from(degree).ok().filter(|&degree| degree > 0)?;
    Some(power.nth_root(degree)).filter(|root| root.pow(degree) == *power)
}

/// The values that a result forces on the two arguments, of which some may be known.
fn arguments(name: &str, known: [Option<&Literal>; 2], result: &Literal) -> [Option<Literal>; 2] {
    let at = |position: usize, value: Option<Literal>| {
        if position == 0 { [value, None] } else { [None, value] }
    };
    let unknown = usize::from(known[0].is_some());
    match (name, known[0].or(known[1]), result) {
        ("+", Some(Natural(k)), Natural(n)) => at(unknown, (n >= k).then(|| Natural(n - k))),
        ("*", Some(Natural(k)), Natural(n)) => {
            at(unknown, (k.bits() > 0 && (n % k).bits() == 0).then(|| Natural(n / k)))
        }
        ("+", None, Natural(n)) if n.bits() == 0 => [Some(result.clone()), Some(result.clone())],
        ("*", None, Natural(n)) if n.bits() == 1 => [Some(result.clone()), Some(result.clone())],
        ("-", Some(Natural(k)), Natural(n)) => at(
            unknown,
            if unknown == 0 { Some(Natural(n + k)) } else { (k >= n).then(|| Natural(k - n)) },
        ),
        ("^", Some(Natural(k)), Natural(n)) => {
            at(unknown, if unknown == 0 { root(k, n) } else { logarithm(k, n) }.map(Natural))
        }
        ("AppendSymbol", Some(Symbol(part)), Symbol(whole)) => at(
            unknown,
            if unknown == 0 {
                whole.strip_suffix(&part[..])
            } else {
                whole.strip_prefix(&part[..])
            }
            .map(|rest| Symbol(rest.to_owned())),
        ),
        ("AppendSymbol", None, Symbol(whole)) if whole.is_empty() => {
            [Some(result.clone()), Some(result.clone())]
        }
        ("ConsSymbol", _, Symbol(whole)) => {
            whole.split_first().map_or([None, None], |(&first, rest)| {
                [Some(Char(first)), Some(Symbol(rest.to_vec()))]
            })
        }
        ("CharToNat", None, Natural(n)) => [Literal::character(n), None],
        ("NatToChar", None, &Char(c)) => [Some(Natural(c.into())), None],
        _ => [None, None],
    }
}

fn literal(propagator: &Propagator, term: Term) -> Option<Literal> {
    propagator.cx.host.naming.as_literal(&propagator.cx.terms, propagator.graph.definition(term)?)
}

/// What follows from two calls of one built-in family having the same result.
pub fn cancel(
    propagator: &Propagator,
    name: &str,
    own: &[Term],
    theirs: &[Term],
) -> Vec<(Term, Term)> {
    let bits = |term: Term| {
        if let Some(Natural(value)) = literal(propagator, term) { value.bits() } else { 0 }
    };
    let cancels = |common: usize| match name {
        "+" | "-" | "AppendSymbol" => true,
        "*" => bits(own[common]) > 0,
        "^" => bits(own[common]) > u64::from(common == 0),
        _ => false,
    };
    match name {
        "ConsSymbol" | "UnconsSymbol" | "CharToNat" | "NatToChar" => {
            own.iter().copied().zip(theirs.iter().copied()).collect()
        }
        _ => (0..own.len())
            .filter(|&common| cancels(common) && propagator.graph.same(own[common], theirs[common]))
            .map(|common| (own[1 - common], theirs[1 - common]))
            .collect(),
    }
}

/// `a ~ b`, if the row is `a <=? b` and both that and `b <=? a` are true.
pub fn by_antisymmetry(propagator: &mut Propagator, name: &str, row: Term) -> Option<(Term, Term)> {
    let ("<=?", &[a, b]) = (name, propagator.cx.terms.args(row)) else { return None };
    let converse = propagator.cx.terms.make(propagator.cx.terms.op(row), &[b, a]);
    let result = propagator.cx.terms.op(propagator.graph.definition(row)?);
    let is_true = propagator.program().entities.is_promoted(result, "True");
    (is_true && propagator.graph.same(row, converse)).then_some((a, b))
}

/// What follows from the class that a stuck call of a built-in family is in.
pub fn invert(propagator: &mut Propagator, name: &str, row: Term) -> Vec<(Term, Term)> {
    let args = propagator.cx.terms.args(row).to_vec();
    let (known, (head, parts)) =
        ([0, 1].map(|position| literal(propagator, *args.get(position)?)), propagator.spine(row));
    let constructor =
        if literal(propagator, row).is_none() && propagator.graph.definition(row).is_some() {
            propagator.cx.host.naming.spell(head)
        } else {
            ""
        };
    let zero = || Some(Natural(BigUint::ZERO));
    let values = match (name, constructor.trim_start_matches('\'')) {
        ("CmpNat" | "CmpSymbol" | "CmpChar" | "Compare", "EQ") => {
            return vec![(args[0], args[1])];
        }
        ("<=?", "True") if known[1] == zero() => [zero(), None],
        ("UnconsSymbol", "Nothing") => [Some(Symbol(Vec::new())), None],
        ("UnconsSymbol", "Just") => match parts
            .first()
            .map(|&pair| {
                propagator
                    .spine(pair)
                    .1
                    .iter()
                    .map(|&part| literal(propagator, part))
                    .collect::<Vec<_>>()
            })
            .as_deref()
        {
            Some([Some(Char(first)), Some(Symbol(rest))]) => {
                [Some(Symbol([&[*first], &rest[..]].concat())), None]
            }
            _ => [None, None],
        },
        ("+", _) if literal(propagator, row).is_none() => {
            [1, 0].map(|other| zero().filter(|_| propagator.graph.same(row, args[other])))
        }
        _ => literal(propagator, row).map_or([None, None], |result| {
            arguments(name, [known[0].as_ref(), known[1].as_ref()], &result)
        }),
    };
    args.into_iter()
        .zip(values)
        .filter_map(|(arg, value)| {
            Some((arg, propagator.cx.host.naming.literal_term(&mut propagator.cx.terms, &value?)))
        })
        .collect()
}
