//! The `dcs` command: flags, terminal output and pages. The work is done by `dcs-job`.

mod agent;
mod compare;
mod completions;
mod demo;
mod draw;
mod export;
mod failure;
mod graph;
mod inspect;
mod invocation;
mod keygen;
mod paths;
mod plan;
mod predict;
mod progress;
mod report;
mod solve;
mod terminal;

use std::ffi::OsString;

use clap::{Parser, Subcommand};
use dcs_job::Setting;

use failure::{Exit, Failure};

/// Fit one convex model across a network of agents, without pooling their data.
#[derive(Parser)]
#[command(name = "dcs", version, max_term_width = 100, after_help = "Example:\n  dcs demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Args),
    Inspect(Box<inspect::Args>),
    Solve(Box<solve::Args>),
    Predict(predict::Args),
    Export(export::Args),
    Compare(Box<compare::Args>),
    Graph(graph::Args),
    Plan(Box<plan::Args>),
    Keygen(keygen::Args),
    Agent(Box<agent::Args>),
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> Result<Exit, Failure> {
        match self {
            Command::Demo(args) => demo::run(&args),
            Command::Inspect(args) => inspect::run(&args),
            Command::Solve(args) => solve::run(&args),
            Command::Predict(args) => predict::run(&args),
            Command::Export(args) => export::run(&args),
            Command::Compare(args) => compare::run(&args),
            Command::Graph(args) => graph::run(&args),
            Command::Plan(args) => plan::run(&args),
            Command::Keygen(args) => keygen::run(&args),
            Command::Agent(args) => Ok(agent::run(&args)),
            Command::Completions(args) => completions::run(&args),
        }
    }
}

/// Runs the command with these `arguments`, and gives its exit code.
///
/// `program` holds the words that start the command again in a new process, such as the path of
/// the binary. Once a fit has begun, this process's SIGINT and SIGTERM end the fit.
pub fn run(program: &[OsString], arguments: &[OsString]) -> u8 {
    invocation::set(program, arguments);
    let words = ["dcs".into()].into_iter().chain(arguments.iter().cloned());
    let outcome = match Cli::try_parse_from(words) {
        Ok(cli) => cli.command.run(),
        #[cfg(feature = "mpi")]
        Err(error) if error.use_stderr() && arguments.iter().any(|word| word == "--mpi") => {
            solve::refuse_on_ranks(&error)
        }
        Err(error) => {
            // A failure to print has nowhere to be told.
            let _ = error.print();
            Ok(if error.use_stderr() { Exit::BadInput } else { Exit::Success })
        }
    };
    outcome.unwrap_or_else(|failure| failure::report(&failure, Setting::to_string)) as u8
}
