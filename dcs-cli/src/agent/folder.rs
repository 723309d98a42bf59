//! A site's folder of checkpoints.

use std::fs;
use std::path::PathBuf;

use dcs_net::Checkpoints;
use dcs_solvers::runtime::Runtime;

use super::Member;
use crate::failure::Failure;

/// A file that is there from when the results are written until the process ends. It holds the
/// exit code.
const RECEIPT: &str = "results-written";

pub struct Folder {
    pub path: PathBuf,
    /// Whether the user named it, so that it outlasts the job.
    named: bool,
}

impl Folder {
    /// Without `--resume`, refuses a folder that holds checkpoints.
    pub fn open(member: &Member) -> Result<Self, Failure> {
        let args = member.args;
        let beside = || args.job.with_extension(format!("{}.checkpoint", args.site));
        let path = args.checkpoint.clone().unwrap_or_else(beside);
        let folder = Self { path, named: args.checkpoint.is_some() };
        if !args.resume {
            fs::create_dir_all(&folder.path).map_err(|cause| {
                Failure::input(format!("cannot make {}: {cause}", folder.path.display()))
                    .help("name a folder for checkpoints with --checkpoint")
            })?;
            Checkpoints::new(&folder.path).attach(&mut Runtime::new(member.job.graph()))?;
            folder.drop_receipt();
        }
        Ok(folder)
    }

    /// The exit code of an earlier process that was killed after it had written its results.
    pub fn receipt(&self) -> Option<u8> {
        fs::read_to_string(self.path.join(RECEIPT)).ok()?.parse().ok()
    }

    /// A receipt only spares a wait, so a failure to write or remove it is no error.
    pub fn keep_receipt(&self, code: u8) {
        let _ = fs::write(self.path.join(RECEIPT), code.to_string());
    }

    pub fn drop_receipt(&self) {
        let _ = fs::remove_file(self.path.join(RECEIPT));
    }

    /// Removes the checkpoints of a job that nobody will resume, unless the user named the folder.
    pub fn discard(&self) {
        if !self.named {
            let _ = fs::remove_dir_all(&self.path);
        }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if !self.named {
            // This fails, as it should, unless the folder is empty.
            let _ = fs::remove_dir(&self.path);
        }
    }
}
