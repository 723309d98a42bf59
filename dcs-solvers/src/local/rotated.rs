//! Dual ascent under the full metric, in the coordinates that make the metric the identity.
//!
//! A rotated row is dense. So rows are screened as they are stored, and only those that move are
//! rotated. These are mostly the same from round to round, and a cache keeps them.

use dcs_core::{Row, kernels};

use super::ascent::Coordinates;
use super::metric::Rotation;
use super::multipliers::{Multipliers, Quadratic};
use super::row_cache::RowCache;
use super::{LEAST_STIFFNESS, LocalState, Share};
use crate::problem::regularizer::{Coupling, Regularizer};

/// About this many dense multiplications take the time of one sparse one.
const DENSE_SPEED: usize = 4;
/// The least work of a product with a rotated row, however short.
const LEAST_ROW_WORK: usize = 4;
/// The ball's solver divides by the axes' lengths, which rounding can make 0.
const LEAST_LENGTH: f64 = 1e-200;

pub(super) struct Rotated<'a> {
    share: Share<'a>,
    rotation: &'a Rotation,
    /// Tᵀμ.
    rotated_means: Vec<f64>,
    stiffness: f64,
    /// u.
    position: Vec<f64>,
    inverse_curvature: Vec<f64>,
    /// The σ and the total l2 that `inverse_curvature` is for.
    curvature_for: (f64, f64),
    multipliers: Multipliers,
    cache: RowCache,
    scratch: Vec<f64>,
    spare: Vec<f64>,
}

impl<'a> Rotated<'a> {
    pub fn new(share: Share<'a>, rotation: &'a Rotation) -> Self {
        let (design, size) = (share.design, share.design.dimension());
        let mut rotated_means = vec![0.0; design.means.len()];
        if design.has_intercept() {
            rotation.basis.multiply_transposed(design.means, &mut rotated_means);
        }
        // At a solution, up to as many rows lie on a kink as there are unknowns.
        let capacity = (share.spare_numbers() / size).max(size);
        let zeros = vec![0.0; size];
        Self {
            share,
            rotation,
            rotated_means,
            stiffness: 0.0,
            position: zeros.clone(),
            inverse_curvature: zeros.clone(),
            curvature_for: (0.0, 0.0),
            multipliers: Multipliers::new(share.regularizer, design.columns(), size),
            cache: RowCache::new(design.rows.len(), size, capacity),
            scratch: zeros.clone(),
            spare: zeros,
        }
    }

    fn set_curvature(&mut self, multiplier: f64) {
        let l2 = self.share.regularizer.separated(multiplier).l2;
        if self.curvature_for != (self.stiffness, l2) {
            self.curvature_for = (self.stiffness, l2);
            self.inverse_curvature.fill(self.stiffness.recip());
            for (inverse, length) in self.inverse_curvature.iter_mut().zip(&self.rotation.lengths) {
                *inverse = (self.stiffness + l2 * length).recip();
            }
            self.multipliers.forget();
            self.cache.forget_norms();
        }
    }

    /// Finds the ball's multiplier for the present duals, and returns the gain.
    fn fit_ball(&mut self, state: &mut LocalState) -> f64 {
        // In the coordinates √length·u the ball is round, and the regularizer's own solver serves.
        let lengths = &self.rotation.lengths;
        let (columns, length) = (lengths.len(), |k: usize| lengths[k].max(LEAST_LENGTH));
        for k in 0..self.position.len() {
            self.spare[k] = self.position[k] / self.inverse_curvature[k];
        }
        for k in 0..columns {
            self.scratch[k] = self.spare[k] / length(k).sqrt();
        }
        let ball = Regularizer { l1: 0.0, ..self.share.regularizer };
        state.multiplier =
            ball.multiplier(&self.scratch[..columns], |k| self.stiffness / length(k));
        self.set_curvature(state.multiplier);
        let mut gain = 0.0;
        for ((u, linear), inverse) in
            self.position.iter_mut().zip(&self.spare).zip(&self.inverse_curvature)
        {
            gain += (linear * inverse - *u).powi(2) / inverse;
            *u = linear * inverse;
        }
        gain
    }
}

