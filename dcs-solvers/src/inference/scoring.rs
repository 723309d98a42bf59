//! The last trips: Newton's steps to full accuracy, and the variances where they end.
//!
//! A relative gap cannot say how far an estimate is off in standard errors, but the step can. Where
//! the labels are separated the steps never shrink, and each divides the information along them by
//! about e. Such directions are dropped once their information is gone, and the rest settles.

use dcs_core::gram::triangle;
use dcs_core::kernels;
use serde::{Deserialize, Serialize};

use super::basis::entry;
use super::spectrum::{Mode, Reference, Step};
use crate::Error;
use crate::family::Likelihood;

/// A direction has no information once its curvature is below this share of the usual one.
const NO_INFORMATION: f64 = 1e-12;

/// The rounding in a sum of products. Nearly dependent columns magnify it in a curvature.
const ROUNDING: f64 = 1e-15;

/// A coefficient is infinite if more than this share of it lies along such directions.
const INFINITE_SHARE: f64 = 1e-8;

/// A step is the last if it is below a hundred-thousandth of a standard error, and changes no
/// row's prediction by more than that. This is the square.
const LAST_STEP: f64 = 1e-10;

/// A step this short that is no shorter than the one before is rounding.
const ROUNDED_STEP: f64 = 1e-4;

/// A loss that rises by more than this share has overshot.
const OVERSHOOT: f64 = 1e-6;

/// The loss, Pearson's statistic and the likelihood's constant precede the derivatives.
const HEAD: usize = 3;

/// A coefficient in its column's own units: a sum of coordinates, each times a factor.
pub(super) type Combination = Vec<(usize, f64)>;

pub(super) fn combine(combination: &Combination, point: &[f64]) -> f64 {
    combination.iter().map(|&(i, factor)| factor * point[i]).sum()
}

/// The root's answer to a trip.
#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    Again(Vec<f64>),
    Done(Solution),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Solution {
    pub point: Vec<f64>,
    /// For each coefficient, its variance at a dispersion of 1, or `None` if it is infinite.
    pub variances: Vec<Option<f64>>,
    pub loss: f64,
    pub pearson: f64,
    pub constant: f64,
}

/// The number of terms in a trip at a point of `size` coordinates.
pub(super) fn length(size: usize, is_robust: bool) -> usize {
    HEAD + size + triangle(size) * (1 + usize::from(is_robust))
}

/// Writes one agent's terms.
pub(super) fn write(likelihood: &Likelihood<'_>, point: &[f64], terms: &mut [f64]) {
    let (head, rest) = terms.split_at_mut(HEAD);
    let (gradient, rest) = rest.split_at_mut(point.len());
    let (hessian, meat) = rest.split_at_mut(triangle(point.len()));
    let loss = likelihood.oracle().expand(point, gradient, hessian);
    head.copy_from_slice(&[loss, likelihood.pearson(point), likelihood.constant()]);
    if !meat.is_empty() {
        likelihood.add_score_products(point, meat);
    }
}

/// What the root keeps between trips.
pub(super) struct Scoring {
    pub reference: Reference,
    pub coefficients: Vec<Combination>,
    pub rows: f64,
    /// The rows' mean weight.
    pub row_weight: f64,
    /// The curvature of a usual row.
    pub curvature: f64,
    /// Whether the expected information is the columns' products, times one over a dispersion.
    pub has_dispersion: bool,
    /// The last point that did not overshoot, with its loss and the size of its step.
    pub last: Option<(Vec<f64>, f64, f64)>,
}

impl Scoring {
    /// The reply to the `totals` at `point`.
    pub fn reply(&mut self, point: &[f64], totals: &[f64]) -> Result<Reply, Error> {
        let (&[loss, pearson, constant], rest) =
            totals.split_first_chunk::<HEAD>().expect("the totals have a head");
        let (gradient, rest) = rest.split_at(point.len());
        let (hessian, meat) = rest.split_at(triangle(point.len()));
        if let Some((last, last_loss, _)) = &self.last
            && !self.has_dispersion
            && loss > last_loss + OVERSHOOT * (last_loss + self.row_weight)
        {
            return Ok(Reply::Again(last.iter().zip(point).map(|(a, b)| a.midpoint(*b)).collect()));
        }

        let modes = self.reference.modes(hessian)?;
        let (lost, modes) = modes.split_at(self.count_lost(&modes));
        let step = Step::new(modes, gradient);
        let size = match self.has_dispersion {
            true => step.decrement / (pearson / self.rows).max(f64::MIN_POSITIVE),
            false => step.decrement.max(step.movement) / self.row_weight,
        };
        let before = self.last.replace((point.to_vec(), loss, size)).map(|last| last.2);
        let may_be_rounding = self.has_dispersion || size < ROUNDED_STEP;
        let is_rounding = may_be_rounding && before.is_some_and(|before| size >= before);
        let mut point = point.to_vec();
        kernels::add_scaled(&mut point, 1.0, &step.change);
        if size > LAST_STEP && !is_rounding {
            return Ok(Reply::Again(point));
        }

        let variance = |of: &Combination| self.variance(of, lost, modes, meat);
        let variances = self.coefficients.iter().map(variance).collect();
        let loss = (loss - step.decrement / 2.0).max(0.0);
        Ok(Reply::Done(Solution { point, variances, loss, pearson, constant }))
    }

    /// How many of the first `modes` have no information.
    fn count_lost(&self, modes: &[Mode]) -> usize {
        let usual = modes.last().map_or(0.0, |mode| mode.curvature).max(self.curvature);
        let floor = usual * NO_INFORMATION.max(ROUNDING / self.reference.factor.least_pivot);
        modes.partition_point(|mode| mode.curvature <= floor)
    }

    /// cᵀI⁻¹c for the expected information I, or cᵀI⁻¹·`meat`·I⁻¹c if there is one.
    fn variance(
        &self,
        c: &Combination,
        lost: &[Mode],
        modes: &[Mode],
        meat: &[f64],
    ) -> Option<f64> {
        let along = |mode: &Mode| combine(c, &mode.direction);
        let share = |modes: &[Mode]| modes.iter().map(|mode| along(mode).powi(2)).sum::<f64>();
        if share(lost) > INFINITE_SHARE * share(modes) {
            return None;
        }
        let information = |mode: &Mode| if self.has_dispersion { 1.0 } else { mode.curvature };
        if meat.is_empty() {
            return Some(modes.iter().map(|mode| along(mode).powi(2) / information(mode)).sum());
        }
        let mut x = vec![0.0; lost.len() + modes.len()];
        for mode in modes {
            kernels::add_scaled(&mut x, along(mode) / information(mode), &mode.direction);
        }
        let line = |i: usize| 2.0 * kernels::dot(&meat[triangle(i)..][..i], &x[..i]);
        let terms = x.iter().enumerate().map(|(i, x)| x * (line(i) + x * entry(meat, i, i)));
        Some(terms.sum::<f64>().max(0.0))
    }
}
