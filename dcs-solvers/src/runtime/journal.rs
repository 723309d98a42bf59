//! What a checkpoint holds, and when one is taken.
//!
//! A resumed job makes all its calls again. Agreements are simply repeated. Runs that had ended
//! only put their agents in their last state, and the run that was under way goes on.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Agent, Ending, Progress, Runtime};
use crate::Error;
use crate::error::Cause;

/// The state of one host's agents at a round that all hosts agree on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    /// The job's round.
    pub round: u64,
    /// The job's runs so far, in order.
    pub phases: Vec<Phase>,
}

/// One run of a job.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Phase {
    /// The rounds that it has made.
    pub rounds: u64,
    /// How it ended, if it has.
    pub ending: Option<Ending>,
    /// What its observer has recorded.
    pub trace: Vec<Progress>,
    /// The hosted agents, ascending.
    pub agents: Vec<SavedAgent>,
}

/// One agent within a [`Phase`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedAgent {
    /// The agent.
    pub id: usize,
    /// The bytes that it has sent in the run.
    pub bytes_sent: u64,
    /// Its encoded [`Agent::State`].
    pub state: Vec<u8>,
}

/// Keeps snapshots.
pub trait SnapshotStore: Send {
    /// Stores `snapshot` durably.
    fn save(&mut self, snapshot: &Snapshot) -> Result<(), Cause>;
}

/// The time between checkpoints when no number of rounds is given.
const DEFAULT_INTERVAL: Duration = Duration::from_secs(60);

#[derive(Default)]
pub(super) struct Journal {
    store: Option<Box<dyn SnapshotStore>>,
    every: Option<u64>,
    last_save: Option<Instant>,
    /// The runs that have ended. They are kept only if there is a store.
    ended: Vec<Phase>,
    /// The runs of a resumed job that it has not yet reached again.
    replay: VecDeque<Phase>,
    /// Whether the snapshot of a halt is taken. Later runs of the job have none to add.
    closed: bool,
}

impl Runtime {
    /// Saves a snapshot `every` so many rounds, or else about once a minute, and at an interrupt
    /// or the time limit.
    pub fn checkpoint_to(
        mut self,
        store: impl SnapshotStore + 'static,
        every: Option<u64>,
    ) -> Self {
        self.journal.store = Some(Box::new(store));
        self.journal.every = every;
        self.journal.last_save = Some(Instant::now());
        self
    }

    /// Goes on from `snapshot`, which holds the hosted agents. Call it before the first run.
    pub fn resume(&mut self, snapshot: Snapshot) {
        self.journal.replay = snapshot.phases.into();
    }

    /// Restores `agents` from the snapshot, if it has this run, and returns how far the run is.
    pub(super) fn open_phase<A: Agent>(
        &mut self,
        agents: &mut [A],
    ) -> Result<Option<Phase>, Error> {
        let Some(phase) = self.journal.replay.pop_front() else { return Ok(None) };
        if !phase.agents.iter().map(|saved| &saved.id).eq(&self.hosts.hosted) {
            return Err(Error::Checkpoint(
                "the checkpoint holds other agents than this host".into(),
            ));
        }
        for (agent, saved) in agents.iter_mut().zip(&phase.agents) {
            let restored = postcard::from_bytes(&saved.state)
                .map_err(|cause| cause.to_string())
                .and_then(|state| agent.restore(state).map_err(|cause| cause.to_string()));
            restored.map_err(|cause| {
                let id = saved.id;
                Error::Checkpoint(
                    format!("the saved state of agent {id} does not fit: {cause}").into(),
                )
            })?;
        }
        Ok(Some(phase))
    }

    /// Whether all hosts save at this round. `moved` is false before a run's first round here.
    pub(super) fn save_is_due(&mut self, halting: bool, moved: bool) -> bool {
        let journal = &mut self.journal;
        let late = journal.last_save.is_some_and(|last| last.elapsed() >= DEFAULT_INTERVAL);
        if journal.every.is_none() && self.hosts.host == 0 && late {
            self.control.propose_save();
        }
        let counted = moved && journal.every.is_some_and(|every| self.rounds.is_multiple_of(every));
        let due = (self.control.take_save() || counted || halting) && !journal.closed;
        journal.closed |= halting;
        due && journal.store.is_some() && journal.replay.is_empty()
    }

    /// Saves the ended runs, and `current` after them.
    pub(super) fn save(&mut self, current: Phase) -> Result<(), Error> {
        let Journal { store: Some(store), ended, last_save, .. } = &mut self.journal else {
            return Ok(());
        };
        let mut snapshot = Snapshot { round: self.rounds, phases: std::mem::take(ended) };
        snapshot.phases.push(current);
        let saved = store.save(&snapshot);
        snapshot.phases.pop();
        (*ended, *last_save) = (snapshot.phases, Some(Instant::now()));
        saved.map_err(Error::Checkpoint)
    }

    /// Keeps an ended run for later snapshots.
    pub(super) fn close_phase(
        &mut self,
        phase: impl FnOnce(&Self) -> Result<Phase, Error>,
    ) -> Result<(), Error> {
        if self.journal.store.is_some() && !self.journal.closed {
            let phase = phase(self)?;
            self.journal.ended.push(phase);
        }
        Ok(())
    }

    /// `phase` with the present state of `agents`.
    pub(super) fn capture<A: Agent>(
        &self,
        phase: &Phase,
        agents: &[A],
        bytes_sent: &[u64],
    ) -> Result<Phase, Error> {
        let save = |((&id, agent), &bytes_sent): ((&usize, &A), &u64)| {
            let state = postcard::to_stdvec(&agent.state());
            let state = state.map_err(|cause| Error::Checkpoint(cause.into()))?;
            Ok(SavedAgent { id, bytes_sent, state })
        };
        let saved = self.hosts.hosted.iter().zip(agents).zip(bytes_sent).map(save);
        Ok(Phase { agents: saved.collect::<Result<_, Error>>()?, ..phase.clone() })
    }
}
