//! How a site that was killed at the very end knows that it has its model.
//!
//! A receipt is the digest of the job file, the site's summary and the model file. So it vouches
//! for no other job, no other data, and no model that has since been removed or replaced.

use std::fs;
use std::path::{Path, PathBuf};

use dcs_solvers::Status;
use sha2::{Digest, Sha256};

use super::member::Member;
use crate::Outcome;

/// The receipt's name while the results are being written, and afterwards. With two names it is in
/// place before the model is, and still shows whether the other results followed.
const NAMES: [&str; 2] = ["results-pending", "results-written"];

/// A receipt only spares a wait, so a failure to write or remove it is no error.
pub(super) struct Receipt {
    files: [PathBuf; 2],
    model: Option<PathBuf>,
    /// Has taken in the job and the data.
    job: Sha256,
}

/// What an earlier process of the site got done.
#[derive(Clone, Copy)]
pub(super) struct Stored {
    pub stopped_early: bool,
    /// Whether the other results are written too.
    pub is_complete: bool,
}

impl Receipt {
    pub fn new(folder: &Path, member: &Member, summary: &[u8]) -> Self {
        let mut job = Sha256::new();
        job.update(Sha256::digest(summary));
        job.update(Sha256::digest(read_file(&member.membership.job).unwrap_or_default()));
        member
            .file
            .names()
            .filter_map(|name| member.file.fingerprint(name))
            .for_each(|hash| job.update(hash));
        let files = NAMES.map(|name| folder.join(name));
        Self { files, model: member.membership.model.clone(), job }
    }

    /// What the receipt says, if there is one and it is true.
    pub fn read(&self) -> Option<Stored> {
        let model = read_file(self.model.as_ref()?)?;
        let cases = [(false, true), (true, true), (false, false), (true, false)];
        let holds = |&(stopped_early, is_complete): &(bool, bool)| {
            let found = read_file(&self.files[usize::from(is_complete)]);
            found.is_some_and(|found| found == self.text(&model, stopped_early).as_bytes())
        };
        let (stopped_early, is_complete) = cases.into_iter().find(holds)?;
        Some(Stored { stopped_early, is_complete })
    }

    /// Notes that `outcome` is about to be stored. A halted job has yet to be finished.
    pub fn begin(&self, outcome: &Outcome) {
        let mut bytes = Vec::new();
        let is_final = !matches!(outcome.status(), Status::Interrupted | Status::TimeLimit);
        if is_final && outcome.model().is_ok_and(|model| model.write(&mut bytes).is_ok()) {
            let _ = fs::write(&self.files[0], self.text(&bytes, outcome.status().stopped_early()));
        }
    }

    /// Notes that all results are stored.
    pub fn complete(&self) {
        let _ = fs::rename(&self.files[0], &self.files[1]);
    }

    pub fn remove(&self) {
        self.files.iter().for_each(|file| _ = fs::remove_file(file));
    }

    fn text(&self, model: &[u8], stopped_early: bool) -> String {
        let digest = self.job.clone().chain_update([u8::from(stopped_early)]).chain_update(model);
        format!("{:x}\n", digest.finalize())
    }
}

/// The bytes of a regular file. A pipe or a device could block.
fn read_file(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| fs::read(path).ok()).flatten()
}
