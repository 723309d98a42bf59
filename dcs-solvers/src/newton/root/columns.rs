//! What the root learns of the columns from a path's first curvature, and the centring by it.
//!
//! Points travel with their plain intercept b. Gradients, Hessians and steps at the root use the
//! level b + μ·x in its place, in which the intercept is nearly independent of the weights.

use dcs_core::kernels;
use serde::{Deserialize, Serialize};

use crate::newton::query::{Layout, Shared};
use crate::problem::matrix::Matrix;

/// A variance from raw moments is rounding error below this share of the mean's square.
const RAW_ROUNDING: f64 = 1e-13;
/// So is one about the mean below this share, since the mean itself has 16 digits.
const CENTRED_ROUNDING: f64 = 1e-27;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Columns {
    /// μ. It is empty without an intercept.
    pub means: Shared,
    /// Each column's mean square.
    pub squares: Shared,
    /// The mean curvature of a row.
    pub curvature: f64,
    /// The size of the loss of a poor model, against which an objective counts as next to 0.
    pub typical_loss: f64,
}

impl Columns {
    /// From Σh, Σh·a and Σh·a², for rows of this total `weight`. An oracle has no Σh.
    pub fn new(
        layout: Layout,
        weight: f64,
        total: f64,
        (sums, squares): (&[f64], impl Iterator<Item = f64>),
    ) -> Self {
        let total = if total > 0.0 { total } else { weight };
        let means = sums.iter().filter(|_| layout.has_intercept()).map(|sum| sum / total);
        Self {
            means: means.collect::<Vec<_>>().into(),
            squares: squares.map(|sum| sum / total).collect::<Vec<_>>().into(),
            curvature: total / weight,
            typical_loss: 0.0,
        }
    }

    /// The variance of column `k`, or its mean square without an intercept.
    pub fn variance(&self, k: usize) -> f64 {
        let square = self.means.get(k).map_or(0.0, |mean| mean * mean);
        let variance = self.squares[k] - square;
        if variance > RAW_ROUNDING * square { variance } else { 0.0 }
    }

    pub fn centre_gradient(&self, gradient: &mut [f64]) {
        if let (weights, [level]) = gradient.split_at_mut(self.means.len()) {
            kernels::add_scaled(weights, -*level, &self.means);
        }
    }

    /// Turns a step of the level into one of the plain intercept.
    pub fn uncentre_step(&self, step: &mut [f64]) {
        if let (weights, [level]) = step.split_at_mut(self.means.len()) {
            *level -= kernels::dot(weights, &self.means);
        }
    }

    pub fn centre_step(&self, step: &mut [f64]) {
        if let (weights, [intercept]) = step.split_at_mut(self.means.len()) {
            *intercept += kernels::dot(weights, &self.means);
        }
    }

    /// Centres a Hessian that `is_raw`. A constant column is left with rounding errors alone, on
    /// which a step would be wild, so its entries and its slope become exactly 0.
    pub fn centre_hessian(&self, hessian: &mut Matrix, is_raw: bool, gradient: &mut [f64]) {
        let (means, columns) = (&*self.means, self.means.len());
        if columns == 0 {
            return;
        }
        let (sums, total) =
            (hessian.row(columns)[..columns].to_vec(), hessian.row(columns)[columns]);
        for k in (0..columns).filter(|_| is_raw) {
            let centred_sum = sums[k] - total * means[k];
            kernels::add_scaled(hessian.row_mut(k), -centred_sum, &means[..=k]);
            kernels::add_scaled(hessian.row_mut(k), -means[k], &sums[..=k]);
            hessian.row_mut(columns)[k] = centred_sum;
        }
        let rounding = total * if is_raw { RAW_ROUNDING } else { CENTRED_ROUNDING };
        for k in 0..columns {
            if hessian.row(k)[k] < rounding * means[k] * means[k] {
                hessian.row_mut(k).fill(0.0);
                (k..=columns).for_each(|i| hessian.row_mut(i)[k] = 0.0);
                gradient[k] = 0.0;
            }
        }
    }
}
