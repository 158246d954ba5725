//! What must hold for any bytes. Each function panics if it does not.

use std::sync::LazyLock;

use tyfam::engine::analysis::{self, Certificate, Problem, Prover, Question};
use tyfam::engine::{Confluence, Context, Proofs, Sequence, Strategy, System, Terms};
use tyfam::{Answer, Budget, Options, Program, Query, Solver, Source, Verdict, explain, verify};

fn small_budget() -> Budget {
    Budget::default().with_steps(5_000).with_memory(32 << 20)
}

fn answer_and_check(program: &Program, query: &Query) {
    let options = Options::new().evidence(true).budget(small_budget());
    let answer = Solver::with(program, options).solve(query);
    answer.write_json(&mut String::new());
    if answer.verdict() == Verdict::Stuck || answer.verdict() == Verdict::Reduced {
        explain(query, &answer).to_string();
    }
    if let Err(invalid) = verify(query, &answer) {
        assert!(answer.verdict() == Verdict::Limit, "{query}\n{answer}\n{invalid}");
    }
}

/// A `.fam` file is refused, or each answer to its queries has evidence that checks. It has
/// arithmetic if it starts with a comment.
pub fn fam(bytes: &[u8]) {
    let finish = |it: Program| if bytes.starts_with(b"--") { it.with_arithmetic() } else { it };
    match Program::load(Source::decode("input.fam", bytes.to_vec()), |_| None).map(finish) {
        Ok(program) => program.queries().flatten().for_each(|it| answer_and_check(&program, &it)),
        Err(error) => assert!(!error.places.is_empty(), "{error}"),
    }
}

/// A Haskell module is refused or read. The bytes start with a line that is a type to reduce, and
/// a zero byte starts a module that any import finds.
pub fn haskell(bytes: &[u8]) {
    let mut lines = bytes.splitn(2, |&byte| byte == b'\n');
    let target = String::from_utf8_lossy(lines.next().unwrap_or_default());
    let mut modules = lines.next().unwrap_or_default().split(|&byte| byte == 0);
    let name = if target.starts_with(' ') { "Input.lhs" } else { "Input.hs" };
    let mut next = || modules.next().map(|text| Source::decode(name, text.to_vec()));
    let Some(Ok(program)) = next().map(|root| Program::load(root, |_| next())) else { return };
    let _ = program.kind_of(&target);
    if let Ok(query) = Query::parse_reduce(&program, &target) {
        answer_and_check(&program, &query);
    }
}

/// A file with this name, in REC or ARI, is refused, or each rewrite sequence from it checks.
pub fn system(name: &str, bytes: &[u8]) {
    let Ok(system) = System::load(&Source::decode(name, bytes.to_vec()), |_| None) else { return };
    let mut cx = Context::new(Terms::new(), system.rules());
    cx.budget = small_budget();
    let mut starts: Vec<_> = system.terms().iter().map(|it| it.to_term(&mut cx.terms)).collect();
    for (rule, _) in system.rules().iter().take(4) {
        for mut pair in system.rules().critical_pairs(&mut cx.terms, rule).into_iter().take(2) {
            let _ = Confluence::new(system.first_free()).with_steps(200).join(&mut cx, &mut pair);
            starts.push(pair.peak);
        }
    }
    for (start, strategy) in itertools::iproduct!(starts.into_iter().take(2), &Strategy::ALL[..3]) {
        (cx.counters, cx.proofs) = Default::default();
        let _ = strategy.normalise(&mut cx, start).map(|it| system.show(&cx.terms, it.term));
        (cx.counters, cx.proofs) = (Default::default(), Proofs::recording());
        let Ok(result) = strategy.normalise(&mut cx, start) else { continue };
        if let Some(Ok(sequence)) = result.proof.map(|proof| Sequence::new(&mut cx, start, proof)) {
            assert_eq!(sequence.end(), result.term);
            // Rules that are not confluent may give a condition another value the second time.
            let fault = sequence.first_fault(&mut cx).ok().flatten().map(|at| &sequence.steps[at]);
            assert!(fault.is_none_or(|step| {
                !cx.rules.get(step.rule).conditions(&mut cx.terms, &step.bindings).is_empty()
            }));
        }
    }
}

