use std::fmt;

use serde::Serialize;

/// How well predictions match the labels. It prints as one line for people.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Metrics {
    /// The rows that have a label.
    pub rows: usize,
    /// The share of rows whose class is right.
    pub accuracy: Option<f64>,
    /// The mean of that share over the classes that occur.
    pub balanced_accuracy: Option<f64>,
    /// The area under the ROC curve, if there are two classes and both occur.
    pub auc: Option<f64>,
    /// The root mean squared error.
    pub rmse: Option<f64>,
    /// The mean absolute error.
    pub mae: Option<f64>,
    /// The share of the labels' variance that is explained, if they vary.
    pub r_squared: Option<f64>,
}

impl Metrics {
    /// From (prediction, label) pairs.
    pub(super) fn of_numbers(pairs: Vec<(f64, f64)>) -> Option<Self> {
        let rows = pairs.len();
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            pairs.iter().map(|&(z, y)| of(z, y)).sum::<f64>() / rows as f64
        };
        let varies = pairs.iter().any(|pair| pair.1 != pairs[0].1);
        let (centre, squared) = (mean(&|_, y| y), mean(&|z, y| (y - z).powi(2)));
        let r_squared = varies.then(|| 1.0 - squared / mean(&|_, y| (y - centre).powi(2)));
        let (rmse, mae) = (Some(squared.sqrt()), Some(mean(&|z, y| (y - z).abs())));
        (rows > 0).then_some(Self { rows, rmse, mae, r_squared, ..Self::default() })
    }

    /// From (predicted, true) classes. The true class `classes` is one that the model lacks.
    pub(super) fn of_classes(
        pairs: impl Iterator<Item = (usize, usize)>,
        classes: usize,
    ) -> Option<Self> {
        let mut tallies = vec![(0_usize, 0_usize); classes + 1];
        for (predicted, class) in pairs {
            tallies[class] =
                (tallies[class].0 + usize::from(predicted == class), tallies[class].1 + 1);
        }
        let (right, rows) =
            tallies.iter().fold((0, 0), |sum, tally| (sum.0 + tally.0, sum.1 + tally.1));
        let recalls = tallies
            .iter()
            .filter(|tally| tally.1 > 0)
            .map(|&(right, all)| right as f64 / all as f64);
        let balanced_accuracy = Some(recalls.clone().sum::<f64>() / recalls.count() as f64);
        let accuracy = Some(right as f64 / rows as f64);
        (rows > tallies[classes].1).then_some(Self {
            rows,
            accuracy,
            balanced_accuracy,
            ..Self::default()
        })
    }

    /// Adds the chance that a row of class 1 scores above a row of class 0. A tie counts half.
    pub(super) fn with_auc(self, mut scored: Vec<(f64, f64)>) -> Self {
        scored.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut negatives, mut positives, mut wins) = (0.0, 0.0, 0.0);
        for tied in scored.chunk_by(|a, b| a.0 == b.0) {
            let count = |class: f64| tied.iter().filter(|row| row.1 == class).count() as f64;
            wins += count(1.0) * (negatives + count(0.0) / 2.0);
            (negatives, positives) = (negatives + count(0.0), positives + count(1.0));
        }
        Self { auc: (negatives * positives > 0.0).then(|| wins / (negatives * positives)), ..self }
    }
}

impl fmt::Display for Metrics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let error = |value: f64| match value {
            0.0 | 0.01..1e7 => format!("{value:.4}"),
            _ => format!("{value:.3e}"),
        };
        let figures = [
            self.accuracy.map(|share| format!("accuracy {:.2}%", 100.0 * share)),
            self.balanced_accuracy.map(|share| format!("balanced accuracy {:.2}%", 100.0 * share)),
            self.auc.map(|auc| format!("AUC {auc:.4}")),
            self.rmse.map(|rmse| format!("RMSE {}", error(rmse))),
            self.mae.map(|mae| format!("MAE {}", error(mae))),
            self.r_squared.map(|share| format!("R² {share:.4}")),
        ];
        let figures: Vec<_> = figures.into_iter().flatten().collect();
        let plural = if self.rows == 1 { "" } else { "s" };
        write!(f, "{} on {} row{plural}", figures.join(", "), self.rows)
    }
}
