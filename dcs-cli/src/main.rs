//! The `dcs` command: flags, progress and reports. The mathematics is in the libraries.

mod agent;
mod compare;
mod completions;
mod demo;
mod draw;
mod export;
mod failure;
mod graph;
mod keygen;
mod network;
mod paths;
mod plan;
mod predict;
mod report;
mod solve;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use failure::Failure;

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
    fn run(self) -> Result<ExitCode, Failure> {
        match self {
            Command::Demo(args) => demo::run(&args),
            Command::Solve(args) => solve::run(&args),
            Command::Predict(args) => predict::run(&args),
            Command::Export(args) => export::run(&args),
            Command::Compare(args) => compare::run(&args),
            Command::Graph(args) => graph::run(&args),
            Command::Plan(args) => plan::run(&args),
            Command::Keygen(args) => keygen::run(&args),
            Command::Agent(args) => agent::run(&args),
            Command::Completions(args) => completions::run(&args),
        }
    }
}

fn main() -> ExitCode {
    let outcome = match Cli::try_parse() {
        Ok(cli) => cli.command.run(),
        #[cfg(feature = "mpi")]
        Err(error) if error.use_stderr() && std::env::args_os().any(|word| word == "--mpi") => {
            solve::ranks::refuse(&error)
        }
        Err(error) => error.exit(),
    };
    outcome.unwrap_or_else(|failure| failure.report())
}