/// Sets `rotated` to Tᵀ(a − μ), followed by the intercept's 1.
fn rotate(
    row: Row<'_>,
    means: &[f64],
    rotation: &Rotation,
    rotated_means: &[f64],
    rotated: &mut [f64],
) {
    let (weights, intercept) = rotated.split_at_mut(rotation.lengths.len());
    intercept.fill(1.0);
    weights.fill(0.0);
    let implicit = matches!(row, Row::Sparse { .. });
    for (k, value) in row.entries() {
        let shift = if implicit { 0.0 } else { means.get(k).copied().unwrap_or(0.0) };
        kernels::add_scaled(weights, value - shift, rotation.basis.row(k));
    }
    if implicit && !means.is_empty() {
        kernels::add_scaled(weights, -1.0, rotated_means);
    }
}

impl Coordinates for Rotated<'_> {
    const SCREENS: bool = true;

    fn begin(&mut self, state: &mut LocalState, point: &mut [f64], stiffness: f64) {
        self.stiffness = stiffness;
        self.set_curvature(state.multiplier);
        self.scratch.fill(0.0);
        if self.share.regularizer.has_kinks() {
            self.rotation.basis.multiply_transposed(&state.subgradient, &mut self.scratch);
        }
        for (k, u) in self.position.iter_mut().enumerate() {
            let linear = stiffness * point[k] + state.dual_sum[k] - self.scratch[k];
            *u = self.inverse_curvature[k] * linear;
        }
    }

    fn settle(&mut self, state: &mut LocalState, _: &mut [f64]) -> f64 {
        let mut quadratic = Quadratic {
            basis: &self.rotation.basis,
            inverse_curvature: &self.inverse_curvature,
            origin: &[],
            position: &mut self.position,
        };
        let gain = self.multipliers.sweep(state, &mut quadratic);
        match self.share.regularizer.coupling {
            Coupling::Ball(_) => gain + self.fit_ball(state),
            _ => gain,
        }
    }

    fn write_point(&mut self, point: &mut [f64]) {
        point.copy_from_slice(&self.position);
        self.rotation.basis.multiply(&self.position, point);
    }

    fn focus(&mut self, rows: &[u32]) -> usize {
        let (design, size) = (self.share.design, self.position.len());
        self.cache.admit(rows, |j, rotated| {
            rotate(design.rows.row(j), design.means, self.rotation, &self.rotated_means, rotated);
        });
        let misses = rows.len().saturating_sub(self.cache.capacity);
        let row_length = design.rows.stored_values().div_ceil(design.rows.len());
        let sweep = if self.share.regularizer.has_kinks() { size } else { 0 };
        // A step takes three products, a rotation one for each value, and a kink's multiplier two.
        let products = 3 * rows.len() + misses * row_length + 2 * sweep;
        products * size.div_ceil(DENSE_SPEED).max(LEAST_ROW_WORK)
    }

    #[inline]
    fn step(&mut self, state: &mut LocalState, _: &mut [f64], j: usize) -> f64 {
        let (Share { design, loss, .. }, weight) = (self.share, self.share.weight(j));
        let unknown = &mut { f64::NAN };
        let (norm, row) = self.cache.get(j).unwrap_or_else(|| {
            let (means, rotated) = (design.means, &mut self.scratch[..]);
            rotate(design.rows.row(j), means, self.rotation, &self.rotated_means, rotated);
            (unknown, rotated)
        });
        if norm.is_nan() {
            let scaled = self.spare.iter_mut().zip(&*row).zip(&self.inverse_curvature);
            scaled.for_each(|((scaled, entry), inverse)| *scaled = entry * inverse);
            *norm = kernels::dot(row, &self.spare);
        }
        let stiffness = (weight * *norm).max(LEAST_STIFFNESS);
        let prediction = kernels::dot(row, &self.position) + design.data.offset(j);
        let next = loss.dual_step(state.duals[j], prediction, design.labels[j], stiffness);
        let change = next - std::mem::replace(&mut state.duals[j], next);
        let amount = weight * change;
        if amount != 0.0 {
            let entries = self.position.iter_mut().zip(&mut state.dual_sum);
            let entries = entries.zip(&*row).zip(&self.inverse_curvature);
            kernels::vectorized(
                #[inline(always)]
                || {
                    for (((u, v), entry), inverse) in entries {
                        *v += amount * entry;
                        *u += amount * entry * inverse;
                    }
                },
            );
        }
        amount * stiffness * change
    }

    fn finish(&mut self, _: &mut LocalState, point: &mut [f64]) {
        point.copy_from_slice(&self.position);
    }
}
