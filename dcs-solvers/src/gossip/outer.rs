//! One agent's part of gossip's [outer iteration](crate::pdhg), in the metric's coordinates.
//!
//! y itself is never formed. It grows by γρ·z in each round, where z = 2x⁺ − x, and an agent sends
//! only how z differs from the ẑ that its neighbours know, rounded to bytes. All use that same ẑ, so
//! the multipliers still sum to 0, and the rounding dies away as the iterates settle.

use dcs_core::kernels;
use serde::{Deserialize, Serialize};

use super::packet::{self, BLOCK, BLOCK_BYTES};
use crate::pdhg::RELAXATION;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Outer {
    /// ρ, and the ρ of the last [`advance`](Self::advance).
    step: f64,
    last_step: f64,
    /// δ_i.
    damping: f64,
    x: Vec<f64>,
    /// ẑ_i, and the agent's block of L·ẑ.
    known: Vec<f64>,
    disagreement: Vec<f64>,
    /// w_i: the agent's block of L·y.
    multiplier: Vec<f64>,
    /// The last change of ẑ_i.
    packet: Vec<u8>,
    /// The sum of x⁺ since the last change of ρ, and its number of terms.
    sum: Vec<f64>,
    count: f64,
    mark: Mark,
}

/// How things stood at the last balancing.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Mark {
    x: Vec<f64>,
    multiplier: Vec<f64>,
    /// The value that [`Outer::dual`] had then, in terms of the present ρ and sum.
    dual: Vec<f64>,
}

impl Outer {
    /// All agents must give the same `known` and `step`, and `multiplier`s that sum to 0.
    pub fn new(x: &[f64], known: &[f64], multiplier: &[f64], step: f64, damping: f64) -> Self {
        let (x, multiplier) = (x.to_vec(), multiplier.to_vec());
        let dual = x.iter().map(|x| step * x).collect();
        Self {
            step,
            last_step: step,
            damping,
            known: known.to_vec(),
            disagreement: vec![0.0; x.len()],
            packet: vec![0; packet::length(x.len())],
            sum: vec![0.0; x.len()],
            count: 0.0,
            mark: Mark { x: x.clone(), multiplier: multiplier.clone(), dual },
            x,
            multiplier,
        }
    }

    pub fn has_dimension(&self, dimension: usize) -> bool {
        let Self { x, known, disagreement, multiplier, sum, mark, .. } = self;
        let vectors =
            [x, known, disagreement, multiplier, sum, &mark.x, &mark.multiplier, &mark.dual];
        vectors.iter().all(|vector| vector.len() == dimension)
            && self.packet.len() == packet::length(dimension)
    }

    /// What the neighbours need.
    pub fn packet(&self) -> &[u8] {
        &self.packet
    }

    pub fn step(&self) -> f64 {
        self.step
    }

    pub fn damping(&self) -> f64 {
        self.damping
    }

    /// σ = ρ·δ_i: how strongly the local step is held to its centre.
    pub fn stiffness(&self) -> f64 {
        self.step * self.damping
    }

    /// The agent's block of L·ẑ.
    pub fn disagreement(&self) -> &[f64] {
        &self.disagreement
    }

    /// ẑ_i: where the agent expects the model to be.
    pub fn estimate(&self) -> &[f64] {
        &self.known
    }

