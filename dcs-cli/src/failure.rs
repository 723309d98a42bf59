//! How a command ends, and the exit code that says so.

pub use dcs_job::Error as Failure;
use dcs_job::{Outcome, Setting};

use crate::terminal;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    Failed = 1,
    /// The files or the flags are at fault.
    BadInput = 2,
    /// A limit or a signal stopped the run. Its best result is still given.
    StoppedEarly = 3,
}

impl Exit {
    pub fn of(outcome: &Outcome) -> Self {
        if outcome.status().stopped_early() { Self::StoppedEarly } else { Self::Success }
    }
}

/// Prints `failure` with its help. `spell` writes the settings that it names.
pub fn report(failure: &Failure, spell: fn(&Setting) -> String) -> Exit {
    terminal::tell(format!("error: {}", failure.text(spell)));
    if failure.is_bad_input() { Exit::BadInput } else { Exit::Failed }
}
