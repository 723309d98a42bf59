//! Fitted models as files, and their predictions.

mod coefficients;
mod family;
mod liblinear;
mod metrics;
mod predictions;
mod ranks;
#[cfg(test)]
mod tests;

use std::io::{self, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

pub use coefficients::{Coefficient, CoefficientTable};
pub use metrics::Metrics;
pub use predictions::Predictions;

use crate::Error;
use crate::data::Schema;
use crate::limits::MODEL_BYTES;
use crate::text::{self, Lines};
use family::Family;

const FORMAT: &str = "dcs-model";
/// Version 2 adds the families with a log link or a softmax, the coefficient table, and the
/// schema's further roles and rules. A file keeps the version that it was first written with.
const VERSION: u64 = 2;

/// A linear model with all that is needed to apply it to new files. It is stored as versioned
/// JSON, in which every float survives exactly.
#[derive(Debug, Clone, PartialEq)]
pub struct SavedModel(Stored);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u64,
    loss: String,
    l2: f64,
    l1: f64,
    constraint: Option<String>,
    schema: Schema,
    fits: Vec<SavedFit>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    inference: Option<CoefficientTable>,
}

/// The weights of a model, or of one of its classes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedFit {
    certificate: Option<Certificate>,
    intercept: Option<f64>,
    weights: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Certificate {
    status: String,
    objective: f64,
    lower_bound: Option<f64>,
}

impl SavedFit {
    /// One weight for each feature of the schema, and the intercept.
    pub fn new(weights: Vec<f64>, intercept: Option<f64>) -> Self {
        Self { certificate: None, intercept, weights }
    }

    /// Records why the fit stopped, its objective, and the proved bound on the optimum.
    pub fn certificate(self, status: &str, objective: f64, lower_bound: Option<f64>) -> Self {
        let certificate = Certificate { status: status.to_owned(), objective, lower_bound };
        Self { certificate: Some(certificate), ..self }
    }

    /// The weights. They refer to the encoded, and perhaps scaled, features.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The intercept, if the model has one.
    pub fn intercept(&self) -> Option<f64> {
        self.intercept
    }

    fn is_finite(&self) -> bool {
        let figures = self.certificate.iter().flat_map(|c| [Some(c.objective), c.lower_bound]);
        let mut all = self.weights.iter().copied().chain(figures.chain([self.intercept]).flatten());
        all.all(f64::is_finite)
    }
}

impl SavedModel {
    /// A model with the named loss, and one fit for each of the schema's
    /// [`scores`](Schema::scores). A `multinomial` model may also have one for each of two classes.
    pub fn new(schema: Schema, loss: &str, fits: Vec<SavedFit>) -> Result<Self, Error> {
        let (format, loss) = (FORMAT.to_owned(), loss.to_owned());
        Self::checked(Stored {
            format,
            version: VERSION,
            loss,
            l2: 0.0,
            l1: 0.0,
            constraint: None,
            schema,
            fits,
            inference: None,
        })
    }

    /// Records the penalties and the constraint that the model was fitted with.
    pub fn regularized(self, l2: f64, l1: f64, constraint: Option<&str>) -> Result<Self, Error> {
        Self::checked(Stored { l2, l1, constraint: constraint.map(str::to_owned), ..self.0 })
    }

    /// Keeps the table of estimates with the model. Predictions do not depend on it.
    pub fn with_coefficients(self, table: CoefficientTable) -> Result<Self, Error> {
        Self::checked(Stored { inference: Some(table.finite()), ..self.0 })
    }

    fn checked(stored: Stored) -> Result<Self, Error> {
        let Stored { schema, fits, l2, l1, loss, version, .. } = &stored;
        schema.check()?;
        if !Family::of(loss, *version).allows(schema.classes().len(), fits.len())
            || fits.iter().any(|fit| fit.weights.len() != schema.width())
        {
            return Err(Error::malformed("the weights do not match the features and the classes"));
        }
        if !(fits.iter().all(SavedFit::is_finite) && l2.is_finite() && l1.is_finite()) {
            return Err(Error::malformed("the model holds a number that is not finite"));
        }
        Ok(Self(stored))
    }

    /// Reads a model file of this or an earlier version.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let model =
            text::check_size(path, MODEL_BYTES).and_then(|()| Self::parse(text::open(path)?));
        model.map_err(|error| error.in_file(text::name_of(path)))
    }

    /// As [`read`](Self::read), from any source.
    pub fn parse(source: impl Read) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Stamp {
            format: Option<String>,
            version: Option<u64>,
        }
        let help = "give a file that `dcs solve --model` wrote";
        let foreign = || Error::malformed("this is not a DCS model").with_help(help);
        let damaged = |cause: String| {
            Error::malformed(format!("the model is damaged: {cause}")).with_help(help)
        };

        let mut lines = Lines::new(source, MODEL_BYTES)?;
        if !lines.starts_with(b"{")? {
            return Err(foreign());
        }
        let json = text::join_lines(lines, MODEL_BYTES)?;
        let stamp: Stamp =
            serde_json::from_str(&json).map_err(|cause| damaged(cause.to_string()))?;
        match (stamp.format.as_deref(), stamp.version) {
            (Some(FORMAT), Some(1..=VERSION)) => {}
            (Some(FORMAT), Some(version)) => {
                let cause = format!(
                    "the model has version {version}, but this release reads 1 to {VERSION}"
                );
                return Err(Error::mismatch(cause).with_help("use a newer release of dcs"));
            }
            _ => return Err(foreign()),
        }
        let stored = serde_json::from_str(&json).map_err(|cause| damaged(cause.to_string()))?;
        Self::checked(stored).map_err(|cause| damaged(cause.to_string()))
    }

    /// Writes the model as JSON. Equal models give equal bytes.
    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut output, &self.0)?;
        writeln!(output)
    }

    /// How the model reads its rows.
    pub fn schema(&self) -> &Schema {
        &self.0.schema
    }

    /// The name of the loss, such as `logistic`.
    pub fn loss(&self) -> &str {
        &self.0.loss
    }

    /// One fit, or one for each class.
    pub fn fits(&self) -> &[SavedFit] {
        &self.0.fits
    }

    /// The table of estimates, if the model was fitted for one.
    pub fn coefficients(&self) -> Option<&CoefficientTable> {
        self.0.inference.as_ref()
    }

    /// Whether the model predicts classes, and not numbers.
    pub fn is_classifier(&self) -> bool {
        !self.0.schema.classes().is_empty() && self.family() != Family::Cox
    }

    /// Whether the model gives the probabilities of its classes.
    pub fn has_probabilities(&self) -> bool {
        matches!(self.family(), Family::Logistic | Family::Multinomial) && self.is_classifier()
    }

    fn family(&self) -> Family {
        Family::of(&self.0.loss, self.0.version)
    }

    /// The fits for features in their own units, with the scaling folded in.
    pub fn unscaled_fits(&self) -> Vec<SavedFit> {
        let scales = self.schema().scales();
        let unscaled = |fit: &SavedFit| {
            let mut intercept = fit.intercept.unwrap_or(0.0);
            let fold = |(&weight, scale): (&f64, &Option<(f64, f64)>)| {
                let Some((mean, deviation)) = scale else { return weight };
                intercept -= weight * mean / deviation;
                weight / deviation
            };
            let weights = fit.weights.iter().zip(&scales).map(fold).collect();
            SavedFit::new(weights, Some(intercept))
        };
        self.fits().iter().map(unscaled).collect()
    }
}
