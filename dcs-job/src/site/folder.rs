//! A site's folder of checkpoints.

use std::fs;
use std::path::PathBuf;

use dcs_core::{Setting, phrase};
use dcs_net::Checkpoints;
use dcs_solvers::runtime::Runtime;

use super::member::Member;
use crate::Error;

/// A file that is there from when the results are written until the process ends. It holds the
/// command's exit code, which is one of these two.
const RECEIPT: &str = "results-written";
const FINISHED: u8 = 0;
const STOPPED_EARLY: u8 = 3;

pub(super) struct Folder {
    pub path: PathBuf,
    /// Whether the user named it, so that it outlasts the job.
    pub is_named: bool,
}

impl Folder {
    /// Unless the site resumes, refuses a folder that holds checkpoints.
    pub fn open(member: &Member) -> Result<Self, Error> {
        let (own, given) = (member.membership, &member.context.checkpoints);
        let beside = || own.job.with_extension(format!("{}.checkpoint", own.site));
        let path = given.checkpoint.clone().unwrap_or_else(beside);
        let folder = Self { path, is_named: given.checkpoint.is_some() };
        if !given.resume {
            fs::create_dir_all(&folder.path).map_err(|cause| {
                Error::input(format!("cannot make {}: {cause}", folder.path.display())).with_help(
                    phrase!["name a folder for checkpoints with ", Setting::named("checkpoint")],
                )
            })?;
            Checkpoints::new(&folder.path).attach(&mut Runtime::new(member.file.graph()))?;
            folder.drop_receipt();
        }
        Ok(folder)
    }

    /// Whether the job had stopped early, if an earlier process was killed after it had written
    /// its results.
    pub fn receipt(&self) -> Option<bool> {
        Some(fs::read_to_string(self.path.join(RECEIPT)).ok()?.parse::<u8>().ok()? != FINISHED)
    }

    /// A receipt only spares a wait, so a failure to write or remove it is no error.
    pub fn keep_receipt(&self, stopped_early: bool) {
        let code = if stopped_early { STOPPED_EARLY } else { FINISHED };
        let _ = fs::write(self.path.join(RECEIPT), code.to_string());
    }

    pub fn drop_receipt(&self) {
        let _ = fs::remove_file(self.path.join(RECEIPT));
    }

    /// Removes the checkpoints of a job that nobody will resume, unless the user named the folder.
    pub fn discard(&self) {
        if !self.is_named {
            let _ = fs::remove_dir_all(&self.path);
        }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if !self.is_named {
            // This fails, as it should, unless the folder is empty.
            let _ = fs::remove_dir(&self.path);
        }
    }
}
