//! Dual ascent under the full metric, in the coordinates that make the metric diagonal.
//!
//! A rotated row is dense. So rows are screened as they are stored, and only those that move are
//! rotated. These are mostly the same from round to round, and a cache keeps them.

use dcs_core::{Row, kernels};

use super::ascent::Coordinates;
use super::multipliers::{Multipliers, Quadratic};
use super::{LocalState, Share};
use crate::local::metric::Rotation;
use crate::problem::regularizer::{Coupling, Regularizer};

const ABSENT: u32 = u32::MAX;

pub(super) struct Rotated<'a> {
    share: Share<'a>,
    rotation: &'a Rotation,
    /// Tᵀμ.
    rotated_means: Vec<f64>,
    stiffness: f64,
    /// u.
    position: Vec<f64>,
    /// The proximal term's part of the linear term in u: σ·T⁻¹·centre.
    anchor: Vec<f64>,
    inverse_curvature: Vec<f64>,
    /// The σ and the total l2 that `inverse_curvature` is for.
    curvature_for: (f64, f64),
    multipliers: Multipliers,
    cache: RowCache,
    scratch: Vec<f64>,
    motion: Vec<f64>,
}

impl<'a> Rotated<'a> {
    pub fn new(share: Share<'a>, rotation: &'a Rotation) -> Self {
        let (design, size) = (share.design, share.design.dimension());
        let mut rotated_means = vec![0.0; design.means.len()];
        if design.has_intercept() {
            rotation.basis.multiply_transposed(design.means, &mut rotated_means);
        }
        let zeros = vec![0.0; size];
        Self {
            share,
            rotation,
            rotated_means,
            stiffness: 0.0,
            position: zeros.clone(),
            anchor: zeros.clone(),
            inverse_curvature: zeros.clone(),
            curvature_for: (0.0, 0.0),
            multipliers: Multipliers::new(share.regularizer, design.columns(), size),
            cache: RowCache::new(design.rows.len(), share.spare_numbers() / size),
            scratch: zeros.clone(),
            motion: zeros,
        }
    }

    fn set_curvature(&mut self, multiplier: f64) {
        let l2 = self.share.regularizer.separated(multiplier).l2;
        if self.curvature_for != (self.stiffness, l2) {
            self.curvature_for = (self.stiffness, l2);
            self.inverse_curvature.fill(self.stiffness.recip());
            for (inverse_curvature, length) in
                self.inverse_curvature.iter_mut().zip(&self.rotation.lengths)
            {
                *inverse_curvature = (self.stiffness + l2 * length).recip();
            }
            self.multipliers.forget();
        }
    }

    /// Sets `scratch` to the kinks' subgradient in rotated coordinates.
    fn rotate_subgradient(&mut self, state: &LocalState) {
        self.scratch.fill(0.0);
        if self.share.regularizer.has_kinks() {
            self.rotation.basis.multiply_transposed(&state.subgradient, &mut self.scratch);
        }
    }

