//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use tyfam::engine::{SCHEDULERS, Strategy, scheduler};
use tyfam::{Algorithm, Budget, Loopy};

/// Solves type-family equalities, reduces Haskell types, and rewrites terms.
#[derive(Parser)]
#[command(
    name = "tyfam",
    version,
    after_help = "\
Examples:
  tyfam solve examples.fam                  answer each query in a file
  tyfam solve --explain examples.fam        and say why one is stuck or refuted
  tyfam reduce -i src src/Lib.hs 'F Int'    what GHCi's :kind! gives
  tyfam rewrite system.rec                  the normal forms of a REC file's terms

Exit status: 0 if every query is proved or reduced, 1 if one is not, 2 for bad input."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Answers the queries in .fam files
    #[command(after_help = "\
Examples:
  tyfam solve examples.fam
  echo 'check q: a ~ [b] |- a ~ [?x]' | tyfam solve -
  tyfam solve --json --evidence examples.fam > answers.jsonl
  tyfam solve --dot one.fam | dot -Tsvg > graph.svg")]
    Solve(Solve),
    /// Prints the normal form of a type
    #[command(after_help = "\
Examples:
  tyfam reduce examples.fam 'Elem [Int]'
  tyfam reduce -i src src/Fcf.hs 'Eval (Length =<< Replicate 60 Int)' --profile")]
    Reduce(Reduce),
    /// Prints the kind of a type
    #[command(after_help = "\
Example:
  tyfam kind src/Fcf.hs 'Map (Pure1 Maybe)'")]
    Kind(Kind),
    /// Checks the evidence of `solve --json --evidence`, or the certificate of a YES or a NO
    #[command(after_help = "\
Example:
  tyfam solve --json --evidence examples.fam | tyfam verify examples.fam -")]
    Verify(Verify),
    /// Prints the normal forms of terms under the rules of a REC or ARI file
    #[command(after_help = "\
Examples:
  tyfam rewrite peano.rec
  tyfam rewrite peano.rec 'plus(s(zero), N)' --sequence
  tyfam rewrite group.ari '(* (i x) (* x e))' --strategy saturation --stats")]
    Rewrite(Rewrite),
    /// Prints the critical pairs of a REC or ARI file, and whether each joins
    #[command(after_help = "\
The last line starts with `locally confluent` (status 0), `not confluent` or `unknown`.

Example:
  tyfam overlaps group.ari")]
    Overlaps(Overlaps),
    /// Proves that the rules of a file, or its type families, end on every term, or shows a loop
    #[command(after_help = "\
The first line is YES (status 0), NO or MAYBE.

Examples:
  tyfam termination group.ari
  tyfam termination src/Lib.hs --json | tyfam verify src/Lib.hs -")]
    Termination(Analyse),
    /// Proves that the rules of a REC or ARI file are confluent, or shows two reducts that never meet
    #[command(after_help = "\
The first line is YES (status 0), NO or MAYBE.

Example:
  tyfam confluence group.ari")]
    Confluence(Analyse),
    /// Reads rules as equations, and finds terminating, confluent rules for them
    #[command(after_help = "\
The first line is YES (status 0) or MAYBE. After YES comes an ARI file.

Example:
  tyfam complete group.ari | tail -n +2 > complete.ari")]
    Complete(Analyse),
    /// Reads rules as equations, and decides whether they make two terms equal
    #[command(after_help = "\
The first line is YES (status 0), NO or MAYBE.

Example:
  tyfam equal group.ari '(i (i x))' x")]
    Equal(Equal),
    /// Tests a law on random closed values of its variables' sorts or kinds
    #[command(after_help = "\
The output starts with `passed` (status 0), `counterexample` or `no case could be judged`.

Examples:
  tyfam test peano.rec 'plus(N, M)' 'plus(M, N)'
  tyfam test Nat.hs 'Add a b' 'Add b a' --cases 1000")]
    Test(Test),
    /// Runs every scheduler and the page's algorithm on a .fam file, or every strategy on a REC or ARI file
    #[command(after_help = "\
