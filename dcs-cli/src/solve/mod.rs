//! `dcs solve`, in four stages that every way of running a job shares.
//!
//! [`Input::read`] reads the hosted agents' files, [`prepare`] agrees on the columns, [`fit`] fits,
//! and [`Destinations::finish`] prints and writes. The middle two give the same bits, rounds and
//! bytes in one process as in many.

mod finish;
mod fit;
mod json;
mod prepare;
mod read;
mod session;
mod settings;
mod sliding;

use std::process::ExitCode;

use dcs_solvers::runtime::Runtime;

pub use finish::{Destinations, Finished, Outputs};
pub use fit::{Outcome, fit};
pub use prepare::{Prepared, announce, prepare};
pub use read::{Dialect, Input, Sources};
pub use session::{Resources, Session};
pub use settings::Settings;

use crate::failure::Failure;

const EXAMPLES: &str = "Examples:
  dcs solve samples/spam.libsvm
  dcs solve samples/spam.libsvm --loss hinge --l2 1e-3 --graph torus:4x4 --json
  dcs solve samples/clinic-?.csv --ignore patient --missing mean --standardize --model model.json";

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
}

pub fn run(args: &Args) -> Result<ExitCode, Failure> {
    let Args { sources, settings, outputs, .. } = args;
    let session = Session::start(&args.resources).observe(outputs.need_trace());
    settings.check()?;
    let destinations = outputs.open(&sources.data, &sources.dialect)?;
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
    destinations: Option<Destinations>,
) -> Result<ExitCode, Failure> {
    let settings = &args.settings;
    let runtime = &mut session.configure(runtime);
    let records = input.read(runtime.hosted(), settings);
    let records = announce(runtime, records)?;
    let mut prepared = prepare(runtime, settings, records, &|agent| input.file_name(agent))?;
    let outcome = &fit(runtime, settings, &mut prepared, session)?;
    runtime.finish()?;

    let Some(destinations) = destinations else { return Ok(outcome.exit_code()) };
    let (network, seconds) = (input.network, session.elapsed().as_secs_f64());
    destinations.finish(&Finished { settings, outcome, network, seconds })
}
