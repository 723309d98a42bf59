//! `dcs solve`.

mod finish;
mod sources;
pub mod study;
pub mod summary;
mod trace;

use std::sync::Arc;

use dcs_job::{Checkpointing, Job, Resources, Setting, Settings};

pub use finish::Outputs;
pub use sources::Sources;

use crate::failure::{Exit, Failure};
use crate::progress::{Display, INTERRUPTED};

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
#[command(mut_arg("resume", |flag| flag.requires("checkpoint")))]
#[command(mut_arg("checkpoint_every", |flag| flag.requires("checkpoint")))]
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
    checkpoints: Checkpointing,
    /// Run as one rank of an MPI job, under mpirun or srun
    #[arg(long, help_heading = "Network")]
    mpi: bool,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    if args.mpi {
        #[cfg(feature = "mpi")]
        return run_as_rank(args);
        #[cfg(not(feature = "mpi"))]
        return Err(Failure::input("this dcs was built without MPI").with_help(GET_MPI));
    }
    let (job, files) = args.job(1, Display::of_fits(Setting::to_string))?;
    let destinations = args.outputs.open(&files)?;
    destinations.finish(&args.outputs.with_test(job).run()?, Setting::to_string)
}

impl Args {
    /// The job, and the files that it reads.
    fn job(
        &self,
        ranks: usize,
        display: Display,
    ) -> Result<(Job, Vec<std::path::PathBuf>), Failure> {
        self.settings.check()?;
        if self.outputs.coefficients.is_some() && !self.settings.inference {
            return Err(study::no_table());
        }
        let (job, files) = self.sources.job(ranks, Arc::new(display))?;
        let job = job.settings(self.settings.clone()).resources(self.resources.clone());
        let job = job.checkpoints(self.checkpoints.clone()).interrupt_on(INTERRUPTED.clone());
        Ok((job.trace(self.outputs.need_trace()), files))
    }
}

/// Rank 0 prints and writes for all, and exits with the job's code.
#[cfg(feature = "mpi")]
fn run_as_rank(args: &Args) -> Result<Exit, Failure> {
    let exit = dcs_job::as_rank(|cluster| {
        let leads = cluster.rank() == 0;
        let display = Display::of_fits(Setting::to_string).silent_if(!leads);
        let (job, files) = args.job(cluster.size(), display)?;
        if !leads {
            return job.run_on(cluster).map(|_| Exit::Success);
        }
        let destinations = args.outputs.open(&files)?;
        destinations.finish(&args.outputs.with_test(job).run_on(cluster)?, Setting::to_string)
    });
    Ok(exit?.unwrap_or(Exit::Success))
}

/// Reports bad flags once for the whole job.
#[cfg(feature = "mpi")]
pub fn refuse_on_ranks(error: &clap::Error) -> Result<Exit, Failure> {
    let text = error.render().to_string();
    let refusal = Failure::input(text.trim_start_matches("error: ").trim_end());
    Ok(dcs_job::as_rank(|_| Err(refusal))?.unwrap_or(Exit::Success))
}
