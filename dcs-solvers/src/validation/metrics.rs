//! Held-out metrics that are ratios of sums.

use dcs_oracle::loss::Family;
use serde::{Deserialize, Serialize};

use crate::family::{Structure, Task};

/// The rows for each bin of the AUC, so that the bins' sums show no single row's rank.
const ROWS_IN_A_BIN: f64 = 10.0;

/// The fewest and the most bins. With the most, the error is about 0.0002.
const BINS: (usize, usize) = (10, 1000);

/// The logistic curve with this slope is within 0.01 of the normal distribution's, so bins that are
/// even along it hold about equally many rows.
const NORMAL_SLOPE: f64 = 1.702;

/// How the models did on the rows that they had not seen, over all folds and agents. Means are
/// weighted, and a metric that does not suit the model is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metrics {
    /// The mean of the model's own loss. For classes against the rest it is their sum.
    pub loss: f64,
    /// The share of rows whose class is the predicted one.
    pub accuracy: Option<f64>,
    /// The area under the ROC curve of two classes, from binned scores.
    pub auc: Option<f64>,
    /// The most by which the binning can have changed the AUC.
    pub auc_error: Option<f64>,
    /// The mean negative log-probability of the true class.
    pub log_loss: Option<f64>,
    /// The root of the mean squared error of the predicted means.
    pub rmse: Option<f64>,
    /// Their mean absolute error.
    pub mae: Option<f64>,
    /// The mean deviance of a Poisson or gamma model.
    pub mean_deviance: Option<f64>,
    /// Harrell's C, over the pairs of rows that share an agent and a fold.
    pub concordance: Option<f64>,
}

/// Ranges of the score of two classes.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Bins {
    count: usize,
    mean: f64,
    deviation: f64,
}

impl Bins {
    /// Bins for `rows` scores with this mean and variance, or none if the task has no AUC.
    pub fn new(task: &Task<'_>, rows: f64, mean: f64, variance: f64) -> Self {
        let has_auc = task.problem.loss.is_classifier() && task.classes == 1;
        let count = ((rows / ROWS_IN_A_BIN) as usize).clamp(BINS.0, BINS.1);
        let deviation = variance.max(f64::MIN_POSITIVE).sqrt();
        Self { count: if has_auc { count } else { 0 }, mean, deviation }
    }

    pub fn of(&self, score: f64) -> usize {
        let share = 1.0 / (1.0 + (NORMAL_SLOPE * (self.mean - score) / self.deviation).exp());
        ((share * self.count as f64) as usize).min(self.count - 1)
    }
}

/// The terms of the metrics. Each pair is the weight in one state and in the other, or two sums.
pub(super) struct Tally<'a> {
    /// Wrong and right.
    guesses: &'a mut [f64; 2],
    /// Absolute and squared.
    errors: &'a mut [f64; 2],
    /// Concordant and comparable.
    pairs: &'a mut [f64; 2],
    /// For each bin, the negative class and the positive one.
    ranks: &'a mut [[f64; 2]],
}

impl<'a> Tally<'a> {
    pub fn length(bins: &Bins) -> usize {
        2 * (3 + bins.count)
    }

    pub fn over(terms: &'a mut [f64]) -> Self {
        let [guesses, errors, pairs, ranks @ ..] = terms.as_chunks_mut().0 else {
            unreachable!("the terms have the length of a tally")
        };
        Self { guesses, errors, pairs, ranks }
    }

    pub fn add_guess(&mut self, is_right: bool, weight: f64) {
        self.guesses[usize::from(is_right)] += weight;
    }

    pub fn add_rank(&mut self, bin: usize, is_positive: bool, weight: f64) {
        self.ranks[bin][usize::from(is_positive)] += weight;
    }

    pub fn add_error(&mut self, error: f64, weight: f64) {
        self.errors[0] += weight * error.abs();
        self.errors[1] += weight * error * error;
    }

    pub fn add_pairs(&mut self, [concordant, comparable]: [f64; 2]) {
        *self.pairs = [self.pairs[0] + concordant, self.pairs[1] + comparable];
    }

    /// The metrics of rows with this total `weight` and mean `loss`.
    pub fn metrics(&self, task: &Task<'_>, weight: f64, loss: f64) -> Metrics {
        let ratio = |above: f64, below: f64| (below > 0.0).then(|| above / below);
        // A pair within one bin counts as a tie, which is off by at most a half.
        let (mut negatives, mut positives, mut wins, mut ties) = (0.0, 0.0, 0.0, 0.0);
        for &[negative, positive] in &*self.ranks {
            (wins, ties) = (wins + positive * negatives, ties + positive * negative);
            (negatives, positives) = (negatives + negative, positives + positive);
        }
        let family = task.family();
        let is_regression =
            task.structure == Structure::Linear && !task.problem.loss.is_classifier();
        let is_one_model = task.classes == 1 || task.structure == Structure::Softmax;
        Metrics {
            loss,
            accuracy: ratio(self.guesses[1], self.guesses[0] + self.guesses[1]),
            auc: ratio(wins + ties / 2.0, negatives * positives),
            auc_error: ratio(ties / 2.0, negatives * positives),
            log_loss: (family == Some(Family::Binomial) && is_one_model).then_some(loss),
            rmse: is_regression.then(|| (self.errors[1].max(0.0) / weight).sqrt()),
            mae: is_regression.then(|| self.errors[0] / weight),
            mean_deviance: matches!(family, Some(Family::Poisson | Family::Gamma))
                .then_some(2.0 * loss),
            concordance: ratio(self.pairs[0], self.pairs[1]),
        }
    }
}
