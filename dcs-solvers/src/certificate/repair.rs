//! Moves α so that Aᵀα/n is a subgradient of the regularizer at the candidate.
//!
//! With little or no penalty, the bound punishes the least error in Aᵀα. The repaired duals are
//! α − W·Ã·u, where the root finds u from ÃᵀWÃ and the diagonal W says which α are free to move.

use dcs_core::{Norm, kernels};
use dcs_oracle::loss::DualLoss;

use super::DualSums;
use crate::problem::design::Design;
use crate::problem::matrix::Matrix;
use crate::problem::regularizer::{Coupling, Regularizer, limit};
use crate::problem::setup::Setup;

/// A kink's curvature is unbounded. This many times the usual one stands in for it.
const KINK_CURVATURE: f64 = 100.0;
/// A repaired α is cut off here, so that its square stays finite.
const LARGEST_DUAL: f64 = 1e140;
/// The most times that weights join the equations. A repair that is cut short is only weaker.
const ACTIVE_SET_ROUNDS: usize = 5;
/// A candidate at this share of a ball's radius counts as lying on its surface.
const ON_THE_SURFACE: f64 = 0.999;
/// Solves of iterative refinement, which bring the equations' error down to rounding.
const REFINEMENTS: usize = 3;

/// The choice of W.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RepairWeights {
    /// W = I, for a loss whose α may be anything. The root has ÃᵀÃ from the set-up.
    Uniform,
    /// W shrinks to 0 at the ends of α's range, and ÃᵀWÃ has to be sent.
    Interior,
}

impl RepairWeights {
    pub fn of(loss: &dyn DualLoss) -> Self {
        let (low, high) = loss.dual_range(1.0);
        if low.is_finite() || high.is_finite() {
            RepairWeights::Interior
        } else {
            RepairWeights::Uniform
        }
    }

    fn weight(self, loss: &dyn DualLoss, dual: f64, label: f64) -> f64 {
        let (low, high) = loss.dual_range(label);
        match self {
            RepairWeights::Uniform => 1.0,
            RepairWeights::Interior if (high - low).is_infinite() => {
                (dual - low).min(high - dual).max(0.0)
            }
            RepairWeights::Interior => ((dual - low) * (high - dual) / (high - low)).max(0.0),
        }
    }

    /// Appends one agent's terms of ÃᵀWÃ, if the root needs them.
    pub fn append_gram(
        self,
        design: Design<'_>,
        loss: &dyn DualLoss,
        duals: &[f64],
        message: &mut Vec<f64>,
    ) {
        if self == RepairWeights::Interior {
            let mut gram = Matrix::lower(design.dimension());
            let weight = |j| design.data.weight(j) * self.weight(loss, duals[j], design.labels[j]);
            design.gram(weight, &mut gram);
            message.extend(gram.values());
        }
    }

    /// ÃᵀWÃ/n, given the network's sum of what [`append_gram`](Self::append_gram) appended.
    fn gram(self, design: Design<'_>, setup: &Setup, sums: &[f64]) -> Matrix {
        let mut gram = Matrix::lower(design.dimension());
        let values = gram.values_mut();
        match (self, &setup.gram) {
            (RepairWeights::Uniform, Some(shared)) => {
                values[values.len() - 1] = 1.0;
                values[..shared.values().len()].copy_from_slice(shared.values());
            }
            _ => values.iter_mut().zip(sums).for_each(|(mean, sum)| *mean = sum / setup.rows),
        }
        gram
    }

    /// The root's u, for the α behind `sums` and the candidate's `weights`.
    pub fn direction(
        self,
        design: Design<'_>,
        regularizer: &Regularizer,
        sums: DualSums<'_>,
        gram_sums: &[f64],
        weights: &[f64],
    ) -> Vec<f64> {
        let mut dual_sum = Vec::new();
        sums.centred(design, &mut dual_sum);
        let gram = self.gram(design, sums.setup, gram_sums);

        // u is the change in x that goes with the change in α, times the loss's curvature.
        let curvature = match (self, sums.setup.smooth) {
            (RepairWeights::Uniform, _) => sums.setup.curvature,
            (RepairWeights::Interior, true) => 1.0 / sums.setup.spread,
            (RepairWeights::Interior, false) => KINK_CURVATURE / sums.setup.spread,
        };
        let system =
            System { gram, ridge: regularizer.l2 / curvature, regularizer, weights, dual_sum };
        let direction = system.solve();
        if kernels::all_finite(&direction) { direction } else { vec![0.0; direction.len()] }
    }

    /// Repairs `duals`, and appends the sums of two ways to bring them back into the loss's range.
    /// One cuts them off, which spoils Aᵀα a little. The other scales all down: it returns the
    /// factor, at least 1, by which they overshoot, and the network must use the largest.
    pub fn append_repaired(
        self,
        design: Design<'_>,
        loss: &dyn DualLoss,
        direction: &[f64],
        duals: &mut [f64],
        message: &mut Vec<f64>,
    ) -> f64 {
        let (weights, intercept) = design.uncentre(direction);
        let mut overshoot = 1.0_f64;
        for (j, dual) in duals.iter_mut().enumerate().filter(|(j, _)| design.data.weight(*j) > 0.0)
        {
            let (row, label) = (design.rows.row(j), design.labels[j]);
            let moved = *dual - self.weight(loss, *dual, label) * (row.dot(weights) + intercept);
            let (low, high) = loss.dual_range(label);
            let end = if moved > 0.0 { high } else { low };
            *dual = if end == 0.0 { 0.0 } else { limit(moved, -LARGEST_DUAL, LARGEST_DUAL) };
            overshoot = overshoot.max(*dual / end);
        }
        DualSums::append(design, loss, |j| duals[j], message);
        let start = message.len();
        DualSums::append(design, loss, |j| duals[j] / overshoot, message);
        kernels::scale(&mut message[start..], overshoot);
        message[start] *= overshoot;
        overshoot
    }
}