/// Rules, with whether they terminate and whether they are confluent.
pub const JUDGED: [(&str, bool, bool); 6] = [
    ("(rule (f (f x)) (g x))", true, false),
    ("(rule (h x y) (h y x)) (rule (h a x) x) (rule (h (g x) y) (g (h x y)))", false, true),
    ("(rule (h x x) a) (rule (h x (g x)) b) (rule b (g b))", false, false),
    (
        "(rule (f x) (h (g x) x)) (rule (g a) a) (rule (g (s x)) b) (rule (h b (s x)) (f x))",
        true,
        true,
    ),
    ("(rule a (f a)) (rule a b) (rule (f b) b) (rule (g x) (g (s x)))", false, true),
    ("(rule a (f b)) (rule a (f (g b))) (rule (f x) (g (f x)))", false, false),
];

/// One of [`JUDGED`], with its symbols.
pub fn judged(rules: &str) -> System {
    let symbols = "(format TRS) (fun a 0) (fun b 0) (fun f 1) (fun g 1) (fun s 1) (fun h 2)";
    System::parse(&format!("{symbols} {rules}")).unwrap()
}

/// No JSON convinces the checker of something false about one of [`JUDGED`].
pub fn certificate(bytes: &[u8]) {
    static PROBLEMS: LazyLock<[Problem; 6]> =
        LazyLock::new(|| JUDGED.map(|it| Problem::of(&judged(it.0)).unwrap()));
    let Some(certificate) =
        str::from_utf8(bytes).ok().and_then(|it| Certificate::from_json(it).ok())
    else {
        return;
    };
    for (problem, (rules, terminates, is_confluent)) in PROBLEMS.iter().zip(JUDGED) {
        if certificate.verify_with(problem, 1 << 20).is_ok() {
            certificate.statement(problem, &judged(rules));
            let (question, verdict) = certificate.claim();
            let truth = [(Question::Termination, terminates), (Question::Confluence, is_confluent)];
            assert!(!truth.contains(&(question, verdict != analysis::Verdict::Yes)), "{rules}");
        }
    }
}

/// An ARI file is refused, or each proof that is found about it checks.
pub fn questions(bytes: &[u8]) {
    let Ok(system) = System::load(&Source::decode("input.ari", bytes.to_vec()), |_| None) else {
        return;
    };
    let (Ok(problem), prover) =
        (Problem::of(&system), Prover::new().budget(small_budget().with_steps(60_000)))
    else {
        return;
    };
    for answer in
        [prover.termination(&problem), prover.confluence(&problem), prover.complete(&problem)]
    {
        let reason = answer.reason(&system);
        assert!(!reason.contains("does not check"), "{reason}");
        assert!(answer.to_ari().is_none_or(|it| System::parse(&it).is_ok()));
    }
}

/// The file that [`evidence`] checks answers against. No query in it can be proved or refuted.
pub const UNPROVABLE: &str = "\
type family F a
type instance F [x] = x
type family Same a b where
  Same x x = Yes
  Same x y = No
class Eq a
class Eq a => Ord a
instance Eq Int
instance Eq a => Eq [a]
check families: F a ~ F b, a ~ [c] |- F [a] ~ [c], a ~ [?x], a ~ b
check apart: |- Same a Int ~ No, 1 + 2 ~ 3
check classes: Ord a |- Eq [a], Eq [[Int]], Ord [a]
check scopes: |- { forall b. a ~ Int, Ord b |- Eq a, Eq b }, { Int ~ Bool |- a ~ Int }, Eq a
import Data.Coerce
import Data.Typeable
newtype Age = Age Int
type role Set nominal
data Set a = Set [a]
check roles: Coercible [a] [b] |- Coercible (a, Age) (b, Int), Typeable [Age], Coercible (Set a) (Set b)
check quantified: (forall x. Eq x => Eq (f x)) |- (forall y. Ord y => Eq (f [y])), (forall y. Eq (f y))
check naturals: a + 1 <= b, b <= c |- a + b ~ b + a, (c - a) + a ~ c, CmpNat a c ~ LT, a + 2 <= c
";

/// No JSON convinces the checker that a query of [`UNPROVABLE`] is anything but stuck.
pub fn evidence(bytes: &[u8]) {
    static PROGRAM: LazyLock<Program> =
        LazyLock::new(|| Program::parse(UNPROVABLE).unwrap().with_arithmetic());
    let Ok(json) = serde_json::from_slice(bytes) else { return };
    let Ok(answer) = Answer::from_json(&PROGRAM, &json) else { return };
    for query in PROGRAM.queries().flatten().filter(|query| verify(query, &answer).is_ok()) {
        assert!(matches!(answer.verdict(), Verdict::Stuck | Verdict::Limit), "{query}\n{answer}");
    }
}
