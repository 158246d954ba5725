//! Termination, confluence, completion and equality: each technique, and what must never be said.

use std::time::Instant;

use fastrand::Rng;
use itertools::Itertools;
use tyfam::engine::analysis::{Answer, Problem, Prover, Verdict};
use tyfam::engine::{Budget, Context, RuleSet, System, Terms};

const SYMBOLS: &str =
    "(format TRS) (fun a 0) (fun b 0) (fun c 0) (fun f 1) (fun g 1) (fun s 1) (fun p 1)
    (fun h 2) (fun k 2) (fun + 2) (fun t 3)";

/// Rules written as `left > right; ...`.
pub fn system(rules: &str) -> System {
    let rules = rules.split(';').map(|it| format!("(rule {})", it.replace('>', " "))).join("\n");
    System::parse(&format!("{SYMBOLS}\n{rules}")).unwrap()
}

pub type Ask = for<'p> fn(&Prover, &'p Problem) -> Answer<'p>;
pub const TERMINATION: Ask = |prover, problem| prover.termination(problem);
pub const CONFLUENCE: Ask = |prover, problem| prover.confluence(problem);
pub const COMPLETION: Ask = |prover, problem| prover.complete(problem);

/// A question, rules, and words from the answer that name its technique.
pub const EXAMPLES: &[(Ask, &str, &str)] = &[
    (TERMINATION, "(f (g x)) > (g (f x))", "YES No rule that is left increases"),
    (
        TERMINATION,
        "(h a y) > (s y); (h (s x) a) > (h x (s a)); (h (s x) (s y)) > (h x (h (s x) y))",
        "YES subterms of argument 1 of h",
    ),
    (
        TERMINATION,
        "(k x a) > x; (k (s x) (s y)) > (k x y); (h (s x) (s y)) > (s (h (k x y) (s y)))",
        "YES h#(x1, x2) =",
    ),
    (
        TERMINATION,
        "(h (+ x y) z) > (+ (h x z) (h y z)); (h (h x y) z) > (h x (h y z)); (f x) > (h x x)",
        "YES No cycle",
    ),
    (TERMINATION, "(f (f x)) > (f (g (f x))); (g (g x)) > (h x x)", "YES"),
    (TERMINATION, "(f (s x)) > (h x (f (p (s x)))); (p (s x)) > x; (f x) > (k x x)", "YES"),
    (
        TERMINATION,
        "(f x) > (h (g x) x); (g a) > b; (g (s x)) > c; (h c x) > (k x (f (p x))); (p a) > a; (p (s x)) > x",
        "YES has to be rewritten first",
    ),
    (TERMINATION, "(t a b x) > (t x x x); (h x y) > x; (h x y) > y", "NO This loops"),
    (TERMINATION, "(f (g x)) > (g (g (f (f x))))", "NO The last contains"),
    (TERMINATION, "(f x) > (g y)", "NO The last contains (f x1)"),
    (TERMINATION, "x > (g x)", "NO an instance of the first"),
    (CONFLUENCE, "(f x) > (h x (f x))", "YES weakly orthogonal"),
    (CONFLUENCE, "(h x x) > x; (f (f x)) > (f x)", "YES Knuth-Bendix"),
    (
        CONFLUENCE,
        "(f a) > (h b b); a > c; (f x) > (h (g x) (g x)); (g x) > b; (s x) > (s x)",
        "YES",
    ),
    (CONFLUENCE, "(f a) > (f (g b)); a > b; b > (g b)", "YES development closed"),
    (
        CONFLUENCE,
        "(f a) > c; a > b; c > (g c); (g c) > (f b); (f b) > (s b); (s b) > c",
        "YES strongly closed",
    ),
    (CONFLUENCE, "b > a; b > c; c > (s b); c > (p a); a > (s a); (p x) > (s x)", "YES"),
    (
        CONFLUENCE,
        "c > (h a (f c)); (f (h x y)) > (h (s x) (f y)); (g (h x y)) > y; (f (g c)) > (g (f c))",
        "YES decreasing diagram",
    ),
    (
        CONFLUENCE,
        "(+ a y) > y; (+ (s x) y) > (s (+ x y)); (+ x y) > (+ y x); (+ (+ x y) z) > (+ x (+ y z))",
        "YES can be undone",
    ),
    (CONFLUENCE, "(f (f x)) > x; (f x) > (f (f x))", "YES So it is enough"),
    (CONFLUENCE, "(h x x) > a; (k x y) > (k y x)", "YES Part 2"),
    (CONFLUENCE, "(f (f x)) > (g x)", "NO no rule can change"),
    (CONFLUENCE, "a > (f b); a > (f (g b)); (f x) > (g (f x))", "NO tree automaton"),
    (CONFLUENCE, "(h x x) > a; (h x (g x)) > b; c > (g c)", "NO (h c c)"),
    (CONFLUENCE, "a > x", "NO"),
    (COMPLETION, "(h a x) > x; (h (g x) x) > a; (h (h x y) z) > (h x (h y z))", "YES"),
    (COMPLETION, "(f x) > (f a); (f b) > b", "YES (f x1) -> b"),
];