/// Finds a u for which `dual_sum` − `gram`·u is a subgradient of the regularizer at `weights`.
struct System<'a> {
    gram: Matrix,
    ridge: f64,
    regularizer: &'a Regularizer,
    weights: &'a [f64],
    dual_sum: Vec<f64>,
}

impl System<'_> {
    /// A free weight has one subgradient. One at a kink has a range of them, and gets an equation
    /// only if its entry leaves that range. This is an active-set method.
    fn solve(&self) -> Vec<f64> {
        let separable = self.regularizer.separated(if self.is_coupled() { 1.0 } else { 0.0 });
        let side =
            |&x: &f64| (!separable.is_at_kink(x)).then_some(if x < 0.0 { -1.0 } else { 1.0 });
        let mut sides: Vec<Option<f64>> = self.weights.iter().map(side).collect();
        sides.resize(self.dual_sum.len(), Some(0.0));
        let mut direction = Vec::new();
        for _ in 0..ACTIVE_SET_ROUNDS {
            let multiplier;
            (direction, multiplier) = self.solve_on(&sides);
            let separable = self.regularizer.separated(multiplier);
            let mut settled = true;
            for (k, (side, &x)) in sides.iter_mut().zip(self.weights).enumerate() {
                let net = self.dual_sum[k] - self.image(k, &direction) - separable.l2 * x;
                let rises = x < separable.high
                    && net > if x >= 0.0 { separable.right_slope } else { separable.left_slope };
                let falls = x > separable.low
                    && net < if x > 0.0 { separable.right_slope } else { separable.left_slope };
                if side.is_none() && (rises || falls) {
                    *side = Some(if x > 0.0 || (x == 0.0 && rises) { 1.0 } else { -1.0 });
                    settled = false;
                }
            }
            if settled {
                break;
            }
        }
        direction
    }

    /// Whether the set's coupling binds at the candidate.
    fn is_coupled(&self) -> bool {
        match self.regularizer.coupling {
            Coupling::None => false,
            Coupling::Ball(radius) => Norm::L2.of(self.weights) > ON_THE_SURFACE * radius,
            Coupling::L1Ball(radius) => Norm::L1.of(self.weights) > ON_THE_SURFACE * radius,
            Coupling::Simplex => true,
        }
    }

    fn image(&self, k: usize, direction: &[f64]) -> f64 {
        direction.iter().enumerate().map(|(i, u)| self.gram.symmetric(k, i) * u).sum()
    }

    /// u and the coupling's multiplier, with an equation for each weight that has a side of 0.
    fn solve_on(&self, sides: &[Option<f64>]) -> (Vec<f64>, f64) {
        let chosen: Vec<(usize, f64)> =
            sides.iter().enumerate().filter_map(|(k, side)| Some((k, (*side)?))).collect();
        let ridge = |k: usize| if k < self.weights.len() { self.ridge } else { 0.0 };
        let mut factor = Matrix::lower(chosen.len());
        for (a, &(k, _)) in chosen.iter().enumerate() {
            let line = factor.row_mut(a);
            line.iter_mut()
                .zip(&chosen)
                .for_each(|(entry, &(i, _))| *entry = self.gram.symmetric(k, i));
            line[a] += ridge(k);
        }
        factor.invert_factor();
        let whiten = |entry: &dyn Fn(usize, f64) -> f64| {
            let mut result = vec![0.0; chosen.len()];
            let entries: Vec<f64> = chosen.iter().map(|&(k, side)| entry(k, side)).collect();
            factor.multiply_transposed(&entries, &mut result);
            result
        };

        let Regularizer { l2, l1, coupling, .. } = *self.regularizer;
        let weight = |k: usize| self.weights.get(k).copied().unwrap_or(0.0);
        let normal =
            |k: usize, side: f64| if let Coupling::Ball(_) = coupling { weight(k) } else { side };
        let miss = |k: usize, side: f64| self.dual_sum[k] - l2 * weight(k) - l1 * side;
        let mut multiplier = 0.0;
        if self.is_coupled() {
            let normal = whiten(&normal);
            let fitted = kernels::dot(&normal, &whiten(&miss)) / kernels::dot(&normal, &normal);
            let allowed = fitted.is_finite() && (fitted > 0.0 || coupling == Coupling::Simplex);
            multiplier = if allowed { fitted } else { 0.0 };
        }

        let (mut direction, mut change) = (vec![0.0; sides.len()], vec![0.0; chosen.len()]);
        for _ in 0..REFINEMENTS {
            let left = |k: usize, side: f64| {
                miss(k, side)
                    - multiplier * normal(k, side)
                    - self.image(k, &direction)
                    - ridge(k) * direction[k]
            };
            factor.multiply(&whiten(&left), &mut change);
            chosen.iter().zip(&change).for_each(|(&(k, _), change)| direction[k] += change);
        }
        (direction, multiplier)
    }
}
