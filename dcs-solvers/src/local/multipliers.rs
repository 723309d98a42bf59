//! The regularizer's kinks under a full metric, as extra rows with duals of their own.
//!
//! With x = origin + B·u and a diagonal quadratic in u, weight k is the row Bₖ. Its dual is the
//! multiplier that holds it at 0 or at a bound, and together they are a subgradient of the kinks.
//! The l1-ball and the simplex add one more row. The sweeps are Hildreth's method for a quadratic
//! program.

use dcs_core::kernels;

use super::LocalState;
use crate::problem::matrix::Matrix;
use crate::problem::regularizer::{Coupling, Regularizer};

/// A diagonal quadratic in u, and its minimizer for the present multipliers.
pub(super) struct Quadratic<'a> {
    /// B.
    pub basis: &'a Matrix,
    /// The inverse of the quadratic's diagonal.
    pub inverse_curvature: &'a [f64],
    /// The weights at u = 0. It may be empty, for zeros.
    pub origin: &'a [f64],
    pub position: &'a mut [f64],
}

impl Quadratic<'_> {
    fn along(&self, direction: &[f64]) -> f64 {
        kernels::dot(direction, &self.position[..direction.len()])
    }

    fn origin_of(&self, k: usize) -> f64 {
        self.origin.get(k).copied().unwrap_or(0.0)
    }

    fn weight(&self, k: usize) -> f64 {
        self.origin_of(k) + self.along(self.basis.row(k))
    }

    /// The squared norm of `direction` under the inverse curvature.
    fn squared_norm(&self, direction: &[f64]) -> f64 {
        direction
            .iter()
            .zip(self.inverse_curvature)
            .map(|(b, inverse_curvature)| b * b * inverse_curvature)
            .sum()
    }

    fn shift(&mut self, amount: f64, direction: &[f64]) {
        kernels::vectorized(
            #[inline(always)]
            || {
                for ((u, b), inverse_curvature) in
                    self.position.iter_mut().zip(direction).zip(self.inverse_curvature)
                {
                    *u += amount * b * inverse_curvature;
                }
            },
        );
    }
}

pub(super) struct Multipliers {
    regularizer: Regularizer,
    /// The squared norm of each weight's row, or NaN where it is not yet known.
    squared_norms: Vec<f64>,
    /// +1 or −1 for the weights that move with the multiplier, and 0 for those at a kink.
    signs: Vec<f64>,
    direction: Vec<f64>,
}

impl Multipliers {
    pub fn new(regularizer: Regularizer, columns: usize, dimension: usize) -> Self {
        let (squared_norms, signs) = (vec![f64::NAN; columns], vec![0.0; columns]);
        Self { regularizer, squared_norms, signs, direction: vec![0.0; dimension] }
    }

    /// Call it when the basis or the curvature has changed.
    pub fn forget(&mut self) {
        self.squared_norms.fill(f64::NAN);
    }

    /// One pass of coordinate ascent over the multipliers. It returns twice the dual objective's rise.
    pub fn sweep(&mut self, state: &mut LocalState, quadratic: &mut Quadratic<'_>) -> f64 {
        if !self.regularizer.has_kinks() {
            return 0.0;
        }
        let separable = self.regularizer.separated(state.multiplier);
        let mut gain = 0.0;
        for (k, (entry, squared_norm)) in
            state.subgradient.iter_mut().zip(&mut self.squared_norms).enumerate()
        {
            let row = quadratic.basis.row(k);
            if squared_norm.is_nan() {
                *squared_norm = quadratic.squared_norm(row);
            }
            if *squared_norm == 0.0 {
                continue;
            }
            let linear = quadratic.weight(k) / *squared_norm + *entry;
            let weight = separable.minimizer(linear, *squared_norm);
            let at_bound = weight == separable.low || weight == separable.high;
            let next = if at_bound {
                linear - weight / *squared_norm
            } else {
                separable.subgradient(linear)
            };
            if next != *entry {
                quadratic.shift(*entry - next, row);
                gain += (next - *entry).powi(2) * *squared_norm;
                *entry = next;
            }
        }
        match self.regularizer.coupling {
            Coupling::L1Ball(radius) => gain + self.step_multiplier(state, quadratic, radius, 0.0),
            Coupling::Simplex => {
                gain + self.step_multiplier(state, quadratic, 1.0, f64::NEG_INFINITY)
            }
            Coupling::None | Coupling::Ball(_) => gain,
        }
    }

    /// Moves the multiplier, and with it the subgradients of the free weights, toward
    /// Σ|x| = `radius`. It stays above `least`, and above what any weight at a kink needs.
    fn step_multiplier(
        &mut self,
        state: &mut LocalState,
        quadratic: &mut Quadratic<'_>,
        radius: f64,
        least: f64,
    ) -> f64 {
        let level = self.regularizer.l1 + state.multiplier;
        let mut lowest = least - state.multiplier;
        let mut excess = -radius;
        self.direction.fill(0.0);
        for (k, (sign, &entry)) in self.signs.iter_mut().zip(&state.subgradient).enumerate() {
            let row = quadratic.basis.row(k);
            *sign = match self.regularizer.coupling {
                Coupling::Simplex => 1.0,
                _ if level == 0.0 => quadratic.weight(k).signum(),
                _ => entry.signum(),
            };
            if *sign * entry < level {
                lowest = lowest.max(*sign * entry - level);
                *sign = 0.0;
            } else {
                kernels::add_scaled(&mut self.direction[..row.len()], *sign, row);
                excess += *sign * quadratic.origin_of(k);
            }
        }
        excess += quadratic.along(&self.direction);
        let squared_norm = quadratic.squared_norm(&self.direction);
        let change = (excess / squared_norm).max(lowest);
        if !change.is_finite() {
            return 0.0;
        }
        quadratic.shift(-change, &self.direction);
        state.multiplier = (state.multiplier + change).max(least);
        let level = self.regularizer.l1 + state.multiplier;
        for (entry, &sign) in
            state.subgradient.iter_mut().zip(&self.signs).filter(|(_, s)| **s != 0.0)
        {
            *entry = sign * level;
        }
        change * (2.0 * excess - change * squared_norm)
    }
}
