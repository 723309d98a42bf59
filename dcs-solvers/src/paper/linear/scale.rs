//! The lengths and the scales of the [stages](super::stages).
//!
//! The paper's bound is (η‖Δx‖² + τ‖Δy‖²)/N plus the cost of inexact local steps, with η = 2‖L‖/S
//! and τ = ‖L‖·S. The first part is least where S is about ‖Δx‖/‖Δy‖, so each stage moves S halfway
//! there on a logarithmic scale. That is the primal weight update of PDLP (Applegate et al., 2021).
//! The second part grows with S, and its bound is far too cautious to use. So it is found by trial:
//! a stage that does not lower the objective sets a ceiling.
//!
//! The constants come from trials on a9a, ijcnn1, mushrooms, w8a, heart, cpusmall and Reuters texts.

use serde::{Deserialize, Serialize};

use super::estimate::Survey;
use crate::problem::Problem;

/// The stages' shares of the iterations. Short ones find the scale, and long ones use it.
const SHARES: [u64; 8] = [1, 1, 2, 2, 3, 4, 4, 3];
/// So many of those count as near the optimum.
const LATE_STAGES: usize = 3;
/// The trips between stages take at most one round in this many.
const ROUNDS_FOR_A_ROUND_OF_TRIPS: u64 = 3;
/// A stage has at least this many iterations on average. A shorter one says little of its scale.
const LEAST_ITERATIONS: u64 = 10;

/// The first outer step, in units of √T over the curvature. T inner steps are stable on a
/// quadratic up to about T such units.
const FIRST_STEP: f64 = 4.0;
/// So many sampled rows allow about as long a step as one exact subgradient does.
const SAMPLES_FOR_A_PASS: f64 = 40.0;
/// S over ‖Δx‖/‖Δy‖ at the balance. The bound says √2, but an error in y moves the agents apart
/// and hardly moves their mean, which is the answer.
const BALANCE: f64 = 4.0;
/// The most that S changes after a stage that is kept.
const LARGEST_CHANGE: f64 = 3.0;
/// What S is divided by after a stage that is dropped.
const CUT: f64 = 2.5;
/// What S is divided by for the last stage, which averages out the noise of the others.
const LAST_CUT: f64 = 2.0;

/// The iterations of each stage, within `rounds` rounds. Two trips of `trip` rounds follow each.
pub(super) fn stage_lengths(rounds: u64, trip: u64) -> Vec<u64> {
    let least = (ROUNDS_FOR_A_ROUND_OF_TRIPS * 2 * trip).max(2 * (trip + LEAST_ITERATIONS));
    let count = (rounds / least).clamp(1, SHARES.len() as u64);
    let shares = &SHARES[SHARES.len() - count as usize..];
    let mut iterations = rounds.saturating_sub(2 * trip * count) / 2;
    let mut left: u64 = shares.iter().sum();
    let length = |&share: &u64| {
        let length = (u128::from(iterations) * u128::from(share) / u128::from(left)) as u64;
        (iterations, left) = (iterations - length, left - share);
        length
    };
    shares.iter().map(length).collect()
}

/// Whether `stage`, of `count`, counts as near the optimum.
pub(super) fn is_late(stage: usize, count: usize) -> bool {
    stage >= count - count * LATE_STAGES / SHARES.len()
}

/// The S of the next stage.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Scale {
    value: f64,
    ceiling: f64,
}

impl Scale {
    /// The S whose outer step 1/η suits the curvature of an agent's share at the start.
    pub fn first(
        problem: &Problem,
        survey: &Survey,
        inner_steps: u64,
        batch: Option<usize>,
    ) -> Self {
        // A parabola that falls to 0 has the curvature slope²/(2·value). This holds for any loss,
        // also one with a kink, and follows the units of the labels and of the columns.
        let losses = if survey.loss > 0.0 { survey.slope_squares / survey.loss } else { 0.0 };
        let curvature = (losses + problem.l2(survey.weight)) / survey.agents as f64;
        let worth = batch.map_or(1.0, |batch| (batch as f64 / SAMPLES_FOR_A_PASS).min(1.0));
        let step = FIRST_STEP * (inner_steps as f64 * worth).sqrt() / curvature;
        let value = 2.0 * survey.laplacian_norm.max(1.0) * step;
        Self { value: if value.is_normal() { value } else { 1.0 }, ceiling: f64::MAX }
    }

    pub fn value(self) -> f64 {
        self.value
    }

    /// The S to use if the next stage is the last.
    pub fn last(self) -> f64 {
        self.value / LAST_CUT
    }

    /// After a stage that is kept, and that moved x and y by these squared distances.
    pub fn balanced(self, primal_move: f64, dual_move: f64) -> Self {
        let target =
            if dual_move > 0.0 { BALANCE * (primal_move / dual_move).sqrt() } else { f64::MAX };
        let change = (target / self.value).sqrt().clamp(1.0 / LARGEST_CHANGE, LARGEST_CHANGE);
        Self { value: (self.value * change).min(self.ceiling), ..self }
    }

    /// After a stage that is dropped.
    pub fn cut(self) -> Self {
        Self { value: self.value / CUT, ceiling: self.value / CUT }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stages_and_their_trips_fill_the_rounds() {
        for trip in [0, 2, 16, 200] {
            for rounds in (2 * trip + 2..3000).chain([u64::MAX]) {
                let lengths = stage_lengths(rounds, trip);
                let used: u64 = lengths.iter().map(|length| 2 * (length + trip)).sum();
                assert!(
                    rounds - used <= 1 && !lengths.contains(&0),
                    "{rounds}, {trip}: {lengths:?}"
                );
            }
        }
    }

    #[test]
    fn the_scale_never_returns_to_one_that_failed() {
        let scale = Scale { value: 10.0, ceiling: f64::MAX };
        assert_eq!(scale.balanced(100.0, 1.0).value(), 20.0);
        assert_eq!(scale.balanced(1.0, 0.0).value(), 30.0);
        assert_eq!(scale.cut().balanced(1.0, 0.0).value(), 4.0);
    }
}
