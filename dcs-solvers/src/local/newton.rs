//! Damped Newton steps with a stale Hessian, for smooth losses under the full metric.
//!
//! The rows stay as they are stored. The losses' gradient is kept from the last solve, so a solve
//! usually takes a single pass.

use dcs_core::kernels;

use super::multipliers::{Multipliers, Quadratic};
use super::state::NewtonState;
use super::{Accuracy, LocalSolver, LocalState, Share};
use crate::problem::matrix::Matrix;

/// The rows that a pass takes at a time.
const BLOCK: usize = 64;
/// The Hessian's diagonal is raised by this share, so that rounding cannot make it indefinite.
const DIAGONAL_LIFT: f64 = 1e-12;
/// The Hessian is formed anew once σ has changed by this factor,
const STALE_STIFFNESS: f64 = 2.0;
/// or once a step leaves more than this share of the squared decrement.
const STALE_DECREMENT: f64 = 0.25;
/// The share of the first squared decrement at which a solve ends, and its most steps.
const SUFFICIENT: (f64, usize) = (0.05, 12);
const FULL: (f64, usize) = (1e-16, 100);
/// Sweeps over the kinks' multipliers end when one gains this share of the best, or at a count.
const SWEEP_SHARE: f64 = 0.003;
const MOST_SWEEPS: usize = 20;
/// A step is shortened while the slope at its end is above this share of the slope at its start,
const OVERSHOOT: f64 = 0.5;
/// each time to no less than this share, and at most this many times.
const SHORTEST_CUT: f64 = 0.1;
const MOST_CUTS: usize = 30;

