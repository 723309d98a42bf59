//! The outer iteration, which takes one round, and the balancing of its step ρ.
//!
//! It is the primal-dual hybrid gradient method (PDHG) of Chambolle and Pock (2011) on the
//! constraint Lx = 0, with diagonal preconditioning (Pock and Chambolle, 2011) and relaxation
//! (Condat, 2013). ρ is balanced as PDLP's primal weight is (Applegate and others, 2021).

use dcs_core::kernels;
use dcs_graph::Graph;
use serde::{Deserialize, Serialize};

use crate::runtime::{AgentError, Inbox};

/// γ: how far each iteration goes past its plain step. Any value below 2 converges.
const RELAXATION: f64 = 1.8;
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
/// The fewest iterations between two checks, which cost a few passes over the rows each.
const LEAST_PERIOD: u64 = 4;
/// In a long run, waiting for the next check adds at most one part in this many.
const PERIODS_IN_A_RUN: u64 = 50;
/// Past this dimension, the vectors of overlapping checks would take too much memory.
const LONG_VECTOR: usize = 50_000;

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

/// The primal and dual iterates at one moment, with the agent's block of L·y.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Iterates {
    x: Vec<f64>,
    y: Vec<f64>,
    dual_spread: Vec<f64>,
}

/// One agent's part of the outer iteration.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outer {
    /// ρ.
    step: f64,
    /// δ_i.
    damping: f64,
    now: Iterates,
    /// The iterates at the last balancing.
    mark: Iterates,
    /// A point common to all. y gathers the distance from it, which keeps its digits for L·y.
    origin: Vec<f64>,
    /// The agent's block of L·x.
    primal_spread: Vec<f64>,
    /// The ρ of the last update of y.
    last_step: f64,
}

impl Outer {
    /// All agents must give the same `origin` and `step`.
    pub fn new(start: &[f64], origin: &[f64], step: f64, damping: f64) -> Self {
        let zeros = vec![0.0; start.len()];
        let now = Iterates { x: start.to_vec(), y: zeros.clone(), dual_spread: zeros.clone() };
        let (mark, origin) = (now.clone(), origin.to_vec());
        Self { step, damping, now, mark, origin, primal_spread: zeros, last_step: step }
    }

    pub fn has_dimension(&self, dimension: usize) -> bool {
        let iterates =
            [&self.now, &self.mark].into_iter().flat_map(|z| [&z.x, &z.y, &z.dual_spread]);
        iterates.chain([&self.origin, &self.primal_spread]).all(|vector| vector.len() == dimension)
    }

    /// y_i, which the neighbours need.
    pub fn message(&self) -> &[f64] {
        &self.now.y
    }

    pub fn step(&self) -> f64 {
        self.step
    }

    /// All agents must switch in the same round.
    pub fn set_step(&mut self, step: f64) {
        self.step = step;
    }

    pub fn damping(&self) -> f64 {
        self.damping
    }

    /// σ = ρ·δ_i: how strongly the local step is held to its centre.
    pub fn stiffness(&self) -> f64 {
        self.step * self.damping
    }

    pub fn primal_spread(&self) -> &[f64] {
        &self.primal_spread
    }

    /// Takes in the neighbours' y. Then x⁺ should minimize f_i(x) + (σ/2)‖x − `centre`‖²_P.
    pub fn listen(&mut self, inbox: &Inbox<'_>, centre: &mut [f64]) -> Result<(), AgentError> {
        inbox.laplacian(&self.now.y, centre)?;

        let (rate, inverse_curvature) = (0.5 / self.last_step, self.stiffness().recip());
        let Iterates { x, dual_spread, .. } = &mut self.now;
        for (((entry, old), spread), x) in
            centre.iter_mut().zip(dual_spread).zip(&mut self.primal_spread).zip(x)
        {
            // The change in L·y is γρ·L(2x⁺ − x), from which L·x follows without a message.
            *spread = (1.0 - RELAXATION / 2.0) * *spread + rate * (*entry - *old);
            *old = *entry;
            *entry = *x - inverse_curvature * *old;
        }
        Ok(())
    }

    /// Moves on, given x⁺.
    pub fn advance(&mut self, solution: &[f64]) {
        let Iterates { x, y, .. } = &mut self.now;
        for (((x, y), solution), origin) in x.iter_mut().zip(y).zip(solution).zip(&self.origin) {
            *y += RELAXATION * self.step * ((solution - *x) + (solution - origin));
            *x += RELAXATION * (solution - *x);
        }
        self.last_step = self.step;
    }

    /// The agent's terms of Q_x and Q_y: how far x and y have moved since the last call. Call it
    /// between `listen` and `advance`. `inner` is the inner product of the metric.
    pub fn travel(&mut self, inner: impl Fn(&[f64], &[f64]) -> f64) -> [f64; 2] {
        let (now, mark) = (&self.now, &mut self.mark);
        kernels::add_scaled(&mut mark.x, -1.0, &now.x);
        kernels::add_scaled(&mut mark.y, -1.0, &now.y);
        kernels::add_scaled(&mut mark.dual_spread, -1.0, &now.dual_spread);
        let primal = self.damping * inner(&mark.x, &mark.x);
        let dual = inner(&mark.y, &mark.dual_spread);
        mark.x.copy_from_slice(&now.x);
        mark.y.copy_from_slice(&now.y);
        mark.dual_spread.copy_from_slice(&now.dual_spread);
        [primal, dual]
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

/// When the checks and the balancings start. Every agent keeps the same calendar.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Calendar {
    /// The rounds that a sum takes up and down the tree.
    trip: u64,
    least_period: u64,
    next_check: u64,
    next_balancing: u64,
}

impl Calendar {
    pub fn new(tree_height: usize, dimension: usize) -> Self {
        // Every check under way holds vectors, so only a few may overlap, and fewer if they are long.
        let trip = 2 * tree_height as u64;
        let least_period =
            (if dimension > LONG_VECTOR { trip } else { trip / 4 }).max(LEAST_PERIOD);
        // The iterates say little about ρ before news has crossed the network.
        Self {
            trip,
            least_period,
            next_check: LEAST_PERIOD,
            next_balancing: trip.max(LEAST_STRETCH),
        }
    }

    /// `None` if no check starts at `iteration`, or else whether it also balances.
    pub fn starts(&mut self, iteration: u64) -> Option<bool> {
        if iteration < self.next_check.min(self.next_balancing) {
            return None;
        }
        self.next_check = iteration + self.least_period.max(iteration / PERIODS_IN_A_RUN);
        let balances = iteration >= self.next_balancing;
        if balances {
            let wait = iteration * STRETCH_PERCENT / 100 + LEAST_STRETCH;
            self.next_balancing = iteration + wait.max(self.trip + 1);
        }
        Some(balances)
    }
}
