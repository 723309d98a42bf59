//! Finds the newest checkpoint that all agents have, and loads it.

use std::collections::BTreeMap;

use dcs_solvers::Error;
use dcs_solvers::runtime::{Runtime, Snapshot};
use serde::{Deserialize, Serialize};

use super::file::{Mark, Part, damaged};
use super::fingerprint::Fingerprint;
use super::folder::Folder;

/// The checkpoints that the hosted agents have.
pub(super) struct Holdings {
    parts: Vec<Part>,
    /// For each hosted agent and each of its checkpoints, the part and its index there.
    places: Vec<BTreeMap<Mark, (usize, usize)>>,
}

/// What all hosts agree to do.
#[derive(Serialize, Deserialize)]
pub(super) struct Start {
    pub from: Option<Mark>,
    /// Higher than that of any file, so that no checkpoint mixes files of two attempts.
    pub next_serial: u64,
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
    every: Option<u64>,
}

impl Holdings {
    /// Reads the headers, and refuses those of another job.
    pub fn read(folder: &Folder, fingerprint: &Fingerprint) -> Result<Self, Error> {
        let parts = folder.candidates()?.into_iter().map(Part::open);
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let mut places = vec![BTreeMap::new(); folder.hosted.len()];
        for (k, Part { path, header, .. }) in parts.iter().enumerate() {
            let refuse = |cause: String, what: &str| {
                let (path, help) = (path.display(), "or start again in another folder");
                Error::Input(format!(
                    "{path}: it was saved with {cause}; use the same {what}, {help}"
                ))
            };
            if let Some(difference) = fingerprint.difference(&header.settings) {
                return Err(refuse(difference, "settings"));
            }
            for (index, agent) in header.agents.iter().enumerate() {
                let Ok(place) = folder.hosted.binary_search(&agent.id) else { continue };
                if agent.data != fingerprint.data[place] {
                    let cause = format!("other data at agent {}", agent.id);
                    return Err(refuse(cause, "files, read and split in the same way"));
                }
                places[place].insert(header.mark, (k, index));
            }
        }
        Ok(Self { parts, places })
    }

    /// Agrees with all hosts on where to start. They must save at the same rounds.
    pub fn agree(&self, runtime: &mut Runtime, every: Option<u64>) -> Result<Start, Error> {
        let hosted = runtime.hosted().to_vec();
        let once_complete = self.parts.iter().any(|part| part.header.has_forerunner);
        let own = |place: usize| {
            let common: Vec<_> = self.places[place].keys().copied().collect();
            let newest_serial = common.last().map_or(0, |mark| mark.serial);
            let furthest_behind = (newest_serial, hosted[place]);
            Survey { common, newest_serial, furthest_behind, once_complete, every }
        };
        runtime.watch().agree(own, Survey::merge, Survey::decide)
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
        if self.every != other.every {
            let cause = "the hosts would save at different rounds";
            return Err(Error::Input(format!("{cause}; give all the same --checkpoint-every")));
        }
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
            return Err(Error::Input(format!(
                "agent {agent} lacks the checkpoints that other agents have; put its files back \
                 in its host's folder, or empty all folders to start again"
            )));
        }
        Ok(Start { from, next_serial: self.newest_serial.saturating_add(1) })
    }
}
