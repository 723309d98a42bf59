use std::fmt;

use serde::Serialize;

use super::Predictions;
use super::family::Family;
use super::ranks::{Ranked, auc, concordance};

/// How well predictions match the labels. It prints as one line for people.
///
/// Where the rows have weights, every figure but `rows` is weighted.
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
    /// The mean of −ln of the true class's probability, over the rows whose class the model knows.
    pub log_loss: Option<f64>,
    /// The sum of the rows' Poisson or gamma deviances.
    pub deviance: Option<f64>,
    /// The mean of those.
    pub mean_deviance: Option<f64>,
    /// Harrell's C: of two rows, the chance that the one with the earlier event has the higher risk.
    pub concordance: Option<f64>,
}

/// A row that counts in the metrics.
struct Case {
    row: usize,
    label: f64,
    weight: f64,
}

fn total<'a>(cases: impl IntoIterator<Item = &'a Case>, of: impl Fn(&Case) -> f64) -> f64 {
    let counted = cases.into_iter().filter(|case| case.weight > 0.0);
    counted.map(|case| case.weight * of(case)).sum()
}

fn mean<'a>(cases: impl IntoIterator<Item = &'a Case> + Clone, of: impl Fn(&Case) -> f64) -> f64 {
    total(cases.clone(), of) / total(cases, |_| 1.0)
}

impl Predictions<'_> {
    /// How well the predictions match the labels, or `None` if no row has a label that the model
    /// knows. A Cox model needs the rows' times too.
    pub fn metrics(&self) -> Option<Metrics> {
        let case =
            |(row, &label)| Case { row, label, weight: self.weights.map_or(1.0, |all| all[row]) };
        let counts =
            |case: &Case| !case.label.is_nan() && case.weight >= 0.0 && self.is_predicted(case.row);
        let cases: Vec<_> = self.labels.iter().enumerate().map(case).filter(counts).collect();
        let classes = self.model.schema().classes().len();
        let known = cases.iter().filter(|case| classes == 0 || case.label < classes as f64);
        if !(total(known.clone(), |_| 1.0) > 0.0) {
            return None;
        }
        match (self.model.family(), classes) {
            (Family::Cox, _) => self.of_times(known),
            (_, 0) => Some(self.of_numbers(&cases)),
            _ => Some(Metrics {
                rows: cases.len(),
                ..self.of_chances(known, self.of_classes(&cases))
            }),
        }
    }

    fn of_numbers(&self, cases: &[Case]) -> Metrics {
        let error = |case: &Case| case.label - self.value(case.row).unwrap_or(f64::NAN);
        let mut labels = cases.iter().filter(|case| case.weight > 0.0).map(|case| case.label);
        let varies = labels.next().is_some_and(|first| labels.any(|label| label != first));
        let (centre, squared) =
            (mean(cases, |case| case.label), mean(cases, |case| error(case).powi(2)));
        let family = self.model.family();
        let deviance =
            |case: &Case| family.deviance(self.scores(case.row)[0], case.label).unwrap_or(f64::NAN);
        let finite = |value: f64| value.is_finite().then_some(value);
        Metrics {
            rows: cases.len(),
            rmse: Some(squared.sqrt()),
            mae: Some(mean(cases, |case| error(case).abs())),
            r_squared: varies
                .then(|| 1.0 - squared / mean(cases, |case| (case.label - centre).powi(2))),
            deviance: finite(total(cases, deviance)),
            mean_deviance: finite(mean(cases, deviance)),
            ..Metrics::default()
        }
    }

    /// A label past the last class is one that the model lacks, and so is never right.
    fn of_classes(&self, cases: &[Case]) -> Metrics {
        let is_right = |case: &Case| f64::from(self.class(case.row) == Some(case.label as usize));
        let mut tallies = vec![(0.0, 0.0); self.model.schema().classes().len() + 1];
        for case in cases {
            let (right, all) = &mut tallies[case.label as usize];
            *right += case.weight * is_right(case);
            *all += case.weight;
        }
        let recalls = tallies.iter().filter(|(_, all)| *all > 0.0).map(|(right, all)| right / all);
        Metrics {
            accuracy: Some(mean(cases, is_right)),
            balanced_accuracy: Some(recalls.clone().sum::<f64>() / recalls.count() as f64),
            ..Metrics::default()
        }
    }

    /// Adds the figures that come from the scores of the `known` classes.
    fn of_chances<'a>(
        &self,
        known: impl Iterator<Item = &'a Case> + Clone,
        metrics: Metrics,
    ) -> Metrics {
        let surprise = |case: &Case| {
            self.log_probabilities(case.row).map_or(f64::NAN, |logs| -logs[case.label as usize])
        };
        let log_loss = self.model.has_probabilities().then(|| mean(known.clone(), surprise));
        let is_binary = self.model.schema().classes().len() == 2;
        let auc = is_binary.then(|| auc(known.map(|case| self.ranked(case)).collect())).flatten();
        Metrics { log_loss, auc, ..metrics }
    }

    fn of_times<'a>(&self, cases: impl Iterator<Item = &'a Case>) -> Option<Metrics> {
        let times = self.times?;
        let timed = cases.map(|case| (times[case.row], self.ranked(case)));
        let timed: Vec<_> = timed.filter(|(time, _)| !time.is_nan()).collect();
        let rows = timed.len();
        Some(Metrics { rows, concordance: Some(concordance(timed)?), ..Metrics::default() })
    }

    fn ranked(&self, case: &Case) -> Ranked {
        let score = match *self.scores(case.row) {
            [first, second] => second - first,
            ref scores => scores[0],
        };
        Ranked { score, weight: case.weight, is_positive: case.label > 0.0 }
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
            self.log_loss.map(|loss| format!("log loss {}", error(loss))),
            self.auc.map(|auc| format!("AUC {auc:.4}")),
            self.deviance.map(|deviance| format!("deviance {}", error(deviance))),
            self.mean_deviance.map(|deviance| format!("mean deviance {}", error(deviance))),
            self.rmse.map(|rmse| format!("RMSE {}", error(rmse))),
            self.mae.map(|mae| format!("MAE {}", error(mae))),
            self.r_squared.map(|share| format!("R² {share:.4}")),
            self.concordance.map(|chance| format!("concordance {chance:.4}")),
        ];
        let figures: Vec<_> = figures.into_iter().flatten().collect();
        let plural = if self.rows == 1 { "" } else { "s" };
        write!(f, "{} on {} row{plural}", figures.join(", "), self.rows)
    }
}
