use dcs_core::Rows;

use super::family::Family;
use super::{SavedFit, SavedModel};
use crate::Error;
use crate::data::Examples;

/// What a model says about some rows. Its methods take a row's place, and panic past the last.
#[derive(Debug, Clone)]
pub struct Predictions<'a> {
    pub(super) model: &'a SavedModel,
    /// One score for each fit, row after row. Those of a row that cannot be predicted are NaN.
    scores: Vec<f64>,
    /// The true labels as [`Examples`] holds them, or none.
    pub(super) labels: &'a [f64],
    pub(super) weights: Option<&'a [f64]>,
    pub(super) times: Option<&'a [f64]>,
}

impl SavedModel {
    /// Applies the model to rows that its [`schema`](Self::schema) has read.
    pub fn predict<'a>(&'a self, examples: &'a Examples) -> Result<Predictions<'a>, Error> {
        if examples.rows.columns() != self.schema().width() {
            return Err(Error::mismatch("the rows were read for another model").free_of_data());
        }
        let scores = scores(self.fits(), &examples.rows, examples.offsets.as_deref());
        let predictions = Predictions::new(self, scores, &examples.incomplete);
        let predictions = predictions.map_err(|error| error.in_file(&examples.name))?;
        let (weights, times) = (examples.weights.as_deref(), examples.times.as_deref());
        Ok(Predictions { labels: &examples.labels, weights, times, ..predictions })
    }

    /// Applies the model to rows in memory, with one column for each of the schema's
    /// [`feature_names`](crate::data::Schema::feature_names), in the columns' own units. Indices
    /// that the schema leaves out have their columns too.
    ///
    /// `offsets` are added to the scores. For an exposure, pass its logarithm.
    ///
    /// ```
    /// use dcs_core::Rows;
    /// use dcs_io::model::SavedModel;
    ///
    /// # let json = include_bytes!("version-1.json").as_slice();
    /// let model = SavedModel::parse(json)?;
    /// assert!(model.schema().feature_names().eq(["dose", "sex=f", "sex=m"]));
    /// let predictions = model.predict_rows(&Rows::from_slices(&[[14.0, 1.0, 0.0]])?, None)?;
    /// assert_eq!(predictions.scores(0), [2.5]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn predict_rows(
        &self,
        rows: &Rows,
        offsets: Option<&[f64]>,
    ) -> Result<Predictions<'_>, Error> {
        let (found, width) = (rows.columns(), self.schema().span());
        let cause = match offsets.map(<[f64]>::len) {
            _ if found != width => {
                format!("the rows have {found} columns, but the model has {width} features")
            }
            Some(count) if count != rows.len() => {
                format!("there are {count} offsets for {} rows", rows.len())
            }
            None if self.schema().has_offset() => "the model needs an offset for each row".into(),
            _ => {
                let spread = |fit: SavedFit| {
                    SavedFit::new(self.schema().spread(&fit.weights).collect(), fit.intercept)
                };
                let fits: Vec<_> = self.unscaled_fits().into_iter().map(spread).collect();
                return Predictions::new(self, scores(&fits, rows, offsets), &[]);
            }
        };
        Err(Error::mismatch(cause).free_of_data())
    }
}

fn scores(fits: &[SavedFit], rows: &Rows, offsets: Option<&[f64]>) -> Vec<f64> {
    let scores = rows.iter().enumerate().flat_map(|(place, row)| {
        fits.iter().map(move |fit| {
            let score = row.dot(&fit.weights) + fit.intercept.unwrap_or(0.0);
            offsets.map_or(score, |offsets| score + offsets[place])
        })
    });
    scores.collect()
}

impl<'a> Predictions<'a> {
    /// Refuses scores that overflow, except in the `incomplete` rows, which get none.
    fn new(
        model: &'a SavedModel,
        mut scores: Vec<f64>,
        incomplete: &[usize],
    ) -> Result<Self, Error> {
        let count = model.fits().len();
        let is_mean = matches!(model.family(), Family::Poisson | Family::Gamma);
        let is_finite = |score: &f64| score.is_finite() && (!is_mean || score.exp().is_finite());
        for (row, scores) in scores.chunks_mut(count).enumerate() {
            if incomplete.binary_search(&row).is_ok() {
                scores.fill(f64::NAN);
            } else if !scores.iter().all(is_finite) {
                let cause = format!("the prediction for row {} is not finite", row + 1);
                let error = Error::too_large(cause).with_help("look for huge values in that row");
                return Err(error.free_of_data());
            }
        }
        Ok(Self { model, scores, labels: &[], weights: None, times: None })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.scores.len() / self.model.fits().len()
    }

    /// Whether `row` has a prediction. An empty row has none unless the model fills cells, and
    /// neither has an incomplete one if the model was fitted on complete rows only.
    pub fn is_predicted(&self, row: usize) -> bool {
        !self.scores(row)[0].is_nan()
    }

    /// Weights · features + intercept + offset, for each fit. They are NaN where `row` has no
    /// prediction.
    pub fn scores(&self, row: usize) -> &[f64] {
        let count = self.model.fits().len();
        &self.scores[row * count..][..count]
    }

    /// The number that the model predicts, or `None` for a classifier: a regression's score, the
    /// mean of a Poisson or gamma model, or the relative risk of a Cox model.
    pub fn value(&self, row: usize) -> Option<f64> {
        let score = self.scores(row)[0];
        let value = if self.model.family().has_log_link() { score.exp() } else { score };
        (self.is_predicted(row) && !self.model.is_classifier()).then_some(value)
    }

    /// The place of the predicted class among the schema's classes, or `None` for a regression.
    pub fn class(&self, row: usize) -> Option<usize> {
        match self.scores(row) {
            _ if !(self.is_predicted(row) && self.model.is_classifier()) => None,
            [score] => Some(usize::from(*score > 0.0)),
            scores => {
                (0..scores.len()).reduce(|best, k| if scores[k] > scores[best] { k } else { best })
            }
        }
    }

    /// The probability of each class, if the model [has them](SavedModel::has_probabilities).
    ///
    /// A multinomial model gives the softmax of its scores. In a logistic model of more than two
    /// classes, those of each class against the rest are scaled to sum to 1.
    pub fn probabilities(&self, row: usize) -> Option<Vec<f64>> {
        let odds = self.log_odds(row)?.into_iter().map(f64::exp);
        let total: f64 = odds.clone().sum();
        Some(odds.map(|odds| odds / total).collect())
    }

    /// The logarithms of the probabilities, which stay finite where those round to 0.
    pub(super) fn log_probabilities(&self, row: usize) -> Option<Vec<f64>> {
        let logs = self.log_odds(row)?;
        let log_total = logs.iter().map(|log| log.exp()).sum::<f64>().ln();
        Some(logs.into_iter().map(|log| log - log_total).collect())
    }

    /// The logarithm of each class's odds against the likeliest.
    fn log_odds(&self, row: usize) -> Option<Vec<f64>> {
        let log_sigmoid = |score: f64| score.min(0.0) - (-score.abs()).exp().ln_1p();
        let logs: Vec<_> = match self.scores(row) {
            _ if !(self.is_predicted(row) && self.model.has_probabilities()) => return None,
            [score] => vec![log_sigmoid(-score), log_sigmoid(*score)],
            scores if self.model.family() == Family::Multinomial => scores.to_vec(),
            scores => scores.iter().copied().map(log_sigmoid).collect(),
        };
        let top = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Some(logs.into_iter().map(|log| log - top).collect())
    }
}
