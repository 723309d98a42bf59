//! The last stage: files are written and the result is printed.

use std::process::ExitCode;

use super::json::Printed;
use super::{Dialect, Outcome, Settings};
use crate::failure::{Failure, STOPPED_EARLY};
use crate::terminal;

/// What this process prints and writes.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Outputs {
    /// Print one JSON object in place of the summary
    #[arg(long, help_heading = "Output")]
    pub json: bool,
}

/// Outputs whose paths have been checked.
pub struct Destinations {
    json: bool,
}

/// All that the outputs tell of.
pub struct Finished<'a> {
    pub settings: &'a Settings,
    pub outcome: &'a Outcome,
    /// Lines for the summary that say which network holds which files.
    pub network: String,
    pub seconds: f64,
}

impl Outputs {
    /// Whether an output shows the progress along the way.
    pub fn need_trace(&self) -> bool {
        false
    }

    /// Checks the paths before the work begins. None may be one of the files in `inputs`.
    pub fn open(
        &self,
        _inputs: &[std::path::PathBuf],
        _dialect: &Dialect,
    ) -> Result<Destinations, Failure> {
        Ok(Destinations { json: self.json })
    }
}

impl Destinations {
    /// Writes the files and prints the result.
    pub fn finish(&self, finished: &Finished) -> Result<ExitCode, Failure> {
        if self.json {
            terminal::print_json(&Printed::new(finished))?;
        } else {
            terminal::print(format!("{}\n{}", finished.network, finished.outcome.status()))?;
        }
        Ok(finished.outcome.exit_code())
    }
}

impl Outcome {
    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(if self.status().stopped_early() { STOPPED_EARLY } else { 0 })
    }
}
