//! Finds the newest checkpoint that all agents have, and loads it.

use std::collections::BTreeMap;

use dcs_core::Setting;
use dcs_solvers::Error;
use dcs_solvers::runtime::{Runtime, Snapshot};
use serde::{Deserialize, Serialize};

use super::changes::{Change, Source, without_sources};
use super::file::{Mark, Part, damaged};
use super::fingerprint::Fingerprint;
use super::folder::CheckpointFolder;

/// The checkpoints that the hosted agents have.
pub(super) struct Holdings<'a> {
    parts: Vec<Part>,
    /// For each hosted agent and each of its checkpoints, the part and its index there.
    places: Vec<BTreeMap<Mark, (usize, usize)>>,
    sources: &'a [Source],
    /// For each hosted agent, how its data differs from that of its checkpoints.
    changes: Vec<Change>,
}

/// How often a host wants to save.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Interval {
    /// `None` saves by the clock.
    pub rounds: Option<u64>,
    /// Whether all hosts must want the same.
    pub binding: bool,
}

/// What all hosts agree to do.
#[derive(Serialize, Deserialize)]
pub(super) struct Start {
    pub from: Option<Mark>,
    /// Higher than that of any file, so that no checkpoint mixes files of two attempts.
    pub next_serial: u64,
    pub every: Option<u64>,
    change: Change,
}

/// What the agents of a subtree have.
#[derive(Serialize, Deserialize)]
struct Survey {
    common: Vec<Mark>,
    newest_serial: u64,
    /// The lowest of the agents' newest serials, and whose it is.
    furthest_behind: (u64, usize),
    /// Whether a file says that all agents once had a checkpoint.
    once_complete: bool,
    every: Interval,
    change: Change,
}

impl<'a> Holdings<'a> {
    /// Reads the headers, and refuses those of another job.
    pub fn read(
        folder: &CheckpointFolder,
        fingerprint: &Fingerprint,
        sources: &'a [Source],
    ) -> Result<Self, Error> {
        let parts = folder.candidates()?.into_iter().map(Part::open);
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let mut places = vec![BTreeMap::new(); folder.hosted.len()];
        let mut changes = vec![Change::default(); folder.hosted.len()];
        for (k, Part { path, header, .. }) in parts.iter().enumerate() {
            let refuse = |cause: String, what: &str| {
                let (path, help) = (path.display(), "or start again in another folder");
                Error::Input(format!(
                    "{path}: it was saved with {cause}; use the same {what}, {help}"
                ))
            };
            if let Some(difference) = fingerprint.difference(&without_sources(&header.settings)) {
                return Err(refuse(difference, "settings"));
            }
            for (index, agent) in header.agents.iter().enumerate() {
                let Ok(place) = folder.hosted.binary_search(&agent.id) else { continue };
                let differs = agent.data != fingerprint.data[place];
                if let Some(source) = sources.get(place) {
                    let change = source.compare(agent.id, &header.settings, differs);
                    changes[place] = changes[place].or(change);
                } else if differs {
                    let cause = format!("other data at agent {}", agent.id);
                    return Err(refuse(cause, "files, read and split in the same way"));
                }
                places[place].insert(header.mark, (k, index));
            }
        }
        Ok(Self { parts, places, sources, changes })
    }

    /// Agrees with all hosts on where to start. They save at the same rounds.
    pub fn agree(&self, runtime: &mut Runtime, every: Interval) -> Result<Start, Error> {
        let hosted = runtime.hosted().to_vec();
        let once_complete = self.parts.iter().any(|part| part.header.has_forerunner);
        let own = |place: usize| {
            let common: Vec<_> = self.places[place].keys().copied().collect();
            let newest_serial = common.last().map_or(0, |mark| mark.serial);
            let furthest_behind = (newest_serial, hosted[place]);
            let change = self.changes[place];
            Survey { common, newest_serial, furthest_behind, once_complete, every, change }
        };
        let mut survey = || runtime.agree_openly(own, Survey::merge, Survey::decide);
        let start = survey()?;
        if !start.change.rows {
            return Ok(start);
        }
        let mut hosted = self.sources.iter().zip(&self.changes);
        if let Some(error) = hosted.find_map(|(source, &own)| source.blame(own, start.change)) {
            return Err(error);
        }
        // The host whose data has changed is failing, and the next trip brings its account.
        survey()?;
        Err(Error::Checkpoint("another host's data has changed since the checkpoint".into()))
    }

    /// The hosted agents at the checkpoint `mark`.
    pub fn load(&self, mark: Mark) -> Result<Snapshot, Error> {
        let mut snapshot = Snapshot { round: mark.round, phases: Vec::new() };
        for (place, held) in self.places.iter().enumerate() {
            let &(k, index) = held.get(&mark).ok_or_else(|| {
                Error::Checkpoint("the other hosts chose a checkpoint that this one lacks".into())
            })?;
            let part = &self.parts[k];
            if place == 0 {
                snapshot.phases.clone_from(&part.header.phases);
            } else if snapshot.phases.len() != part.header.phases.len() {
                return Err(damaged(&part.path, "it does not fit the other files of its round"));
            }
            for (phase, agent) in snapshot.phases.iter_mut().zip(part.load(index)?) {
                phase.agents.push(agent);
            }
        }
        Ok(snapshot)
    }
}

impl Survey {
    fn merge(&mut self, other: Self) -> Result<(), Error> {
        let (own, theirs) = (self.every, other.every);
        if own.rounds != theirs.rounds && (own.binding || theirs.binding) {
            let cause = "the hosts would save at different rounds";
            let setting = Setting::named("checkpoint-every");
            return Err(Error::Input(format!("{cause}; give all the same {setting}")));
        }
        self.every.rounds = own.rounds.into_iter().chain(theirs.rounds).min();
        self.change = self.change.or(other.change);
        self.common.retain(|mark| other.common.contains(mark));
        self.newest_serial = self.newest_serial.max(other.newest_serial);
        self.furthest_behind = self.furthest_behind.min(other.furthest_behind);
        self.once_complete |= other.once_complete;
        Ok(())
    }

    fn decide(self) -> Result<Start, Error> {
        let from = self.common.last().copied();
        // A kill during the first save leaves none in common too, but then nothing is lost.
        if from.is_none() && self.once_complete {
            let agent = self.furthest_behind.1;
            return Err(Error::Refused {
                cause: format!("agent {agent} lacks the checkpoints that other agents have").into(),
                help:
                    "put its files back in its host's folder, or empty all folders to start again"
                        .into(),
            });
        }
        let next_serial = self.newest_serial.saturating_add(1);
        Ok(Start { from, next_serial, every: self.every.rounds, change: self.change })
    }
}
