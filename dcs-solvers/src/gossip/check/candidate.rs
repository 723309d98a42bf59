//! From the agents' x⁺ to one model that lies in the set and has exact zeros.
//!
//! Each agent adds its subgradient of the kinks to its share of the mean. With them the root's prox step gives back
//! the mean, except that weights which the agents on the whole hold at a kink lie exactly on it.

use dcs_core::kernels;

use crate::gossip::Context;
use crate::local::LocalState;
use crate::problem::regularizer::{Coupling, Regularizer};

/// How stiffly the root's prox step holds weight `k` to the mean.
fn hold(context: &Context<'_>, k: usize) -> f64 {
    context.first_step() * context.network.total_damping * context.metric.diagonal()[k]
}

/// One agent's terms of a candidate. Its share of the mean is in proportion to δ_i = `damping`.
pub(in crate::gossip) fn terms<'a>(
    context: &'a Context<'_>,
    damping: f64,
    local: &'a LocalState,
) -> impl Iterator<Item = f64> + 'a {
    let share = damping / context.network.total_damping;
    let term = move |(k, x): (usize, &f64)| match local.subgradient.get(k) {
        Some(entry) => hold(context, k) * share * x + entry,
        None => share * x,
    };
    local.point.iter().enumerate().map(term)
}

/// Turns the sum of all agents' terms into a centred point.
pub(in crate::gossip) fn complete(context: &Context<'_>, terms: &mut [f64]) {
    let weights = &mut terms[..context.problem.columns];
    let kinks = Regularizer { l2: 0.0, ..context.regularizer };
    if kinks.coupling != Coupling::Simplex {
        // A column with no spread has no say in the predictions, so its weight is rounding error.
        let idle = weights.iter_mut().zip(&context.setup.variances).filter(|(_, v)| **v == 0.0);
        idle.for_each(|(weight, _)| *weight = 0.0);
    }
    kinks.minimize(weights, |k| hold(context, k));
}

/// What a prox-gradient step from `point` along the rows' `dual_sum` promises to gain.
pub(super) fn stationarity(context: &Context<'_>, point: &[f64], dual_sum: &mut [f64]) -> f64 {
    let stiffness = |k: usize| context.setup.curvature * context.metric.diagonal()[k];
    dual_sum
        .iter_mut()
        .zip(point)
        .enumerate()
        .for_each(|(k, (dual_sum, x))| *dual_sum += stiffness(k) * x);
    let (weights, level) = dual_sum.split_at_mut(context.problem.columns);
    context.regularizer.minimize(weights, stiffness);
    kernels::scale(level, context.setup.curvature.recip());
    let gain = |(k, (moved, x)): (usize, (&f64, &f64))| stiffness(k) * (moved - x).powi(2) / 2.0;
    dual_sum.iter().zip(point).enumerate().map(gain).sum()
}
