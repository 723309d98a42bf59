//! A site's folder of checkpoints.

use std::fs;
use std::path::{Path, PathBuf};

use dcs_net::CheckpointFolder;

use super::member::Member;
use crate::Error;

/// The folder, locked against a second process of the site for as long as this one runs.
pub(super) struct Folder {
    /// It is dropped first, which removes its lock file.
    checkpoints: CheckpointFolder,
    /// `None` if the user named the folder, so that it outlasts the job.
    default: Option<RemovedIfEmpty>,
}

struct RemovedIfEmpty(PathBuf);

impl Drop for RemovedIfEmpty {
    fn drop(&mut self) {
        // This fails, as it should, if checkpoints or the user's own files are there.
        let _ = fs::remove_dir(&self.0);
    }
}

impl Folder {
    pub fn path_of(member: &Member) -> PathBuf {
        let own = member.membership;
        let beside_job = || own.job.with_extension(format!("{}.checkpoint", own.site));
        member.context.checkpoints.checkpoint.clone().unwrap_or_else(beside_job)
    }

    /// Unless the site resumes, refuses a folder that holds checkpoints.
    pub fn open(member: &Member) -> Result<Self, Error> {
        let (path, given) = (Self::path_of(member), &member.context.checkpoints);
        let checkpoints = CheckpointFolder::open(&path, &[member.agent])?;
        if !given.resume {
            checkpoints.refuse_if_used()?;
        }
        Ok(Self { checkpoints, default: given.checkpoint.is_none().then(|| RemovedIfEmpty(path)) })
    }

    pub fn path(&self) -> &Path {
        self.checkpoints.path()
    }

    /// Removes the checkpoints of a job that nobody will resume, unless the user named the folder.
    pub fn discard(&self) {
        if self.default.is_some() {
            // The result is stored, so a file that stays is no reason to fail.
            let _ = self.checkpoints.clear();
        }
    }
}
