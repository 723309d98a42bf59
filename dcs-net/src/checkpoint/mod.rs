//! Checkpoints in a folder, for every runtime.

mod changes;
mod file;
mod fingerprint;
mod folder;
mod lock;
mod resume;
mod store;

use std::fmt::Display;
use std::path::PathBuf;

use dcs_core::Dataset;
use dcs_solvers::runtime::Runtime;
use dcs_solvers::{Error, Model};

use changes::Source;
use fingerprint::Fingerprint;
#[cfg(feature = "mpi")]
pub(crate) use fingerprint::describe;
pub use folder::CheckpointFolder;
use resume::{Holdings, Interval, Start};
use store::Store;

/// Saves a job's state in a folder as it runs, and lets a later job go on from there.
///
/// A resumed job ends with the bits of an unbroken one, on any number of hosts and threads. Each
/// host writes its own files, so hosts may share a folder or have one each. A second
/// process for the same agents is refused.
///
/// ```
/// use dcs_core::Dataset;
/// use dcs_graph::Graph;
/// use dcs_net::Checkpoints;
/// use dcs_solvers::runtime::Runtime;
///
/// # let folder = tempfile::tempdir()?;
/// let data = vec![Dataset::from_slices(&[[1.0], [2.0]], &[1.0, 3.0])?; 3];
/// let mut runtime = Runtime::new(&Graph::ring(3)?);
///
/// let checkpoints = Checkpoints::new(folder.path()).resume(true).data(&data);
/// assert_eq!(checkpoints.attach(&mut runtime)?, None);
/// // Run agents or fit a model on `runtime` here.
/// runtime.finish()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Checkpoints {
    folder: PathBuf,
    every: Interval,
    resume: bool,
    fingerprint: Fingerprint,
    /// One for each hosted agent, or none.
    sources: Vec<Source>,
}

impl Checkpoints {
    /// Checkpoints in `folder`, which is made if need be.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let fingerprint = Fingerprint::default();
        let every = Interval { rounds: None, binding: true };
        Self { folder: folder.into(), every, resume: false, fingerprint, sources: Vec::new() }
    }

    /// Saves every so many rounds. With `None`, the default, it saves about once a minute.
    pub fn every(self, rounds: impl Into<Option<u64>>) -> Self {
        Self { every: Interval { rounds: rounds.into(), binding: true }, ..self }
    }

    /// As [`every`](Self::every), where hosts may differ. All take the fewest rounds that any gives.
    pub fn at_least_every(self, rounds: impl Into<Option<u64>>) -> Self {
        Self { every: Interval { rounds: rounds.into(), binding: false }, ..self }
    }

    /// Whether to go on from the newest checkpoint that all agents have, or from the start if
    /// there is none yet. Without it, a folder that holds checkpoints is refused.
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Refuses checkpoints that were made with another value of this setting.
    pub fn setting(mut self, name: &str, value: impl Display) -> Self {
        self.fingerprint.settings.insert(name.into(), value.to_string());
        self
    }

    /// Refuses checkpoints that were made with other [settings](Model::settings) of the model.
    pub fn model(self, model: &Model) -> Self {
        model.settings().into_iter().fold(self, |this, (name, value)| this.setting(name, value))
    }

    /// Refuses checkpoints that were made with other rows. `data` is that of the hosted agents.
    pub fn data(mut self, data: &[Dataset]) -> Self {
        self.fingerprint.data = data.iter().map(fingerprint::of_rows).collect();
        self
    }

    /// As [`data`](Self::data), for agents whose data are not rows.
    pub fn raw_data(mut self, data: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        self.fingerprint.data = data.into_iter().map(fingerprint::of_bytes).collect();
        self
    }

    /// For rows that were encoded with pooled figures: each hosted agent's name, and the summary
    /// that it added to the pool. A refusal of other [`data`](Self::data) then names the agent at
    /// which the change began. No summary is sent, and the refusals that concern all hosts
    /// come as [`Error::Refused`], which holds no path.
    pub fn summaries(mut self, own: impl IntoIterator<Item = (String, impl AsRef<[u8]>)>) -> Self {
        let source = |(name, summary): (_, _)| Source::new(name, AsRef::as_ref(&summary));
        self.sources = own.into_iter().map(source).collect();
        self
    }

    /// Turns checkpoints on, and returns the round that the job goes on from, if any.
    ///
    /// Every host must call it, before the first run. [`Runtime::finish`] saves the last one.
    pub fn attach(self, runtime: &mut Runtime) -> Result<Option<u64>, Error> {
        let outcome = self.open(runtime);
        if let Err(error) = &outcome {
            runtime.abort(&error.to_string(), error.is_bad_input());
        }
        outcome
    }

    fn open(self, runtime: &mut Runtime) -> Result<Option<u64>, Error> {
        if self.every.rounds == Some(0) {
            let name = "the number of rounds between checkpoints";
            return Err(Error::Setting { name, value: 0.0, range: "at least 1" });
        }
        let mut fingerprint = self.fingerprint.complete(runtime)?;
        let folder = CheckpointFolder::open(self.folder, runtime.hosted()).map_err(in_one_text)?;
        if !self.resume {
            folder.refuse_if_used().map_err(in_one_text)?;
        }
        let holdings = Holdings::read(&folder, &fingerprint, &self.sources)?;
        let start = holdings.agree(runtime, self.every);
        let start = if self.sources.is_empty() { start.map_err(in_one_text) } else { start };
        let Start { from, next_serial, every, .. } = start?;
        // Only now is it known that no host has found its lock taken.
        folder.remove_drafts()?;
        if let Some(mark) = from {
            runtime.resume(holdings.load(mark)?);
        }
        let sources = self.sources.iter().zip(runtime.hosted());
        fingerprint.settings.extend(sources.map(|(source, &agent)| source.entry(agent)));
        runtime.checkpoint_to(Store::new(folder, fingerprint, from, next_serial), every);
        Ok(from.map(|mark| mark.round))
    }
}

/// A refusal as the [`Error::Input`] that callers of [`Checkpoints::attach`] match on.
fn in_one_text(error: Error) -> Error {
    if matches!(error, Error::Refused { .. }) { Error::Input(error.to_string()) } else { error }
}
