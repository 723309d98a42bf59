//! The outer iteration, which takes one round, and the balancing of its step ρ.
//!
//! It is the primal-dual hybrid gradient method (PDHG) of Chambolle and Pock (2011) on the
//! constraint Lx = 0, with diagonal preconditioning (Pock and Chambolle, 2011) and relaxation
//! (Condat, 2013). ρ is balanced as PDLP's primal weight is (Applegate and others, 2021).

use dcs_graph::Graph;
use serde::{Deserialize, Serialize};

/// γ: how far each iteration goes past its plain step. Any value below 2 converges.
pub(crate) const RELAXATION: f64 = 1.8;
/// The first ρ, as a share of the best one for equal quadratic objectives. Real ones are flatter
/// in most directions than their typical curvature says.
const FIRST_STEP_SHARE: f64 = 0.15;
/// One balancing changes ρ by at most this factor, since a short stretch can mislead.
const MOST_CHANGE: f64 = 4.0;
/// ρ stays within these multiples of the first, so that iterates at rest cannot drive it to 0 or ∞.
const STEP_RANGE: [f64; 2] = [1e-6, 1e9];
/// The fewest iterations between two balancings. Each stretch adds [`STRETCH_PERCENT`] of the run
/// so far, so ρ changes only a logarithmic number of times.
const LEAST_STRETCH: u64 = 8;
const STRETCH_PERCENT: u64 = 30;
/// The fewest iterations between two probes, each of which may start a check.
const LEAST_PERIOD: u64 = 4;
/// In a deep tree, no more than this many are under way at once.
const PROBES_IN_A_TRIP: u64 = 4;
/// In a long run, waiting for the next probe adds at most one part in this many.
const PERIODS_IN_A_RUN: u64 = 50;

/// What the steps need to know of the graph. The root computes it, so all have the same bits.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Network {
    /// The largest eigenvalue of the normalized Laplacian.
    normalized_norm: f64,
    /// Σ δ_i.
    pub total_damping: f64,
    /// The first ρ, for an objective of curvature 1.
    pub unit_step: f64,
}

impl Network {
    pub fn of(graph: &Graph) -> Self {
        let agents = graph.nodes() as f64;
        let ends = 2 * graph.edge_count();
        let (normalized_norm, total_damping, connectivity) = if ends == 0 {
            (1.0, 1.0, 1.0)
        } else {
            let norm = graph.normalized_laplacian_norm();
            (norm, norm * ends as f64, graph.algebraic_connectivity())
        };
        let unit_step =
            FIRST_STEP_SHARE / (agents * (connectivity * total_damping / agents).sqrt());
        Self { normalized_norm, total_damping, unit_step }
    }

    /// δ_i, for an agent of this degree.
    pub fn damping(&self, degree: usize) -> f64 {
        self.normalized_norm * degree.max(1) as f64
    }
}

/// The next ρ, given the network's Q_x and Q_y. It moves halfway, on a log scale, to the ρ at
/// which both would count the same.
pub(crate) fn balanced(step: f64, first_step: f64, [primal, dual]: [f64; 2]) -> f64 {
    if !(primal > 0.0) {
        return step;
    }
    let factor =
        ((dual.max(0.0) / primal).sqrt() / step).sqrt().clamp(MOST_CHANGE.recip(), MOST_CHANGE);
    (step * factor).clamp(STEP_RANGE[0] * first_step, STEP_RANGE[1] * first_step)
}

/// When the probes and the balancings start. Every agent keeps the same calendar.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Calendar {
    /// The rounds that a sum takes up and down the tree.
    trip: u64,
    least_period: u64,
    next_probe: u64,
    next_balancing: u64,
}

impl Calendar {
    pub fn new(tree_height: usize) -> Self {
        let trip = 2 * tree_height as u64;
        let least_period = (trip / PROBES_IN_A_TRIP).max(LEAST_PERIOD);
        // The iterates say little about ρ before news has crossed the network.
        Self {
            trip,
            least_period,
            next_probe: LEAST_PERIOD,
            next_balancing: trip.max(LEAST_STRETCH),
        }
    }

    /// `None` if nothing starts at `iteration`, or else whether it is a balancing and not a probe.
    pub fn starts(&mut self, iteration: u64) -> Option<bool> {
        if iteration < self.next_probe.min(self.next_balancing) {
            return None;
        }
        self.next_probe = iteration + self.least_period.max(iteration / PERIODS_IN_A_RUN);
        let balances = iteration >= self.next_balancing;
        if balances {
            let wait = iteration * STRETCH_PERCENT / 100 + LEAST_STRETCH;
            self.next_balancing = iteration + wait.max(self.trip + 1);
        }
        Some(balances)
    }
}
