//! Saving the agents' state, and going on from it.

use std::path::PathBuf;

use dcs_core::{Setting, phrase};
use dcs_io::data::{Records, Summary};
use dcs_net::{CheckpointFolder, Checkpoints};
use dcs_solvers::Model;
use dcs_solvers::runtime::Runtime;

use super::{Context, Prepared, Venue, announce};
use crate::settings::name_of;
use crate::{Error, Outcome};

const UNUSABLE: &str = "its checkpoints are damaged, or were saved with other settings";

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

/// What each of the `hosted` agents adds to the pooled figures, as bytes. It stays at its host.
pub(crate) fn summaries(context: &Context, hosted: &[usize], records: &[Records]) -> Vec<Vec<u8>> {
    // Rows that have no summary are refused by the next stage, and a hub has no rows.
    let found =
        context.recipe().ok().and_then(|recipe| Summary::of_each(records, hosted, &recipe).ok());
    let mut found = found.into_iter().flatten().map(|summary| postcard::to_stdvec(&summary).ok());
    hosted.iter().map(|_| found.next().flatten().unwrap_or_default()).collect()
}

/// This host's folder, locked, and what will show whose data has changed.
pub(super) struct Reserved {
    folder: CheckpointFolder,
    summaries: Vec<Vec<u8>>,
}

/// The setting of a checkpoint whose states hold only the features in use.
const IN_USE: &str = "features in use";

impl Reserved {
    /// Whether the saved states have a weight for every index, as those of version 1 all do.
    pub fn holds_unused(&self) -> bool {
        self.folder.any_lacks(IN_USE)
    }
}

/// Takes the folder, if checkpoints were asked for.
pub(super) fn reserve(
    runtime: &mut Runtime,
    context: &Context,
    records: &[Records],
) -> Result<Option<Reserved>, Error> {
    let Some(path) = &context.checkpoints.checkpoint else { return Ok(None) };
    let folder = CheckpointFolder::open(path, runtime.hosted()).and_then(|folder| {
        if context.checkpoints.resume {
            Ok(folder)
        } else {
            folder.refuse_if_used().map(|()| folder)
        }
    });
    let folder = announce(runtime, folder).map_err(|error| error.told_as(UNUSABLE))?;
    Ok(Some(Reserved { folder, summaries: summaries(context, runtime.hosted(), records) }))
}

/// Turns checkpoints on if they were asked for.
pub(super) fn attach(
    runtime: &mut Runtime,
    context: &Context,
    model: &Model,
    prepared: &Prepared,
    reserved: Option<Reserved>,
) -> Result<(), Error> {
    let Some(Reserved { folder, summaries }) = reserved else { return Ok(()) };
    let (folder, &Checkpointing { checkpoint_every, resume, .. }) =
        (folder.path(), &context.checkpoints);
    let name = |&agent: &usize| match context.venue {
        Venue::Site => context.names.agents[agent].clone(),
        _ => format!("agent {agent}"),
    };
    let checkpoints = Checkpoints::new(folder).at_least_every(checkpoint_every).resume(resume);
    let checkpoints = checkpoints.summaries(runtime.hosted().iter().map(name).zip(summaries));
    let in_use = Some(prepared.schema.width()).filter(|&width| width < prepared.schema.span());
    let checkpoints = in_use.iter().fold(checkpoints, |all, width| all.setting(IN_USE, width));
    let settings = &context.settings;
    let study = [
        ("inference", settings.inference.then(|| "true".to_owned())),
        ("cv", settings.folds()?.map(|folds| folds.to_string())),
        ("tuned penalty", settings.tuned().map(name_of)),
    ];
    let study = study.into_iter().filter_map(|(name, value)| Some((name, value?)));
    let checkpoints = study.fold(checkpoints, |all, (name, value)| all.setting(name, value));
    let attached = checkpoints.model(model).data(&prepared.data).attach(runtime);
    let explain = |error| match error {
        dcs_solvers::Error::Input(_) => Error::from(error).told_as(UNUSABLE),
        _ => error.into(),
    };
    match attached.map_err(explain)? {
        Some(round) => context.note(format!("resuming from round {round}")),
        None if resume => context.note(format!(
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
