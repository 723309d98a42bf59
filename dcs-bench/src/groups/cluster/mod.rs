//! What MPI costs, what many agents cost, and what that suggests for 1,000 machines.

mod crowd;
mod projection;

use std::path::Path;
use std::process::Command;

use serde::Deserialize;

use crate::harness::data::Sample;
use crate::harness::{Bench, Pair, Ratio, Result, Section, ensure, interleave, mpi, process, show};
pub use crowd::gossip;

/// The numbers in a message of a model of the census data: its columns and the intercept.
const DIMENSION: usize = 124;

/// What `dcs solve --json` says.
#[derive(Deserialize)]
struct Solved {
    weights: Vec<f64>,
    rounds: u64,
    bytes: u64,
    seconds: f64,
}

pub fn run(bench: &Bench, section: &mut Section) -> Result {
    let sample = bench.census()?;
    crowd::run(bench, section, &sample)?;
    if let Err(why) = mpi::mpirun(2) {
        section.skip("MPI and the projection", why);
    } else if bench.options().quick {
        section.skip("MPI and the projection", "`--quick` does not build for MPI");
    } else {
        let build = "-p dcs-cli -p dcs-bench --features mpi --bin dcs --example mpi_round";
        let build: Vec<_> = build.split(' ').collect();
        ranks_against_threads(section, &sample, &bench.build(&build, "dcs")?)?;
        let message = rounds_against_exchanges(section, &bench.build(&build, "mpi_round")?)?;
        projection::run(bench, section, &sample, message)?;
    }
    Ok(())
}

/// Makes `dcs` fit a logistic model to `sample` on `graph`.
fn solve(mut dcs: Command, sample: &Sample, graph: &str, threads: usize) -> Command {
    dcs.arg("solve").arg(&sample.path).args(["--loss", "logistic", "--l2", "1e-4", "--json"]);
    dcs.args(["--method", "gossip", "--graph", graph, "--threads", &threads.to_string()]);
    dcs
}

fn on_two_ranks(program: &Path) -> Result<Command> {
    let mut command = mpi::mpirun(2)?;
    command.arg(program);
    Ok(command)
}

fn ranks_against_threads(section: &mut Section, sample: &Sample, dcs: &Path) -> Result {
    let mut ranks = solve(on_two_ranks(dcs)?, sample, "ring:16", 1);
    ranks.arg("--mpi");
    let mut threads = solve(Command::new(dcs), sample, "ring:16", 2);
    let expected: Solved = process::run(&mut threads)?.json()?;
    let time = |command: &mut Command, whole: &mut Vec<f64>| {
        let finished = process::run(command)?;
        let solved: Solved = finished.json()?;
        ensure(solved.weights == expected.weights, "ranks and threads give other weights")?;
        whole.push(finished.seconds);
        Ok(solved.seconds)
    };
    let (mut launched, mut plain) = (Vec::new(), Vec::new());
    let job =
        interleave(15, || time(&mut ranks, &mut launched), || time(&mut threads, &mut plain))?;
    let measure = format!("2 ranks ÷ 2 threads: {}, from reading to the result", sample.name);
    section.ratio(Ratio::of(measure, &job, show::seconds));
    let whole = Pair::from_iter(launched.into_iter().zip(plain));
    section.ratio(Ratio::of("the same, with the launch of MPI", &whole, show::seconds));
    Ok(())
}

/// Returns the seconds of a round with one message of [`DIMENSION`] numbers each way.
fn rounds_against_exchanges(section: &mut Section, program: &Path) -> Result<f64> {
    let mut typical = 0.0;
    for length in [DIMENSION, 1_000, 10_000, 1_000_000] {
        let rounds = (2_000_000 / length).clamp(5, 2_000);
        let arguments = [length, rounds, 21].map(|number| number.to_string());
        let times: Vec<(f64, f64)> =
            process::run(on_two_ranks(program)?.args(arguments))?.json()?;
        let pair = Pair::from_iter(times);
        let size = show::bytes((length * size_of::<f64>()) as f64);
        let measure = format!("a round with no work ÷ a bare MPI exchange: {size}");
        section.ratio(Ratio::of(measure, &pair, show::seconds));
        if length == DIMENSION {
            typical = pair.medians().0;
        }
    }
    Ok(typical)
}
