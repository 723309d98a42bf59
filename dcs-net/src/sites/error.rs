use std::fmt::Display;
use std::path::Path;
use std::time::Duration;

use dcs_core::Phrase;

/// Why a site could not take part in a job.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, a name or an address cannot be used. The text gives the cause and the way out.
    #[error("{0}")]
    Input(String),
    /// A neighbour has another job or another release.
    #[error("{site} has another job: {differences}; give all sites the same job file and release")]
    #[non_exhaustive]
    Differs {
        /// The neighbour.
        site: String,
        /// What differs, in words.
        differences: String,
    },
    /// A neighbour stayed away for longer than the [time allowed](super::Site::peer_timeout).
    #[error("no word from {site} for {} s ({cause})", waited.as_secs_f64())]
    #[non_exhaustive]
    Absent {
        /// The neighbour.
        site: String,
        /// The time allowed.
        waited: Duration,
        /// What last went wrong with its link.
        cause: String,
    },
    /// A neighbour sent something that the protocol does not allow.
    #[error("{site} sent {fault}; ask its operator what runs there")]
    #[non_exhaustive]
    Protocol {
        /// The neighbour.
        site: String,
        /// What was wrong.
        fault: &'static str,
    },
    /// The job failed at another site.
    #[error("{site} stopped the job: {message}")]
    #[non_exhaustive]
    Remote {
        /// The site at which the failure began.
        site: String,
        /// That site's own message.
        message: String,
        /// Whether bad input was the cause.
        bad_input: bool,
    },
    /// The others have finished and left. An earlier process of this site had got its result.
    #[error("the job has already ended, and this site got its result before it was restarted")]
    Ended,
    /// The site was interrupted while a neighbour was away. The others go on waiting for it.
    #[error("interrupted while waiting for {site}")]
    #[non_exhaustive]
    Interrupted {
        /// The neighbour.
        site: String,
    },
    /// The audit log could not be written, or the system refused a thread or a socket.
    #[error("{0}")]
    System(String),
    /// The site's own work failed.
    #[error(transparent)]
    Work(#[from] dcs_solvers::Error),
    /// An earlier process of this site is still at work. The job goes on with that one.
    #[error("this site is already running, and linked to {site}; stop that process first")]
    #[non_exhaustive]
    AlreadyRunning {
        /// The neighbour that says so.
        site: String,
    },
    /// As [`Input`](Self::Input), with the way out apart, so that the caller can spell its settings.
    #[error("{cause}; {help}")]
    #[non_exhaustive]
    Refused {
        /// What is wrong.
        cause: String,
        /// What to do about it.
        help: Phrase,
    },
}

impl Error {
    /// Whether files or settings are at fault, so that a retry cannot help.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Error::Input(_) | Error::Differs { .. } => true,
            Error::AlreadyRunning { .. } | Error::Refused { .. } => true,
            Error::Remote { bad_input, .. } => *bad_input,
            Error::Work(error) => error.is_bad_input(),
            _ => false,
        }
    }

    /// What other sites are told of it. This site's paths, addresses and proxy stay here.
    pub(super) fn for_others(&self) -> String {
        match self {
            Error::Absent { site, waited, .. } => {
                format!("no word from {site} for {} s", waited.as_secs_f64())
            }
            Error::System(_) => "its system or its audit log failed".into(),
            Error::Work(dcs_solvers::Error::Checkpoint(_)) => "its checkpoints failed".into(),
            other => other.to_string(),
        }
    }

    pub(super) fn in_file(path: &Path, cause: impl Display) -> Self {
        Error::Input(format!("{}: {cause}", path.display()))
    }
}

/// The text of a file of at most `max_bytes`, however it was saved.
pub(super) fn read_text(path: &Path, max_bytes: usize) -> Result<String, Error> {
    dcs_io::read_text(path, max_bytes).map_err(|error| match error.help() {
        Some(help) => Error::Input(format!("{error}; {help}")),
        None => Error::Input(error.to_string()),
    })
}

/// Another site's text, cut to `limit` characters and with none that could steer a terminal.
pub(super) fn tame(text: &str, limit: usize) -> String {
    let shown = |c: char| if c.is_control() && c != '\n' { char::REPLACEMENT_CHARACTER } else { c };
    text.chars().take(limit).map(shown).collect()
}
