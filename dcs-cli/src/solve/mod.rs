//! `dcs solve`, in four stages that every way of running a job shares.
//!
//! [`Input::read`] reads the hosted agents' files, [`prepare`] agrees on the columns, [`fit`] fits,
//! and [`Destinations::finish`] prints and writes. The middle two give the same bits, rounds and
//! bytes in one process as in many.

mod checkpoint;
mod finish;
mod fit;
mod json;
mod pattern;
mod prepare;
#[cfg(feature = "mpi")]
pub mod ranks;
mod read;
mod session;
mod settings;
mod sliding;
pub mod summary;
mod trace;

use std::process::ExitCode;

use dcs_solvers::runtime::Runtime;

pub use checkpoint::CheckpointArgs;
pub use finish::{Destinations, Finished, Outputs};
pub use fit::{Outcome, against_the_rest, fit};
pub use prepare::{Prepared, announce, prepare};
pub use read::{Dialect, Input, Sources};
pub use session::{INTERRUPTED, Resources, Session};
pub use settings::{MethodName, Settings};
pub use sliding::ScheduleName;

use crate::failure::Failure;
use crate::report::Roster;

const EXAMPLES: &str = "Examples:
  dcs solve samples/spam.libsvm
  dcs solve samples/spam.libsvm --loss hinge --l2 1e-3 --graph torus:4x4 --json
  dcs solve samples/clinic-?.csv --ignore patient --missing mean --standardize --model model.json";

#[cfg(not(feature = "mpi"))]
const GET_MPI: &str = "install MPI and libclang (on Debian: openmpi-bin libopenmpi-dev \
    libclang-dev), then run: cargo build --release -p dcs-cli --features mpi";

/// Fit a model across a network of agents, and prove how close it is to the pooled optimum
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    checkpoints: CheckpointArgs,
    /// Run as one rank of an MPI job, under mpirun or srun
    #[arg(long, help_heading = "Network")]
    mpi: bool,
}

pub fn run(args: &Args) -> Result<ExitCode, Failure> {
    if args.mpi {
        #[cfg(feature = "mpi")]
        return ranks::run(args);
        #[cfg(not(feature = "mpi"))]
        return Err(Failure::input("this dcs was built without MPI").help(GET_MPI));
    }
    let Args { settings, outputs, .. } = args;
    let session = Session::start(&args.resources).observe(outputs.need_trace());
    settings.check()?;
    let sources = args.sources.expanded(1)?;
    let destinations = outputs.open(&sources.paths(), &sources.dialect)?;
    let input = sources.resolve(settings, None)?;
    let runtime = Runtime::new(&input.graph);
    run_on(runtime, args, input, &session, Some(destinations))
}

/// Runs the stages on one host's `runtime`. Only a host with `destinations` prints and writes.
fn run_on(
    runtime: Runtime,
    args: &Args,
    mut input: Input,
    session: &Session,
    mut destinations: Option<Destinations>,
) -> Result<ExitCode, Failure> {
    let settings = &args.settings;
    let runtime = &mut session.configure(runtime);
    let records = input.read(runtime.hosted(), settings);
    let records = announce(runtime, records)?;
    #[cfg(feature = "mpi")]
    if args.mpi {
        ranks::share_notes(runtime)?;
    }
    let mut prepared = prepare(runtime, settings, records, &|agent| input.file_name(agent))?;
    if let Some(destinations) = &mut destinations {
        announce(runtime, destinations.read_held_out(&prepared.schema))?;
    }
    args.checkpoints.attach(runtime, settings, &prepared, session)?;
    let outcome = &fit(runtime, settings, &mut prepared, session)?;
    let names = input.nodes.agent_names(&input.files);
    let roster = &mut Roster::new(runtime, &prepared, names);
    if args.outputs.report.is_some() {
        roster.gather(runtime)?;
    }
    runtime.finish()?;
    args.checkpoints.advise(outcome);

    let Some(destinations) = destinations else { return Ok(outcome.exit_code()) };
    let (network, seconds) = (input.network, session.elapsed().as_secs_f64());
    destinations.finish(&Finished { settings, outcome, roster, network, seconds })
}
