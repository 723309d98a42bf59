//! Regenerates the figures of `docs/benchmarks.md`.

mod groups;
mod harness;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use clap::builder::{PossibleValue, PossibleValuesParser};

use groups::{GROUPS, Group};
use harness::{Bench, Manual, Result, Section};

/// Measures DCS against its peers.
///
/// The exit status is 1 if a benchmark cannot run, or
/// if its two sides disagree on the result.
#[derive(Debug, Parser)]
struct Options {
    /// The groups to run [default: all]
    #[arg(value_name = "GROUP", value_parser = group_names())]
    groups: Vec<String>,
    /// Use the real data sets in DIR/libsvm in place of generated ones
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Use tiny sizes and download nothing. This tests the benchmarks; the figures mean nothing
    #[arg(long)]
    quick: bool,
    /// Rewrite these groups' sections of benchmarks.md, and their plots
    #[arg(long)]
    write: bool,
    /// The folder that holds benchmarks.md [default: the workspace's docs]
    #[arg(long, value_name = "DIR", requires = "write")]
    docs: Option<PathBuf>,
    /// Measure this `dcs` binary [default: build one with this program's profile]
    #[arg(long, value_name = "FILE")]
    dcs: Option<PathBuf>,
    /// A Python virtual environment that has the peers [default: make one under target/]
    #[arg(long, value_name = "DIR")]
    venv: Option<PathBuf>,
    /// Run the part of a benchmark that needs a process of its own
    #[arg(long, hide = true, num_args = 1.., allow_hyphen_values = true)]
    child: Vec<OsString>,
}

fn group_names() -> PossibleValuesParser {
    let names = GROUPS.iter().map(|group| PossibleValue::new(group.name).help(group.about));
    PossibleValuesParser::new(names)
}

fn main() -> ExitCode {
    let options = Options::parse();
    let result = match options.child.split_first() {
        Some((name, arguments)) => groups::run_child(name, arguments),
        None => run(options),
    };
    result.map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run(options: Options) -> Result {
    let bench = Bench::new(options)?;
    let options = bench.options();
    let is_chosen = |group: &&Group| {
        options.groups.is_empty() || options.groups.iter().any(|name| name == group.name)
    };
    let chosen: Vec<_> = GROUPS.iter().filter(is_chosen).collect();
    let manual = options.write.then(|| Manual::open(options, &chosen)).transpose()?;
    let mut failed = Vec::new();
    for group in chosen {
        println!("## {}: {}\n", group.name, group.about);
        let (started, mut section) = (Instant::now(), Section::default());
        let result = (group.run)(&bench, &mut section);
        println!("{}({:.0} s)\n", section.markdown(), started.elapsed().as_secs_f64());
        match (result, &manual) {
            (Ok(()), Some(manual)) => manual.write(group.name, &section)?,
            (Ok(()), None) => {}
            (Err(error), _) => {
                eprintln!("error: {}: {error}\n", group.name);
                failed.push(group.name);
            }
        }
    }
    harness::ensure(failed.is_empty(), format!("these groups failed: {}", failed.join(", ")))
}
