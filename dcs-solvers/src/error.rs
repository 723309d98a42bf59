use dcs_core::Phrase;

/// An error of another crate or of a user's own code.
pub(crate) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// Why a run could not start or go on. Stopping at a limit is a [`Status`](crate::Status).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is NaN or out of its range.
    #[error("{name} is {value}, but it must be {range}")]
    Setting {
        /// The setting.
        name: &'static str,
        /// Its value.
        value: f64,
        /// The values that are allowed, in words.
        range: &'static str,
    },
    /// Two sizes that must agree do not.
    #[error("expected {expected} {what}, but found {found}")]
    Size {
        /// What was counted.
        what: &'static str,
        /// The size that the rest of the input implies.
        expected: usize,
        /// The size that was given.
        found: usize,
    },
    /// The data or the settings cannot be used. The text gives the cause and the way out.
    #[error("{0}")]
    Input(String),
    /// An agent could not go on.
    #[error("agent {agent}, round {round}: {cause}")]
    Agent {
        /// The agent.
        agent: usize,
        /// The round of its run, counted from 1.
        round: u64,
        /// What it reported.
        cause: String,
    },
    /// Another process of the job failed.
    #[error("{message}")]
    Remote {
        /// The host on which the failure began.
        host: usize,
        /// That host's own message.
        message: String,
        /// Whether bad input was the cause.
        bad_input: bool,
    },
    /// A neighbouring process sent something that the protocol does not allow.
    #[error("host {host} sent {fault}; check that all hosts run the same job and release")]
    Protocol {
        /// The sender.
        host: usize,
        /// What was wrong.
        fault: &'static str,
    },
    /// Messages could not be moved, or threads could not be started.
    #[error(transparent)]
    Transport(Cause),
    /// A checkpoint could not be written or used.
    #[error(transparent)]
    Checkpoint(Cause),
    /// As [`Input`](Self::Input), with the cause and the way out apart, and with the settings that
    /// they name left for the caller to spell.
    #[error("{cause}; {help}")]
    Refused {
        /// What is wrong.
        cause: Phrase,
        /// What to do about it.
        help: Phrase,
    },
}

impl Error {
    /// Whether the data or the settings are at fault, so that a retry cannot help.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Error::Setting { .. } | Error::Size { .. } | Error::Input(_) => true,
            Error::Refused { .. } => true,
            Error::Remote { bad_input, .. } => *bad_input,
            _ => false,
        }
    }

    pub(crate) fn refused(cause: impl Into<Phrase>, help: impl Into<Phrase>) -> Self {
        Error::Refused { cause: cause.into(), help: help.into() }
    }

    /// A refusal as one text, for the calls whose callers match on [`Input`](Self::Input).
    pub(crate) fn in_one_text(self) -> Self {
        match self {
            Error::Refused { .. } => Error::Input(self.to_string()),
            other => other,
        }
    }
}

/// Refuses a setting that is not a positive, finite number.
pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    let range = "positive and finite";
    (value > 0.0 && value.is_finite()).then_some(value).ok_or(Error::Setting { name, value, range })
}

/// Refuses a setting that is negative or not finite.
pub(crate) fn not_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    let range = "finite and not negative";
    (value >= 0.0 && value.is_finite()).then_some(value).ok_or(Error::Setting {
        name,
        value,
        range,
    })
}

/// Refuses a setting that is not strictly between 0 and 1.
pub(crate) fn fraction(name: &'static str, value: f64) -> Result<f64, Error> {
    let range = "strictly between 0 and 1";
    (value > 0.0 && value < 1.0).then_some(value).ok_or(Error::Setting { name, value, range })
}

/// Refuses a size that is not the expected one.
pub(crate) fn same_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Size { what, expected, found }) }
}

impl From<dcs_prox::Error> for Error {
    fn from(cause: dcs_prox::Error) -> Self {
        Error::Input(cause.to_string())
    }
}

impl From<dcs_oracle::Error> for Error {
    fn from(cause: dcs_oracle::Error) -> Self {
        Error::Input(cause.to_string())
    }
}