pub(super) struct Newton<'a> {
    share: Share<'a>,
    accuracy: Accuracy,
    multipliers: Multipliers,
    ones: Vec<f64>,
    centre: Vec<f64>,
    /// The gradient of all but the kinks, at the anchor.
    gradient: Vec<f64>,
    /// The full Newton step from the anchor.
    step: Vec<f64>,
    /// The same step in the coordinates that make the Hessian the identity.
    position: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> Newton<'a> {
    pub fn new(share: Share<'a>, accuracy: Accuracy) -> Self {
        let size = share.design.dimension();
        let zeros = vec![0.0; size];
        Self {
            share,
            accuracy,
            multipliers: Multipliers::new(share.regularizer, share.design.columns(), size),
            ones: vec![1.0; size],
            centre: zeros.clone(),
            gradient: zeros.clone(),
            step: zeros.clone(),
            position: zeros.clone(),
            scratch: zeros,
        }
    }

    /// One pass: sets α to minus the losses' slopes at `point`, and their sum to Ãᵀα/n.
    fn read_rows(&self, state: &mut LocalState, point: &[f64]) {
        let Share { design, loss, row_weight, .. } = self.share;
        let (weights, intercept) = design.uncentre(point);
        state.dual_sum.fill(0.0);
        let (sums, mut total) = (&mut state.dual_sum[..weights.len()], 0.0);
        // Three short loops over a block that stays in the cache run faster than one long chain.
        let blocks = state.duals.chunks_mut(BLOCK).zip(design.labels.chunks(BLOCK));
        for (block, (duals, labels)) in blocks.enumerate() {
            let first = block * BLOCK;
            let predict =
                |j: usize| design.rows.row(j).dot(weights) + intercept + design.data.offset(j);
            duals.iter_mut().zip(first..).for_each(|(z, j)| *z = predict(j));
            duals.iter_mut().zip(labels).for_each(|(z, &label)| *z = -loss.slope(*z, label));
            for (dual, j) in duals.iter().zip(first..).filter(|(dual, _)| **dual != 0.0) {
                let weighted = design.data.weight(j) * dual;
                design.rows.row(j).add_to(sums, weighted);
                total += weighted;
            }
        }
        design.centre_sums(&mut state.dual_sum, total);
        kernels::scale(&mut state.dual_sum, row_weight);
        state.visits += design.rows.len() as u64;
    }

    fn update_gradient(
        &mut self,
        state: &LocalState,
        anchor: &[f64],
        centre: &[f64],
        stiffness: f64,
    ) {
        for ((offset, x), centre) in self.scratch.iter_mut().zip(anchor).zip(centre) {
            *offset = stiffness * (x - centre);
        }
        self.share.metric.apply(&self.scratch, &mut self.gradient);
        kernels::add_scaled(&mut self.gradient, -1.0, &state.dual_sum);
        let columns = self.share.design.columns();
        kernels::add_scaled(
            &mut self.gradient[..columns],
            self.share.regularizer.l2,
            &anchor[..columns],
        );
    }

    fn refresh_hessian(
        &mut self,
        state: &mut LocalState,
        newton: &mut NewtonState,
        stiffness: f64,
    ) {
        let Share { design, loss, regularizer, metric, .. } = self.share;
        let curvature = |j: usize| {
            self.share.weight(j) * loss.curvature_at_dual(state.duals[j], design.labels[j])
        };
        let hessian = &mut newton.factor;
        design.gram(curvature, hessian);
        metric.add_to(hessian, stiffness);
        for k in 0..hessian.size() {
            let entry = &mut hessian.row_mut(k)[k];
            *entry = (1.0 + DIAGONAL_LIFT) * *entry
                + if k < design.columns() { regularizer.l2 } else { 0.0 };
        }
        hessian.invert_factor();
        newton.stiffness = stiffness;
        self.multipliers.forget();
        state.visits += design.rows.len() as u64;
    }

    /// Sets `step` from the gradient, and returns the squared Newton decrement.
    fn find_step(&mut self, state: &mut LocalState, newton: &NewtonState) -> f64 {
        self.scratch.copy_from_slice(&self.gradient);
        kernels::add_scaled(&mut self.scratch[..state.subgradient.len()], 1.0, &state.subgradient);
        kernels::scale(&mut self.scratch, -1.0);
        newton.factor.multiply_transposed(&self.scratch, &mut self.position);
        if self.share.regularizer.has_kinks() {
            let (basis, inverse_curvature, origin) =
                (&newton.factor, &self.ones[..], &newton.anchor[..]);
            let mut quadratic =
                Quadratic { basis, inverse_curvature, origin, position: &mut self.position };
            let mut largest = 0.0_f64;
            for _ in 0..MOST_SWEEPS {
                let gain = self.multipliers.sweep(state, &mut quadratic);
                largest = largest.max(gain);
                if !(gain > SWEEP_SHARE * largest) {
                    break;
                }
            }
        }
        newton.factor.multiply(&self.position, &mut self.step);
        kernels::dot(&self.position, &self.position)
    }

    /// Moves the anchor along `step`, and back while it has gone well past the line's minimum.
    fn take_step(
        &mut self,
        state: &mut LocalState,
        anchor: &mut [f64],
        centre: &[f64],
        stiffness: f64,
        decrement: f64,
    ) {
        let (mut length, mut next) = (0.0, 1.0);
        for _ in 0..MOST_CUTS {
            kernels::add_scaled(anchor, next - length, &self.step);
            length = next;
            self.read_rows(state, anchor);
            self.update_gradient(state, anchor, centre, stiffness);
            let of_kinks = kernels::dot(&state.subgradient, &self.step[..state.subgradient.len()]);
            let slope = kernels::dot(&self.gradient, &self.step) + of_kinks;
            if !(slope > OVERSHOOT * decrement) {
                break;
            }
            next = length * (decrement / (decrement + slope)).max(SHORTEST_CUT);
        }
    }

    /// Leaves the minimizer for the centred `centre` in `step`.
    fn minimize(&mut self, state: &mut LocalState, centre: &[f64], stiffness: f64) {
        let mut newton = state.newton.take().unwrap_or_else(|| {
            self.read_rows(state, centre);
            NewtonState {
                factor: Matrix::lower(centre.len()),
                anchor: centre.into(),
                stiffness: 0.0,
            }
        });
        if !(stiffness < STALE_STIFFNESS * newton.stiffness
            && newton.stiffness < STALE_STIFFNESS * stiffness)
        {
            self.refresh_hessian(state, &mut newton, stiffness);
        }
        self.update_gradient(state, &newton.anchor, centre, stiffness);
        let mut decrement = self.find_step(state, &newton);
        let (reduction, most_steps) = match self.accuracy {
            Accuracy::Sufficient => SUFFICIENT,
            Accuracy::Full => FULL,
        };
        let squares =
            newton.anchor.iter().zip(self.share.metric.diagonal()).map(|(x, p)| x * x * p);
        let enough = (reduction * decrement).max(super::noise(squares.sum(), newton.stiffness));
        for _ in 0..most_steps {
            if !(decrement > enough) {
                break;
            }
            self.take_step(state, &mut newton.anchor, centre, stiffness, decrement);
            let before = decrement;
            decrement = self.find_step(state, &newton);
            if decrement > (STALE_DECREMENT * before).max(enough) {
                self.refresh_hessian(state, &mut newton, stiffness);
                decrement = self.find_step(state, &newton);
            }
        }
        // The last step is small, so it is taken without a pass to confirm it.
        if decrement > enough {
            self.step.fill(0.0);
        }
        kernels::add_scaled(&mut self.step, 1.0, &newton.anchor);
        state.newton = Some(newton);
    }
}

impl LocalSolver for Newton<'_> {
    fn solve(&mut self, state: &mut LocalState, point: &mut [f64], stiffness: f64) {
        let mut centre = std::mem::take(&mut self.centre);
        self.share.metric.unwhiten(point, &mut centre);
        self.minimize(state, &centre, stiffness);
        self.share.metric.whiten(&self.step, point, &mut self.scratch);
        self.centre = centre;
    }
}
