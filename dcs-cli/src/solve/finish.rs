//! The last stage: files are written and the result is printed.

use std::path::PathBuf;
use std::process::ExitCode;

use dcs_io::OutputFile;
use dcs_io::data::{Examples, Reader, Schema};
use dcs_io::model::{Metrics, SavedFit, SavedModel};
use dcs_solvers::Fit;

use super::json::Printed;
use super::{Dialect, Outcome, Settings, summary, trace};
use crate::failure::{Failure, STOPPED_EARLY};
use crate::paths::Claims;
use crate::report::{self, Roster};
use crate::terminal;

/// What this process prints and writes.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Outputs {
    /// Write the model, for `dcs predict` and `dcs export`
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub model: Option<PathBuf>,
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
    trace: Option<OutputFile>,
    report: Option<OutputFile>,
    test: Option<HeldOut>,
    json: bool,
}

/// The file of `--test`, and its rows once they are read.
struct HeldOut {
    path: PathBuf,
    reader: Reader,
    examples: Option<Examples>,
}

/// All that the outputs tell of.
pub struct Finished<'a> {
    pub settings: &'a Settings,
    pub outcome: &'a Outcome,
    pub roster: &'a Roster,
    /// Lines for the summary that say which network holds which files.
    pub network: String,
    pub seconds: f64,
}

impl Outputs {
    /// Whether an output shows the progress along the way.
    pub fn need_trace(&self) -> bool {
        self.trace.is_some() || self.report.is_some()
    }

    /// Checks the paths before the work begins. None may be one of the files in `inputs`.
    pub fn open(&self, inputs: &[PathBuf], dialect: &Dialect) -> Result<Destinations, Failure> {
        let mut claims = Claims::reading(inputs.iter().chain(&self.test));
        let mut claim = |flag, path: &Option<PathBuf>| {
            path.as_ref().map(|path| claims.output(flag, path)).transpose()
        };
        let held_out = |path| HeldOut { path, reader: dialect.reader(), examples: None };
        Ok(Destinations {
            model: claim("--model", &self.model)?,
            trace: claim("--trace", &self.trace)?,
            report: claim("--report", &self.report)?,
            test: self.test.clone().map(held_out),
            json: self.json,
        })
    }
}

impl Destinations {
    /// Reads the held-out rows now, so that a fault in them shows before the fit and not after it.
    pub fn read_held_out(&mut self, schema: &Schema) -> Result<(), Failure> {
        if let Some(test) = self.test.as_mut().filter(|test| test.examples.is_none()) {
            test.examples = Some(test.read(schema)?);
        }
        Ok(())
    }

    /// Writes the files and prints the result. One output that fails does not cost the others.
    pub fn finish(&self, finished: &Finished) -> Result<ExitCode, Failure> {
        let Finished { outcome, settings, .. } = finished;
        let (mut written, mut failures) = (Vec::new(), Vec::new());
        let mut write =
            |file: &Option<OutputFile>, fill: &dyn Fn(&OutputFile) -> Result<(), Failure>| {
                let Some(file) = file else { return };
                match fill(file) {
                    Ok(()) => written.push(file.path().display().to_string()),
                    Err(failure) => failures.push(Failure::other(failure.text())),
                }
            };
        write(&self.model, &|file| {
            let model = outcome.saved_model(settings)?;
            Ok(file.write(|output| model.write(output))?)
        });
        write(&self.trace, &|file| Ok(file.write(|output| trace::write(output, outcome))?));
        write(&self.report, &|file| {
            Ok(file.write(|output| output.write_all(report::page(finished).as_bytes()))?)
        });

        let test = self.test.as_ref().map(|test| test.metrics(finished));
        let test = test.and_then(|metrics| metrics.map_err(|failure| failures.push(failure)).ok());
        if self.json {
            terminal::print_json(&Printed::new(finished, test))?;
        } else {
            terminal::print(summary::text(finished, test, &written))?;
        }
        outcome.schema.notes().iter().chain(&summary::advice(outcome)).for_each(terminal::note);
        failures.into_iter().next().map_or(Ok(outcome.exit_code()), Err)
    }
}

impl HeldOut {
    fn read(&self, schema: &Schema) -> Result<Examples, Failure> {
        let examples = schema.read_examples(&self.reader, &self.path)?;
        examples.notes().iter().for_each(terminal::note);
        if examples.has_labels() { Ok(examples) } else { Err(self.unlabelled()) }
    }

    fn metrics(&self, finished: &Finished) -> Result<Metrics, Failure> {
        let model = finished.outcome.saved_model(finished.settings)?;
        let metrics = match &self.examples {
            Some(examples) => model.predict(examples)?.metrics(),
            None => model.predict(&self.read(model.schema())?)?.metrics(),
        };
        metrics.ok_or_else(|| self.unlabelled())
    }

    fn unlabelled(&self) -> Failure {
        Failure::input(format!("{}: no row has a label that the model knows", self.path.display()))
            .help("--test needs labelled rows; for others, use --model and then `dcs predict`")
    }
}

impl Outcome {
    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(if self.status().stopped_early() { STOPPED_EARLY } else { 0 })
    }

    /// The model as a file holds it. It names no path and no time, so all hosts write equal bytes.
    pub fn saved_model(&self, settings: &Settings) -> Result<SavedModel, Failure> {
        let save = |fit: &Fit| {
            let saved = SavedFit::new(fit.weights.clone(), fit.intercept);
            saved.certificate(&fit.status.to_string(), fit.objective, fit.lower_bound)
        };
        let fits = self.fits.iter().map(save).collect();
        let model = SavedModel::new(self.schema.clone(), settings.loss_for(&self.schema), fits);
        let default_l2 = if settings.l1.is_some() { 0.0 } else { 1.0 / self.schema.rows() as f64 };
        let (l2, l1) = (settings.l2.unwrap_or(default_l2), settings.l1.unwrap_or(0.0));
        let model =
            model.and_then(|model| model.regularized(l2, l1, settings.constraint.as_deref()));
        model.map_err(Failure::other)
    }
}
