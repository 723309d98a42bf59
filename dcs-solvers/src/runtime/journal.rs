//! What a checkpoint holds, and when one is taken.
//!
//! A resumed job makes all its calls again. Agreements are simply repeated. Runs that had ended
//! only put their agents in their last state, and the run that was under way goes on. So does a run
//! that had ended at its round limit, if it is now allowed more.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use dcs_core::{Setting, phrase};
use serde::{Deserialize, Serialize};

pub(crate) use super::saved::Saved;
use super::{Agent, AgentError, Ending, Flow, Inbox, Outbox, Progress, Runtime, StateFormat};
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
    /// The job's round at which it began.
    pub start: u64,
    /// The rounds that it has made.
    pub rounds: u64,
    /// How it ended, if it has.
    pub ending: Option<Ending>,
    /// What its observer has recorded.
    pub trace: Vec<Progress>,
    /// The layout of its agents' states.
    pub format: StateFormat,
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

    /// Every host has now stored its part of the oldest snapshot that was not yet confirmed. Only
    /// now may earlier ones go.
    fn confirm(&mut self) -> Result<(), Cause> {
        Ok(())
    }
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
    /// For each save that is not yet confirmed, the exchange by which a host that failed to make
    /// it would have been heard of.
    unconfirmed: VecDeque<u64>,
    /// Whether a run has gone on here, so that the job has got past the snapshot it resumed from.
    advanced: bool,
    /// Whether the snapshot of a halt is taken. Later runs of the job have none to add.
    closed: bool,
}

impl Runtime {
    /// Saves a snapshot `every` so many rounds, or else about once a minute. It also saves at an
    /// interrupt, at the time limit and in [`finish`](Self::finish). Call it before the first run,
    /// with the same `every` on all hosts.
    #[doc(hidden)]
    pub fn checkpoint_to(&mut self, store: impl SnapshotStore + 'static, every: Option<u64>) {
        self.journal.store = Some(Box::new(store));
        self.journal.every = every;
        self.journal.last_save = Some(Instant::now());
    }

    /// Goes on from `snapshot`, which holds the hosted agents. Call it before the first run.
    #[doc(hidden)]
    pub fn resume(&mut self, snapshot: Snapshot) {
        self.journal.replay = snapshot.phases.into();
    }

    /// The method of the next run that a resumed job has saved, unless that run made no round.
    ///
    /// A file of version 1 names none. Only `auto` has to ask, and it always was gossip then.
    pub(crate) fn resumed_method(&self) -> Option<&str> {
        let method = &self.journal.replay.front().filter(|phase| phase.rounds > 0)?.format.method;
        Some(if method.is_empty() { "gossip" } else { method })
    }

    /// The version of the states in that run, and the encoded state of its first agent.
    pub(crate) fn resumed_state(&self) -> Option<(u32, &[u8])> {
        let phase = self.journal.replay.front()?;
        Some((phase.format.version, &phase.agents.first()?.state))
    }

    /// Stands in for a run that the round limit leaves no room for. Snapshots hold runs by their
    /// order, which must be the same when the job resumes with a higher limit.
    pub(crate) fn skip_run(&mut self) -> Result<(), Error> {
        self.run(&mut vec![Absent; self.hosts.hosted.len()], 0).map(drop)
    }

    /// Restores `agents` from the snapshot, if it has this run, and returns how far it is.
    pub(super) fn open_phase<A: Saved>(
        &mut self,
        agents: &mut [A],
        max_rounds: u64,
    ) -> Result<Phase, Error> {
        let start = self.rounds;
        let Some(mut phase) = self.journal.replay.pop_front_if(|phase| phase.start == start) else {
            // Under a higher round limit the job may have taken another course up to here.
            self.journal.replay.clear();
            return Ok(Phase { start, ..Phase::default() });
        };
        if phase.rounds > max_rounds {
            let cause = "the checkpoint is already past the round limit";
            let help = phrase!["raise ", Setting::named("max-rounds"), " to go on from it"];
            return Err(Error::refused(cause, help));
        }
        if phase.ending == Some(Ending::RoundLimit) && phase.rounds < max_rounds {
            // Later runs may have built on where this one stopped, so they start again.
            phase.ending = None;
            self.journal.replay.clear();
        }
        if !phase.agents.iter().map(|saved| &saved.id).eq(&self.hosts.hosted) {
            return Err(Error::Checkpoint(
                "the checkpoint holds other agents than this host".into(),
            ));
        }
        for (agent, saved) in agents.iter_mut().zip(&phase.agents).filter(|_| phase.rounds > 0) {
            agent.load(&phase.format, &saved.state).map_err(|cause| {
                let id = saved.id;
                Error::Checkpoint(
                    format!("the saved state of agent {id} does not fit: {cause}").into(),
                )
            })?;
        }
        Ok(phase)
    }

