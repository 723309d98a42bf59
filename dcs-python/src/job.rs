//! A job in this process, and this process as a site of a job.

use std::path::PathBuf;
use std::time::Duration;

use dcs_graph::Spec;
use dcs_io::OutputFile;
use dcs_job::{
    Checkpointing, Dealing, Ending, Error, Input, Job, Membership, Network, Outcome, SavedModel,
};
use pyo3::prelude::*;
use serde_json::json;

use crate::error::{as_argument, as_key_or_argument, blame, exception};
use crate::frame::Frame;
use crate::matrix::Labelled;
use crate::model::Model;
use crate::settings::{self, duration, resources};
use crate::worker::Worker;

/// After Ctrl-C, a fit that is in a longer round than this ends in the background.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(FromPyObject)]
pub enum Data<'py> {
    Frame(Frame),
    Matrix(Labelled<'py>),
    File(PathBuf),
}

impl Data<'_> {
    fn into_inputs(self) -> Vec<Input> {
        match self {
            Data::Frame(frame) => vec![frame.into_input()],
            Data::Matrix(labelled) => labelled.into_inputs(),
            Data::File(path) => vec![path.into()],
        }
    }
}

/// A `dcs_learn._job.Process`: what may differ between the hosts of a job.
#[derive(FromPyObject)]
pub struct Process {
    dialect: String,
    threads: Option<usize>,
    max_seconds: Option<f64>,
    trace: bool,
    checkpoint: Option<PathBuf>,
    checkpoint_every: Option<u64>,
    resume: bool,
}

impl Process {
    fn job(self, inputs: Vec<Input>) -> PyResult<Job> {
        let mut saving = Checkpointing::default();
        (saving.checkpoint, saving.checkpoint_every, saving.resume) =
            (self.checkpoint, self.checkpoint_every, self.resume);
        let job = Job::new(inputs).dialect(settings::parse(&self.dialect)?).trace(self.trace);
        Ok(job.resources(resources(self.threads, self.max_seconds)).checkpoints(saving))
    }
}

/// What Python keeps of a job.
#[derive(IntoPyObject)]
pub struct Fitted {
    model: Model,
    /// The object of `dcs solve --json`.
    result: String,
    /// Each fit's trace, as JSON.
    traces: String,
    sites: Vec<String>,
    stopped_early: bool,
    notes: Vec<String>,
}

impl Fitted {
    fn of(outcome: &Outcome, worker: &Worker<'_, '_>) -> PyResult<Self> {
        let traces: Vec<_> = outcome.fits.iter().map(|fit| &fit.trace).collect();
        Ok(Self {
            model: Model(outcome.model().map_err(|error| exception(&error, worker.spell))?),
            result: json!(outcome).to_string(),
            traces: json!(traces).to_string(),
            sites: outcome.roster.names.clone(),
            stopped_early: outcome.status().stopped_early(),
            notes: outcome.notes().iter().map(|note| note.worded(worker.spell)).collect(),
        })
    }
}

/// Runs all agents here. `settings` and `dealing` are JSON objects of keyword arguments, and
/// `network` is the text of a network file.
#[pyfunction]
pub fn fit(
    data: Data<'_>,
    settings: &str,
    dealing: &str,
    network: Option<&str>,
    process: Process,
    listener: &Bound<'_, PyAny>,
) -> PyResult<Fitted> {
    let (settings, dealing) = (settings::checked(settings)?, settings::parse::<Dealing>(dealing)?);
    // The job would refuse a bad network too, but not by the argument's name.
    if let Some(graph) = dealing.graph.as_deref().filter(|graph| graph.parse::<Spec>().is_err()) {
        Network::resolve(graph, None, settings.seed).map_err(blame("graph"))?;
    }
    let network = network.map(dcs_io::Network::parse).transpose().map_err(blame("graph"))?;
    let job = process.job(data.into_inputs())?.settings(settings).dealing(dealing);
    let worker = Worker { listener, spell: as_argument, patience: PATIENCE };
    let outcome = worker.run(network.into_iter().fold(job, Job::network), Job::run)?;
    Fitted::of(&outcome, &worker)
}

/// A `dcs_learn._site.Member`, with the fields of a [`Membership`].
#[derive(FromPyObject)]
pub struct Member {
    job: PathBuf,
    site: String,
    key: PathBuf,
    listen: Option<String>,
    peer_timeout: Option<f64>,
    audit: Option<PathBuf>,
    audit_contents: bool,
    model: Option<PathBuf>,
    safeguards: String,
    spelling: String,
}

impl Member {
    fn membership(self) -> PyResult<Membership> {
        let mut own = Membership::new(self.job, &self.site, self.key);
        (own.listen, own.peer_timeout) = (self.listen, self.peer_timeout.map(duration));
        (own.audit, own.audit_contents, own.model) = (self.audit, self.audit_contents, self.model);
        (own.safeguards, own.spelling) =
            (settings::parse(&self.safeguards)?, settings::parse(&self.spelling)?);
        Ok(own)
    }
}

/// Takes part in a job as one site. It gives `None` if an earlier process has saved the model.
#[pyfunction]
pub fn join(
    data: Option<Data<'_>>,
    member: Member,
    process: Process,
    listener: &Bound<'_, PyAny>,
) -> PyResult<Option<Fitted>> {
    let (membership, job) =
        (member.membership()?, process.job(data.map_or(Vec::new(), Data::into_inputs))?);
    // An interrupted site must tell the others and save, so only a second Ctrl-C leaves it behind.
    let worker = Worker { listener, spell: as_key_or_argument, patience: Duration::MAX };
    let ending = worker.run(job, move |job| {
        let output = match membership.model.as_ref().map(OutputFile::new).transpose() {
            Ok(output) => output,
            Err(error) => return Err(job.withdraw_at(&membership, error.into())),
        };
        job.run_at(&membership, |outcome| {
            let save =
                |model: SavedModel, output: &OutputFile| output.write(|file| model.write(file));
            output.iter().try_for_each(|output| Ok::<_, Error>(save(outcome.model()?, output)?))
        })
    })?;
    match ending {
        Ending::Finished(outcome) => Fitted::of(&outcome, &worker).map(Some),
        _ => Ok(None),
    }
}

/// What would leave this site, in words. It needs no network.
#[pyfunction]
pub fn preview(
    data: Option<Data<'_>>,
    member: Member,
    process: Process,
    listener: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let (membership, job) =
        (member.membership()?, process.job(data.map_or(Vec::new(), Data::into_inputs))?);
    let worker = Worker { listener, spell: as_key_or_argument, patience: PATIENCE };
    worker.run(job, move |job| Ok(job.preview_at(&membership)?.to_string()))
}
