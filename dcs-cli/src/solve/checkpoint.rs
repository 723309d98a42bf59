//! `--checkpoint` and `--resume`.

use std::path::PathBuf;

use dcs_net::Checkpoints;
use dcs_solvers::runtime::Runtime;

use super::{Outcome, Prepared, Session, Settings, announce};
use crate::failure::Failure;
use crate::terminal;

/// Where and how often this process saves. All hosts of a job must save, or none.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct CheckpointArgs {
    /// Save the agents' state in this folder: about once a minute, on a signal, and at the end
    #[arg(long, value_name = "DIR", help_heading = "Checkpoints")]
    pub checkpoint: Option<PathBuf>,
    /// Save every N rounds instead of every minute
    #[arg(long, value_name = "N", requires = "checkpoint", value_parser = rounds, help_heading = "Checkpoints")]
    pub checkpoint_every: Option<u64>,
    /// Go on from the newest checkpoint that all agents have, if there is one
    #[arg(long, requires = "checkpoint", help_heading = "Checkpoints")]
    pub resume: bool,
}

fn rounds(text: &str) -> Result<u64, &'static str> {
    text.parse().ok().filter(|&rounds| rounds > 0).ok_or("it must be a whole number from 1 up")
}

impl CheckpointArgs {
    /// Turns checkpoints on if they were asked for. It comes just before [`fit`](super::fit).
    pub fn attach(
        &self,
        runtime: &mut Runtime,
        settings: &Settings,
        prepared: &Prepared,
        session: &Session,
    ) -> Result<(), Failure> {
        let Some(folder) = &self.checkpoint else { return Ok(()) };
        let model = announce(runtime, settings.model(&prepared.schema))?.trace(session.observes());
        let checkpoints = Checkpoints::new(folder).every(self.checkpoint_every).resume(self.resume);
        match checkpoints.model(&model).data(&prepared.data).attach(runtime)? {
            Some(round) => terminal::note(format!("resuming from round {round}")),
            None if self.resume => terminal::note(format!(
                "{} has no checkpoint yet, so the job starts from the beginning",
                folder.display()
            )),
            None => {}
        }
        Ok(())
    }

    /// Says how to go on, if the job stopped early.
    pub fn advise(&self, outcome: &Outcome) {
        if let Some(folder) = self.checkpoint.as_ref().filter(|_| outcome.status().stopped_early())
        {
            terminal::note(format!("saved in {}; --resume goes on from here", folder.display()));
        }
    }
}