fn prover(steps: u64) -> Prover<'static> {
    Prover::new().budget(Budget::default().with_steps(steps))
}

#[test]
fn each_technique_settles_its_example() {
    let mut faults = EXAMPLES.iter().filter_map(|&(ask, rules, words)| {
        let system = system(rules);
        let problem = Problem::of(&system).unwrap();
        let answer = ask(&Prover::new(), &problem);
        let (verdict, words) = words.split_once(' ').unwrap_or((words, ""));
        let (said, reason) = (answer.verdict().to_string(), answer.reason(&system));
        (said != verdict || !reason.contains(words)).then(|| format!("{rules}\n{said}\n{reason}"))
    });
    assert_eq!(faults.join("\n"), "");
}

pub fn random_term(random: &mut Rng, depth: u32, leaves: &[&str]) -> String {
    match random.usize(..if depth == 0 { 1 } else { 5 }) {
        0 => leaves[random.usize(..leaves.len())].to_owned(),
        1 => format!(
            "(h {} {})",
            random_term(random, depth - 1, leaves),
            random_term(random, depth - 1, leaves)
        ),
        symbol => {
            format!("({} {})", ["f", "g", "s"][symbol - 2], random_term(random, depth - 1, leaves))
        }
    }
}

/// So many rules over `a`, `b`, `f`, `g`, `s` and `h`.
pub fn random_rules(random: &mut Rng, count: usize) -> String {
    let rule = |_| {
        let left = std::iter::repeat_with(|| random_term(random, 2, &["a", "b", "x", "x", "y"]))
            .find(|it| !["x", "y"].contains(&&**it));
        let leaves = ["a", "b", "x", "y"]
            .into_iter()
            .filter(|&it| it < "x" || left.as_ref().unwrap().contains(it))
            .collect_vec();
        format!("{} > {}", left.unwrap(), random_term(random, 2, &leaves))
    };
    (0..count).map(rule).join("; ")
}

#[test]
fn a_planted_loop_is_never_said_to_terminate() {
    let (random, mut found) = (&mut Rng::with_seed(1), 0);
    for _ in 0..150 {
        let [start, middle] =
            ["p", "f"].map(|root| format!("({root} {})", random_term(random, 2, &["x"])));
        let again = start.replace('x', &random_term(random, 1, &["x", "a"]));
        let rules = format!(
            "{start} > (k b {middle}); {}; {middle} > (g {again})",
            random_rules(random, 3)
        );
        let verdict = prover(200_000).termination(&Problem::of(&system(&rules)).unwrap()).verdict();
        assert_ne!(verdict, Verdict::Yes, "{rules}");
        found += usize::from(verdict == Verdict::No);
    }
    assert!(found > 140, "{found}");
}

#[test]
fn two_planted_normal_forms_are_never_said_to_meet() {
    let (random, mut found) = (&mut Rng::with_seed(2), 0);
    for _ in 0..150 {
        let inner = random_term(random, 2, &["x"]);
        // Nothing else has `c`, `k`, `p` or `t`.
        let rules = format!(
            "(k (p {inner}) y) > c; {}; (p x) > (p (p x)); (k (p (p x)) y) > (t c c c)",
            random_rules(random, 3)
        );
        let verdict = prover(200_000).confluence(&Problem::of(&system(&rules)).unwrap()).verdict();
        assert_ne!(verdict, Verdict::Yes, "{rules}");
        found += usize::from(verdict == Verdict::No);
    }
    assert!(found > 130, "{found}");
}

#[test]
fn what_is_said_of_random_rules_agrees_with_rewriting() {
    let (random, mut counts) = (&mut Rng::with_seed(3), [0; 2]);
    for _ in 0..300 {
        let rules = random_rules(random, 3);
        let (mut system, mut cx) = (system(&rules), Context::default());
        let problem = Problem::of(&system).unwrap();
        let answers =
            [TERMINATION, CONFLUENCE, COMPLETION].map(|ask| ask(&prover(100_000), &problem));
        assert!(answers.iter().all(|it| !it.reason(&system).contains("does not check")), "{rules}");
        let [terminates, is_confluent, _] = answers.map(|it| it.verdict() == Verdict::Yes);
        counts = [counts[0] + usize::from(terminates), counts[1] + usize::from(is_confluent)];
        let sides = system
            .equations(&mut cx.terms)
            .unwrap()
            .into_iter()
            .map(|it| (it.0, it.1))
            .collect_vec();
        let set = RuleSet::of(&cx.terms, sides);
        for _ in 0..5 {
            let start = system
                .term(&random_term(random, 3, &["a", "b", "x"]))
                .unwrap()
                .to_term(&mut cx.terms);
            let walk = |_| {
                let mut term = start;
                for _ in 0..if terminates { 5000 } else { 8 } {
                    let steps = set.rewrites(&mut cx, term).unwrap();
                    let Some(step) = random.choice(steps) else { return Some(term) };
                    term = step.result;
                }
                assert!(!terminates, "{rules}");
                None
            };
            assert!(
                (0..4).filter_map(walk).collect_vec().iter().all_equal() || !is_confluent,
                "{rules}"
            );
        }
    }
    assert!(counts.iter().all(|&it| it > 60), "{counts:?}");
}