    /// Takes in the neighbours' `packets`, which have the length of the agent's own. Then x⁺ should
    /// minimize f_i(x) + (σ/2)‖x − `centre`‖².
    pub fn listen<'a>(
        &mut self,
        packets: impl Iterator<Item = &'a [u8]> + Clone,
        centre: &mut [f64],
    ) {
        let (gain, reach) = (RELAXATION * self.last_step, self.stiffness().recip());
        let vectors = self.disagreement.chunks_mut(BLOCK).zip(self.multiplier.chunks_mut(BLOCK));
        let blocks = vectors.zip(self.x.chunks(BLOCK).zip(centre.chunks_mut(BLOCK)));
        kernels::vectorized(
            #[inline(always)]
            || {
                for (at, ((disagreement, multiplier), (x, centre))) in blocks.enumerate() {
                    let bytes = at * BLOCK_BYTES..at * BLOCK_BYTES + packet::length(x.len());
                    let own = &self.packet[bytes.clone()];
                    for theirs in packets.clone() {
                        let changes =
                            packet::unpack(own).zip(packet::unpack(&theirs[bytes.clone()]));
                        for (entry, (own, theirs)) in disagreement.iter_mut().zip(changes) {
                            *entry += own - theirs;
                        }
                    }
                    // w_i += γρ·Σ (ẑ_i − ẑ_j), and the centre is x_i − w_i/σ.
                    let entries = multiplier.iter_mut().zip(disagreement).zip(x).zip(centre);
                    for (((w, disagreement), x), centre) in entries {
                        *w += gain * *disagreement;
                        *centre = x - reach * *w;
                    }
                }
            },
        );
    }

    /// Moves on, given x⁺.
    pub fn advance(&mut self, solution: &[f64]) {
        let vectors = self.x.chunks_mut(BLOCK).zip(self.known.chunks_mut(BLOCK));
        let blocks = vectors.zip(self.sum.chunks_mut(BLOCK).zip(solution.chunks(BLOCK)));
        let blocks = blocks.zip(self.packet.chunks_mut(BLOCK_BYTES));
        kernels::vectorized(
            #[inline(always)]
            || {
                let mut changes = [0.0; BLOCK];
                for (((x, known), (sum, solution)), block) in blocks {
                    let size = solution.len();
                    let (x, known) = (&mut x[..size], &mut known[..size]);
                    let (sum, changes) = (&mut sum[..size], &mut changes[..size]);
                    for k in 0..size {
                        // z = 2x⁺ − x, and x += γ(x⁺ − x).
                        let step = solution[k] - x[k];
                        changes[k] = step + (solution[k] - known[k]);
                        x[k] += RELAXATION * step;
                        sum[k] += solution[k];
                    }
                    packet::pack(changes, block);
                    for (known, change) in known.iter_mut().zip(packet::unpack(block)) {
                        *known += change;
                    }
                }
            },
        );
        (self.count, self.last_step) = (self.count + 1.0, self.step);
    }

    /// The agent's term of the squared fixed-point residual, in the objective's units.
    pub fn residual(&self, solution: &[f64]) -> f64 {
        let dual = kernels::dot(&self.disagreement, &self.disagreement) / self.damping;
        self.stiffness() * squared_distance(solution, &self.x) + self.step * dual
    }

    /// The mean of x⁺ since the last change of ρ, given the latest `solution`.
    pub fn average(&self, solution: &[f64]) -> Vec<f64> {
        let share = (self.count + 1.0).recip();
        self.sum.iter().zip(solution).map(|(sum, last)| (sum + last) * share).collect()
    }

    /// Entry `k` of y, up to a constant: γρ·z is γρ·x⁺ plus ρ times the change in x. Measuring x⁺
    /// from an `origin` that all agents share keeps the digits that differ between them.
    fn dual(&self, origin: &[f64], k: usize) -> f64 {
        self.step * (RELAXATION * (self.sum[k] - self.count * origin[k]) + self.x[k])
    }

    /// Switches to ρ = `step` and restarts the average. All agents must do so in the same round.
    pub fn restart(&mut self, step: f64, origin: &[f64]) {
        for k in 0..self.x.len() {
            self.mark.dual[k] += step * self.x[k] - self.dual(origin, k);
        }
        self.sum.fill(0.0);
        (self.step, self.count) = (step, 0.0);
    }

    /// The agent's terms of Q_x and Q_y: how far x and y have moved since the last call. Call it
    /// between `listen` and `advance`.
    pub fn travel(&mut self, origin: &[f64]) -> [f64; 2] {
        let primal = self.damping * squared_distance(&self.x, &self.mark.x);
        let mut dual = 0.0;
        for k in 0..self.x.len() {
            let y = self.dual(origin, k);
            let moved = y - std::mem::replace(&mut self.mark.dual[k], y);
            dual += moved * (self.multiplier[k] - self.mark.multiplier[k]);
        }
        self.mark.x.copy_from_slice(&self.x);
        self.mark.multiplier.copy_from_slice(&self.multiplier);
        [primal, dual]
    }
}

/// ‖a − b‖², a block at a time so that it runs on SIMD.
fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    let mut differences = [0.0; BLOCK];
    let of_block = |(a, b): (&[f64], &[f64])| {
        differences.iter_mut().zip(a).zip(b).for_each(|((difference, a), b)| *difference = a - b);
        kernels::dot(&differences[..a.len()], &differences[..a.len()])
    };
    a.chunks(BLOCK).zip(b.chunks(BLOCK)).map(of_block).sum()
}
