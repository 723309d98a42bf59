//! Saving the agents' state, and going on from it.

use std::path::PathBuf;

use dcs_core::{Setting, phrase};
use dcs_net::Checkpoints;
use dcs_solvers::Model;
use dcs_solvers::runtime::Runtime;

use super::{Context, Prepared, Venue};
use crate::{Error, Outcome};

/// Where and how often this process saves. All hosts of a job must save, or none. A site always does.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[non_exhaustive]
pub struct Checkpointing {
    /// Save the agents' state in this folder: about once a minute, on a signal, and at the end
    #[cfg_attr(feature = "clap", arg(long, value_name = "DIR", help_heading = "Checkpoints"))]
    pub checkpoint: Option<PathBuf>,
    /// Save every N rounds instead of every minute
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", help_heading = "Checkpoints"))]
    #[cfg_attr(feature = "clap", arg(value_parser = crate::resources::from_one::<u64>))]
    pub checkpoint_every: Option<u64>,
    /// Go on from the newest checkpoint that all agents have, if there is one
    #[cfg_attr(feature = "clap", arg(long, help_heading = "Checkpoints"))]
    pub resume: bool,
}

/// Turns checkpoints on if they were asked for.
pub(super) fn attach(
    runtime: &mut Runtime,
    context: &Context,
    model: &Model,
    prepared: &Prepared,
) -> Result<(), Error> {
    let Checkpointing { checkpoint, checkpoint_every, resume } = &context.checkpoints;
    let Some(folder) = checkpoint else { return Ok(()) };
    let checkpoints = Checkpoints::new(folder).every(*checkpoint_every).resume(*resume);
    match checkpoints.model(model).data(&prepared.data).attach(runtime)? {
        Some(round) => context.note(format!("resuming from round {round}")),
        None if *resume => context.note(format!(
            "{} has no checkpoint yet, so the job starts from the beginning",
            folder.display()
        )),
        None => {}
    }
    Ok(())
}

/// Saves the last checkpoint, and waits until every host has come this far.
pub(super) fn finish(
    runtime: &mut Runtime,
    context: &Context,
    outcome: &Outcome,
) -> Result<(), Error> {
    if context.venue != Venue::Site {
        runtime.finish()?;
        context.advise_resume(outcome);
    } else if outcome.status().stopped_early() {
        // Between sites that costs a few exchanges, and only such a job is resumed from it.
        runtime.finish()?;
    }
    Ok(())
}

impl Context {
    /// Says how to go on, if the job stopped early.
    pub fn advise_resume(&self, outcome: &Outcome) {
        let folder = self.checkpoints.checkpoint.as_ref();
        if let Some(folder) = folder.filter(|_| outcome.status().stopped_early()) {
            let saved = format!("saved in {}; ", folder.display());
            self.note(phrase![saved, Setting::named("resume"), " goes on from here"]);
        }
    }
}