    /// Finds the ball's multiplier for the present duals, and returns the gain.
    fn fit_ball(&mut self, state: &mut LocalState) -> f64 {
        // In the coordinates √length·u the ball is round, and the regularizer's own solver serves.
        let lengths = &self.rotation.lengths;
        let lengths = |k: usize| lengths[k].max(1e-200);
        let columns = self.rotation.lengths.len();
        for k in 0..self.position.len() {
            self.motion[k] = self.position[k] / self.inverse_curvature[k];
        }
        for k in 0..columns {
            self.scratch[k] = self.motion[k] / lengths(k).sqrt();
        }
        let ball = Regularizer { l1: 0.0, ..self.share.regularizer };
        state.multiplier =
            ball.multiplier(&self.scratch[..columns], |k| self.stiffness / lengths(k));
        self.set_curvature(state.multiplier);
        let mut gain = 0.0;
        for ((u, linear), inverse_curvature) in
            self.position.iter_mut().zip(&self.motion).zip(&self.inverse_curvature)
        {
            gain += (linear * inverse_curvature - *u).powi(2) / inverse_curvature;
            *u = linear * inverse_curvature;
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
    fn begin(&mut self, state: &mut LocalState, centre: &[f64], stiffness: f64) {
        self.stiffness = stiffness;
        self.set_curvature(state.multiplier);
        self.anchor.copy_from_slice(centre);
        self.rotation.inverse.multiply(centre, &mut self.anchor);
        kernels::scale(&mut self.anchor, stiffness);
        self.rotate_subgradient(state);
        for (k, u) in self.position.iter_mut().enumerate() {
            *u = self.inverse_curvature[k] * (self.anchor[k] + state.dual_sum[k] - self.scratch[k]);
        }
    }

    fn settle(&mut self, state: &mut LocalState) -> f64 {
        let basis = &self.rotation.basis;
        let mut quadratic = Quadratic {
            basis,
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

    fn write_point(&mut self, state: &mut LocalState) {
        state.point.copy_from_slice(&self.position);
        self.rotation.basis.multiply(&self.position, &mut state.point);
    }

    fn focus(&mut self, rows: &[u32]) -> usize {
        let (design, size) = (self.share.design, self.position.len());
        self.cache.admit(rows, size, |j, rotated| {
            rotate(design.rows.row(j), design.means, self.rotation, &self.rotated_means, rotated);
        });
        let misses = rows.len().saturating_sub(self.cache.capacity);
        let row_length = design.rows.stored_values().div_ceil(design.rows.len());
        let sweep = if self.share.regularizer.has_kinks() { size } else { 0 };
        // Dense multiplications run about four to one sparse one.
        (3 * rows.len() + misses * row_length + 2 * sweep) * size.div_ceil(4).max(4)
    }

    #[inline]
    fn step(&mut self, state: &mut LocalState, j: usize) -> f64 {
        let Share { design, loss, row_weight, .. } = self.share;
        let row = match self.cache.get(j, self.position.len()) {
            Some(row) => row,
            None => {
                let (means, rotated) = (design.means, &mut self.scratch);
                rotate(design.rows.row(j), means, self.rotation, &self.rotated_means, rotated);
                rotated
            }
        };
        kernels::vectorized(
            #[inline(always)]
            || {
                for ((motion, entry), inverse_curvature) in
                    self.motion.iter_mut().zip(row).zip(&self.inverse_curvature)
                {
                    *motion = entry * inverse_curvature;
                }
            },
        );
        let stiffness = (row_weight * kernels::dot(row, &self.motion)).max(1e-100);
        let prediction = kernels::dot(row, &self.position);
        let next = loss.dual_step(state.duals[j], prediction, design.labels[j], stiffness);
        let change = next - std::mem::replace(&mut state.duals[j], next);
        if change != 0.0 {
            kernels::add_scaled(&mut self.position, row_weight * change, &self.motion);
            kernels::add_scaled(&mut state.dual_sum, row_weight * change, row);
        }
        row_weight * stiffness * change * change
    }

    fn finish(&mut self, _: &mut LocalState) {}
}

/// Rotated rows in a bounded number of slots.
struct RowCache {
    capacity: usize,
    /// Each row's slot, or `ABSENT`.
    slots: Vec<u32>,
    /// Each slot's row, and the last admission that wanted it.
    owners: Vec<(u32, u64)>,
    values: Vec<f64>,
    admission: u64,
    /// Where the search for a slot to reuse goes on.
    hand: usize,
}

impl RowCache {
    fn new(rows: usize, capacity: usize) -> Self {
        let (capacity, slots) = (capacity.min(rows), vec![ABSENT; rows]);
        Self { capacity, slots, owners: Vec::new(), values: Vec::new(), admission: 0, hand: 0 }
    }

    fn get(&self, row: usize, size: usize) -> Option<&[f64]> {
        let slot = self.slots[row];
        (slot != ABSENT).then(|| &self.values[slot as usize * size..][..size])
    }

    /// Gives slots to as many of `rows` as fit, taking them from other rows.
    fn admit(&mut self, rows: &[u32], size: usize, mut fill: impl FnMut(usize, &mut [f64])) {
        if self.owners.is_empty() {
            self.owners.resize(self.capacity, (ABSENT, 0));
            self.values = vec![0.0; self.capacity * size];
        }
        self.admission += 1;
        let mut free = self.capacity;
        for &row in rows {
            if let Some(owner) = self.owners.get_mut(self.slots[row as usize] as usize) {
                owner.1 = self.admission;
                free -= 1;
            }
        }
        for &row in rows {
            if free == 0 || self.slots[row as usize] != ABSENT {
                continue;
            }
            while self.owners[self.hand].1 == self.admission {
                self.hand = (self.hand + 1) % self.capacity;
            }
            let (evicted, _) =
                std::mem::replace(&mut self.owners[self.hand], (row, self.admission));
            if let Some(slot) = self.slots.get_mut(evicted as usize) {
                *slot = ABSENT;
            }
            self.slots[row as usize] = self.hand as u32;
            fill(row as usize, &mut self.values[self.hand * size..][..size]);
            free -= 1;
        }
    }
}
