//! `tyfam termination`, `confluence`, `complete` and `equal`, and `verify` for their answers.

use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use tyfam::engine::analysis::{Answer, Certificate, Notation, Problem, Prover, Question, Verdict};
use tyfam::engine::{System, Terms};
use tyfam::{Budget, Diagnostic, Source};

use crate::arguments::{Analyse, Equal, Imports};
use crate::console::{self, Outcome, Severity};
use crate::files;

/// The memory for a question, unless a flag says otherwise.
const MEMORY: usize = 1 << 30;

fn has_families(file: &Path) -> bool {
    files::has_ending(file, &["fam", "hs", "lhs"])
}

fn load(file: &Path) -> Result<(System, Problem), Diagnostic> {
    let system = files::load_rules(file)?;
    let problem = Problem::of(&system)?;
    // A warning that a rule is not used would be untrue here.
    if system.unused().is_empty() {
        system.warnings().iter().for_each(|warning| console::report(Severity::Warning, warning));
    }
    Ok((system, problem))
}

/// Does some work with a prover whose time counts from `start`, and shows its progress on a terminal.
fn prove<T>(arguments: &Analyse, start: Instant, work: impl FnOnce(&Prover) -> T) -> T {
    let mut budget =
        arguments.limits.over(Budget::default().with_steps(u64::MAX).with_memory(MEMORY));
    budget.deadline = start.checked_add(arguments.timeout);
    let bar = ProgressBar::new_spinner();
    let show = |technique: &str| {
        if !bar.is_hidden() && start.elapsed() > Duration::from_millis(300) {
            let (now, end) = (start.elapsed().as_secs_f64(), arguments.timeout.as_secs_f64());
            bar.set_message(format!("{now:.1} of {end} seconds: {technique}"));
        }
    };
    let result = work(&Prover::new().budget(budget).progress(show));
    bar.finish_and_clear();
    result
}

fn print(
    arguments: &Analyse,
    answer: &Answer,
    question: Question,
    notation: &dyn Notation,
) -> Outcome {
    let text = match answer.to_ari().filter(|_| question == Question::Completion) {
        _ if arguments.json => answer.to_json() + "\n",
        Some(rules) => {
            let reason = answer.reason(notation);
            format!("{}\n{rules}", answer.verdict())
                + &String::from_iter(reason.lines().flat_map(|it| ["; ", it, "\n"]))
        }
        None => format!("{}\n{}", answer.verdict(), answer.reason(notation)),
    };
    console::print(&text)?;
    Ok(answer.verdict() == Verdict::Yes)
}

pub fn run(arguments: &Analyse, question: Question) -> Outcome {
    let start = Instant::now();
    if question == Question::Termination && has_families(&arguments.file) {
        let program = files::load(&arguments.file, &arguments.imports)?;
        let families = program.termination()?;
        return print(
            arguments,
            &prove(arguments, start, |it| families.prove(it)),
            question,
            &families,
        );
    }
    let (system, problem) = load(&arguments.file)?;
    let answer = prove(arguments, start, |prover| match question {
        Question::Termination => prover.termination(&problem),
        Question::Confluence => prover.confluence(&problem),
        _ => prover.complete(&problem),
    });
    print(arguments, &answer, question, &system)
}

pub fn equal(Equal { common: arguments, left, right }: &Equal) -> Outcome {
    let (start, (mut system, problem), mut terms) =
        (Instant::now(), load(&arguments.file)?, Terms::new());
    let (left, right) =
        (system.term(left)?.to_term(&mut terms), system.term(right)?.to_term(&mut terms));
    let answer = prove(arguments, start, |it| it.equal(&problem, &terms, left, right))?;
    print(arguments, &answer, Question::Equality, &system)
}

/// Whether some answers are to be checked here, rather than as those of `solve`.
pub fn is_answer(file: &Path, answers: &Source) -> bool {
    let first =
        serde_json::Deserializer::from_str(answers.text()).into_iter::<serde_json::Value>().next();
    files::has_ending(file, &["rec", "ari"])
        || first.is_some_and(|it| it.is_ok_and(|it| it.get("answer").is_some()))
}

pub fn verify(file: &Path, imports: &Imports, answer: &Source) -> Outcome {
    if let Err(error) = serde_json::from_str::<serde_json::Value>(answer.text()) {
        let message = format!(
            "`{}` is not one answer in JSON, as `--json` prints it: {error}",
            answer.name()
        );
        return Err(Diagnostic::new(message).into());
    }
    let certificate = Certificate::from_json(answer.text());
    let outcome = if has_families(file) {
        let program = files::load(file, imports)?;
        let families = program.termination()?;
        certificate.and_then(|it| {
            families.verify(&it).map(|()| it.statement(families.problem(), &families))
        })
    } else {
        let (system, problem) = load(file)?;
        certificate.and_then(|it| it.verify(&problem).map(|()| it.statement(&problem, &system)))
    };
    match &outcome {
        Ok(statement) => console::print(&format!("verified: {statement}\n"))?,
        Err(invalid) => console::note(&format!("error: {}: {invalid}\n", answer.name())),
    }
    Ok(outcome.is_ok())
}
