//! What arithmetic answers, against the naturals themselves.

use itertools::Itertools;
use quickcheck::Gen;
use tyfam::engine::generate::below;
use tyfam::{Options, Program, Query, Shape, Type, Verdict};

use crate::support::{certified, parse_type};

const VARIABLES: [&str; 3] = ["a", "b", "?x"];

fn natural(random: &mut Gen, depth: usize, variables: &[&str]) -> String {
    if depth == 0 {
        let variable = variables.get(below(random, variables.len() + 1));
        return variable.map_or_else(|| below(random, 4).to_string(), ToString::to_string);
    }
    let [a, b] = [(); 2].map(|()| {
        let depth = below(random, depth);
        natural(random, depth, variables)
    });
    match below(random, 14) {
        0 => format!("(F {a})"),
        at @ 1..=4 => format!("({} {a} {b})", ["Div", "Mod", "Max", "Min"][at - 1]),
        at => format!("({a} {} {b})", ["^", "-", "*", "*"].get(at - 5).unwrap_or(&"+")),
    }
}

/// Two sides, and a relation between them.
fn constraint(random: &mut Gen, variables: &[&str]) -> (String, usize, String) {
    let [a, b] = [(); 2].map(|()| {
        let depth = below(random, 3);
        natural(random, depth, variables)
    });
    (a, below(random, 4), b)
}

fn written((a, relation, b): &(String, usize, String)) -> String {
    match relation {
        0 => format!("{a} <= {b}"),
        1 => format!("({a} <=? {b}) ~ False"),
        _ => format!("{a} ~ {b}"),
    }
}

/// It is nothing on overflow. `salt` chooses the values that GHC does not compute.
fn value(of: &Type, values: &[u128], salt: u128) -> Option<u128> {
    let Shape::Family(name, args) = of.shape() else {
        let text = of.to_string();
        return text
            .parse()
            .ok()
            .or_else(|| Some(values[VARIABLES.iter().position(|it| *it == text)?]));
    };
    let args: Vec<u128> = args.iter().map(|it| value(it, values, salt)).collect::<Option<_>>()?;
    let any = args.iter().fold(salt + name.len() as u128, |it, arg| (it * 7 + arg % 11) % 5);
    match (name, &args[..]) {
        ("+", &[a, b]) => a.checked_add(b),
        ("*", &[a, b]) => a.checked_mul(b),
        ("^", &[a, b]) => a.checked_pow(b.try_into().ok()?),
        ("-", &[a, b]) => a.checked_sub(b).or(Some(any)),
        ("Div", &[a, b]) => a.checked_div(b).or(Some(any)),
        ("Mod", &[a, b]) => a.checked_rem(b).or(Some(any)),
        ("Max", &[a, b]) => Some(a.max(b)),
        ("Min", &[a, b]) => Some(a.min(b)),
        ("F", _) => Some(any),
        _ => None,
    }
}

#[test]
fn what_arithmetic_answers_holds_of_the_naturals() {
    let program = Program::parse("type family F n").unwrap().with_arithmetic();
    let (mut random, mut witnessed) = (Gen::from_size_and_seed(4, 2026), Vec::new());
    for round in 0..3000 {
        let givens = (0..below(&mut random, 3))
            .map(|_| constraint(&mut random, &VARIABLES[..2]))
            .collect_vec();
        let wanted = [constraint(&mut random, &VARIABLES[..2 + round % 2])];
        let text = format!(
            "check q: {} |- {}",
            givens.iter().map(written).join(", "),
            written(&wanted[0])
        );
        let answer = certified(&program, &Query::parse(&program, &text).unwrap(), Options::new());
        let [givens, wanted] = [&givens[..], &wanted].map(|all| {
            all.iter()
                .map(|it| (parse_type(&program, &it.0), it.1, parse_type(&program, &it.2)))
                .collect_vec()
        });
        let binding = answer.unifier().pop().map(|it| it.1);
        for _ in 0..40 {
            let [a, b, x, salt] = [(); 4].map(|()| below(&mut random, 6) as u128);
            let hold = |all: &[(Type, usize, Type)], x: u128| {
                let holds = |it: &(Type, usize, Type)| {
                    let (left, right) =
                        (value(&it.0, &[a, b, x], salt)?, value(&it.2, &[a, b, x], salt)?);
                    Some(*[left <= right, left > right].get(it.1).unwrap_or(&(left == right)))
                };
                all.iter().try_fold(true, |all, it| Some(all && holds(it)?))
            };
            let bound = binding.as_ref().map_or(Some(x), |it| value(it, &[a, b, x], salt));
            let (Some(true), Some(is_solution), Some(bound)) =
                (hold(&givens, x), hold(&wanted, x), bound)
            else {
                continue;
            };
            let is_right = match answer.verdict() {
                Verdict::Proved => hold(&wanted, bound) != Some(false),
                Verdict::Refuted => !is_solution,
                verdict => verdict == Verdict::Stuck,
            };
            // As in GHC, `0 - ?x ~ 0` binds `?x`: no proof could use a difference that is stuck.
            let is_forced = !is_solution || bound == x || text.contains(" - ");
            assert!(is_right && is_forced, "{text}\n{answer}\nat {a}, {b}, {x}");
            if answer.warnings().iter().any(|it| it.code == "arithmetic") {
                witnessed.push((round, answer.verdict()));
            }
        }
    }
    let counts = witnessed.into_iter().dedup().counts_by(|it| it.1);
    assert!(counts[&Verdict::Proved] > 150 && counts[&Verdict::Refuted] > 50, "{counts:?}");
}
