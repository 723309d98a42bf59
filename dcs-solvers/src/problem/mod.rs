//! What is solved, and what comes of it: the objective, the rows as the methods see them, and the
//! result of a fit.

mod constraint;
mod controls;
pub(crate) mod design;
mod fit;
pub(crate) mod fixed;
pub(crate) mod matrix;
pub(crate) mod moments;
pub(crate) mod regularizer;
pub(crate) mod setup;
mod share;

use std::sync::Arc;

use dcs_core::{Dataset, Norm, Row, kernels};
use dcs_oracle::loss::DualLoss;

pub use constraint::Constraint;
pub use controls::Metric;
pub(crate) use controls::{Controls, Setting, setting};
pub use fit::{Fit, Status};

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

    /// The weighted sum of the losses of `data` at `point`.
    pub fn total_loss(&self, data: &Dataset, point: &[f64]) -> f64 {
        let (weights, intercept) = self.split(point);
        let intercept = intercept.unwrap_or(0.0);
        let loss = |(j, (row, &label)): (usize, (Row<'_>, &f64))| {
            data.weight(j) * self.loss.value(row.dot(weights) + intercept + data.offset(j), label)
        };
        data.rows().iter().zip(data.labels()).enumerate().map(loss).sum()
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
        let own = |k: usize| [self.total_loss(&data[k], point), data[k].total_weight()];
        let add = |sum: &mut [f64; 2], part: [f64; 2]| {
            *sum = [sum[0] + part[0], sum[1] + part[1]];
            Ok(())
        };
        watch.agree(own, add, |[loss, rows]| Ok(self.objective(loss, rows, point)))
    }
}
