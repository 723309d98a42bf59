use super::{Metrics, SavedModel};
use crate::Error;
use crate::data::Examples;

/// What a model says about some rows. Its methods take a row's place, and panic past the last.
#[derive(Debug, Clone)]
pub struct Predictions<'a> {
    model: &'a SavedModel,
    /// The true labels, as [`Examples`] holds them.
    labels: &'a [f64],
    /// One score for each fit, row after row.
    scores: Vec<f64>,
}

impl SavedModel {
    /// Applies the model to rows that its [`schema`](Self::schema) has read.
    pub fn predict<'a>(&'a self, examples: &'a Examples) -> Result<Predictions<'a>, Error> {
        if examples.rows.columns() != self.schema().width() {
            return Err(Error::mismatch("the rows were read for another model"));
        }
        let scores = examples.rows.iter().flat_map(|row| {
            self.fits().iter().map(move |fit| row.dot(&fit.weights) + fit.intercept.unwrap_or(0.0))
        });
        let scores: Vec<_> = scores.collect();
        if let Some(at) = scores.iter().position(|score| !score.is_finite()) {
            let row = at / self.fits().len() + 1;
            let error = Error::too_large(format!("the prediction for row {row} is not finite"));
            return Err(error
                .in_file(&examples.name)
                .with_help("look for huge values in that row"));
        }
        Ok(Predictions { model: self, labels: &examples.labels, scores })
    }
}

impl Predictions<'_> {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.labels.len()
    }

    /// The value of each fit at `row`. A regression's only score is its prediction.
    pub fn scores(&self, row: usize) -> &[f64] {
        let count = self.model.fits().len();
        &self.scores[row * count..][..count]
    }

    /// The place of the predicted class among the schema's classes, or `None` for a regression.
    pub fn class(&self, row: usize) -> Option<usize> {
        match self.scores(row) {
            _ if self.model.schema().classes().is_empty() => None,
            [score] => Some(usize::from(*score > 0.0)),
            scores => {
                (0..scores.len()).reduce(|best, k| if scores[k] > scores[best] { k } else { best })
            }
        }
    }

    /// The probability of each class, if the model [has them](SavedModel::has_probabilities).
    ///
    /// With more than two classes, those of each class against the rest are scaled to sum to 1.
    pub fn probabilities(&self, row: usize) -> Option<Vec<f64>> {
        let log_sigmoid = |score: f64| score.min(0.0) - (-score.abs()).exp().ln_1p();
        let logs: Vec<_> = match self.scores(row) {
            _ if !self.model.has_probabilities() => return None,
            [score] => vec![log_sigmoid(-score), log_sigmoid(*score)],
            scores => scores.iter().copied().map(log_sigmoid).collect(),
        };
        let top = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let odds = logs.iter().map(|log| (log - top).exp());
        let total: f64 = odds.clone().sum();
        Some(odds.map(|odds| odds / total).collect())
    }

    /// How well the predictions match the labels, or `None` if no row has a label that the model
    /// knows.
    pub fn metrics(&self) -> Option<Metrics> {
        let labelled = (0..self.rows()).filter(|&row| !self.labels[row].is_nan());
        let scored = labelled.clone().map(|row| (self.scores(row)[0], self.labels[row]));
        match self.model.schema().classes().len() {
            0 => Metrics::of_numbers(scored.collect()),
            classes => {
                let pairs =
                    labelled.filter_map(|row| Some((self.class(row)?, self.labels[row] as usize)));
                let metrics = Metrics::of_classes(pairs, classes)?;
                Some(if classes == 2 { metrics.with_auc(scored.collect()) } else { metrics })
            }
        }
    }
}