#[test]
fn a_group_is_completed_to_ten_rules_that_read_back_as_complete() {
    let problem =
        Problem::of(&System::parse(include_str!("../../docs/examples/group.ari")).unwrap())
            .unwrap();
    let complete = System::parse(&Prover::new().complete(&problem).to_ari().unwrap()).unwrap();
    assert_eq!(complete.rules().iter().len(), 10);
    let problem = Problem::of(&complete).unwrap();
    assert!(
        [TERMINATION, CONFLUENCE]
            .iter()
            .all(|ask| ask(&Prover::new(), &problem).verdict() == Verdict::Yes)
    );
}

#[test]
fn equality_is_decided_or_else_searched_for() {
    const GROUP: &str = "(h a x) > x; (h (g x) x) > a; (h (h x y) z) > (h x (h y z))";
    let abelian = format!("{GROUP}; (h x y) > (h y x)");
    for (rules, left, right, verdict) in [
        (GROUP, "(g (h u v))", "(h (g v) (g u))", Verdict::Yes),
        (GROUP, "(h u v)", "(h v u)", Verdict::No),
        (GROUP, "u", "u", Verdict::Yes),
        (&abelian, "(h u (h v (g u)))", "v", Verdict::Yes),
        (&abelian, "(g (h u v))", "(h (g u) (g v))", Verdict::Yes),
        (&abelian, "u", "v", Verdict::Maybe),
    ] {
        let (mut system, mut terms) = (system(rules), Terms::new());
        let [s, t] = [left, right].map(|it| system.term(it).unwrap().to_term(&mut terms));
        let problem = Problem::of(&system).unwrap();
        let answer = prover(1_000_000).equal(&problem, &terms, s, t).unwrap();
        let reason = answer.reason(&system);
        assert_eq!(answer.verdict(), verdict, "{left}\n{reason}");
        assert!(
            verdict == Verdict::Maybe || (reason.contains(left) && reason.contains(right)),
            "{reason}"
        );
    }
}

#[test]
fn each_budget_ends_in_maybe() {
    let system = system(
        "(h c x) > (h (k x x) (s x)); (k (s x) (s y)) > (k x y); (k a a) > c; (+ x y) > (+ y y)",
    );
    let problem = Problem::of(&system).unwrap();
    let budget = Budget::default();
    for (budget, word) in [
        (budget.clone().with_deadline(Instant::now()), "time"),
        (budget.clone().with_steps(3), "step"),
        (budget.with_memory(10), "memory"),
    ] {
        for ask in [TERMINATION, CONFLUENCE, COMPLETION] {
            let answer = ask(&Prover::new().budget(budget.clone()), &problem);
            assert!(
                answer.verdict() == Verdict::Maybe && answer.reason(&system).contains(word),
                "{}",
                answer.reason(&system)
            );
        }
    }
}

#[test]
fn a_very_deep_rule_takes_no_stack() {
    let rules = format!("(f {}x{}) > (g (f x))", "(s ".repeat(30_000), ")".repeat(30_000));
    let problem = Problem::of(&system(&rules)).unwrap();
    assert!(
        [TERMINATION, CONFLUENCE, COMPLETION]
            .iter()
            .all(|ask| ask(&prover(1_000_000), &problem).verdict() != Verdict::No)
    );
}

#[test]
fn a_condition_is_refused_by_name() {
    let system = System::parse(include_str!("../../docs/examples/peano.rec")).unwrap();
    assert!(Problem::of(&system).unwrap_err().to_string().contains("condition"));
}

#[test]
fn a_loop_that_sorts_rule_out_is_no_loop() {
    let symbols = "(format MSTRS) (sort A) (sort B) (fun a A) (fun b A) (fun t (-> A A A A)) (fun h (-> B B B)) (fun f (-> B A))";
    for rules in ["(rule (t a b x) (t x x x)) (rule (h x y) x) (rule (h x y) y)", "(rule a (f x))"]
    {
        let problem = Problem::of(&System::parse(&format!("{symbols} {rules}")).unwrap()).unwrap();
        assert_eq!(prover(300_000).termination(&problem).verdict(), Verdict::Maybe);
    }
}
