//! The regularizer's kinks under a full metric, as extra rows with duals of their own.
//!
//! With x = origin + B·u and a diagonal quadratic in u, weight k is the row Bₖ. Its dual is the force that
//! pins it to 0 or to a bound. The l1-ball and the simplex add one more row for their multiplier.

use dcs_core::kernels;

use super::LocalState;
use crate::problem::matrix::Matrix;
use crate::problem::regularizer::{Coupling, Regularizer};

/// The point u that the forces act on.
pub(super) struct Body<'a> {
    /// B.
    pub basis: &'a Matrix,
    /// The inverse of the quadratic's diagonal.
    pub softness: &'a [f64],
    /// The weights at u = 0. It may be empty, for zeros.
    pub origin: &'a [f64],
    pub position: &'a mut [f64],
}

impl Body<'_> {
    fn along(&self, direction: &[f64]) -> f64 {
        kernels::dot(direction, &self.position[..direction.len()])
    }

    fn origin_of(&self, k: usize) -> f64 {
        self.origin.get(k).copied().unwrap_or(0.0)
    }

    fn weight(&self, k: usize) -> f64 {
        self.origin_of(k) + self.along(self.basis.row(k))
    }

    /// How far a unit force along `direction` moves the body along it.
    fn compliance(&self, direction: &[f64]) -> f64 {
        direction.iter().zip(self.softness).map(|(b, softness)| b * b * softness).sum()
    }

    fn push(&mut self, force: f64, direction: &[f64]) {
        kernels::vectorized(
            #[inline(always)]
            || {
                for ((u, b), softness) in self.position.iter_mut().zip(direction).zip(self.softness)
                {
                    *u += force * b * softness;
                }
            },
        );
    }
}

pub(super) struct Pins {
    regularizer: Regularizer,
    /// Each weight's compliance, or NaN where it is not yet known.
    compliances: Vec<f64>,
    /// +1 or −1 for the weights that move with the multiplier, and 0 for the pinned ones.
    signs: Vec<f64>,
    direction: Vec<f64>,
}

impl Pins {
    pub fn new(regularizer: Regularizer, columns: usize, dimension: usize) -> Self {
        let (compliances, signs) = (vec![f64::NAN; columns], vec![0.0; columns]);
        Self { regularizer, compliances, signs, direction: vec![0.0; dimension] }
    }

    /// Call it when the basis or the softness has changed.
    pub fn forget(&mut self) {
        self.compliances.fill(f64::NAN);
    }

    /// One pass of coordinate ascent over the forces. It returns twice the dual objective's rise.
    pub fn sweep(&mut self, state: &mut LocalState, body: &mut Body<'_>) -> f64 {
        if !self.regularizer.has_kinks() {
            return 0.0;
        }
        let separable = self.regularizer.separated(state.multiplier);
        let mut gain = 0.0;
        for (k, (force, compliance)) in
            state.forces.iter_mut().zip(&mut self.compliances).enumerate()
        {
            let row = body.basis.row(k);
            if compliance.is_nan() {
                *compliance = body.compliance(row);
            }
            if *compliance == 0.0 {
                continue;
            }
            let pull = body.weight(k) / *compliance + *force;
            let weight = separable.minimizer(pull, *compliance);
            let at_bound = weight == separable.low || weight == separable.high;
            let next =
                if at_bound { pull - weight / *compliance } else { separable.absorbed(pull) };
            if next != *force {
                body.push(*force - next, row);
                gain += (next - *force).powi(2) * *compliance;
                *force = next;
            }
        }
        match self.regularizer.coupling {
            Coupling::L1Ball(radius) => gain + self.step_multiplier(state, body, radius, 0.0),
            Coupling::Simplex => gain + self.step_multiplier(state, body, 1.0, f64::NEG_INFINITY),
            Coupling::None | Coupling::Ball(_) => gain,
        }
    }

    /// Moves the multiplier, and with it the forces of the free weights, toward Σ|x| = `radius`.
    /// It stays above `least`, and above what any pinned weight needs.
    fn step_multiplier(
        &mut self,
        state: &mut LocalState,
        body: &mut Body<'_>,
        radius: f64,
        least: f64,
    ) -> f64 {
        let level = self.regularizer.l1 + state.multiplier;
        let mut lowest = least - state.multiplier;
        let mut excess = -radius;
        self.direction.fill(0.0);
        for (k, (sign, &force)) in self.signs.iter_mut().zip(&state.forces).enumerate() {
            let row = body.basis.row(k);
            *sign = match self.regularizer.coupling {
                Coupling::Simplex => 1.0,
                _ if level == 0.0 => body.weight(k).signum(),
                _ => force.signum(),
            };
            if *sign * force < level {
                lowest = lowest.max(*sign * force - level);
                *sign = 0.0;
            } else {
                kernels::add_scaled(&mut self.direction[..row.len()], *sign, row);
                excess += *sign * body.origin_of(k);
            }
        }
        excess += body.along(&self.direction);
        let compliance = body.compliance(&self.direction);
        let change = (excess / compliance).max(lowest);
        if !change.is_finite() {
            return 0.0;
        }
        body.push(-change, &self.direction);
        state.multiplier = (state.multiplier + change).max(least);
        let level = self.regularizer.l1 + state.multiplier;
        for (force, &sign) in state.forces.iter_mut().zip(&self.signs).filter(|(_, s)| **s != 0.0) {
            *force = sign * level;
        }
        change * (2.0 * excess - change * compliance)
    }
}