Examples:
  tyfam compare examples.fam --plot steps.svg
  tyfam compare peano.rec 'times(s(s(zero)), s(s(zero)))'")]
    Compare(Compare),
    /// Declares, assumes and asks, a line at a time
    #[command(after_help = "\
Example:
  tyfam repl examples.fam")]
    Repl(Repl),
}

#[derive(Args)]
pub struct Imports {
    /// Look for imported Haskell modules under DIR too
    #[arg(short = 'i', long = "include", value_name = "DIR")]
    pub directories: Vec<PathBuf>,
    /// Turn a language extension on or off in every module: -XHaskell2010, -XNoStarIsType
    #[arg(short = 'X', value_name = "EXTENSION")]
    pub extensions: Vec<String>,
    /// Look for the packages that a module depends on under DIR
    #[arg(long, value_name = "DIR")]
    pub packages: Vec<PathBuf>,
    /// Infer the kinds of a .fam file's own declarations, which otherwise fit any kind
    #[arg(long)]
    pub kinds: bool,
    /// Reason about naturals with variables, as GHC does only with a plugin
    #[arg(long)]
    pub arithmetic: bool,
    /// Print no warnings on standard error
    #[arg(short, long)]
    pub quiet: bool,
    /// Print the warnings about imported modules too
    #[arg(short, long, conflicts_with = "quiet")]
    pub verbose: bool,
}

#[derive(Args)]
pub struct Limits {
    /// The most steps for each query or term
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// The most memory for the whole process, in MiB
    #[arg(long, value_name = "MIB")]
    pub max_memory: Option<usize>,
}

impl Limits {
    /// The budget that the flags make of a default one.
    pub fn over(&self, budget: Budget) -> Budget {
        let steps = self.max_steps.unwrap_or(budget.steps);
        crate::memory::bound(
            budget.with_steps(steps),
            self.max_memory.map(|mib| mib.saturating_mul(1 << 20)),
        )
    }
}

