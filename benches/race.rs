//! Times the `tyfam` command beside each peer that is installed, and rewrites the table in
//! `docs/performance.md`. Its argument is the command to time; with none it builds one.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use itertools::Itertools;
use tyfam_benches::arithmetic;
use tyfam_benches::peers::PEERS;
use tyfam_benches::problem::Problem;
use tyfam_benches::workloads::WORKLOADS;

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

const MARKER: &str = "<!-- race -->";

/// The median of five runs, or of fewer once three seconds are spent, in milliseconds. Each run
/// must print `success` once for each query.
fn time(command: &[&str], file: &Path, success: &str, queries: usize) -> Outcome<f64> {
    let mut times: Vec<f64> = Vec::new();
    while times.len() < 5 && times.iter().sum::<f64>() < 3000.0 {
        let start = Instant::now();
        let output = Command::new(command[0]).args(&command[1..]).arg(file).output()?;
        times.push(start.elapsed().as_secs_f64() * 1e3);
        let count = String::from_utf8_lossy(&output.stdout).matches(success).count();
        if !output.status.success() || (!success.is_empty() && count != queries) {
            return Err(format!("{} did not prove {}", command[0], file.display()).into());
        }
    }
    times.sort_by(f64::total_cmp);
    Ok(times[times.len() / 2])
}

fn version(program: &str) -> Option<String> {
    let output =
        String::from_utf8(Command::new(program).arg("--version").output().ok()?.stdout).ok()?;
    output.split_whitespace().find(|word| word.contains('.')).map(str::to_owned)
}

fn build(root: &Path) -> Outcome<PathBuf> {
    let (mut cargo, target) = (Command::new(env!("CARGO")), root.join("target"));
    let status = cargo
        .current_dir(root)
        .args(["build", "--release", "--target-dir"])
        .arg(&target)
        .status()?;
    if status.success() { Ok(target.join("release/tyfam")) } else { Err("the build failed".into()) }
}

fn race() -> Outcome<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let tyfam = std::env::args_os().nth(1).map_or_else(|| build(&root), |path| Ok(path.into()))?;
    let (tyfam, scratch) = (tyfam.to_string_lossy(), root.join("target/race"));
    std::fs::create_dir_all(&scratch)?;
    let mut rows = Vec::new();
    let plain = PEERS.iter().cartesian_product(&WORKLOADS).map(|it| (it, None));
    let naturals = ((&arithmetic::PEER, &arithmetic::WORKLOAD), Some("--arithmetic"));
    for ((peer, workload), flag) in [naturals].into_iter().chain(plain) {
        let name = peer.command[0];
        let race = workload.races.iter().find(|race| race.0 == name);
        let Some((&(_, size), version)) = race.zip(version(name)) else { continue };
        let text = (workload.text)(size);
        let (problem, [ours, theirs]) =
            (Problem::read(&text)?, ["race.fam", peer.file].map(|it| scratch.join(it)));
        std::fs::write(&ours, text)?;
        std::fs::write(&theirs, (peer.translate)(&problem))?;
        let queries = problem.questions.len();
        let mut command = Vec::from_iter([&*tyfam, "solve", "--json"].into_iter().chain(flag));
        let all = time(&command, &ours, "\"proved\"", queries)?;
        command.push("--jobs=1");
        let one = time(&command, &ours, "\"proved\"", queries)?;
        let other = time(peer.command, &theirs, peer.success, queries)?;
        let (title, lead) = (workload.name, other / all);
        rows.push(format!("| {title} | {size} | {name} {version} | {other:.0} | {all:.1} | {one:.1} | {lead:.1}x |"));
        println!("{}", rows[rows.len() - 1]);
    }
    let page = root.join("docs/performance.md");
    let text = std::fs::read_to_string(&page)?;
    let (before, _, after) =
        text.split(MARKER).collect_tuple().ok_or("the page has no place for the table")?;
    if rows.is_empty() {
        return Err("none of z3, maude and ghc is installed".into());
    }
    let heading = "| Workload | Size | Peer | Peer, ms | tyfam, ms | One thread, ms | Lead |\n| --- | --: | --- | --: | --: | --: | --: |";
    Ok(std::fs::write(
        page,
        format!("{before}{MARKER}\n{heading}\n{}\n{MARKER}{after}", rows.join("\n")),
    )?)
}

fn main() -> Outcome<()> {
    // The translations recurse on the depth of a type.
    let worker = std::thread::Builder::new().stack_size(256 << 20).spawn(race)?;
    worker.join().map_err(|_| "the race panicked")?
}
