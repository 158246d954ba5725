//! The `tyfam` command. Only this prints, reads files or exits.

mod allocator;
mod analyse;
mod arguments;
mod compare;
mod console;
mod dialogue;
mod files;
mod kind;
mod memory;
mod overlaps;
mod pages;
mod plot;
mod reduce;
mod repl;
mod rewrite;
mod show;
mod solve;
mod test;
mod verify;
mod workspace;

use std::process::ExitCode;

use arguments::{Arguments, Command};
use clap::Parser;
use console::Failure;
use tyfam::engine::analysis::Question;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Reduce(arguments) => reduce::run(&arguments),
        Command::Kind(arguments) => kind::run(&arguments),
        Command::Verify(arguments) => verify::run(&arguments),
        Command::Rewrite(arguments) => rewrite::run(&arguments),
        Command::Overlaps(arguments) => overlaps::run(&arguments),
        Command::Termination(arguments) => analyse::run(&arguments, Question::Termination),
        Command::Confluence(arguments) => analyse::run(&arguments, Question::Confluence),
        Command::Complete(arguments) => analyse::run(&arguments, Question::Completion),
        Command::Equal(arguments) => analyse::equal(&arguments),
        Command::Test(arguments) => test::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Repl(arguments) => repl::run(&arguments),
    };
    match outcome {
        Ok(is_success) => ExitCode::from(u8::from(!is_success)),
        // Whoever was reading has all that they want.
        Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Input(error)) => {
            console::report(console::Severity::Error, &error);
            ExitCode::from(2)
        }
    }
}