#[derive(Args)]
pub struct Reports {
    /// Print one JSON object for each query
    #[arg(long)]
    pub json: bool,
    /// Print evidence for each answer
    #[arg(long)]
    pub evidence: bool,
    /// Print each step on standard error
    #[arg(long)]
    pub trace: bool,
    /// Print the number of rewrites for each family and equation on standard error
    #[arg(long)]
    pub profile: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LoopyFlag {
    /// Unfold them, up to a ration
    Unfold,
    /// Drop them, with a warning
    Drop,
}

impl From<LoopyFlag> for Loopy {
    fn from(flag: LoopyFlag) -> Self {
        match flag {
            LoopyFlag::Unfold => Self::Unfold,
            LoopyFlag::Drop => Self::Drop,
        }
    }
}

fn known_scheduler(name: &str) -> Result<String, String> {
    scheduler(name)
        .map(|_| name.to_owned())
        .ok_or_else(|| format!("the schedulers are {} and random:SEED", SCHEDULERS.join(", ")))
}

fn known_algorithm(name: &str) -> Result<Algorithm, String> {
    let names: Vec<&str> = Algorithm::ALL.iter().map(|it| it.name()).collect();
    let found = Algorithm::ALL.iter().find(|it| it.name() == name);
    found.copied().ok_or_else(|| format!("the algorithms are {}", names.join(", ")))
}

#[derive(Args)]
pub struct Solve {
    /// The files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub reports: Reports,
    /// Say why each query is stuck, refuted or inconsistent
    #[arg(long)]
    pub explain: bool,
    /// Print each query's graph for Graphviz, and not its answer
    #[arg(long, conflicts_with_all = ["json", "evidence", "explain"])]
    pub dot: bool,
    /// graph, or the wiki page's own on lists: page (its to-do list) or page-spec (its fixed point)
    #[arg(long, value_name = "NAME", default_value = "graph", value_parser = known_algorithm)]
    pub algorithm: Algorithm,
    /// The order of the steps: demand, worklist, naive, backoff, random or random:SEED
    #[arg(long, value_name = "NAME", default_value = SCHEDULERS[0], value_parser = known_scheduler)]
    pub scheduler: String,
    /// What to do with equalities that unfold for ever
    #[arg(long, value_name = "HOW", default_value = "unfold")]
    pub loopy: LoopyFlag,
    /// How many queries to solve at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub imports: Imports,
}

#[derive(Args)]
pub struct Reduce {
    /// A .fam, .hs or .lhs file
    pub file: PathBuf,
    /// A type, in which the file's names can be used
    #[arg(value_name = "TYPE")]
    pub target: String,
    #[command(flatten)]
    pub reports: Reports,
    /// Say what each stuck family waits for (the default, without --json)
    #[arg(long)]
    pub explain: bool,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub imports: Imports,
}

#[derive(Args)]
pub struct Kind {
    /// A .hs or .lhs file, or a .fam file with imports
    pub file: PathBuf,
    /// A type, in which the file's names can be used
    #[arg(value_name = "TYPE")]
    pub target: String,
    /// Print a JSON object, with the kind and the warnings
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub imports: Imports,
}

#[derive(Args)]
pub struct Analyse {
    /// A .rec or .ari file; for termination, a .fam, .hs or .lhs file too
    pub file: PathBuf,
    /// Answer MAYBE after this long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
    /// Print one JSON object, with a certificate for `tyfam verify`
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub imports: Imports,
}

#[derive(Args)]
pub struct Equal {
    #[command(flatten)]
    pub common: Analyse,
    /// A term, in the file's syntax
    pub left: String,
    /// Another
    pub right: String,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 5 or 0.5".to_owned())
}

#[derive(Args)]
pub struct Verify {
    /// The file that was asked about
    pub file: PathBuf,
    /// Its answers, or - for standard input
    pub answers: PathBuf,
    #[command(flatten)]
    pub imports: Imports,
}

fn known_strategy(name: &str) -> Result<Strategy, String> {
    let name = match name {
        "call-by-need" => "need",
        "egg" | "saturate" => "saturation",
        other => other,
    };
    let names: Vec<&str> = Strategy::ALL.iter().map(|strategy| strategy.name()).collect();
    let found = Strategy::ALL.iter().find(|strategy| strategy.name() == name);
    found.copied().ok_or_else(|| format!("the strategies are {}", names.join(", ")))
}

#[derive(Args)]
pub struct Rewrite {
    /// A .rec or .ari file, or - for standard input
    pub file: PathBuf,
    /// Terms in the file's syntax [default: a REC file's EVAL terms]
    #[arg(value_name = "TERM")]
    pub terms: Vec<String>,
    /// The order of the rewrites: need, innermost, outermost or saturation
    #[arg(long, value_name = "NAME", default_value = "need", value_parser = known_strategy)]
    pub strategy: Strategy,
    /// Print the work done for each term on standard error
    #[arg(long)]
    pub stats: bool,
    /// Print each rewrite on standard error, as it happens
    #[arg(long)]
    pub trace: bool,
    /// Print every term on the way to the normal form, after checking each step
    #[arg(long)]
    pub sequence: bool,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Overlaps {
    /// A .rec or .ari file, or - for standard input
    pub file: PathBuf,
    /// The most steps to spend on each pair
    #[arg(long, value_name = "N", default_value_t = 200_000)]
    pub max_steps: u64,
}

#[derive(Args)]
pub struct Test {
    /// A .rec, .ari, .fam, .hs or .lhs file
    pub file: PathBuf,
    /// One side of the law, in the file's syntax
    pub left: String,
    /// The other side
    pub right: String,
    /// How many cases to try
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    pub cases: u32,
    /// The same seed gives the same cases
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// The most nodes of a value
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub size: u32,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub imports: Imports,
}

#[derive(Args)]
pub struct Compare {
    /// A .fam, .hs, .rec or .ari file
    pub file: PathBuf,
    /// Types to reduce or terms to rewrite [default: the file's own queries or terms]
    #[arg(value_name = "TERM")]
    pub terms: Vec<String>,
    /// Print one JSON object for each query or term
    #[arg(long)]
    pub json: bool,
    /// Show how often each equation was used
    #[arg(long)]
    pub profile: bool,
    /// Draw the steps as bars, in an SVG file
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub imports: Imports,
}

#[derive(Args)]
pub struct Repl {
    /// Files to load first
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub imports: Imports,
}
