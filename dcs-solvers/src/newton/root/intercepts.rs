//! The proof for an oracle that sends no Hessian and has free coordinates, such as intercepts.
//!
//! A bound needs a minorant whose slope is 0 along them. A minorant's slope is linear in its step,
//! so one trip for each free coordinate measures their block of the Hessian. One more takes the
//! minorant of the Newton step in those coordinates alone.

use dcs_core::gram::triangle;
use dcs_core::linalg;
use serde::{Deserialize, Serialize};

use super::steps::Context;
use crate::newton::query::{Query, Step};

/// The measuring step: short enough for any minorant, and long enough to keep 13 digits.
const PROBE: f64 = 1e-3;
/// The share of the diagonal that is added to it, since a softmax's intercepts are dependent.
const DAMPING: f64 = 1e-10;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Intercepts {
    /// The rows of the block's lower triangle so far, and how many steps have been asked for.
    lower: Vec<f64>,
    asked: usize,
}

impl Intercepts {
    pub fn new() -> Self {
        Self { lower: Vec::new(), asked: 0 }
    }

    /// The next query at the reading's point, until the proof has been tried or cannot be.
    pub fn next(&mut self, context: &Context<'_>) -> Option<Query> {
        let Context { plan, reading, .. } = context;
        let slopes = &reading.gradient[plan.columns..];
        if self.asked > slopes.len() {
            return None;
        }
        if self.asked > 0 {
            let moved = reading.minorant_slopes()?.skip(plan.columns).take(self.asked);
            self.lower.extend(moved.zip(slopes).map(|(moved, slope)| (moved - slope) / PROBE));
        }
        let mut direction = vec![0.0; plan.layout.dimension];
        let free = &mut direction[plan.columns..];
        if self.asked < slopes.len() {
            free[self.asked] = PROBE;
        } else {
            let diagonal = (0..free.len()).map(|k| triangle(k) + k);
            let damping = DAMPING * diagonal.clone().map(|at| self.lower[at]).fold(0.0, f64::max);
            diagonal.for_each(|at| self.lower[at] += damping);
            free.iter_mut().zip(slopes).for_each(|(entry, slope)| *entry = -slope);
            linalg::cholesky(&self.lower, free.len(), damping).solve(free);
            free.iter().all(|entry| entry.is_finite()).then_some(())?;
        }
        self.asked += 1;
        let Query { point, expansion, .. } = reading.query.clone();
        let (base, direction) = (point.clone(), direction.into());
        let step = Step { base, direction, length: 0.0, expansion, repairs: true, searches: false };
        Some(Query { step: Some(step), ..super::lbfgs::query(point) })
    }
}
