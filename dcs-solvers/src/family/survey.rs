//! The first sums of a study: its size, its columns, and the model with intercepts alone.

use dcs_core::Dataset;
use dcs_oracle::loss::Family;
use serde::{Deserialize, Serialize};

use super::Task;
use crate::Error;
use crate::runtime::Runtime;

/// An offset counts as at most this in an exponent, so that the sums stay finite.
const LARGEST_OFFSET: f64 = 300.0;

/// What one trip tells of the pooled rows. Means are weighted.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Survey {
    /// The rows whose weight is not 0.
    pub rows: f64,
    pub weight: f64,
    pub label_mean: f64,
    pub label_variance: f64,
    /// The share of the weight on positive labels, such as events.
    pub positive_share: f64,
    pub means: Vec<f64>,
    pub variances: Vec<f64>,
    /// The best intercepts if all weights are 0, one for each class but a softmax's first. They are
    /// `None` if they are infinite, and leave out the offsets of a logistic model.
    pub intercepts: Option<Vec<f64>>,
}

/// The sums that precede those of the classes and the columns.
const HEAD: usize = 5;

impl Survey {
    pub fn take(task: &Task<'_>, runtime: &mut Runtime, data: &[Dataset]) -> Result<Self, Error> {
        let (columns, shares) = (task.problem.columns, task.classes.max(2));
        let own = |data: &mut &Dataset, terms: &mut [f64]| {
            let (head, rest) = terms.split_at_mut(HEAD);
            let (shares, moments) = rest.split_at_mut(shares);
            for (j, (row, &y)) in data.rows().iter().zip(data.labels()).enumerate() {
                let w = data.weight(j);
                let parts = [f64::from(w > 0.0), w, w * y, w * y * y, w * f64::from(y > 0.0)];
                head.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
                add_shares(task, y, data.offset(j), w, shares);
                for (k, a) in row.entries() {
                    moments[k] += w * a;
                    moments[columns + k] += w * a * a;
                }
            }
            Ok(())
        };
        let agents = &mut data.iter().collect::<Vec<_>>();
        runtime.sum(agents, HEAD + shares + 2 * columns, own, |totals| Self::of(task, &totals))
    }

    fn of(task: &Task<'_>, totals: &[f64]) -> Result<Self, Error> {
        let (&[rows, weight, labels, squares, positive], rest) =
            totals.split_first_chunk::<HEAD>().expect("the totals have a head");
        if !(weight > 0.0) {
            return Err(Error::refused("every row has the weight 0", "give some rows a weight"));
        }
        let (shares, moments) = rest.split_at(task.classes.max(2));
        let (sums, sums_of_squares) = moments.split_at(task.problem.columns);
        let variance =
            |sum: f64, squares: f64| (squares / weight - (sum / weight).powi(2)).max(0.0);
        let link = |share: &f64| match task.has_log_link()
            || task.family() == Some(Family::Binomial)
            || task.classes > 1
        {
            true => (share / shares[0]).ln(),
            false => share / shares[0],
        };
        let intercepts: Vec<f64> = shares[1..].iter().map(link).collect();
        Ok(Self {
            rows: rows.round(),
            weight,
            label_mean: labels / weight,
            label_variance: variance(labels, squares),
            positive_share: positive / weight,
            means: sums.iter().map(|sum| sum / weight).collect(),
            variances: sums.iter().zip(sums_of_squares).map(|(&s, &q)| variance(s, q)).collect(),
            intercepts: intercepts.iter().all(|b| b.is_finite()).then_some(intercepts),
        })
    }
}

/// Adds a row to sums whose ratios to the first, through the link, are the best intercepts.
fn add_shares(task: &Task<'_>, label: f64, offset: f64, weight: f64, shares: &mut [f64]) {
    if task.classes > 1 {
        return shares[label as usize] += weight;
    }
    let exposure = || offset.clamp(-LARGEST_OFFSET, LARGEST_OFFSET).exp();
    let (below, above) = match task.family() {
        Some(Family::Binomial) => (f64::from(label < 0.0), f64::from(label > 0.0)),
        Some(Family::Poisson) => (exposure(), label),
        Some(Family::Gamma) => (1.0, label / exposure()),
        _ => (1.0, label - offset),
    };
    shares[0] += weight * below;
    shares[1] += weight * above;
}
