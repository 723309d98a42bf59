//! Writes checkpoints, and removes those that are no longer needed.

use std::collections::VecDeque;
use std::error::Error;

use dcs_solvers::runtime::{Snapshot, SnapshotStore};

use super::file::{Header, Mark};
use super::fingerprint::Fingerprint;
use super::folder::CheckpointFolder;

pub(super) struct Store {
    folder: CheckpointFolder,
    fingerprint: Fingerprint,
    next_serial: u64,
    /// The serials that this host has saved, and other hosts may not have.
    unconfirmed: VecDeque<u64>,
    /// The newest serial that all hosts are known to have.
    confirmed: Option<u64>,
}

impl Store {
    pub fn new(
        folder: CheckpointFolder,
        fingerprint: Fingerprint,
        resumed: Option<Mark>,
        next_serial: u64,
    ) -> Self {
        let confirmed = resumed.map(|mark| mark.serial);
        Self { folder, fingerprint, next_serial, unconfirmed: VecDeque::new(), confirmed }
    }
}

impl SnapshotStore for Store {
    fn save(&mut self, snapshot: &Snapshot) -> Result<(), Box<dyn Error + Send + Sync>> {
        let mark = Mark { serial: self.next_serial, round: snapshot.round };
        let header = Header::new(mark, self.confirmed.is_some(), &self.fingerprint, snapshot);
        self.folder.write(mark, |file| header.write(snapshot, file))?;
        self.unconfirmed.push_back(mark.serial);
        self.next_serial = mark.serial.saturating_add(1);
        Ok(())
    }

    /// Keeps the two newest whole checkpoints, so that one damaged file does not lose the job.
    fn confirm(&mut self) -> Result<(), Box<dyn Error + Send + Sync>> {
        let Some(newest) = self.unconfirmed.pop_front() else { return Ok(()) };
        let spare = self.confirmed.replace(newest);
        Ok(self.folder.prune(|serial| serial < newest && Some(serial) != spare)?)
    }
}
