//! The observer's view of a run. Nothing here is counted. The methods of fixed length also learn
//! here the constants that their theorems take as known, such as the number of rows.

use dcs_core::kernels;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Inbox, Outbox, Runtime};
use crate::Error;
use crate::error::same_size;

/// How good the model was at one round of a run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Progress {
    /// The round.
    pub round: u64,
    /// The objective.
    pub objective: f64,
    /// A proved lower bound on the optimum, if there is one.
    pub lower_bound: Option<f64>,
    /// ‖Lx‖: how far the agents' own iterates are apart.
    pub consensus_residual: f64,
    /// The bytes that all agents have sent.
    pub bytes: u64,
    /// The oracle calls that all agents have made.
    pub oracle_calls: u64,
}

/// Lets an observer look across all hosts. Every host must make the same calls.
pub struct Watch<'a> {
    runtime: &'a mut Runtime,
    /// The round of the run that is being watched.
    pub(super) round: u64,
    /// The bytes that each hosted agent has sent in that run.
    pub(super) bytes_sent: &'a [u64],
    pub(super) recorded: Option<Progress>,
}

impl<'a> Watch<'a> {
    pub(super) fn new(runtime: &'a mut Runtime) -> Self {
        Self { runtime, round: 0, bytes_sent: &[], recorded: None }
    }

    /// The rounds that the run has completed.
    pub fn round(&self) -> u64 {
        self.round
    }

    /// The bytes that all agents have sent in the run.
    pub fn bytes(&mut self) -> Result<u64, Error> {
        Ok(self.runtime.totals([self.bytes_sent.iter().sum(), 0])?[0])
    }

    /// Adds `progress` to the run's trace.
    pub fn record(&mut self, progress: Progress) {
        self.recorded = Some(progress);
    }

    /// As [`Runtime::agree`], but not counted.
    pub fn agree<T, R>(
        &mut self,
        own: impl FnMut(usize) -> T,
        merge: impl FnMut(&mut T, T) -> Result<(), Error>,
        decide: impl FnOnce(T) -> Result<R, Error>,
    ) -> Result<R, Error>
    where
        T: Serialize + DeserializeOwned,
        R: Serialize + DeserializeOwned,
    {
        Ok(self.runtime.tree_trip(own, merge, decide)?.0)
    }

    /// The sum over all agents of one vector each. `own` takes a place among the hosted agents.
    pub fn sum(&mut self, own: impl FnMut(usize) -> Vec<f64>) -> Result<Vec<f64>, Error> {
        let add = |sum: &mut Vec<f64>, part: Vec<f64>| {
            same_size("numbers from every agent", sum.len(), part.len())?;
            sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
            Ok(())
        };
        self.agree(own, add, Ok)
    }

    /// ‖Lx‖, where x stacks one point from each agent. `points` are those of the hosted agents.
    pub fn consensus_residual(&mut self, points: &[impl AsRef<[f64]>]) -> Result<f64, Error> {
        let squares = self.disagreements(points);
        let squares = self.runtime.announce(squares)?;
        Ok(self.sum(|place| vec![squares[place]])?.iter().sum::<f64>().sqrt())
    }

    fn disagreements(&mut self, points: &[impl AsRef<[f64]>]) -> Result<Vec<f64>, Error> {
        let Runtime { graph, hosts, control, .. } = &mut *self.runtime;
        same_size("points, one for each hosted agent", hosts.hosted.len(), points.len())?;
        let mut outboxes = vec![Outbox::default(); graph.nodes()];
        for (&agent, point) in hosts.hosted.iter().zip(points) {
            outboxes[agent].broadcast(point.as_ref());
        }
        hosts.swap_outboxes(control, &mut outboxes)?;
        let square = |&agent: &usize| {
            let neighbours = graph.neighbours(agent);
            let inbox = Inbox { agent, neighbours, outboxes: &outboxes };
            let own = &outboxes[agent].values;
            let mut block = vec![0.0; own.len()];
            inbox.laplacian(own, &mut block).map_err(|cause| Error::Input(cause.to_string()))?;
            Ok(kernels::dot(&block, &block))
        };
        hosts.hosted.iter().map(square).collect()
    }
}
