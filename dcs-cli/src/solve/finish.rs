//! The files that a job writes, and the result that it prints.

use std::path::PathBuf;

use dcs_io::OutputFile;
use dcs_job::{Job, Outcome, Setting};

use super::{study, summary, trace};
use crate::failure::{Exit, Failure};
use crate::paths::Claims;
use crate::{report, terminal};

/// What this process prints and writes.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Outputs {
    /// Write the model, for `dcs predict` and `dcs export`
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub model: Option<PathBuf>,
    /// Write the table of --inference, as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub coefficients: Option<PathBuf>,
    /// Write the objective, its bound, the residual, rounds and bytes along the way, as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub trace: Option<PathBuf>,
    /// Write a page about the run, as HTML
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Report the model's metrics on these held-out rows
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub test: Option<PathBuf>,
    /// Print one JSON object in place of the summary
    #[arg(long, help_heading = "Output")]
    pub json: bool,
}

/// Outputs whose paths have been checked.
pub struct Destinations {
    model: Option<OutputFile>,
    coefficients: Option<OutputFile>,
    trace: Option<OutputFile>,
    report: Option<OutputFile>,
    json: bool,
}

impl Outputs {
    /// Whether an output shows the progress along the way.
    pub fn need_trace(&self) -> bool {
        self.trace.is_some() || self.report.is_some()
    }

    /// `job` with the held-out rows, if there are any.
    pub fn with_test(&self, job: Job) -> Job {
        self.test.iter().fold(job, Job::test)
    }

    /// Checks the paths before the work begins. None may be one of the files in `inputs`.
    pub fn open(&self, inputs: &[PathBuf]) -> Result<Destinations, Failure> {
        let mut claims = Claims::reading(inputs.iter().chain(&self.test));
        let mut claim = |flag, path: &Option<PathBuf>| {
            path.as_ref().map(|path| claims.output(flag, path)).transpose()
        };
        Ok(Destinations {
            model: claim("--model", &self.model)?,
            coefficients: claim("--coefficients", &self.coefficients)?,
            trace: claim("--trace", &self.trace)?,
            report: claim("--report", &self.report)?,
            json: self.json,
        })
    }
}

impl Destinations {
    /// Writes the files and prints the result. One output that fails does not cost the others.
    pub fn finish(
        &self,
        outcome: &Outcome,
        spell: fn(&Setting) -> String,
    ) -> Result<Exit, Failure> {
        let (mut written, mut failures) = (Vec::new(), Vec::new());
        let mut write =
            |file: &Option<OutputFile>, fill: &dyn Fn(&OutputFile) -> Result<(), Failure>| {
                let Some(file) = file else { return };
                match fill(file) {
                    Ok(()) => written.push(file.path().display().to_string()),
                    Err(failure) => failures.push(failure.not_input()),
                }
            };
        write(&self.model, &|file| {
            let model = outcome.model()?;
            Ok(file.write(|output| model.write(output))?)
        });
        // A fit that stopped early has no table, and a note says so.
        let is_due = outcome.table.is_some() || !outcome.settings.inference;
        write(if is_due { &self.coefficients } else { &None }, &|file| {
            let table = outcome.table.as_ref().ok_or_else(study::no_table)?;
            Ok(file.write(|output| study::write_csv(output, table))?)
        });
        write(&self.trace, &|file| Ok(file.write(|output| trace::write(output, outcome))?));
        write(&self.report, &|file| {
            Ok(file.write(|output| output.write_all(report::page(outcome, spell).as_bytes()))?)
        });
        failures.extend(outcome.held_out.clone().and_then(Result::err));

        if self.json {
            terminal::print_json(outcome)?;
        } else {
            terminal::print(summary::text(outcome, &written))?;
        }
        outcome.notes().iter().for_each(|note| terminal::note(note.worded(spell)));
        failures.into_iter().next().map_or(Ok(Exit::of(outcome)), Err)
    }
}
