//! A fitted model: the same one that the command saves, and its predictions.

use std::path::PathBuf;

use dcs_core::concordance::{Survival, count};
use dcs_io::OutputFile;
use dcs_io::model::Predictions;
use dcs_job::{Dialect, Error, SavedModel};
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray1};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyType;
use serde_json::json;

use crate::error::{as_argument, blame, raise, refuse};
use crate::frame::Frame;
use crate::matrix::Matrix;
use crate::settings;

/// One row of numbers for each row of the input.
type Table<'py> = Bound<'py, PyArray2<f64>>;

#[pyclass(frozen, module = "dcs_learn._native")]
pub struct Model(pub SavedModel);

#[pymethods]
impl Model {
    /// The model in this text of a model file.
    #[new]
    fn parse(text: &str) -> PyResult<Self> {
        SavedModel::parse(text.as_bytes()).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| SavedModel::read(path)).map(Self).map_err(blame("path"))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let written = py.detach(|| OutputFile::new(path)?.write(|file| self.0.write(file)));
        written.map_err(|error| PyOSError::new_err(Error::from(error).text(as_argument)))
    }

    /// The text of its file.
    fn text(&self) -> PyResult<String> {
        let mut bytes = Vec::new();
        self.0.write(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (String,))> {
        Ok((py.get_type::<Self>(), (self.text()?,)))
    }

    #[getter]
    fn loss(&self) -> &str {
        self.0.loss()
    }

    /// The classes in the order of the scores, or none for a regression.
    #[getter]
    fn classes(&self) -> Vec<String> {
        if self.0.is_classifier() { self.0.schema().classes().to_vec() } else { Vec::new() }
    }

    /// The name of each weight, or `None` for a model of a matrix or of a LIBSVM file.
    #[getter]
    fn feature_names(&self) -> Option<Vec<String>> {
        let schema = self.0.schema();
        schema.label_name().map(|_| schema.feature_names().collect())
    }

    /// The coefficient table as JSON, which is `null` without inference.
    fn table(&self) -> String {
        json!(self.0.coefficients()).to_string()
    }

    /// One row of weights for each fit, in the columns' own units, and the intercepts.
    fn coefficients<'py>(&self, py: Python<'py>) -> PyResult<(Table<'py>, Vec<f64>)> {
        let (schema, fits) = (self.0.schema(), self.0.unscaled_fits());
        let weights = fits.iter().flat_map(|fit| schema.spread(fit.weights())).collect();
        let intercepts = fits.iter().map(|fit| fit.intercept().unwrap_or(0.0)).collect();
        Ok((table(py, fits.len(), weights)?, intercepts))
    }

    /// The `scores`, `values` or `probabilities` of a frame's rows, and the notes on reading it.
    fn predict_frame<'py>(
        &self,
        py: Python<'py>,
        frame: Frame,
        dialect: &str,
        what: &str,
    ) -> PyResult<(Table<'py>, Vec<String>)> {
        let reader = settings::parse::<Dialect>(dialect)?.reader();
        let predicted = py.detach(|| {
            let (name, names) = (&frame.name, Some(&frame.names[..]));
            let examples =
                self.0.schema().cell_examples(&reader, name, names, |grid| frame.fill(grid))?;
            let predictions = self.0.predict(&examples)?;
            let notes = examples.note_phrases().iter().map(|note| note.worded(as_argument));
            Ok::<_, Error>((predictions.rows(), self.pick(&predictions, what), notes.collect()))
        });
        let (rows, values, notes) = predicted.map_err(raise)?;
        Ok((table(py, rows, values)?, notes))
    }

    /// As `predict_frame`, for rows with one column for each weight.
    fn predict_matrix<'py>(
        &self,
        py: Python<'py>,
        matrix: Matrix,
        offsets: Option<PyReadonlyArray1<'py, f64>>,
        what: &str,
    ) -> PyResult<Table<'py>> {
        let all: Vec<_> = (0..matrix.shape(py).0).collect();
        let rows = matrix.select(py, &all).map_err(blame("X"))?;
        let offsets = offsets.map(|offsets| offsets.as_array().to_vec());
        let values = py.detach(|| {
            let predictions = self.0.predict_rows(&rows, offsets.as_deref());
            predictions.map(|predictions| self.pick(&predictions, what))
        });
        table(py, all.len(), values.map_err(blame("X"))?)
    }
}

impl Model {
    /// Row after row. A row that has no prediction gets NaN.
    fn pick(&self, predictions: &Predictions<'_>, what: &str) -> Vec<f64> {
        let rows = 0..predictions.rows();
        match what {
            "values" => rows.map(|row| predictions.value(row).unwrap_or(f64::NAN)).collect(),
            "probabilities" => {
                let unknown = || vec![f64::NAN; self.0.schema().classes().len()];
                rows.flat_map(|row| predictions.probabilities(row).unwrap_or_else(unknown))
                    .collect()
            }
            _ => rows.flat_map(|row| predictions.scores(row)).copied().collect(),
        }
    }
}

/// Harrell's C of rows that are a risk, a time, and whether there was an event.
#[pyfunction]
pub fn concordance(py: Python<'_>, rows: Vec<(f64, f64, bool)>) -> Option<f64> {
    let row = |(score, time, is_event)| Survival { time, is_event, score, weight: 1.0 };
    let [concordant, comparable] = py.detach(|| count(rows.into_iter().map(row).collect()));
    (comparable > 0.0).then(|| concordant / comparable)
}

fn table(py: Python<'_>, rows: usize, values: Vec<f64>) -> PyResult<Table<'_>> {
    let array = Array2::from_shape_vec((rows, values.len() / rows.max(1)), values);
    Ok(array.map_err(|cause| refuse("X", cause))?.into_pyarray(py))
}
