//! The steps of each scheduler on the workloads where their order matters.

use tyfam::compare::{Comparison, workloads};
use tyfam::{Diagnostic, Program};

fn main() -> Result<(), Diagnostic> {
    let size = std::env::args().find_map(|it| it.parse().ok()).unwrap_or(200);
    let program = Program::parse(&workloads(size))?;
    for query in program.queries() {
        println!("{}", Comparison::new().run(&query?));
    }
    Ok(())
}
