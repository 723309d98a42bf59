//! One agent's part of the [outer iteration](crate::pdhg), with y sent whole. An oracle's
//! coordinates have no known scales, so they cannot be rounded to bytes as gossip's are.

use dcs_core::kernels;
use serde::{Deserialize, Serialize};

use crate::pdhg::RELAXATION;
use crate::runtime::{AgentError, Inbox};

/// The primal and dual iterates at one moment, with the agent's block of L·y.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Iterates {
    x: Vec<f64>,
    y: Vec<f64>,
    dual_spread: Vec<f64>,
}

/// One agent's part of the outer iteration.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Outer {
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

    /// σ = ρ·δ_i: how strongly the local step is held to its centre.
    pub fn stiffness(&self) -> f64 {
        self.step * self.damping
    }

    /// Takes in the neighbours' y. Then x⁺ should minimize f_i(x) + (σ/2)‖x − `centre`‖².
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
    /// between `listen` and `advance`.
    pub fn travel(&mut self) -> [f64; 2] {
        let (now, mark) = (&self.now, &mut self.mark);
        kernels::add_scaled(&mut mark.x, -1.0, &now.x);
        kernels::add_scaled(&mut mark.y, -1.0, &now.y);
        kernels::add_scaled(&mut mark.dual_spread, -1.0, &now.dual_spread);
        let primal = self.damping * kernels::dot(&mark.x, &mark.x);
        let dual = kernels::dot(&mark.y, &mark.dual_spread);
        mark.x.copy_from_slice(&now.x);
        mark.y.copy_from_slice(&now.y);
        mark.dual_spread.copy_from_slice(&now.dual_spread);
        [primal, dual]
    }
}
