//! Certificates that have been spoiled, or moved to other rules.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};
use tyfam::engine::analysis::{Certificate, Problem, Prover, Verdict};
use tyfam::engine::{Budget, System};
use tyfam_tests::fuzz::{self, JUDGED, judged};

use crate::analysis::{Ask, CONFLUENCE, EXAMPLES, TERMINATION, random_rules, system};

fn answer(ask: Ask, problem: &Problem, steps: u64) -> Value {
    serde_json::from_str(
        &ask(&Prover::new().budget(Budget::default().with_steps(steps)), problem).to_json(),
    )
    .unwrap()
}

fn is_accepted(answer: &Value, problem: &Problem) -> bool {
    Certificate::from_json(&answer.to_string()).and_then(|it| it.verify(problem)).is_ok()
}

/// The pointer to each part of a value.
fn pointers(value: &Value, here: String) -> Vec<String> {
    let below = match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .flat_map(|(at, it)| pointers(it, format!("{here}/{at}")))
            .collect(),
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, it)| pointers(it, format!("{here}/{key}"))).collect()
        }
        _ => Vec::new(),
    };
    [vec![here], below].concat()
}

fn spoil(part: &mut Value, random: &mut Rng) {
    match part {
        Value::Number(number) => {
            let old = number.as_i64().unwrap_or(0);
            *part = json!(
                [old.wrapping_add(1), old.wrapping_sub(1), 0, -1, 1 << 30, i64::MAX]
                    [random.usize(..6)]
            );
        }
        Value::Bool(flag) => *flag = !*flag,
        Value::Array(items) if !items.is_empty() => {
            let at = random.usize(..items.len());
            if random.bool() { drop(items.remove(at)) } else { items.push(items[at].clone()) }
        }
        _ => {}
    }
}

#[test]
fn a_certificate_is_refused_if_a_term_or_a_needed_step_is_spoiled() {
    for &(ask, rules, _) in EXAMPLES {
        let problem = Problem::of(&system(rules)).unwrap();
        let honest = answer(ask, &problem, 20_000_000);
        assert!(is_accepted(&honest, &problem), "{rules}");
        for pointer in pointers(&honest, String::new()) {
            let mut spoiled = honest.clone();
            let (key, part) =
                (pointer.rsplit('/').next().unwrap(), spoiled.pointer_mut(&pointer).unwrap());
            match (key, part) {
                ("to" | "from", Value::Array(tree)) => tree.insert(0, json!(6)),
                (
                    "reductions" | "joins" | "pairs" | "transitions" | "lemmas" | "old" | "cases",
                    Value::Array(all),
                ) if !all.is_empty() => all.clear(),
                ("rule" | "at", part) => *part = json!(1000),
                ("version", part) => *part = json!(2),
                ("answer", part) => *part = json!(if part == "YES" { "NO" } else { "YES" }),
                _ => continue,
            }
            // Only a variable is an instance of itself under one more symbol.
            assert!(
                !is_accepted(&spoiled, &problem)
                    || rules.ends_with("> x")
                    || rules.contains("(g y)") && rules.len() < 16,
                "{rules}: {pointer}"
            );
        }
    }
}

/// Each proof is given to rules that differ in one place and have the other answer, and is then
/// spoiled at random, in case that makes it fit.
#[test]
fn no_proof_serves_for_rules_with_the_other_answer() {
    let (random, mut tried) = (&mut Rng::with_seed(1), 0);
    let rules = EXAMPLES
        .iter()
        .map(|it| it.1.to_owned())
        .chain((0..100).map(|seed| random_rules(&mut Rng::with_seed(seed), 3)));
    for (rules, ask) in rules.cartesian_product([TERMINATION, CONFLUENCE]) {
        let honest = answer(ask, &Problem::of(&system(&rules)).unwrap(), 300_000);
        for _ in 0..if honest["answer"] == "MAYBE" { 0 } else { 4 } {
            let groups: [&[char]; 3] = [&['a', 'b', 'x', 'y'], &['f', 'g', 's'], &['h', 'k']];
            let places = rules
                .char_indices()
                .filter_map(|(at, c)| Some((at, groups.iter().find(|it| it.contains(&c))?)));
            let ((at, group), mut other) =
                (random.choice(places.collect_vec()).unwrap(), rules.clone());
            other.replace_range(at..=at, &random.choice(*group).unwrap().to_string());
            let problem = Problem::of(&system(&other)).unwrap();
            let truth = answer(ask, &problem, 100_000);
            if truth["answer"] != "MAYBE" && truth["answer"] != honest["answer"] {
                let mut forged = honest.clone();
                forged["certificate"]["rules"] = truth["certificate"]["rules"].clone();
                let places =
                    pointers(&forged["certificate"]["proof"], "/certificate/proof".to_owned());
                for count in (0..3).cycle().take(40) {
                    let mut forged = forged.clone();
                    for place in (0..count)
                        .map(|_| places[random.usize(..places.len())].clone())
                        .collect_vec()
                    {
                        forged.pointer_mut(&place).into_iter().for_each(|part| spoil(part, random));
                    }
                    assert!(!is_accepted(&forged, &problem), "{other}\n{forged}");
                }
                tried += 1;
            }
        }
    }
    assert!(tried > 60, "{tried}");
}

#[test]
fn no_spoiling_makes_the_checker_panic_or_accept_what_is_false() {
    let random = &mut Rng::with_seed(2);
    for (rules, terminates, is_confluent) in JUDGED {
        let problem = Problem::of(&judged(rules)).unwrap();
        for (ask, truth) in [(TERMINATION, terminates), (CONFLUENCE, is_confluent)] {
            let mut honest = answer(ask, &problem, 20_000_000);
            assert_eq!(honest["answer"], if truth { "YES" } else { "NO" }, "{rules}");
            let places = pointers(&honest["certificate"]["proof"], "/certificate/proof".to_owned());
            for other in JUDGED.iter().cycle().take(240) {
                let own = answer(TERMINATION, &Problem::of(&judged(other.0)).unwrap(), 1_000_000);
                honest["certificate"]["rules"] = own["certificate"]["rules"].clone();
                let mut spoiled = honest.clone();
                spoil(spoiled.pointer_mut(&places[random.usize(..places.len())]).unwrap(), random);
                fuzz::certificate(spoiled.to_string().as_bytes());
            }
        }
    }
}

#[test]
fn the_checker_imports_nothing_from_the_search() {
    for file in crate::support::files_under("../engine/src/analysis/check") {
        let text = std::fs::read_to_string(&file).unwrap();
        let allowed = [
            "crate::analysis::certificate",
            "crate::analysis::problem",
            "crate::term::deeper",
            "crate::term::Kind",
        ];
        let mut uses = text.match_indices("crate::").map(|it| &text[it.0..]);
        assert!(
            uses.all(|it| allowed.iter().any(|own| it.starts_with(own)))
                && !text.contains("search::"),
            "{file:?}"
        );
    }
}

#[test]
fn saved_certificates_of_the_first_version_check() {
    let lines = include_str!("../certificates/version-1.tsv").lines();
    for (rules, answer) in lines.map(|it| it.split_once('\t').unwrap()) {
        let problem = Problem::of(&System::parse(rules).unwrap()).unwrap();
        let certificate = Certificate::from_json(answer).unwrap();
        assert!(
            certificate.verify(&problem).is_ok() && certificate.claim().1 != Verdict::Maybe,
            "{rules}"
        );
    }
}