    /// Whether all hosts save at this round. `moved` is the rounds since the run last asked.
    pub(super) fn save_is_due(&mut self, halting: bool, moved: u64) -> bool {
        let journal = &mut self.journal;
        let Some(last_save) = journal.last_save.filter(|_| !journal.closed) else { return false };
        if journal.every.is_none() && last_save.elapsed() >= DEFAULT_INTERVAL {
            self.control.propose_save();
        }
        let counted = journal.every.is_some_and(|every| self.rounds % every < moved);
        (journal.advanced, journal.closed) = (true, halting);
        self.control.take_save() || counted || halting
    }

    /// Saves the ended runs, and `current` after them.
    pub(super) fn save(&mut self, current: Option<Phase>) -> Result<(), Error> {
        let journal = &mut self.journal;
        let Some(store) = &mut journal.store else { return Ok(()) };
        let ended = journal.ended.len();
        let mut snapshot =
            Snapshot { round: self.rounds, phases: std::mem::take(&mut journal.ended) };
        snapshot.phases.extend(current);
        let saved = store.save(&snapshot);
        snapshot.phases.truncate(ended);
        (journal.ended, journal.last_save) = (snapshot.phases, Some(Instant::now()));
        journal.unconfirmed.push_back(self.control.exchanges + self.hosts.hops);
        saved.map_err(Error::Checkpoint)
    }

    /// Saves the ended runs, unless the newest snapshot has them all or is that of a halt.
    pub(super) fn save_at_end(&mut self) -> Result<(), Error> {
        let due = std::mem::take(&mut self.journal.advanced) && !self.journal.closed;
        if due { self.save(None) } else { Ok(()) }
    }

    /// Tells the store which saves all hosts are now known to have made. A host saves before its
    /// next exchange, and word of a failure travels one host further in each.
    pub(super) fn confirm_saves(&mut self) -> Result<(), Error> {
        let Journal { store: Some(store), unconfirmed, .. } = &mut self.journal else {
            return Ok(());
        };
        while unconfirmed.pop_front_if(|due| *due <= self.control.exchanges).is_some() {
            store.confirm().map_err(Error::Checkpoint)?;
        }
        Ok(())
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
    pub(super) fn capture<A: Saved>(
        &self,
        phase: &Phase,
        agents: &[A],
        bytes_sent: &[u64],
    ) -> Result<Phase, Error> {
        let save = |((&id, agent), &bytes_sent): ((&usize, &A), &u64)| {
            let state = postcard::to_stdvec(&agent.to_state());
            let state = state.map_err(|cause| Error::Checkpoint(cause.into()))?;
            Ok(SavedAgent { id, bytes_sent, state })
        };
        let saved = self.hosts.hosted.iter().zip(agents).zip(bytes_sent).map(save);
        let format = agents.first().map(A::format).unwrap_or_default();
        Ok(Phase { format, agents: saved.collect::<Result<_, Error>>()?, ..phase.clone() })
    }
}

/// The agent of a run that is skipped.
#[derive(Clone)]
struct Absent;

impl Agent for Absent {
    type State = ();

    fn send(&self, _: &mut Outbox) {}

    fn receive(&mut self, _: &Inbox<'_>) -> Result<Flow, AgentError> {
        Ok(Flow::Finished)
    }

    fn state(&self) {}

    fn restore(&mut self, (): ()) -> Result<(), AgentError> {
        Ok(())
    }
}
