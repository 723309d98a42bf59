//! This process as one site of a job between sites.

mod check;
mod disclosure;
mod folder;
mod member;
mod receipt;
mod train;

use std::path::PathBuf;
use std::time::Duration;

pub use check::Checked;
pub(crate) use member::Member;
pub use train::Ending;

use crate::{Safeguards, Spelling};

/// How long a neighbour may stay away, unless the site says otherwise: time for a person to
/// notice, and to start it again.
const PEER_TIMEOUT: Duration = Duration::from_secs(600);

/// Which site of which job this process is, and how it keeps its links.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[non_exhaustive]
pub struct Membership {
    /// The job file, which is the same at every site
    pub job: PathBuf,
    /// This site's name in the job file
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME"))]
    pub site: String,
    /// This site's private key, from `dcs keygen`
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE"))]
    pub key: PathBuf,

    /// Accept connections here [default: this site's address in the job file]
    #[cfg_attr(feature = "clap", arg(long, value_name = "HOST:PORT", help_heading = "Links"))]
    pub listen: Option<String>,
    /// Give up on a neighbour that stays away this long. One that is computing is not away
    /// [default: 600]
    #[cfg_attr(feature = "clap", arg(long, value_name = "SECONDS", help_heading = "Links"))]
    #[cfg_attr(feature = "clap", arg(value_parser = crate::resources::positive_seconds))]
    pub peer_timeout: Option<Duration>,
    /// Append the time, direction, peer, kind and size of every message to this CSV file
    #[cfg_attr(feature = "clap", arg(long, value_name = "FILE", help_heading = "Links"))]
    pub audit: Option<PathBuf>,
    /// Add each message's bytes to that file, in hexadecimal
    #[cfg_attr(feature = "clap", arg(long, requires = "audit", help_heading = "Links"))]
    pub audit_contents: bool,

    /// What this site demands of the job.
    #[cfg_attr(feature = "clap", command(flatten))]
    pub safeguards: Safeguards,
    /// How this site's tables differ from the job's columns.
    #[cfg_attr(feature = "clap", command(flatten))]
    pub spelling: Spelling,
    /// The file that the caller writes the model to. A site that is killed at the very end, and
    /// finds this job's model there when it resumes, needs no neighbour.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub model: Option<PathBuf>,
}

impl Membership {
    /// The site named `site` in the file `job`, with its private key in the file `key`.
    pub fn new(job: impl Into<PathBuf>, site: &str, key: impl Into<PathBuf>) -> Self {
        let (job, site, key) = (job.into(), site.to_owned(), key.into());
        Self {
            job,
            site,
            key,
            listen: None,
            peer_timeout: None,
            audit: None,
            audit_contents: false,
            safeguards: Safeguards::default(),
            spelling: Spelling::default(),
            model: None,
        }
    }

    fn patience(&self) -> Duration {
        self.peer_timeout.unwrap_or(PEER_TIMEOUT)
    }
}
