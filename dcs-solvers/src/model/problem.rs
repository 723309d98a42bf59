//! The objective of a [`Model`](super::Model), and its value over the network.

use std::sync::Arc;

use dcs_core::{Dataset, Norm, kernels};
use dcs_oracle::loss::DualLoss;

use super::Constraint;
use crate::Error;
use crate::runtime::Watch;

/// Mean loss + (l2/2)‖x‖² + l1‖x‖₁ over a set, with checked settings.
///
/// A *point* is the weights, followed by the intercept if there is one.
#[derive(Debug, Clone)]
pub(crate) struct Problem {
    pub loss: Arc<dyn DualLoss>,
    /// `None` stands for 1/n, which is known once the agents have counted their rows.
    pub l2: Option<f64>,
    pub l1: f64,
    pub constraint: Option<Constraint>,
    pub intercept: bool,
    /// The number of weights.
    pub columns: usize,
}

impl Problem {
    /// The length of a point.
    pub fn dimension(&self) -> usize {
        self.columns + usize::from(self.intercept)
    }

    /// The l2 penalty, for `rows` rows in the whole network.
    pub fn l2(&self, rows: f64) -> f64 {
        self.l2.unwrap_or(1.0 / rows)
    }

    /// The weights and the intercept of `point`.
    pub fn split<'a>(&self, point: &'a [f64]) -> (&'a [f64], Option<f64>) {
        (&point[..self.columns], point.get(self.columns).copied())
    }

    /// The sum of the losses of `data` at `point`.
    pub fn total_loss(&self, data: &Dataset, point: &[f64]) -> f64 {
        let (weights, intercept) = self.split(point);
        let intercept = intercept.unwrap_or(0.0);
        let pairs = data.rows().iter().zip(data.labels());
        pairs.map(|(row, &label)| self.loss.value(row.dot(weights) + intercept, label)).sum()
    }

    /// The objective at `point`, given the sum of the losses of all `rows` rows.
    pub fn objective(&self, total_loss: f64, rows: f64, point: &[f64]) -> f64 {
        let weights = &point[..self.columns];
        let ridge = self.l2(rows) / 2.0 * kernels::dot(weights, weights);
        total_loss / rows + ridge + self.l1 * Norm::L1.of(weights)
    }

    /// The objective at `point` over the whole network, as an observer sees it.
    pub fn observe(
        &self,
        watch: &mut Watch<'_>,
        data: &[Dataset],
        point: &[f64],
    ) -> Result<f64, Error> {
        let own = |k: usize| [self.total_loss(&data[k], point), data[k].rows().len() as f64];
        let add = |sum: &mut [f64; 2], part: [f64; 2]| {
            *sum = [sum[0] + part[0], sum[1] + part[1]];
            Ok(())
        };
        watch.agree(own, add, |[loss, rows]| Ok(self.objective(loss, rows, point)))
    }
}
