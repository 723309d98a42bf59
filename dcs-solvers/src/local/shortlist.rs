//! The rows whose duals may move soon. With a kinked loss most rest at an end of their range, and
//! dual ascent need not look at those. This is the shrinking of Hsieh and others (2008), but kept
//! from solve to solve.
//!
//! A row that is left out wrongly only makes a few solves less exact.

use serde::{Deserialize, Serialize};

use super::Share;
use crate::problem::design::Design;

/// The most solves between two looks at all rows, which then cost little beside the steps.
const LONGEST_WAIT: u64 = 16;
/// A row is listed if its dual would move once its prediction moved on by this share of its own
/// last move and of a typical one. Moves shrink as a run goes on, and a larger share saves no rounds.
const REACH: f64 = 0.5;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Shortlist {
    /// Ascending.
    pub rows: Vec<u32>,
    /// Each row's prediction at the last look. It is empty before the first.
    predictions: Vec<f64>,
    /// The root mean square of their moves between the last two looks.
    typical_move: f64,
    looks: u64,
    /// The solves until the next look, unless σ changes first.
    wait: u64,
    stiffness: f64,
}

/// The rows that count in the objective.
fn weighted_rows(design: Design<'_>) -> impl Iterator<Item = usize> {
    (0..design.rows.len()).filter(move |&j| design.data.weight(j) > 0.0)
}

impl Shortlist {
    pub fn of_all(design: Design<'_>) -> Self {
        let rows = weighted_rows(design).map(|j| j as u32).collect();
        Self { rows, predictions: Vec::new(), typical_move: 0.0, looks: 0, wait: 1, stiffness: 0.0 }
    }

    pub fn fits(&self, design: Design<'_>) -> bool {
        let count = design.rows.len();
        [0, count].contains(&self.predictions.len())
            && self.rows.iter().all(|&j| (j as usize) < count)
    }

    /// Counts a solve with σ = `stiffness`, and says whether it must look at all rows.
    pub fn is_due(&mut self, stiffness: f64) -> bool {
        self.wait = self.wait.saturating_sub(1);
        std::mem::replace(&mut self.stiffness, stiffness) != stiffness || self.wait == 0
    }

    /// Looks at all rows at the centred `point`.
    pub fn renew(&mut self, share: &Share<'_>, point: &[f64], duals: &[f64]) {
        let Share { design, loss, .. } = *share;
        let (weights, intercept) = design.uncentre(point);
        self.predictions.resize(duals.len(), 0.0);
        self.rows.clear();
        let (mut squares, mut count) = (0.0, 0.0_f64);
        for j in weighted_rows(design) {
            let prediction = design.rows.row(j).dot(weights) + intercept + design.data.offset(j);
            let moved =
                (prediction - std::mem::replace(&mut self.predictions[j], prediction)).abs();
            let reach = REACH * (moved + self.typical_move);
            // The slope is monotone, so it is −α over the whole reach if it is at both ends.
            let rests = |z: f64| loss.slope(z, design.labels[j]) == -duals[j];
            if !(rests(prediction - reach) && rests(prediction + reach)) {
                self.rows.push(j as u32);
            }
            (squares, count) = (squares + moved * moved, count + 1.0);
        }
        // The first look has nothing to measure a move from.
        self.typical_move = if self.looks == 0 { 0.0 } else { (squares / count.max(1.0)).sqrt() };
        self.looks += 1;
        self.wait = self.looks.div_ceil(2).min(LONGEST_WAIT);
    }
}
