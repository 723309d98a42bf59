//! The y from which each of the [stages](super::stages) starts.
//!
//! At the optimum, each agent's block of Ly is the agents' mean subgradient less its own. Where the
//! agents' rows differ, y needs hundreds of rounds to get there along a ring, so a stage starts at or
//! near the y that the last subgradients imply.
//!
//! On nearly separable rows those are far longer than the optimum's, and such a y drives the agents
//! apart. The dual function's gradient is x less the agents' mean, so that shows in a negative
//! ⟨Ly⁰, x̄⟩: the stage has *overshot*, and the next starts from a shorter y.

use dcs_core::kernels;
use serde::{Deserialize, Serialize};

/// A stage has overshot if the cosine of Ly⁰ and the agents' disagreement is below this. The noise
/// of subgradients alone gives up to about −0.3.
const OVERSHOT: f64 = -0.35;
/// What is then left of the last y, and after a dropped stage also of the trust.
const SHORTENING: f64 = 0.25;
/// What is left of the trust if the stage was kept all the same.
const DOUBT: f64 = 0.7;
/// Near the optimum both err: y swings slowly, and a subgradient at a kink is one of many.
const LATE_TRUST: f64 = 0.5;

/// One agent's part of a y.
#[derive(Clone)]
pub(super) struct Multipliers {
    /// Its block of Ly⁰.
    pub shift: Vec<f64>,
    /// Its block of y − y⁰.
    pub dual: Vec<f64>,
}

/// How the last y and the implied one are mixed.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Mix {
    /// The share of the implied y.
    trust: f64,
    /// The factor on the last y, which makes up the rest.
    length: f64,
}

impl Mix {
    pub const FIRST: Self = Self { trust: 1.0, length: 1.0 };

    /// An agent's start, from its `last` average and its block of the `implied` Ly.
    pub fn start(self, last: &Multipliers, implied: &[f64], is_late: bool) -> Multipliers {
        let trust = if is_late { self.trust.min(LATE_TRUST) } else { self.trust };
        let (mut start, rest) = (last.clone(), self.length * (1.0 - trust));
        kernels::scale(&mut start.shift, rest);
        kernels::scale(&mut start.dual, rest);
        kernels::add_scaled(&mut start.shift, trust, implied);
        start
    }

    pub fn after_kept(self, has_overshot: bool) -> Self {
        match has_overshot {
            true => Self { trust: DOUBT * self.trust, length: SHORTENING },
            false => Self { length: 1.0, ..self },
        }
    }

    /// After a stage that has overshot and is dropped.
    pub fn shortened(self) -> Self {
        Self { trust: SHORTENING * self.trust, length: SHORTENING * self.length }
    }
}

/// Sums over the agents that tell whether a stage has overshot.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Alignment {
    /// ⟨Ly⁰, x̄⟩, ‖Ly⁰‖² and ‖x̄ − x⁰‖².
    product: f64,
    shift_square: f64,
    move_square: f64,
}

impl Alignment {
    /// The terms of an agent that went from `point` and `start` to `average`.
    pub fn of(point: &[f64], start: &Multipliers, average: &[f64]) -> Self {
        Self {
            product: kernels::dot(&start.shift, average),
            shift_square: kernels::dot(&start.shift, &start.shift),
            move_square: kernels::squared_distance(average, point),
        }
    }

    pub fn add(&mut self, other: Self) {
        self.product += other.product;
        self.shift_square += other.shift_square;
        self.move_square += other.move_square;
    }

    /// `mean_move` is the part of ‖x̄ − x⁰‖² that all agents made together.
    pub fn has_overshot(self, mean_move: f64) -> bool {
        let size = self.shift_square.sqrt() * (self.move_square - mean_move).sqrt();
        size > 0.0 && self.product < OVERSHOT * size
    }
}
