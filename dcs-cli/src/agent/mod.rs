//! `dcs agent`: one site's process in a job between sites.

mod check;
pub mod demo;

use std::path::PathBuf;
use std::sync::Arc;

use dcs_job::{Checkpointing, Dialect, Ending, Job, Membership, Resources, Settings};

use crate::failure::{self, Exit, Failure};
use crate::progress::{Display, INTERRUPTED};
use crate::solve::Outputs;
use crate::terminal;

const EXAMPLES: &str = "At each site, with the same job.toml (docs/sites.md is a walk-through):
  dcs agent job.toml --site clinic-a --key clinic-a.key clinic-a.csv --preview
  dcs agent job.toml --site clinic-a --key clinic-a.key clinic-a.csv --check
  dcs agent job.toml --site clinic-a --key clinic-a.key clinic-a.csv --model model.json

Example:
  dcs demo --sites";

const RESUME: &str = "Rejoin the job, from the newest checkpoint that all sites have";
const CHECKPOINT: &str = "Keep checkpoints in this folder [default: JOB.SITE.checkpoint beside \
    the job file, which is cleared when the job is done]";
const EVERY: &str = "Save every N rounds instead of every minute. The smallest N of any site holds";

/// Be one site of a job: fit a model with the others, and keep the rows here
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("resume", |flag| flag.help(RESUME)))]
#[command(mut_arg("checkpoint", |flag| flag.help(CHECKPOINT)))]
#[command(mut_arg("checkpoint_every", |flag| flag.help(EVERY)))]
pub struct Args {
    #[command(flatten)]
    membership: Membership,
    /// This site's rows, as a table or a LIBSVM file. A hub has none
    data: Option<PathBuf>,
    /// Test the files, the key and the links, and do not train
    #[arg(long)]
    check: bool,
    /// Say what would leave this site, in what form, and who could see it. It needs no network
    #[arg(long, conflicts_with = "check")]
    preview: bool,
    #[command(flatten)]
    checkpoints: Checkpointing,
    #[command(flatten)]
    dialect: Dialect,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    outputs: Outputs,
}

/// The settings of a job are keys of its file, so all messages here spell them as such.
pub fn run(args: &Args) -> Exit {
    take_part(args).unwrap_or_else(|failure| failure::report(&failure, Settings::as_key))
}

fn take_part(args: &Args) -> Result<Exit, Failure> {
    let Args { membership, outputs, .. } = args;
    let mut membership = membership.clone();
    membership.model.clone_from(&outputs.model);
    let membership = &membership;
    let job = Job::new(&args.data)
        .dialect(args.dialect.clone())
        .resources(args.resources.clone())
        .checkpoints(args.checkpoints.clone())
        .trace(outputs.need_trace())
        .observer(Arc::new(Display::of_fits(Settings::as_key)))
        .interrupt_on(INTERRUPTED.clone());
    if args.preview {
        let preview = job.preview_at(membership)?;
        if outputs.json { terminal::print_json(&preview) } else { terminal::print(preview) }?;
        return Ok(Exit::Success);
    }
    let destinations = match outputs.open(&args.inputs()) {
        Err(error) if !args.check => return Err(job.withdraw_at(membership, error)),
        opened => opened?,
    };
    if args.check {
        return check::print(&job.check_at(membership)?, &membership.site, outputs.json);
    }
    if outputs.model.is_none() {
        terminal::note("this site will not save the model; pass --model FILE to keep it");
    }
    let store = |outcome: &_| destinations.finish(outcome, Settings::as_key).map(drop);
    Ok(match outputs.with_test(job).run_at(membership, store)? {
        Ending::Finished(outcome) => Exit::of(&outcome),
        Ending::StoredBefore { stopped_early: true } => Exit::StoppedEarly,
        _ => Exit::Success,
    })
}

impl Args {
    /// The files that no output may overwrite.
    fn inputs(&self) -> Vec<PathBuf> {
        let Membership { job, key, audit, .. } = &self.membership;
        [job, key].into_iter().chain(&self.data).chain(audit).cloned().collect()
    }
}
