//! From the agents' x⁺ to one model that lies in the set and has exact zeros.
//!
//! Each agent adds its subgradient of the kinks to its share of the mean. With them the root's prox
//! step gives back the mean, except that weights which the agents on the whole hold at a kink lie
//! exactly on it.

use dcs_core::kernels;

use crate::gossip::Context;
use crate::problem::regularizer::{Coupling, Regularizer};

/// How stiffly the root's prox step holds weight `k` to the mean.
fn stiffness(context: &Context<'_>, k: usize) -> f64 {
    context.first_step() * context.network.total_damping * context.metric.diagonal()[k]
}

/// Appends one agent's terms of a candidate, from a `point` in the metric's coordinates. Its share
/// of the mean is in proportion to δ_i = `damping`.
pub(in crate::gossip) fn append_terms(
    context: &Context<'_>,
    damping: f64,
    point: &[f64],
    subgradient: impl Iterator<Item = f64>,
    message: &mut Vec<f64>,
) {
    let start = message.len();
    message.resize(start + point.len(), 0.0);
    let terms = &mut message[start..];
    context.metric.unwhiten(point, terms);
    kernels::scale(terms, damping / context.network.total_damping);
    let weights = &mut terms[..context.problem.columns];
    weights.iter_mut().enumerate().for_each(|(k, term)| *term *= stiffness(context, k));
    weights.iter_mut().zip(subgradient).for_each(|(term, entry)| *term += entry);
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
    kinks.minimize(weights, |k| stiffness(context, k));
}

/// What a prox-gradient step from `point` promises to gain. `descent` is minus the mean loss's
/// gradient, and is used up.
pub(super) fn stationarity(context: &Context<'_>, point: &[f64], descent: &mut [f64]) -> f64 {
    let curvature = |k: usize| context.setup.curvature * context.metric.diagonal()[k];
    descent.iter_mut().zip(point).enumerate().for_each(|(k, (v, x))| *v += curvature(k) * x);
    let (weights, level) = descent.split_at_mut(context.problem.columns);
    context.regularizer.minimize(weights, curvature);
    kernels::scale(level, context.setup.curvature.recip());
    let gain = |(k, (moved, x)): (usize, (&f64, &f64))| curvature(k) * (moved - x).powi(2) / 2.0;
    descent.iter().zip(point).enumerate().map(gain).sum()
}
